//! One record's bytes.
//!
//! ```text
//! | size of the rest: 1 | key length: 1 | key | value |
//! ```
//!
//! Two key lengths that no key has stand for other things: a record that has been removed, and one
//! whose key and value are too long, so that it holds only their number among the segment's long ones.

use alloc::vec::Vec;

use triomphe::ThinArc;

pub(super) const HEADER: usize = 2;
/// The most bytes of key and value that lie in a record.
pub(super) const MAX_INLINE: usize = 253;
const DEAD: u8 = 254;
const LONG: u8 = 255;

/// A key and its value.
pub(super) type Pair<'a> = (&'a [u8], &'a [u8]);

/// A key and a value in an allocation of their own, which copies of a segment share.
#[derive(Clone)]
pub(super) struct Long(ThinArc<usize, u8>);

impl Long {
    #[inline]
    pub(super) fn pair(&self) -> Pair<'_> {
        self.0.slice.split_at(self.0.header.header)
    }

    pub(super) fn heap_bytes(&self) -> usize {
        // The reference count and the two lengths.
        (3 * size_of::<usize>() + self.0.slice.len()).next_multiple_of(size_of::<usize>())
    }
}

/// What a record holds, on its way into a segment.
#[derive(Clone)]
pub(super) enum Content<'a> {
    Inline(Pair<'a>),
    Long(Long),
}

impl<'a> Content<'a> {
    #[inline]
    pub(super) fn new(key: &'a [u8], value: &'a [u8]) -> Self {
        if key.len() + value.len() <= MAX_INLINE {
            return Self::Inline((key, value));
        }
        Self::Long(Long(ThinArc::from_header_and_slice(key.len(), &[key, value].concat())))
    }

    /// Returns the size of its record.
    #[inline]
    pub(super) fn size(&self) -> usize {
        match self {
            Self::Inline((key, value)) => HEADER + key.len() + value.len(),
            Self::Long(_) => HEADER + size_of::<u32>(),
        }
    }

    /// Adds its record to `records`, and itself to `longs` if it is one.
    #[inline]
    pub(super) fn append_to(self, records: &mut Vec<u8>, longs: &mut Vec<Option<Long>>) {
        let rest = (self.size() - HEADER) as u8;
        match self {
            Self::Inline((key, value)) => {
                records.extend_from_slice(&[rest, key.len() as u8]);
                records.extend_from_slice(key);
                if !value.is_empty() {
                    records.extend_from_slice(value);
                }
            }
            Self::Long(long) => {
                records.extend_from_slice(&[rest, LONG]);
                records.extend_from_slice(&(longs.len() as u32).to_ne_bytes());
                if longs.len() == longs.capacity() {
                    longs.reserve_exact(1 + longs.len() / 4);
                }
                longs.push(Some(long));
            }
        }
    }
}

/// A record, as it lies in a segment.
#[derive(Clone, Copy)]
pub(super) struct Record<'a> {
    key_len: u8,
    rest: &'a [u8],
}

impl<'a> Record<'a> {
    #[inline]
    pub(super) fn at(records: &'a [u8], offset: usize) -> Self {
        let (&[len, key_len], after) =
            records[offset..].split_first_chunk().expect("a record is whole");
        Self { key_len, rest: &after[..usize::from(len)] }
    }

    #[inline]
    pub(super) fn size(self) -> usize {
        HEADER + self.rest.len()
    }

    #[inline]
    pub(super) fn is_dead(self) -> bool {
        self.key_len == DEAD
    }

    /// Returns the key and the value, if they lie in the record.
    #[inline]
    pub(super) fn inline(self) -> Option<Pair<'a>> {
        self.rest.split_at_checked(self.key_len.into())
    }

    /// Returns the number of its long key and value. It must be neither inline nor dead.
    #[inline]
    pub(super) fn long(self) -> usize {
        u32::from_ne_bytes(self.rest.try_into().expect("the record is a long one")) as usize
    }
}

pub(super) fn mark_dead(records: &mut [u8], offset: usize) {
    records[offset + 1] = DEAD;
}
