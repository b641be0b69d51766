//! Taking a range out, and putting other bytes in its place.

use alloc::vec::Vec;
use core::iter::FusedIterator;
use core::ops::{Bound, Range, RangeBounds};

use crate::Sds;

impl Sds {
    /// Returns an iterator over the bytes in `range`, all of which are removed when it is dropped.
    /// Never reallocates.
    ///
    /// Takes time in proportion to the bytes after the range.
    ///
    /// # Panics
    ///
    /// Panics, changing nothing, where slicing by `range` would.
    ///
    /// ```
    /// let mut input = sds::Sds::from("PING\r\nGET k");
    /// assert_eq!(input.drain(..6).as_slice(), b"PING\r\n");
    /// assert_eq!(input, "GET k");
    /// ```
    #[track_caller]
    pub fn drain(&mut self, range: impl RangeBounds<usize>) -> Drain<'_> {
        let range = (range.start_bound().cloned(), range.end_bound().cloned());
        let len = self[range].len();
        let start = self.len() - self[(range.0, Bound::Unbounded)].len();
        Drain { string: self, gap: start..start + len, unread: start..start + len }
    }

    /// Does what [`drain`](Self::drain) does, and then puts `replacement` in the gap.
    ///
    /// Takes *O*(*n*) time. What does not fit in the gap is first collected in a buffer.
    ///
    /// # Panics
    ///
    /// Panics as `drain` does, or if the allocation would exceed `isize::MAX` bytes.
    ///
    /// ```
    /// let mut key = sds::Sds::from("user:7:name");
    /// key.splice(5..6, *b"1815");
    /// assert_eq!(key, "user:1815:name");
    /// ```
    #[track_caller]
    pub fn splice<I: IntoIterator<Item = u8>>(
        &mut self,
        range: impl RangeBounds<usize>,
        replacement: I,
    ) -> Splice<'_, I::IntoIter> {
        Splice { replacement: replacement.into_iter(), drain: self.drain(range) }
    }
}

/// The iterator of [`Sds::drain`].
#[derive(Debug)]
pub struct Drain<'a> {
    string: &'a mut Sds,
    /// The bytes that dropping it removes.
    gap: Range<usize>,
    unread: Range<usize>,
}

impl Drain<'_> {
    /// Returns the bytes that it has not yet yielded.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn as_slice(&self) -> &[u8] {
        &self.string[self.unread.clone()]
    }

    pub(crate) fn bytes_and_gap(&mut self) -> (&mut [u8], &mut Range<usize>) {
        (self.string, &mut self.gap)
    }
}

impl Iterator for Drain<'_> {
    type Item = u8;

    #[inline]
    fn next(&mut self) -> Option<u8> {
        self.unread.next().map(|index| self.string[index])
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        self.unread.size_hint()
    }
}

impl DoubleEndedIterator for Drain<'_> {
    #[inline]
    fn next_back(&mut self) -> Option<u8> {
        self.unread.next_back().map(|index| self.string[index])
    }
}

impl ExactSizeIterator for Drain<'_> {}

impl FusedIterator for Drain<'_> {}

impl Drop for Drain<'_> {
    fn drop(&mut self) {
        if !self.gap.is_empty() {
            self.string.replace_range(self.gap.clone(), &[]);
        }
    }
}

/// The iterator of [`Sds::splice`], over the bytes that are replaced.
#[derive(Debug)]
pub struct Splice<'a, I: Iterator<Item = u8>> {
    drain: Drain<'a>,
    replacement: I,
}

impl<I: Iterator<Item = u8>> Iterator for Splice<'_, I> {
    type Item = u8;

    #[inline]
    fn next(&mut self) -> Option<u8> {
        self.drain.next()
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        self.drain.size_hint()
    }
}

impl<I: Iterator<Item = u8>> DoubleEndedIterator for Splice<'_, I> {
    #[inline]
    fn next_back(&mut self) -> Option<u8> {
        self.drain.next_back()
    }
}

impl<I: Iterator<Item = u8>> ExactSizeIterator for Splice<'_, I> {}

impl<I: Iterator<Item = u8>> FusedIterator for Splice<'_, I> {}

impl<I: Iterator<Item = u8>> Drop for Splice<'_, I> {
    fn drop(&mut self) {
        // If the replacement ends early or panics, the drain closes what is left of the gap.
        let (bytes, gap) = self.drain.bytes_and_gap();
        for place in &mut bytes[gap.clone()] {
            let Some(byte) = self.replacement.next() else { return };
            *place = byte;
            gap.start += 1;
        }
        let rest = Vec::from_iter(&mut self.replacement);
        if !rest.is_empty() {
            self.drain.string.replace_range(self.drain.gap.clone(), &rest);
        }
    }
}
