//! The first nine bytes, and what a file is when it is no dump.

use super::source::Input;
use crate::error::Result;
use crate::{Error, ErrorKind, Flavor, Version};

const LEN: usize = 9;

const MAGIC: [(&[u8], Flavor); 2] = [(b"REDIS", Flavor::Redis), (b"VALKEY", Flavor::Valkey)];

/// What backups tend to be wrapped in.
const WRAPPERS: [(&[u8], &str); 6] = [
    (b"\x1F\x8B", "gzip"),
    (b"\x28\xB5\x2F\xFD", "zstd"),
    (b"\xFD7zXZ\0", "xz"),
    (b"BZh", "bzip2"),
    (b"\x04\x22\x4D\x18", "lz4"),
    (b"PK\x03\x04", "zip"),
];

pub(super) fn read(input: &mut Input<'_>) -> Result<Version> {
    let start = input.peek(LEN)?;
    if let Some((_, name)) = WRAPPERS.iter().find(|(magic, _)| start.starts_with(magic)) {
        return Err(Error::new(ErrorKind::Compressed(name), 0));
    }
    // A file that ends within a sound header is cut short, not foreign.
    let matches = |magic: &[u8]| {
        let (word, digits) = start.split_at(magic.len().min(start.len()));
        magic.starts_with(word) && digits.iter().all(u8::is_ascii_digit)
    };
    let Some(&(magic, flavor)) = MAGIC.iter().find(|(magic, _)| matches(magic)) else {
        return Err(Error::new(ErrorKind::NotADump, 0));
    };
    let digits = input.take(LEN)?[magic.len()..].iter();
    let number = digits.fold(0, |number, digit| number * 10 + u16::from(digit - b'0'));
    let version = Version { flavor, number };
    if !version.is_readable() {
        return Err(Error::new(ErrorKind::Version(version), magic.len() as u64));
    }
    Ok(version)
}
