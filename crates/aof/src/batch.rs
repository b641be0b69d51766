//! The header that gives a batch of records its length and its checksum.

use std::ops::Range;

use crc_fast::{CrcAlgorithm, Digest, crc32_iscsi as crc32c};

use crate::ErrorKind;

/// The size of a batch's [`header`].
pub const HEADER_LEN: usize = 37;

pub(crate) const PREFIX: &[u8; 19] = b"*2\r\n$4\r\nECHO\r\n$16\r\n";
const LENGTH: Range<usize> = 19..27;
const CHECKSUM: Range<usize> = 27..31;
const OWN_CHECKSUM: Range<usize> = 31..35;

/// Returns the header that makes a batch of `records`, for those who encode the records themselves.
/// They have to be whole, and to follow it at once.
///
/// Takes *O*(*n*) time.
pub fn header(records: &[u8]) -> [u8; HEADER_LEN] {
    Header { len: records.len() as u64, checksum: crc32c(records) }.to_bytes()
}

/// Does what [`header`] does, for records that lie in several pieces.
pub fn header_of_pieces<'a>(pieces: impl Iterator<Item = &'a [u8]>) -> [u8; HEADER_LEN] {
    let mut digest = Digest::new(CrcAlgorithm::Crc32Iscsi);
    let len = pieces.inspect(|piece| digest.update(piece)).map(|piece| piece.len() as u64).sum();
    Header { len, checksum: digest.finalize() as u32 }.to_bytes()
}

/// Returns whether `bytes` start with a header, or with one in which a byte has changed. That byte
/// could otherwise make it pass for the start of a longer command.
pub(crate) fn starts_with_header(bytes: &[u8]) -> bool {
    bytes.len() >= PREFIX.len() && PREFIX.iter().zip(bytes).filter(|(a, b)| a != b).count() <= 1
}

#[derive(Clone, Copy)]
pub(crate) struct Header {
    pub(crate) len: u64,
    checksum: u32,
}

impl Header {
    fn to_bytes(self) -> [u8; HEADER_LEN] {
        let mut bytes = [0; HEADER_LEN];
        bytes[..PREFIX.len()].copy_from_slice(PREFIX);
        bytes[LENGTH].copy_from_slice(&self.len.to_le_bytes());
        bytes[CHECKSUM].copy_from_slice(&self.checksum.to_le_bytes());
        let own = crc32c(&bytes[LENGTH.start..CHECKSUM.end]);
        bytes[OWN_CHECKSUM].copy_from_slice(&own.to_le_bytes());
        bytes[OWN_CHECKSUM.end..].copy_from_slice(b"\r\n");
        bytes
    }

    /// Reads the header that `bytes` start with, if all of it is there.
    pub(crate) fn parse(bytes: &[u8]) -> Result<Option<Self>, ErrorKind> {
        let Some(bytes) = bytes.first_chunk::<HEADER_LEN>() else {
            return if bytes.starts_with(PREFIX) { Ok(None) } else { Err(ErrorKind::Checksum) };
        };
        let header = Self {
            len: u64::from_le_bytes(bytes[LENGTH].try_into().expect("it is eight bytes")),
            checksum: u32::from_le_bytes(bytes[CHECKSUM].try_into().expect("it is four bytes")),
        };
        if header.to_bytes() == *bytes { Ok(Some(header)) } else { Err(ErrorKind::Checksum) }
    }

    pub(crate) fn verify(self, records: &[u8]) -> Result<(), ErrorKind> {
        if crc32c(records) == self.checksum { Ok(()) } else { Err(ErrorKind::Checksum) }
    }
}
