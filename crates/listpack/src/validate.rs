//! Checks bytes from outside, so that the rest of the crate can trust them.

use crate::codec::{self, END, HEADER, INT_64, MAX_BYTES, UNCOUNTED};
use crate::{Error, ErrorKind, ListpackRef};

pub(crate) fn validate(bytes: &[u8]) -> Result<(), Error> {
    let require = |holds, kind, offset| if holds { Ok(()) } else { Err(Error::new(kind, offset)) };
    require(bytes.len() > HEADER, ErrorKind::TooShort, 0)?;
    require(bytes.len() <= MAX_BYTES, ErrorKind::TooLarge, 0)?;
    require(bytes[..4] == (bytes.len() as u32).to_le_bytes(), ErrorKind::WrongSize, 0)?;
    require(bytes.last() == Some(&END), ErrorKind::MissingEnd, bytes.len() - 1)?;

    let list = ListpackRef::trusted(bytes);
    let (mut rest, mut count) = (list.body(), 0);
    while !rest.is_empty() {
        rest = after_entry(rest).map_err(|kind| Error::new(kind, bytes.len() - 1 - rest.len()))?;
        count += 1;
    }
    require([count, UNCOUNTED].contains(&list.stored_count()), ErrorKind::WrongCount, 4)
}

/// Checks the entry that `bytes` starts with, and returns what follows it.
#[inline(always)]
fn after_entry(bytes: &[u8]) -> Result<&[u8], ErrorKind> {
    let (_, size) = codec::decode(bytes).ok_or_else(|| match bytes[0] {
        ..=INT_64 => ErrorKind::TruncatedEntry,
        END => ErrorKind::EarlyEnd,
        _ => ErrorKind::UnknownEncoding,
    })?;
    match &bytes[size..] {
        [back, rest @ ..] if size < 0x80 && usize::from(*back) == size => Ok(rest),
        rest => after_back_length(size, rest).ok_or(ErrorKind::WrongBackLength),
    }
}

fn after_back_length(size: usize, bytes: &[u8]) -> Option<&[u8]> {
    let (back, rest) = bytes.split_at_checked(codec::back_width(size, bytes))?;
    codec::back_length(size, back.len()).eq(back.iter().copied()).then_some(rest)
}
