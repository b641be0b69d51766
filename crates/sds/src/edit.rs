//! Adding and removing bytes.

use core::ops::{Bound, Range, RangeBounds};

use crate::{Integer, Sds};

impl Sds {
    /// Appends `bytes`, growing as [`reserve`](Self::reserve) does.
    ///
    /// Takes time in proportion to `bytes`, and *O*(*n*) more if it grows.
    ///
    /// # Panics
    ///
    /// Panics if the allocation would exceed `isize::MAX` bytes.
    #[inline]
    #[doc(alias = "sdscatlen", alias = "APPEND")]
    pub fn extend_from_slice(&mut self, bytes: &[u8]) {
        if !self.raw.append(bytes) {
            self.grow_and_append(bytes);
        }
    }

    #[cold]
    fn grow_and_append(&mut self, bytes: &[u8]) {
        self.reserve(bytes.len());
        let appended = self.raw.append(bytes);
        debug_assert!(appended || bytes.is_empty());
    }

    /// Appends one byte.
    ///
    /// Takes *O*(1) time, and *O*(*n*) if it grows.
    ///
    /// # Panics
    ///
    /// Panics if the allocation would exceed `isize::MAX` bytes.
    #[inline]
    pub fn push(&mut self, byte: u8) {
        if !self.raw.append(&[byte]) {
            self.grow_and_append(&[byte]);
        }
    }

    /// Moves the bytes of `other` to the end, and leaves it empty.
    ///
    /// Takes time in proportion to `other`, and *O*(*n*) more if it grows.
    ///
    /// # Panics
    ///
    /// Panics if the allocation would exceed `isize::MAX` bytes.
    pub fn append(&mut self, other: &mut Self) {
        self.extend_from_slice(other);
        other.clear();
    }

    /// Inserts `byte` at `index`, and moves the later bytes up.
    ///
    /// Takes *O*(*n*) time.
    ///
    /// # Panics
    ///
    /// Panics if `index` is beyond the length, or if the allocation would exceed `isize::MAX` bytes.
    #[track_caller]
    pub fn insert(&mut self, index: usize, byte: u8) {
        let len = self.len();
        assert!(index <= len, "cannot insert at {index} in a string of {len} bytes");
        self.replace_range(index..index, &[byte]);
    }

    /// Puts `bytes` in the place of a range that is within the string.
    pub(crate) fn replace_range(&mut self, Range { start, end }: Range<usize>, bytes: &[u8]) {
        let (old_len, new_end) = (self.len(), start + bytes.len());
        let new_len = new_end + (old_len - end);
        self.resize(old_len.max(new_len), 0);
        self.copy_within(end..old_len, new_end);
        self[start..new_end].copy_from_slice(bytes);
        self.truncate(new_len);
    }

    /// Appends an integer of any primitive type, in decimal.
    ///
    /// Takes *O*(1) time, and *O*(*n*) if it grows.
    ///
    /// # Panics
    ///
    /// Panics if the allocation would exceed `isize::MAX` bytes.
    ///
    /// ```
    /// let mut key = sds::Sds::from("user:");
    /// key.push_int(1815);
    /// assert_eq!(key, "user:1815");
    /// ```
    #[inline]
    #[doc(alias = "sdsfromlonglong")]
    pub fn push_int(&mut self, value: impl Integer) {
        value.with_digits(|digits| self.extend_from_slice(digits));
    }

    /// Sets the length to `len`, by cutting the end off or by appending copies of `byte`.
    ///
    /// Takes time in proportion to the bytes added, and *O*(*n*) more if it grows.
    ///
    /// # Panics
    ///
    /// Panics if the allocation would exceed `isize::MAX` bytes.
    #[doc(alias = "sdsgrowzero")]
    pub fn resize(&mut self, len: usize, byte: u8) {
        let Some(count @ 1..) = len.checked_sub(self.len()) else {
            return self.truncate(len);
        };
        self.reserve(count);
        let appended = self.raw.append_repeated(byte, count);
        debug_assert!(appended);
    }

    /// Lends `fill` the next `limit` bytes of capacity, zeroed, and keeps as many as it says that
    /// it wrote. Returns that count.
    ///
    /// Takes *O*(`limit`) time, and *O*(*n*) more if it grows.
    ///
    /// # Errors
    ///
    /// Passes on an error from `fill`. The string then holds what it held before, as it does if
    /// `fill` panics.
    ///
    /// # Panics
    ///
    /// Panics if `fill` returns more than `limit`, or if the allocation would exceed `isize::MAX`
    /// bytes.
    ///
    /// ```
    /// let mut text = sds::Sds::from("caf");
    /// let wrote = text.append_with(4, |spare| Ok::<_, ()>('é'.encode_utf8(spare).len()));
    /// assert_eq!((wrote, text), (Ok(2), "café".into()));
    /// ```
    #[doc(alias = "sdsIncrLen", alias = "spare_capacity_mut")]
    pub fn append_with<E>(
        &mut self,
        limit: usize,
        fill: impl FnOnce(&mut [u8]) -> Result<usize, E>,
    ) -> Result<usize, E> {
        /// Cuts off the bytes that `fill` did not write, even if it fails or panics.
        struct TruncateGuard<'a> {
            string: &'a mut Sds,
            keep: usize,
        }
        impl Drop for TruncateGuard<'_> {
            fn drop(&mut self) {
                self.string.truncate(self.keep);
            }
        }

        let mut guard = TruncateGuard { keep: self.len(), string: self };
        guard.string.resize(guard.keep.saturating_add(limit), 0);
        let count = fill(&mut guard.string[guard.keep..])?;
        assert!(count <= limit, "{count} bytes were reported in a buffer of {limit}");
        guard.keep += count;
        Ok(count)
    }

    /// Keeps the first `len` bytes, or all if there are fewer. Never reallocates.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn truncate(&mut self, len: usize) {
        self.raw.truncate(len);
    }

    /// Removes all bytes. Never reallocates.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn clear(&mut self) {
        self.truncate(0);
    }

    /// Removes the last byte and returns it. Never reallocates.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn pop(&mut self) -> Option<u8> {
        let last = *self.last()?;
        self.truncate(self.len() - 1);
        Some(last)
    }

    /// Removes and returns the byte at `index`, and moves the later bytes down. Never reallocates.
    ///
    /// Takes time in proportion to the bytes moved.
    ///
    /// # Panics
    ///
    /// Panics if there is no such byte.
    #[track_caller]
    pub fn remove(&mut self, index: usize) -> u8 {
        let byte = self[index];
        self.replace_range(index..index + 1, &[]);
        byte
    }

    /// Cuts off the bytes from `at` on, and returns them. This string is not reallocated.
    ///
    /// Takes time in proportion to the bytes returned.
    ///
    /// # Panics
    ///
    /// Panics if `at` is beyond the length.
    #[must_use = "use `truncate` if the end is not needed"]
    #[track_caller]
    pub fn split_off(&mut self, at: usize) -> Self {
        let end = Self::from(&self[at..]);
        self.truncate(at);
        end
    }

    /// Removes the bytes for which `keep` is false. Never reallocates.
    ///
    /// Takes *O*(*n*) time. If `keep` panics, the bytes that it has not judged stay.
    pub fn retain(&mut self, mut keep: impl FnMut(&u8) -> bool) {
        // The gap lies between the bytes that are kept and those still to be judged.
        let mut guard = self.drain(..0);
        let (bytes, gap) = guard.bytes_and_gap();
        while let Some(&byte) = bytes.get(gap.end) {
            let is_kept = keep(&byte);
            bytes[gap.start] = byte;
            *gap = gap.start + usize::from(is_kept)..gap.end + 1;
        }
    }

    /// Keeps only the bytes in `range`, and moves them to the front. Never reallocates.
    ///
    /// Takes time in proportion to the bytes moved.
    ///
    /// # Panics
    ///
    /// Panics, changing nothing, where slicing by `range` would.
    ///
    /// ```
    /// let mut input = sds::Sds::from("PING\r\nGET k");
    /// input.keep_range(6..); // Drops a prefix that has been consumed.
    /// assert_eq!(input, "GET k");
    /// ```
    #[doc(alias = "sdsrange", alias = "consume", alias = "advance")]
    pub fn keep_range(&mut self, range: impl RangeBounds<usize>) {
        let range = (range.start_bound().cloned(), range.end_bound().cloned());
        let len = self[range].len();
        if !matches!(range.0, Bound::Unbounded | Bound::Included(0)) {
            self.copy_within(range, 0);
        }
        self.truncate(len);
    }

    /// Removes from both ends all bytes that occur in `set`. Never reallocates.
    ///
    /// Takes *O*(*n*) time for a `set` of a given size.
    ///
    /// ```
    /// let mut path = sds::Sds::from("/var/lib/redis/\n");
    /// path.trim(b"/\n");
    /// assert_eq!(path, "var/lib/redis");
    /// ```
    #[doc(alias = "sdstrim")]
    pub fn trim(&mut self, set: &[u8]) {
        let stays = |byte| !set.contains(byte);
        let end = self.iter().rposition(stays).map_or(0, |last| last + 1);
        let start = self[..end].iter().position(stays).unwrap_or(0);
        self.keep_range(start..end);
    }
}
