//! When a table changes size, and how its entries get across.

use alloc::vec::Vec;
use core::iter::StepBy;
use core::ops::Range;

use super::Table;
use crate::TryReserveError;
use crate::raw::{Array, Bucket, SEGMENT_BUCKETS, Size, try_box, try_reserve};
use crate::tags::LANES;

/// A write moves buckets until it has moved this many of them…
const STEP_BUCKETS: usize = 16;
/// …or this many entries.
const STEP_ENTRIES: usize = 48;
/// The entries a slot at which a table grows although resizing is avoided.
const AVOIDED_LOAD: usize = 5;
/// A table shrinks when it has more than this many slots an entry.
const SPARSE: usize = 10;
/// The most that one shrink divides the size by.
///
/// A shrink lasts as long as the old array is large. This leaves the new one room for the inserts
/// that can arrive meanwhile, and bounds the old buckets that a scan visits with each new one.
const MAX_SHRINK: usize = 8;
/// A reservation of this many bytes is tried as one allocation, before it is made in segments.
const ASKED_WHOLE: usize = 64 << 20;

/// How readily a table changes size by itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ResizePolicy {
    /// Grow by the time entries equal slots, and shrink below one entry in ten slots.
    #[default]
    Allow,
    /// Grow only at five entries a slot, and never shrink. A resize under way goes on.
    ///
    /// Redis does this during a background save, when each page that it touches gets copied.
    #[doc(alias = "dictDisableResize")]
    Avoid,
}

/// Whether a table may start to grow by itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Growth {
    /// It grows as its [`ResizePolicy`] says.
    #[default]
    Allow,
    /// It keeps its size and its chains take the load, so lookups slow down in proportion.
    ///
    /// Growth under way goes on, and `reserve` still works.
    #[doc(alias = "expandAllowed")]
    Veto,
}

/// A resize under way.
#[derive(Clone)]
pub(super) struct Resize<T> {
    pub(super) to: Array<T>,
    /// The first bucket of the old array that has not moved.
    pub(super) index: usize,
}

/// Returns the number of entries at which an array is due to grow.
#[inline]
fn capacity(size: Size) -> usize {
    match size.buckets() {
        1 => size.slots(),
        buckets => buckets * (LANES * 7 / 8),
    }
}

/// Returns the smallest size that takes `entries` without growing.
fn size_for(entries: usize) -> Result<Size, TryReserveError> {
    let size = Size::at_least(entries)?;
    if capacity(size) >= entries { Ok(size) } else { Size::at_least(size.slots() + 1) }
}

impl<T> Table<T> {
    /// Returns how many entries the table takes before it is due to grow.
    ///
    /// Takes *O*(1) time.
    pub fn capacity(&self) -> usize {
        capacity(self.final_size()).max(self.len)
    }

    /// Returns whether a resize is under way.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn is_rehashing(&self) -> bool {
        self.resize.is_some()
    }

    /// Returns the resize policy.
    ///
    /// Takes *O*(1) time.
    pub fn resize_policy(&self) -> ResizePolicy {
        self.policy
    }

    /// Sets the resize policy, which applies from the next write.
    ///
    /// Takes *O*(1) time.
    pub fn set_resize_policy(&mut self, policy: ResizePolicy) {
        self.policy = policy;
    }

    /// Returns whether growth is vetoed.
    ///
    /// Takes *O*(1) time.
    pub fn growth(&self) -> Growth {
        self.growth
    }

    /// Vetoes growth, or allows it again.
    ///
    /// Takes *O*(1) time.
    pub fn set_growth(&mut self, growth: Growth) {
        self.growth = growth;
    }

    /// Returns the bytes that growing would add, if the next insert is due to start it.
    ///
    /// The answer ignores any veto, so that an owner can decide on one with it.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn due_growth_bytes(&self) -> Option<usize> {
        self.is_due_to_grow().then(|| {
            let grown = self.grown_size().ok().and_then(Array::<T>::bytes_for);
            grown.map_or(usize::MAX, |bytes| bytes.saturating_sub(self.heap_bytes()))
        })
    }

    /// Moves up to `buckets` buckets, after starting a shrink if one is due. Returns whether more
    /// remain to be moved. Room that was reserved is kept until something is removed.
    ///
    /// Takes *O*(`buckets`) time.
    #[doc(alias = "dictRehash")]
    pub fn rehash(&mut self, buckets: usize, hasher: impl Fn(&T) -> u64) -> bool {
        if !self.is_reserved {
            self.shrink_if_sparse();
        }
        let mut left = buckets;
        while left > 0 && self.is_rehashing() {
            left -= self.advance(left, usize::MAX, &hasher);
        }
        self.is_rehashing()
    }

    /// Makes room for `additional` more entries, whatever the policy or veto.
    ///
    /// The new table is allocated now, and entries move to it step by step as usual. A bucket that
    /// overflows can still allocate a little.
    ///
    /// Takes *O*(1) time if there is room, and *O*(*n* + `additional`) time if not.
    ///
    /// # Panics
    ///
    /// Panics if no table can be that large.
    #[doc(alias = "dictExpand")]
    pub fn reserve(&mut self, additional: usize, hasher: impl Fn(&T) -> u64) {
        self.try_reserve(additional, hasher).unwrap_or_else(|error| error.raise());
    }

    /// Does what [`reserve`](Self::reserve) does, but reports failure.
    ///
    /// Takes *O*(1) time if there is room, and *O*(*n* + `additional`) time if not.
    ///
    /// # Errors
    ///
    /// Fails if no table can be that large, or the allocator refuses. The entries are unchanged.
    #[doc(alias = "dictTryExpand")]
    pub fn try_reserve(
        &mut self,
        additional: usize,
        hasher: impl Fn(&T) -> u64,
    ) -> Result<(), TryReserveError> {
        let entries = self.len.checked_add(additional).ok_or(TryReserveError::CapacityOverflow)?;
        self.is_reserved = true;
        if entries <= self.capacity() {
            return Ok(());
        }
        let size = size_for(entries)?;
        let bytes = Array::<T>::bytes_for(size).ok_or(TryReserveError::CapacityOverflow)?;
        if bytes >= ASKED_WHOLE {
            // A system that overcommits grants every small piece, until it kills the process. It
            // does refuse one request for more than it has.
            let mut whole = Vec::<u8>::new();
            try_reserve(&mut whole, bytes)?;
            core::hint::black_box(whole);
        }
        let mut to = Array::new(size)?;
        to.allocate_all()?;
        if self.is_empty() {
            (self.array, self.resize) = (to, None);
            return Ok(());
        }
        let resize = try_box(Resize { to, index: 0 })?;
        self.finish_resize(&hasher)?;
        self.resize = Some(resize);
        Ok(())
    }

    /// Shrinks to the smallest size that takes the entries, now and whatever the policy.
    ///
    /// Takes *O*(*n*) time.
    #[doc(alias = "dictResize")]
    pub fn shrink_to_fit(&mut self, hasher: impl Fn(&T) -> u64) {
        self.shrink_to(0, hasher);
    }

    /// Shrinks to the smallest size that takes both the entries and `min_capacity`, now and
    /// whatever the policy.
    ///
    /// Takes *O*(*n*) time.
    pub fn shrink_to(&mut self, min_capacity: usize, hasher: impl Fn(&T) -> u64) {
        let entries = self.len.max(min_capacity);
        if entries == 0 {
            return self.clear();
        }
        let Ok(goal) = size_for(entries) else { return };
        loop {
            self.finish_resize(&hasher).unwrap_or_else(|error| error.raise());
            if goal >= self.array.size() {
                return;
            }
            self.begin_shrink(goal.slots()).unwrap_or_else(|error| error.raise());
        }
    }

    /// Does one write's share of any resize under way.
    #[inline]
    pub(crate) fn step(&mut self, hasher: impl Fn(&T) -> u64) {
        if self.is_rehashing() {
            core::hint::cold_path();
            self.advance(STEP_BUCKETS, STEP_ENTRIES, &hasher);
        }
    }

    /// Starts any growth that is due, and does one write's share.
    #[inline]
    pub(super) fn prepare_insert(&mut self, hasher: impl Fn(&T) -> u64) {
        if self.is_rehashing() || self.len >= capacity(self.array.size()) {
            self.grow_and_step(hasher);
        }
    }

    #[cold]
    #[inline(never)]
    fn grow_and_step(&mut self, hasher: impl Fn(&T) -> u64) {
        if self.array.size() == Size::ZERO {
            self.reserve(1, hasher);
            return;
        }
        if self.growth == Growth::Allow && self.is_due_to_grow() {
            let begun = self.grown_size().and_then(|size| self.begin_resize(size));
            begun.unwrap_or_else(|error| error.raise());
        }
        self.step(hasher);
    }

    /// Starts a shrink if one is due. Later writes carry it out.
    #[inline]
    pub(super) fn shrink_if_sparse(&mut self) {
        self.is_reserved = false;
        // No memory holds enough entries for this to overflow.
        if self.len as u64 * (SPARSE as u64) < self.array.size().slots() as u64 {
            self.shrink();
        }
    }

    #[cold]
    fn shrink(&mut self) {
        // The smallest array is kept, so that a table that hovers about empty does not allocate.
        if self.policy == ResizePolicy::Avoid || self.array.size() <= Size::MIN {
            return;
        }
        if self.is_empty() && self.array.size().max(self.final_size()).segments() == 1 {
            self.clear();
        } else if !self.is_rehashing() {
            // Without memory for a smaller table, the large one will do.
            let _ = self.begin_shrink(self.len * 2);
        }
    }

    /// Carries out every shrink that is due or under way.
    pub(crate) fn shrink_now_if_sparse(&mut self) {
        self.shrink_if_sparse();
        while self.final_size() < self.array.size() {
            self.advance(usize::MAX, usize::MAX, &|_| unreachable!("a shrink hashes nothing"));
        }
    }

    fn final_size(&self) -> Size {
        self.resize.as_ref().map_or(&self.array, |resize| &resize.to).size()
    }

    #[inline]
    fn is_due_to_grow(&self) -> bool {
        let limit = match self.policy {
            ResizePolicy::Allow => capacity(self.array.size()),
            ResizePolicy::Avoid => self.array.size().slots().saturating_mul(AVOIDED_LOAD),
        };
        self.len >= limit && !self.is_rehashing()
    }

    fn grown_size(&self) -> Result<Size, TryReserveError> {
        Size::at_least(self.len.saturating_mul(2))
    }

    fn begin_shrink(&mut self, slots: usize) -> Result<(), TryReserveError> {
        self.begin_resize(Size::at_least(slots.max(self.array.size().slots() / MAX_SHRINK))?)
    }

    fn begin_resize(&mut self, size: Size) -> Result<(), TryReserveError> {
        self.resize = Some(try_box(Resize { to: Array::new(size)?, index: 0 })?);
        Ok(())
    }

    /// Ends any resize under way. Unlike a step, this reports every allocation that fails.
    fn finish_resize(&mut self, hasher: &impl Fn(&T) -> u64) -> Result<(), TryReserveError> {
        while let Some(resize) = &mut self.resize {
            let entries = self.array.bucket(resize.index as u64).map_or(0, Bucket::len);
            resize
                .target_segments(&self.array)
                .try_for_each(|target| resize.to.reserve_nodes(target, entries))?;
            self.move_buckets(1, usize::MAX, hasher)?;
        }
        Ok(())
    }

    /// Moves buckets, and follows a finished shrink with the next if one was not enough.
    #[inline(never)]
    fn advance(&mut self, buckets: usize, entries: usize, hasher: &impl Fn(&T) -> u64) -> usize {
        let shrinking = self.final_size() < self.array.size();
        let moved =
            self.move_buckets(buckets, entries, hasher).unwrap_or_else(|error| error.raise());
        if shrinking && !self.is_rehashing() {
            self.shrink_if_sparse();
        }
        moved
    }

    /// Moves buckets until either budget is spent or the resize ends, and returns how many.
    fn move_buckets(
        &mut self,
        buckets: usize,
        mut entries: usize,
        hasher: &impl Fn(&T) -> u64,
    ) -> Result<usize, TryReserveError> {
        let Some(resize) = &mut self.resize else { return Ok(0) };
        let (start, end) = (resize.index, self.array.size().buckets());
        while resize.index < end && resize.index - start < buckets && entries > 0 {
            let most = buckets - (resize.index - start);
            entries = entries.saturating_sub(resize.move_next(&mut self.array, most, hasher)?);
        }
        let moved = resize.index - start;
        if let Some(resize) = self.resize.take_if(|resize| resize.index == end) {
            self.array = resize.to;
        }
        Ok(moved)
    }
}

impl<T> Resize<T> {
    /// Returns the new segments that the bucket at the index can send entries to.
    fn target_segments(&self, from: &Array<T>) -> StepBy<Range<usize>> {
        let (old, new) = (from.size().segments(), self.to.size().segments());
        (self.index / SEGMENT_BUCKETS % new..new).step_by(old)
    }

    /// Moves the bucket at the index, or up to `most` if that needs no hashes. Returns how many entries
    /// they had.
    #[inline]
    fn move_next(
        &mut self,
        from: &mut Array<T>,
        most: usize,
        hasher: &impl Fn(&T) -> u64,
    ) -> Result<usize, TryReserveError> {
        let (start, segment) = (self.index, self.index / SEGMENT_BUCKETS);
        if start.is_multiple_of(SEGMENT_BUCKETS) {
            self.target_segments(from).try_for_each(|target| self.to.allocate(target))?;
        }

        let (end, len) = if self.to.size().buckets() <= from.size().buckets() {
            let limit = from.size().buckets().min((segment + 1) * SEGMENT_BUCKETS);
            let end = limit.min(start + most.min(STEP_BUCKETS));
            (end, from.merge_buckets(start..end, &mut self.to))
        } else if let Some(len) = from.split_bucket(start, hasher, &mut self.to) {
            (start + 1, len)
        } else {
            (start + 1, self.scatter(from, hasher)?)
        };

        self.index = end;
        if end.is_multiple_of(SEGMENT_BUCKETS) {
            from.free(segment);
        }
        Ok(len)
    }

    /// Moves the bucket at the index to a larger array of any size, and returns how many entries it had.
    #[inline(never)]
    fn scatter(
        &mut self,
        from: &mut Array<T>,
        hasher: &impl Fn(&T) -> u64,
    ) -> Result<usize, TryReserveError> {
        // Hash everything before moving anything, so that a panic leaves the bucket whole.
        let bucket = from.bucket(self.index as u64).expect("unmoved segments are allocated");
        let (mut few, mut many, len) = ([0; 2 * LANES], Vec::new(), bucket.len());
        let hashes = match few.get_mut(..len) {
            Some(hashes) => hashes,
            None => {
                try_reserve(&mut many, len)?;
                many.resize(len, 0);
                &mut many[..]
            }
        };
        let mut nth = 0;
        bucket.for_each(|value| {
            hashes[nth] = hasher(value) as u32;
            nth += 1;
        });
        from.move_bucket(self.index, hashes, &mut self.to);
        Ok(len)
    }
}
