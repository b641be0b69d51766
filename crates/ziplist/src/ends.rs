//! Pushing and popping in a few stores, for a list that has spare room.
//!
//! Here `room` is a list followed by its spare bytes. Text of under 64 bytes has a path of its own.

use crate::codec::{self, END, Encoded, HEADER, NARROW, STR_14, UNCOUNTED, WIDE_MARK};
use crate::{Entry, parse_int};

/// A list's three fields. Unlike other offsets in this crate, `tail` counts the header too.
#[derive(Clone, Copy)]
pub(crate) struct Header {
    pub(crate) size: usize,
    pub(crate) tail: usize,
    pub(crate) count: usize,
}

impl Header {
    #[inline(always)]
    pub(crate) fn read(room: &[u8]) -> Self {
        let bytes: &[u8; HEADER] = room.first_chunk().expect("a list has a header");
        let count = u16::from_le_bytes([bytes[8], bytes[9]]).into();
        Self { size: codec::read_u32(bytes, 0), tail: codec::read_u32(bytes, 4), count }
    }

    #[inline(always)]
    pub(crate) fn write(self, room: &mut [u8]) {
        let bytes: &mut [u8; HEADER] = room.first_chunk_mut().expect("a list has a header");
        bytes[..4].copy_from_slice(&(self.size as u32).to_le_bytes());
        bytes[4..8].copy_from_slice(&(self.tail as u32).to_le_bytes());
        bytes[8..].copy_from_slice(&(self.count.min(UNCOUNTED) as u16).to_le_bytes());
    }

    /// Returns the size of the last entry, or zero if there is none.
    #[inline(always)]
    pub(crate) fn last_size(self) -> usize {
        self.size - 1 - self.tail
    }

    /// Returns the header after a first entry of `size` bytes is put before others.
    #[inline(always)]
    pub(crate) fn with_first(self, size: usize) -> Self {
        Self { size: self.size + size, tail: self.tail + size, count: self.count + 1 }
    }

    /// Returns the header after a first entry of `size` bytes is taken from before others.
    #[inline(always)]
    pub(crate) fn without_first(self, size: usize) -> Self {
        Self { size: self.size - size, tail: self.tail - size, count: self.count - 1 }
    }
}

/// Adds `entry` at the back and returns the list's size, unless it does not fit.
#[inline(always)]
pub(crate) fn push_back(room: &mut [u8], entry: Entry<'_>) -> Option<usize> {
    let header = Header::read(room.get(..HEADER)?);
    let (tail, previous) = (header.size.wrapping_sub(1), header.last_size());
    let size = if let Entry::Bytes(text) = entry
        && text.len() < STR_14.into()
        && previous < WIDE_MARK.into()
        && parse_int(text).is_none()
    {
        let size = header.size + 2 + text.len();
        let [prevlen, encoding, content @ .., end] = room.get_mut(tail..size)? else { return None };
        (*prevlen, *encoding, *end) = (previous as u8, text.len() as u8, END);
        codec::copy(content, text);
        size
    } else {
        push_any(room.get_mut(tail..)?, entry, previous)? + header.size
    };
    Header { size, tail, count: header.count + 1 }.write(room);
    Some(size)
}

/// Writes `entry` and the end marker at the start of `spare`, and returns the entry's size.
#[inline]
fn push_any(spare: &mut [u8], entry: Entry<'_>, previous: usize) -> Option<usize> {
    let encoded = Encoded::new(entry);
    *spare.get_mut(codec::width_for(previous) + encoded.size())? = END;
    Some(encoded.write(spare, 0, previous))
}

/// Returns the size that `encoded` would have as the first entry, if another would follow it and
/// keep its own size.
#[inline(always)]
pub(crate) fn size_as_first(list: &[u8], encoded: &Encoded<'_>) -> Option<usize> {
    let size = NARROW + encoded.size();
    (codec::width_for(size) == NARROW && list[HEADER] < WIDE_MARK).then_some(size)
}

/// Returns the first entry and its size, and whether another follows that can stay as large as it is.
#[inline(always)]
pub(crate) fn first(room: &[u8]) -> Option<(Entry<'_>, usize, bool)> {
    let (header, rest) = (Header::read(room), &room[HEADER..]);
    let (entry, size) = match *rest {
        [0, len @ ..STR_14, ref text @ ..] => {
            (Entry::Bytes(&text[..len.into()]), 2 + usize::from(len))
        }
        [END, ..] => return None,
        _ => codec::read(rest, 0),
    };
    Some((entry, size, rest[size] < WIDE_MARK && header.count != UNCOUNTED))
}

/// Removes the last entry of a list that knows its count, and returns the list's size.
#[inline(always)]
pub(crate) fn pop_back(room: &mut [u8]) -> usize {
    let Header { tail, count, .. } = Header::read(room);
    let previous = codec::prevlen(room, tail);
    room[tail] = END;
    Header { size: tail + 1, tail: tail - previous, count: count - 1 }.write(room);
    tail + 1
}
