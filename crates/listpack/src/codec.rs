//! One entry's bytes: an encoding, its content, and a back-length.
//!
//! The back-length is the size of the other two, in groups of seven bits, highest first. Each group but
//! the first has its top bit set, so it can be read from its end. Offsets count from the first entry.

use crate::Entry;

pub(crate) const HEADER: usize = 6;
pub(crate) const END: u8 = 0xFF;
pub(crate) const EMPTY: [u8; HEADER + 1] = [7, 0, 0, 0, 0, 0, END];
/// The count that means "walk to count".
pub(crate) const UNCOUNTED: usize = u16::MAX as usize;
pub(crate) const MAX_BYTES: usize = 1 << 30;

pub(crate) const STR_6: u8 = 0x80;
pub(crate) const INT_13: u8 = 0xC0;
pub(crate) const STR_12: u8 = 0xE0;
pub(crate) const STR_32: u8 = 0xF0;
const INT_16: u8 = 0xF1;
const INT_24: u8 = 0xF2;
const INT_32: u8 = 0xF3;
pub(crate) const INT_64: u8 = 0xF4;

/// Returns the value that `bytes` starts with, and its size without the back-length.
///
/// Returns `None` if the encoding is unknown or the value is cut short.
#[inline(always)]
pub(crate) fn decode(bytes: &[u8]) -> Option<(Entry<'_>, usize)> {
    fn int<const N: usize>(rest: &[u8]) -> Option<(Entry<'_>, usize)> {
        let mut word = [0; 8];
        word[8 - N..].copy_from_slice(rest.first_chunk::<N>()?);
        Some((Entry::Int(i64::from_le_bytes(word) >> (64 - 8 * N)), 1 + N))
    }
    let text =
        |start: usize, len| Some((Entry::Bytes(bytes.get(start..)?.get(..len)?), start + len));

    let (&first, rest) = bytes.split_first()?;
    match first {
        ..STR_6 => Some((Entry::Int(first.into()), 1)),
        STR_6..INT_13 => text(1, (first - STR_6).into()),
        INT_13..STR_12 => {
            Some((Entry::Int((i16::from_be_bytes([first, *rest.first()?]) << 3 >> 3).into()), 2))
        }
        STR_12..STR_32 => text(2, u16::from_be_bytes([first - STR_12, *rest.first()?]).into()),
        STR_32 => text(5, u32::from_le_bytes(*rest.first_chunk()?).try_into().ok()?),
        INT_16 => int::<2>(rest),
        INT_24 => int::<3>(rest),
        INT_32 => int::<4>(rest),
        INT_64 => int::<8>(rest),
        _ => None,
    }
}

/// Returns the fewest bytes that the back-length of `size` takes.
#[inline]
fn least_width(size: usize) -> usize {
    size.ilog2() as usize / 7 + 1
}

/// Returns the width of the back-length of `size` that `bytes` starts with.
pub(crate) fn back_width(size: usize, bytes: &[u8]) -> usize {
    // Where a size just fills two or more groups, older servers put a zero before them.
    let least = least_width(size);
    let just_fills = least > 1 && size.trailing_ones() as usize == 7 * least;
    least + usize::from(just_fills && bytes.first() == Some(&0))
}

/// Returns the back-length of `size` in `width` bytes.
#[inline]
pub(crate) fn back_length(size: usize, width: usize) -> impl Iterator<Item = u8> {
    (0..width).map(move |at| (size >> (7 * (width - 1 - at)) & 0x7F) as u8 | u8::from(at > 0) << 7)
}

/// Returns the entry at `at` in a valid `body` and the offset after it, or `None` at the end.
#[inline(always)]
pub(crate) fn read(body: &[u8], at: usize) -> Option<(Entry<'_>, usize)> {
    let (entry, size) = decode(body.get(at..)?)?;
    let end = at + size;
    Some((entry, end + if size < 0x80 { 1 } else { back_width(size, &body[end..]) }))
}

/// Returns the offset after the entry at `at`, or `None` at the end.
#[inline(always)]
pub(crate) fn skip(body: &[u8], at: usize) -> Option<usize> {
    read(body, at).map(|(_, next)| next)
}

/// Returns the offset of the entry that ends at `at`, or `None` at the front.
#[inline(always)]
pub(crate) fn skip_back(body: &[u8], mut at: usize) -> Option<usize> {
    let mut size = 0;
    for shift in [0, 7, 14, 21, 28] {
        at = at.checked_sub(1)?;
        let group = *body.get(at)?;
        size |= usize::from(group & 0x7F) << shift;
        if group < 0x80 {
            break;
        }
    }
    at.checked_sub(size)
}

/// Counts the entries of `body`, up to `most`.
pub(crate) fn count(body: &[u8], most: usize) -> usize {
    core::iter::successors(skip(body, 0), |&at| skip(body, at)).take(most).count()
}

/// A value in its narrowest encoding.
pub(crate) struct Encoded<'a> {
    first: u8,
    /// The bytes between the first and the text, of which the lowest `extra` count.
    word: u64,
    extra: usize,
    text: &'a [u8],
}

impl<'a> Encoded<'a> {
    #[inline(always)]
    pub(crate) fn new(value: Entry<'a>) -> Self {
        let (text, (first, word, extra)) = match (value.to_int(), value) {
            (None, Entry::Bytes(text)) => (text, Self::length(text.len())),
            (Some(int), _) | (_, Entry::Int(int)) => (&[][..], Self::integer(int)),
        };
        Self { first, word, extra, text }
    }

    #[inline(always)]
    fn length(len: usize) -> (u8, u64, usize) {
        match len {
            ..64 => (STR_6 | len as u8, 0, 0),
            64..4096 => (STR_12 | (len >> 8) as u8, len as u64, 1),
            _ => (STR_32, len as u64, 4),
        }
    }

    #[inline(always)]
    fn integer(int: i64) -> (u8, u64, usize) {
        let fits = |bits: u32| matches!(int >> (bits - 1), 0 | -1);
        let (first, extra) = match int {
            0..128 => (int as u8, 0),
            _ if fits(13) => (INT_13 | (int >> 8) as u8 & 0x1F, 1),
            _ if fits(16) => (INT_16, 2),
            _ if fits(24) => (INT_24, 3),
            _ if fits(32) => (INT_32, 4),
            _ => (INT_64, 8),
        };
        (first, int as u64, extra)
    }

    /// Returns the size of the whole entry.
    #[inline(always)]
    pub(crate) fn size(&self) -> usize {
        let size = 1 + self.extra + self.text.len();
        size + if size < 0x80 { 1 } else { least_width(size) }
    }

    /// Writes the entry at the start of `out`, and returns the bytes after it.
    #[inline(always)]
    pub(crate) fn write<'o>(&self, out: &'o mut [u8]) -> &'o mut [u8] {
        let size = 1 + self.extra + self.text.len();
        let (entry, rest) = out.split_at_mut(self.size());
        let (value, back) = entry.split_at_mut(size);
        value[0] = self.first;
        if self.extra > 0 {
            value[1..][..self.extra].copy_from_slice(&self.word.to_le_bytes()[..self.extra]);
        }
        if !self.text.is_empty() {
            value[1 + self.extra..].copy_from_slice(self.text);
        }
        match back {
            [only] => *only = size as u8,
            _ => back_length(size, back.len()).zip(back).for_each(|(group, byte)| *byte = group),
        }
        rest
    }
}
