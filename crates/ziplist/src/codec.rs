//! The bytes of the header and of one entry.
//!
//! The *body* of a list is its entries, without the header and the end marker. Offsets in this crate
//! count from the start of the body. The readers here expect a valid body, and panic on any other.

use crate::Entry;

/// The size of `zlbytes`, `zltail` and `zllen` together.
pub(crate) const HEADER: usize = 10;
pub(crate) const END: u8 = 0xFF;
pub(crate) const EMPTY: [u8; HEADER + 1] = [11, 0, 0, 0, 10, 0, 0, 0, 0, 0, END];
pub(crate) const MAX_BYTES: usize = 1 << 30;
/// The `zllen` that means "walk to count".
pub(crate) const UNCOUNTED: usize = u16::MAX as usize;

/// The first byte of a wide `prevlen`, and the least size that needs one.
pub(crate) const WIDE_MARK: u8 = 0xFE;
/// The two sizes of a `prevlen`.
pub(crate) const NARROW: usize = 1;
pub(crate) const WIDE: usize = 5;

pub(crate) const STR_14: u8 = 0x40;
pub(crate) const STR_32: u8 = 0x80;
pub(crate) const INT_16: u8 = 0xC0;
pub(crate) const INT_32: u8 = 0xD0;
pub(crate) const INT_64: u8 = 0xE0;
pub(crate) const INT_24: u8 = 0xF0;
/// The integers 0 to 12 are this encoding and the twelve after it, with no content.
pub(crate) const INT_ZERO: u8 = 0xF1;
pub(crate) const INT_8: u8 = 0xFE;

#[inline]
pub(crate) fn array<const N: usize>(bytes: &[u8], at: usize) -> [u8; N] {
    *bytes[at..].first_chunk().expect("a field lies within its list")
}

#[inline]
pub(crate) fn read_u32(bytes: &[u8], at: usize) -> usize {
    u32::from_le_bytes(array(bytes, at)) as usize
}

/// Returns the fewest bytes in which a `prevlen` can hold `size`.
#[inline]
pub(crate) fn width_for(size: usize) -> usize {
    if size < usize::from(WIDE_MARK) { NARROW } else { WIDE }
}

/// Returns the size of the `prevlen` of the entry at `at`.
#[inline]
pub(crate) fn width_at(body: &[u8], at: usize) -> usize {
    if body[at] < WIDE_MARK {
        NARROW
    } else {
        // As a branch, this keeps one load out of the chain that leads from entry to entry.
        core::hint::cold_path();
        WIDE
    }
}

/// Returns the size of the entry before the one at `at`.
#[inline]
pub(crate) fn prevlen(body: &[u8], at: usize) -> usize {
    if width_at(body, at) == NARROW { body[at].into() } else { read_u32(body, at + 1) }
}

#[inline]
pub(crate) fn write_prevlen(body: &mut [u8], at: usize, width: usize, size: usize) {
    if width == NARROW {
        body[at] = size as u8;
    } else {
        body[at] = WIDE_MARK;
        body[at + 1..at + WIDE].copy_from_slice(&(size as u32).to_le_bytes());
    }
}

/// Returns the size of the content that follows an integer's encoding.
#[inline]
pub(crate) fn int_size(encoding: u8) -> usize {
    match encoding {
        INT_8 => 1,
        INT_16 => 2,
        INT_24 => 3,
        INT_32 => 4,
        INT_64 => 8,
        _ => 0,
    }
}

/// Returns where the content of the string whose encoding is at `at` starts, and its length.
#[inline]
pub(crate) fn string_at(body: &[u8], at: usize) -> (usize, usize) {
    match body[at] {
        len @ ..STR_14 => (at + 1, len.into()),
        ..STR_32 => (at + 2, usize::from(u16::from_be_bytes(array(body, at)) & 0x3FFF)),
        _ => (at + 5, u32::from_be_bytes(array(body, at + 1)) as usize),
    }
}

/// Returns the offset just past the entry at `at`.
#[inline]
pub(crate) fn skip(body: &[u8], at: usize) -> usize {
    skip_value(body, at + width_at(body, at))
}

/// Returns the offset just past the entry whose encoding is at `at`.
#[inline]
pub(crate) fn skip_value(body: &[u8], at: usize) -> usize {
    match body[at] {
        len @ ..STR_14 => at + 1 + usize::from(len),
        encoding @ INT_16.. => at + 1 + int_size(encoding),
        _ => {
            let (start, len) = string_at(body, at);
            start + len
        }
    }
}

/// Counts the entries by walking, up to `limit`.
#[cold]
pub(crate) fn count(body: &[u8], limit: usize) -> usize {
    let (mut at, mut count) = (0, 0);
    while at < body.len() && count < limit {
        at = skip(body, at);
        count += 1;
    }
    count
}

/// Returns the entry at `at`, and the offset just past it.
#[inline(always)]
pub(crate) fn read(body: &[u8], at: usize) -> (Entry<'_>, usize) {
    read_value(body, at + width_at(body, at))
}

/// Returns the entry whose encoding is at `at`, and the offset just past it.
#[inline(always)]
pub(crate) fn read_value(body: &[u8], at: usize) -> (Entry<'_>, usize) {
    let encoding = body[at];
    if encoding < INT_16 {
        let (start, len) = string_at(body, at);
        return (Entry::Bytes(&body[start..start + len]), start + len);
    }
    let (int, size) = match encoding {
        INT_8 => (i8::from_le_bytes(array(body, at + 1)).into(), 1),
        INT_16 => (i16::from_le_bytes(array(body, at + 1)).into(), 2),
        // Shifting the encoding byte out extends the sign.
        INT_24 => ((i32::from_le_bytes(array(body, at)) >> 8).into(), 3),
        INT_32 => (i32::from_le_bytes(array(body, at + 1)).into(), 4),
        INT_64 => (i64::from_le_bytes(array(body, at + 1)), 8),
        _ => ((encoding - INT_ZERO).into(), 0),
    };
    (Entry::Int(int), at + 1 + size)
}

/// An entry's encoding and content, ready to be written.
pub(crate) struct Encoded<'a> {
    /// The encoding, then a string's length or an integer's content, lowest byte first.
    head: u128,
    head_size: usize,
    text: &'a [u8],
}

impl<'a> Encoded<'a> {
    #[inline(always)]
    pub(crate) fn new(entry: Entry<'a>) -> Self {
        match entry.canonical() {
            Entry::Bytes(text) => Self::string(text),
            Entry::Int(int) => Self::int(int),
        }
    }

    #[inline]
    fn string(text: &'a [u8]) -> Self {
        // A length beyond 32 bits is cut short here, but the size cap keeps it from being written.
        let (head, head_size) = match text.len() {
            len @ ..0x40 => (len as u128, 1),
            len @ ..0x4000 => (u128::from((len as u16).swap_bytes()) | u128::from(STR_14), 2),
            len => (u128::from((len as u32).swap_bytes()) << 8 | u128::from(STR_32), 5),
        };
        Self { head, head_size, text }
    }

    #[inline]
    fn int(int: i64) -> Self {
        let (encoding, size) = match int {
            0..=12 => (INT_ZERO + int as u8, 0),
            -0x80..0x80 => (INT_8, 1),
            -0x8000..0x8000 => (INT_16, 2),
            -0x80_0000..0x80_0000 => (INT_24, 3),
            -0x8000_0000..0x8000_0000 => (INT_32, 4),
            _ => (INT_64, 8),
        };
        Self { head: (int as u128) << 8 | u128::from(encoding), head_size: 1 + size, text: &[] }
    }

    #[inline]
    pub(crate) fn size(&self) -> usize {
        self.head_size + self.text.len()
    }

    /// Writes the entry at `at`, after one of size `previous`, and returns its whole size.
    #[inline(always)]
    pub(crate) fn write(&self, body: &mut [u8], at: usize, previous: usize) -> usize {
        let width = width_for(previous);
        write_prevlen(body, at, width, previous);
        self.write_value(body, at + width);
        width + self.size()
    }

    /// Writes the encoding and the content at `at`.
    #[inline(always)]
    pub(crate) fn write_value(&self, body: &mut [u8], at: usize) {
        let (head, text) = body[at..at + self.size()].split_at_mut(self.head_size);
        match head {
            [only] => *only = self.head as u8,
            _ => head.copy_from_slice(&self.head.to_le_bytes()[..self.head_size]),
        }
        copy(text, self.text);
    }
}

/// Copies between slices of one length. A few overlapping moves take less time than a call.
#[inline(always)]
pub(crate) fn copy(to: &mut [u8], from: &[u8]) {
    #[inline(always)]
    fn both_ends<const N: usize>(to: &mut [u8], from: &[u8]) {
        if let (Some(to), Some(from)) = (to.first_chunk_mut::<N>(), from.first_chunk()) {
            *to = *from;
        }
        if let (Some(to), Some(from)) = (to.last_chunk_mut::<N>(), from.last_chunk()) {
            *to = *from;
        }
    }
    // Given moves of two sizes over eight bytes, the compiler would merge them into one call.
    #[inline(never)]
    fn long(to: &mut [u8], from: &[u8]) {
        to.copy_from_slice(from);
    }
    let len = from.len();
    if len > 32 {
        long(to, from);
    } else if len >= 16 {
        both_ends::<16>(to, from);
    } else if len >= 8 {
        both_ends::<8>(to, from);
    } else if len >= 4 {
        both_ends::<4>(to, from);
    } else if len >= 1 {
        (to[0], to[len / 2], to[len - 1]) = (from[0], from[len / 2], from[len - 1]);
    }
}
