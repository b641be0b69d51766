//! Checks bytes from outside, so that the rest of the crate can trust them.

use crate::codec::{self, END, HEADER, MAX_BYTES, UNCOUNTED};
use crate::codec::{INT_8, INT_16, INT_24, INT_32, INT_64, STR_14, STR_32};
use crate::{Error, ErrorKind, ZiplistRef};

pub(crate) fn validate(bytes: &[u8]) -> Result<(), Error> {
    let require = |holds, kind, offset| if holds { Ok(()) } else { Err(Error::new(kind, offset)) };
    require(bytes.len() > HEADER, ErrorKind::TooShort, 0)?;
    require(bytes.len() <= MAX_BYTES, ErrorKind::TooLarge, 0)?;
    require(codec::read_u32(bytes, 0) == bytes.len(), ErrorKind::WrongSize, 0)?;
    require(bytes.last() == Some(&END), ErrorKind::MissingEnd, bytes.len() - 1)?;

    let list = ZiplistRef::trusted(bytes);
    let body = list.body();
    let (mut at, mut previous, mut count) = (0, 0, 0);
    while at < body.len() {
        let end = entry_end(body, at).map_err(|kind| Error::new(kind, HEADER + at))?;
        require(codec::prevlen(body, at) == previous, ErrorKind::WrongPrevlen, HEADER + at)?;
        previous = end - at;
        at = end;
        count += 1;
    }
    require(codec::read_u32(bytes, 4) == HEADER + at - previous, ErrorKind::WrongTail, 4)?;
    require([count, UNCOUNTED].contains(&list.stored_count()), ErrorKind::WrongCount, 8)
}

/// Returns the offset just past the entry at `at`, if all of it lies in `body`.
#[inline]
fn entry_end(body: &[u8], at: usize) -> Result<usize, ErrorKind> {
    if body[at] == END {
        return Err(ErrorKind::EarlyEnd);
    }
    let at = at + codec::width_at(body, at);
    let (start, len) = match body.get(at..).unwrap_or_default() {
        [0..STR_14, ..] | [STR_14..STR_32, _, ..] | [STR_32..INT_16, _, _, _, _, ..] => {
            codec::string_at(body, at)
        }
        [] | [STR_14..INT_16, ..] => return Err(ErrorKind::TruncatedEntry),
        &[encoding @ (INT_16 | INT_32 | INT_64 | INT_24..=INT_8), ..] => {
            (at + 1, codec::int_size(encoding))
        }
        _ => return Err(ErrorKind::UnknownEncoding),
    };
    if len <= body.len() - start { Ok(start + len) } else { Err(ErrorKind::TruncatedEntry) }
}
