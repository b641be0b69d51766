//! The zipmap, which held small hashes before Redis 2.6.
//!
//! `count u8 | pairs | 0xFF`. A pair is a length and a field, then a length, a count of spare bytes,
//! a value and those spare bytes. A length is one byte below 254, or else 254 and a `u32`.

use ziplist::Ziplist;

use crate::ErrorKind;

/// As a count, "walk to count"; as a length, "four bytes follow".
const LARGE: u8 = 254;
const END: u8 = 0xFF;

/// Returns the fields and values in turn.
pub(super) fn to_ziplist(bytes: &[u8]) -> Result<Ziplist, ErrorKind> {
    let &[count, ref pairs @ .., END] = bytes else {
        return Err(ErrorKind::Corrupt("zipmap has no end marker"));
    };
    let (mut rest, mut entries) = (pairs, Vec::new());
    while !rest.is_empty() {
        let overrun = ErrorKind::Corrupt("zipmap has an entry that runs past its end");
        entries.extend(pair(&mut rest).ok_or(overrun)?);
    }
    if entries.is_empty() {
        return Err(ErrorKind::Corrupt("the zipmap is empty"));
    }
    if count != LARGE && usize::from(count) != entries.len() / 2 {
        return Err(ErrorKind::Corrupt("zipmap has a count that is not its number of fields"));
    }
    Ok(Ziplist::try_from_iter(entries)?)
}

fn pair<'a>(rest: &mut &'a [u8]) -> Option<[&'a [u8]; 2]> {
    let len = length(rest)?;
    let field = rest.split_off(..len)?;
    let (len, spare) = (length(rest)?, *rest.split_off_first()?);
    let value = rest.split_off(..len)?;
    rest.split_off(..usize::from(spare))?;
    Some([field, value])
}

fn length(rest: &mut &[u8]) -> Option<usize> {
    match *rest.split_off_first()? {
        END => None,
        LARGE => u32::from_le_bytes(rest.split_off(..4)?.try_into().ok()?).try_into().ok(),
        len => Some(len.into()),
    }
}
