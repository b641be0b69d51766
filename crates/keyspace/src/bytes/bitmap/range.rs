//! The part of a bitmap that a count or a search covers.

use std::ops::Range;

/// A part of a string, for [`bitcount_with`](crate::Database::bitcount_with) and
/// [`bitpos_with`](crate::Database::bitpos_with). By default it is the whole.
///
/// Both ends are included, and -1 is the last. As in Redis, an end before the first byte or bit
/// counts as the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BitRange {
    start: i64,
    end: Option<i64>,
    /// The bits that one index stands for.
    unit: u8,
}

impl BitRange {
    /// Covers the bytes from `start` to `end`.
    #[doc(alias = "BYTE")]
    pub const fn bytes(start: i64, end: i64) -> Self {
        Self { start, end: Some(end), unit: 8 }
    }

    /// Covers the bytes from `start` on, and the endless zeros that follow the string.
    pub const fn bytes_from(start: i64) -> Self {
        Self { start, end: None, unit: 8 }
    }

    /// Covers the bits from `start` to `end`.
    #[doc(alias = "BIT")]
    pub const fn bits(start: i64, end: i64) -> Self {
        Self { start, end: Some(end), unit: 1 }
    }

    pub(crate) fn is_endless(self) -> bool {
        self.end.is_none()
    }

    /// Returns whether both ends count from the back, and are the wrong way round.
    #[inline]
    pub(crate) fn is_inverted(self) -> bool {
        self.start < 0 && self.end.is_some_and(|end| end < self.start)
    }

    /// Returns the bits that are covered in a string of `len` bytes.
    #[inline]
    pub(crate) fn within(self, len: usize) -> Range<u64> {
        let unit = u64::from(self.unit);
        let count = len as u64 * if unit == 1 { 8 } else { 1 };
        let from_front =
            |index: i64| u64::try_from(index).unwrap_or(count.saturating_add_signed(index));
        let end = count.min(from_front(self.end.unwrap_or(-1)) + 1);
        from_front(self.start).min(end) * unit..end * unit
    }
}

impl Default for BitRange {
    fn default() -> Self {
        Self::bytes_from(0)
    }
}
