//! The listpack, which took the ziplist's place in Redis 7.
//!
//! `size u32 | count u16 | entries | 0xFF`. An entry is an encoding, its content, and a back-length:
//! the size of those two in groups of seven bits, highest first, each but the first with its top bit set.

use ziplist::Entry;

use crate::ErrorKind;

const END: u8 = 0xFF;
const UNCOUNTED: u16 = u16::MAX;

const OVERRUN: &str = "listpack has an entry that runs past its end";

/// The entries of a checked listpack.
pub(super) struct Listpack<'a> {
    entries: &'a [u8],
    len: usize,
}

impl<'a> Listpack<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Result<Self, ErrorKind> {
        Self::check(bytes).map_err(ErrorKind::Corrupt)
    }

    fn check(bytes: &'a [u8]) -> Result<Self, &'static str> {
        let &[s0, s1, s2, s3, c0, c1, ref entries @ .., last] = bytes else {
            return Err("a listpack cannot be shorter than 7 bytes");
        };
        if u64::from(u32::from_le_bytes([s0, s1, s2, s3])) != bytes.len() as u64 {
            return Err("listpack has a size that is not its length");
        }
        if last != END {
            return Err("listpack has no end marker");
        }
        let (mut rest, mut len) = (entries, 0);
        while !rest.is_empty() {
            (rest, len) = (split_entry(rest)?.1, len + 1);
        }
        match u16::from_le_bytes([c0, c1]) {
            count if count == UNCOUNTED || usize::from(count) == len => Ok(Self { entries, len }),
            _ => Err("listpack has a count that is not its number of entries"),
        }
    }
}

impl<'a> Iterator for Listpack<'a> {
    type Item = Entry<'a>;

    #[inline]
    fn next(&mut self) -> Option<Entry<'a>> {
        let (entry, rest) = split_entry(self.entries).ok()?;
        (self.entries, self.len) = (rest, self.len - 1);
        Some(entry)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.len, Some(self.len))
    }
}

impl ExactSizeIterator for Listpack<'_> {}

/// Returns the first entry, and the bytes after it.
#[inline(always)]
fn split_entry(bytes: &[u8]) -> Result<(Entry<'_>, &[u8]), &'static str> {
    fn text(len: usize, rest: &[u8]) -> Option<(Entry<'_>, &[u8])> {
        rest.split_at_checked(len).map(|(text, rest)| (Entry::Bytes(text), rest))
    }
    fn int<const N: usize>(rest: &[u8]) -> Option<(Entry<'_>, &[u8])> {
        let (low, rest) = rest.split_first_chunk::<N>()?;
        let mut word = [0; 8];
        word[8 - N..].copy_from_slice(low);
        Some((Entry::Int(i64::from_le_bytes(word) >> (64 - 8 * N)), rest))
    }

    let (&first, rest) = bytes.split_first().ok_or(OVERRUN)?;
    let (entry, rest) = match first {
        0x00..=0x7F => Some((Entry::Int(first.into()), rest)),
        0x80..=0xBF => text((first & 0x3F).into(), rest),
        0xC0..=0xDF => rest.split_first().map(|(&low, rest)| {
            (Entry::Int((i16::from_be_bytes([first, low]) << 3 >> 3).into()), rest)
        }),
        0xE0..=0xEF => rest
            .split_first()
            .and_then(|(&low, rest)| text(u16::from_be_bytes([first & 0x0F, low]).into(), rest)),
        0xF0 => rest
            .split_first_chunk()
            .and_then(|(len, rest)| text(u32::from_le_bytes(*len).try_into().ok()?, rest)),
        0xF1 => int::<2>(rest),
        0xF2 => int::<3>(rest),
        0xF3 => int::<4>(rest),
        0xF4 => int::<8>(rest),
        END => return Err("listpack has an end marker before its end"),
        _ => return Err("listpack has an unknown entry encoding"),
    }
    .ok_or(OVERRUN)?;

    let size = bytes.len() - rest.len();
    let after = match rest {
        [back, after @ ..] if size < 0x80 && usize::from(*back) == size => Some(after),
        _ => strip_back_length(size, rest),
    };
    Ok((entry, after.ok_or("listpack has a back-length that is not its entry's size")?))
}

fn strip_back_length(size: usize, bytes: &[u8]) -> Option<&[u8]> {
    let least = size.ilog2() as usize / 7 + 1;
    // Where a size just fills two or more groups, Redis adds a leading zero and Valkey does not.
    let just_fills = least > 1 && size.trailing_ones() as usize == 7 * least;
    let width = least + usize::from(just_fills && bytes.first() == Some(&0));
    let (back, rest) = bytes.split_at_checked(width)?;
    let group = |at: usize| (size >> (7 * (width - 1 - at)) & 0x7F) as u8 | u8::from(at > 0) << 7;
    back.iter().copied().eq((0..width).map(group)).then_some(rest)
}
