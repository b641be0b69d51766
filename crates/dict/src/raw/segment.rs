//! Up to 256 buckets in one allocation.
//!
//! ```text
//! … slot 2 | slot 1 | slot 0 | centre | header 0 | header 1 | …
//!                            ^ the pointer
//! ```
//!
//! Slots run down from the pointer and headers run up, so neither address depends on the segment's
//! size. Headers are kept together because a miss reads nothing else.
//!
//! Safety rests on one rule: **a slot is initialised if its tag is occupied**, and exists unless
//! its tag is absent. Nothing depends on an entry being in the right bucket.

#![allow(unsafe_code)]

use alloc::alloc::{Layout, alloc, dealloc};
use core::marker::PhantomData;
use core::ops::Range;
use core::panic::UnwindSafe;
use core::ptr::NonNull;
use core::slice;

use super::chain::{Chains, Head};
use super::sanitizer;
use crate::TryReserveError;
use crate::tags::{LANES, Tag, Tags};

/// The number of buckets in a full segment. A node names its bucket in one byte.
pub(crate) const SEGMENT_BUCKETS: usize = 256;
pub(super) const SEGMENT_SLOTS: usize = SEGMENT_BUCKETS * LANES;

/// What a lookup reads of a bucket before it touches an entry.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Header {
    pub(super) tags: Tags,
    pub(super) head: Head,
}

impl AsMut<Head> for Header {
    fn as_mut(&mut self) -> &mut Head {
        &mut self.head
    }
}

struct Centre<T> {
    chains: Chains<T>,
    slots: usize,
}

/// The address of a live segment. It borrows nothing, so its users say who may read and write.
#[repr(transparent)]
pub(super) struct Address<T>(NonNull<Centre<T>>);

impl<T> Clone for Address<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Address<T> {}

impl<T> Address<T> {
    /// # Safety
    ///
    /// The segment must be live, and `bucket` at most its number of buckets.
    #[inline]
    pub(super) unsafe fn header(self, bucket: usize) -> NonNull<Header> {
        // SAFETY: the headers follow the centre.
        unsafe { self.0.add(1).cast::<Header>().add(bucket) }
    }

    /// # Safety
    ///
    /// The segment must be live, and have this slot.
    #[inline]
    pub(super) unsafe fn slot(self, bucket: usize, lane: usize) -> NonNull<T> {
        // SAFETY: the slots end where the centre starts.
        unsafe { self.0.cast::<T>().sub(bucket * LANES).sub(lane).sub(1) }
    }

    /// Moves `value` into a slot, and returns the slot.
    ///
    /// # Safety
    ///
    /// The segment must be live, and have this slot, which must be otherwise unused.
    #[inline]
    pub(super) unsafe fn put(self, bucket: usize, lane: usize, value: T) -> NonNull<T> {
        // SAFETY: the caller's promise.
        unsafe {
            let slot = self.slot(bucket, lane);
            sanitizer::unpoison(slot);
            slot.write(value);
            slot
        }
    }

    /// Moves the value out of a slot.
    ///
    /// # Safety
    ///
    /// The segment must be live, and the slot initialised. It is uninitialised afterwards.
    #[inline]
    pub(super) unsafe fn take(self, bucket: usize, lane: usize) -> T {
        // SAFETY: the caller's promise.
        unsafe {
            let slot = self.slot(bucket, lane);
            let value = slot.read();
            sanitizer::poison(slot, 1);
            value
        }
    }

    /// # Safety
    ///
    /// The segment must be live, and its chains unchanged, for `'a`.
    #[inline]
    pub(super) unsafe fn chains<'a>(self) -> &'a Chains<T> {
        // SAFETY: the caller's promise.
        unsafe { &self.0.as_ref().chains }
    }

    /// # Safety
    ///
    /// The segment must be live, and its headers and chains otherwise unused, for `'a`.
    #[inline]
    pub(super) unsafe fn parts<'a>(mut self) -> (&'a mut [Header], &'a mut Chains<T>) {
        // SAFETY: the caller's promise; the headers and the centre do not overlap.
        unsafe {
            let headers = self.header(0).as_ptr();
            let Centre { chains, slots } = self.0.as_mut();
            (slice::from_raw_parts_mut(headers, slots.div_ceil(LANES)), chains)
        }
    }
}

/// Owns a segment and its entries.
#[repr(transparent)]
pub(super) struct Segment<T>(Address<T>, PhantomData<T>);

// SAFETY: a segment owns its entries as a `Vec` does, and shares nothing.
unsafe impl<T: Send> Send for Segment<T> {}
// SAFETY: nothing changes through a shared reference.
unsafe impl<T: Sync> Sync for Segment<T> {}

impl<T: UnwindSafe> UnwindSafe for Segment<T> {}

impl<T> Segment<T> {
    /// Returns the layout of a segment, and the offset of its centre.
    pub(super) fn layout(slots: usize) -> Result<(Layout, usize), TryReserveError> {
        let layout = || {
            let (layout, centre) = Layout::array::<T>(slots)?.extend(Layout::new::<Centre<T>>())?;
            let (layout, _) = layout.extend(Layout::array::<Header>(slots.div_ceil(LANES))?)?;
            Ok((layout, centre))
        };
        layout().map_err(|_: core::alloc::LayoutError| TryReserveError::CapacityOverflow)
    }

    /// Allocates an empty segment. `slots` is a power of two.
    pub(super) fn new(slots: usize) -> Result<Self, TryReserveError> {
        assert!(slots.is_power_of_two() && slots <= SEGMENT_SLOTS);
        let (layout, centre) = Self::layout(slots)?;
        // SAFETY: the layout has a centre, so it is not empty.
        let block = NonNull::new(unsafe { alloc(layout) });
        let block = block.ok_or(TryReserveError::AllocError { layout })?;
        let header = Header { tags: Tags::vacant(slots), head: Head::EMPTY };
        // SAFETY: these are the places that `layout` made room for. The centre's offset is a
        // multiple of both its alignment and a slot's, so the slots below it are aligned too.
        unsafe {
            sanitizer::poison(block, centre);
            let address = Address(block.add(centre).cast());
            address.0.write(Centre { chains: Chains::new(), slots });
            for bucket in 0..slots.div_ceil(LANES) {
                address.header(bucket).write(header);
            }
            Ok(Self(address, PhantomData))
        }
    }

    #[inline]
    pub(super) fn address(&self) -> Address<T> {
        self.0
    }

    fn slots(&self) -> usize {
        // SAFETY: the centre is initialised, and `self` is borrowed.
        unsafe { self.0.0.as_ref().slots }
    }

    #[inline]
    pub(super) fn chains(&self) -> &Chains<T> {
        // SAFETY: `self` is borrowed.
        unsafe { self.0.chains() }
    }

    pub(super) fn chains_mut(&mut self) -> &mut Chains<T> {
        // SAFETY: `self` is borrowed mutably.
        unsafe { self.0.parts().1 }
    }

    #[inline]
    pub(super) fn headers(&self) -> &[Header] {
        // SAFETY: `new` wrote this many headers, and `self` is borrowed.
        unsafe { slice::from_raw_parts(self.0.header(0).as_ptr(), self.slots().div_ceil(LANES)) }
    }

    fn own_layout(&self) -> (Layout, usize) {
        Self::layout(self.slots()).expect("the layout was valid when it was allocated")
    }

    pub(super) fn heap_bytes(&self) -> usize {
        self.own_layout().0.size() + self.chains().heap_bytes()
    }

    /// Takes out any entry in bucket `*from` or later, and advances `from` past empty buckets.
    ///
    /// This leaves the chains' links stale, so the segment is then only good for emptying.
    #[inline]
    pub(super) fn take_any(&mut self, from: &mut usize) -> Option<T> {
        // SAFETY: `self` is borrowed mutably.
        let (headers, chains) = unsafe { self.0.parts() };
        while let Some(header) = headers.get_mut(*from) {
            if let Some(lane) = header.tags.occupied().next() {
                header.tags.set(lane, Tag::EMPTY);
                // SAFETY: the tag was occupied, and no longer claims the value.
                return Some(unsafe { self.0.take(*from, lane) });
            }
            *from += 1;
        }
        chains.nodes.pop().map(|node| node.value)
    }

    /// Takes out the entries of some buckets, each with its bucket and its tag.
    #[inline]
    pub(super) fn drain(&mut self, buckets: Range<usize>, mut take: impl FnMut(usize, Tag, T)) {
        let mut slots = Slots::within(self, buckets.clone());
        // SAFETY: `self` is borrowed mutably, and only tags that have come up are changed. Each then no
        // longer claims its value.
        unsafe {
            while let Some((group, nth)) = slots.next_place() {
                let (bucket, lane) = (group + nth / LANES, nth % LANES);
                let tags = &mut self.0.header(bucket).as_mut().tags;
                let tag = tags.get(lane);
                tags.set(lane, Tag::EMPTY);
                take(bucket, tag, self.0.take(bucket, lane));
            }
        }
        // SAFETY: `self` is borrowed mutably.
        let (headers, chains) = unsafe { self.0.parts() };
        for bucket in if chains.nodes.is_empty() { 0..0 } else { buckets } {
            while headers[bucket].head.first().is_some() {
                let node = chains.pop(headers, bucket);
                take(bucket, node.tag, node.value);
            }
        }
    }

    /// Drops every entry. If that panics, the segment is only good for dropping.
    pub(super) fn clear(&mut self) {
        let mut from = 0;
        while core::mem::needs_drop::<T>() && self.take_any(&mut from).is_some() {}
        let slots = self.slots();
        // SAFETY: `self` is borrowed mutably, and what is left in its slots needs no drop.
        let (headers, chains) = unsafe {
            sanitizer::poison(self.0.0.cast::<T>().sub(slots), slots);
            self.0.parts()
        };
        headers.fill(Header { tags: Tags::vacant(slots), head: Head::EMPTY });
        chains.nodes.clear();
    }
}

impl<T: Clone> Clone for Segment<T> {
    fn clone(&self) -> Self {
        let copy = Self::new(self.slots()).unwrap_or_else(|error| error.raise());
        // SAFETY: nothing else knows of `copy`.
        let (headers, chains) = unsafe { copy.0.parts() };
        *chains = self.chains().clone();
        let mut slots = Slots::of(self);
        // SAFETY: the source is borrowed, and the copy has the same slots.
        while let Some((group, nth)) = unsafe { slots.next_place() } {
            // SAFETY: as above, and that slot is occupied.
            unsafe { copy.0.put(group, nth, self.0.slot(group, nth).as_ref().clone()) };
            // A panic then drops exactly the finished clones.
            if core::mem::needs_drop::<T>() {
                let (bucket, lane) = (group + nth / LANES, nth % LANES);
                headers[bucket].tags.set(lane, self.headers()[bucket].tags.get(lane));
            }
        }
        headers.copy_from_slice(self.headers());
        copy
    }
}

impl<T> Drop for Segment<T> {
    fn drop(&mut self) {
        /// Finishes the job even if an entry's `drop` panics.
        struct Rest<'a, T>(&'a mut Segment<T>, Slots<T>);

        impl<T> Rest<'_, T> {
            fn drop_slots(&mut self) {
                // SAFETY: the segment is live, and each occupied slot comes up once.
                unsafe {
                    while let Some(slot) = self.1.next() {
                        slot.drop_in_place();
                    }
                }
            }
        }

        impl<T> Drop for Rest<'_, T> {
            fn drop(&mut self) {
                self.drop_slots();
                let (layout, offset) = self.0.own_layout();
                let centre = self.0.0.0;
                // SAFETY: this undoes `new`, and the segment is not used again. The chains are
                // moved out first and dropped last.
                unsafe {
                    let _chains = centre.read();
                    dealloc(centre.cast::<u8>().sub(offset).as_ptr(), layout);
                }
            }
        }

        let slots = if core::mem::needs_drop::<T>() { Slots::of(self) } else { Slots::none() };
        Rest(self, slots).drop_slots();
    }
}

/// Walks the occupied slots of a segment, without borrowing it.
///
/// It reads the tags of four buckets at a time. The end of each such group is a branch that no processor
/// can predict, and costs as much as several entries do.
pub(super) struct Slots<T> {
    address: Address<T>,
    /// The first bucket of the group.
    group: usize,
    /// That bucket's first slot.
    first: NonNull<T>,
    /// A bit for each slot of the group that is still to come.
    occupied: u64,
    next: usize,
    end: usize,
}

impl<T> Slots<T> {
    pub(super) fn none() -> Self {
        Self {
            address: Address(NonNull::dangling()),
            group: 0,
            first: NonNull::dangling(),
            occupied: 0,
            next: 0,
            end: 0,
        }
    }

    #[inline]
    pub(super) fn of(segment: &Segment<T>) -> Self {
        Self::within(segment, 0..SEGMENT_BUCKETS)
    }

    /// Walks those of `buckets` that the segment has.
    #[inline]
    pub(super) fn within(segment: &Segment<T>, buckets: Range<usize>) -> Self {
        let end = buckets.end.min(segment.headers().len());
        Self { address: segment.0, next: buckets.start, end, ..Self::none() }
    }

    /// Returns a bucket, and the number of a slot from that bucket's first. It may be beyond sixteen.
    ///
    /// # Safety
    ///
    /// The segment must be live, with the tags still to come as they were when the walk began.
    #[inline(always)]
    pub(super) unsafe fn next_place(&mut self) -> Option<(usize, usize)> {
        while self.occupied == 0 {
            if self.next >= self.end {
                return None;
            }
            let left = self.end - self.next;
            let of = |nth: usize| {
                // SAFETY: the bucket is below `end`.
                let header = unsafe { self.address.header(self.next + nth).as_ref() };
                u64::from(header.tags.occupied().bits()) << (nth * LANES)
            };
            let (occupied, count) =
                if left >= 4 { (of(0) | of(1) | of(2) | of(3), 4) } else { (of(0), 1) };
            // SAFETY: the bucket is below `end`, and every bucket has a first slot.
            self.first = unsafe { self.address.slot(self.next, 0) };
            (self.occupied, self.group, self.next) = (occupied, self.next, self.next + count);
        }
        let nth = self.occupied.trailing_zeros() as usize;
        self.occupied &= self.occupied - 1;
        Some((self.group, nth))
    }

    /// # Safety
    ///
    /// As for [`next_place`](Self::next_place).
    #[inline(always)]
    pub(super) unsafe fn next(&mut self) -> Option<NonNull<T>> {
        // SAFETY: the caller's promise, and an occupied slot exists.
        unsafe { self.next_place().map(|(_, nth)| self.first.sub(nth)) }
    }
}

impl<T> Clone for Slots<T> {
    fn clone(&self) -> Self {
        Self { ..*self }
    }
}
