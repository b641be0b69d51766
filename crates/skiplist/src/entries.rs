//! One node's entries: an array of scores and an array of members in one allocation.
//!
//! ```text
//! | spare | scores | spare | spare | members | spare |
//!         ^ start                  ^ start
//! ```
//!
//! There is spare room at both ends, so a change moves whichever side of it is shorter, and taking
//! the first entry moves nothing. The allocation follows the length in small steps, so a half-full
//! node costs half as much.
//!
//! This is the crate's only unsafe code. It compares nothing and checks every index, so no mistake
//! above it, and no `Ord`, can make it misbehave.

#![allow(unsafe_code)]

use alloc::alloc::{Layout, alloc, dealloc, handle_alloc_error};
use core::ops::Range;
use core::ptr::{self, NonNull};
use core::{mem, slice};

/// The most entries that a node holds. Longer nodes make a change move more; shorter ones make so
/// many towers that they leave the cache.
pub(crate) const MAX_LEN: usize = 512;

/// A node gives its spare room back before it comes to this many entries.
const MAX_SPARE: usize = 64;

/// A short sequence of scores and members.
///
/// `start + len <= capacity <= MAX_LEN`, and in both arrays exactly the slots `start..start + len`
/// are initialised.
pub(crate) struct Entries<S, M> {
    /// Allocated with `layout(capacity)`, or dangling if that is empty. The pointee type is there
    /// for its alignment and variance; no pair is stored.
    block: NonNull<(S, M)>,
    start: u16,
    len: u16,
    capacity: u16,
}

// SAFETY: `Entries` owns its scores and members, as a `Vec` would.
unsafe impl<S: Send, M: Send> Send for Entries<S, M> {}
// SAFETY: a shared `Entries` gives out only shared references to them.
unsafe impl<S: Sync, M: Sync> Sync for Entries<S, M> {}

/// Returns the smallest capacity that holds `len` entries.
fn capacity_for(len: usize) -> usize {
    assert!(len <= MAX_LEN, "a node is overfull");
    match len {
        0..=16 => len.next_power_of_two().max(2),
        17..=256 => len.next_multiple_of(16),
        _ => len.next_multiple_of(32),
    }
}

/// The same position in both arrays.
struct Slot<S, M>(*mut S, *mut M);

impl<S, M> Slot<S, M> {
    /// Copies `count` entries from here to `to`.
    ///
    /// # Safety
    ///
    /// Both runs must lie within their arrays. They may overlap.
    #[inline]
    unsafe fn copy_to(self, to: Self, count: usize) {
        // SAFETY: the caller's promise.
        unsafe {
            ptr::copy(self.0, to.0, count);
            ptr::copy(self.1, to.1, count);
        }
    }
}

impl<S, M> Entries<S, M> {
    pub(crate) const fn new() -> Self {
        Self { block: NonNull::dangling(), start: 0, len: 0, capacity: 0 }
    }

    /// Makes an empty sequence with room to push `len` entries.
    pub(crate) fn with_capacity(len: usize) -> Self {
        let capacity = capacity_for(len);
        let layout = Self::layout(capacity);
        let block = if layout.size() == 0 {
            NonNull::dangling()
        } else {
            // SAFETY: the layout is not empty.
            let block = unsafe { alloc(layout) };
            NonNull::new(block.cast()).unwrap_or_else(|| handle_alloc_error(layout))
        };
        Self { block, start: 0, len: 0, capacity: capacity as u16 }
    }

    fn layout(capacity: usize) -> Layout {
        let both =
            Layout::array::<S>(capacity).and_then(|s| s.extend(Layout::array::<M>(capacity)?));
        both.expect("capacity overflow").0
    }

    /// Returns where the members begin, as `layout` has it.
    #[inline]
    fn members_offset(&self) -> usize {
        (self.capacity() * size_of::<S>()).next_multiple_of(align_of::<M>())
    }

    /// Returns pointers to slot `index`, which are in bounds if `index <= capacity`.
    #[inline]
    fn slot(&self, index: usize) -> Slot<S, M> {
        let block = self.block.as_ptr();
        let members = block.wrapping_byte_add(self.members_offset());
        Slot(block.cast::<S>().wrapping_add(index), members.cast::<M>().wrapping_add(index))
    }

    #[inline]
    fn start(&self) -> usize {
        self.start.into()
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.len.into()
    }

    #[inline]
    pub(crate) fn capacity(&self) -> usize {
        self.capacity.into()
    }

    #[inline]
    pub(crate) fn heap_bytes(&self) -> usize {
        self.members_offset() + self.capacity() * size_of::<M>()
    }

    #[inline]
    pub(crate) fn scores(&self) -> &[S] {
        // SAFETY: these slots are initialised, and borrowed with `self`.
        unsafe { slice::from_raw_parts(self.slot(self.start()).0, self.len()) }
    }

    #[inline]
    pub(crate) fn scores_mut(&mut self) -> &mut [S] {
        // SAFETY: these slots are initialised, and borrowed exclusively with `self`.
        unsafe { slice::from_raw_parts_mut(self.slot(self.start()).0, self.len()) }
    }

    #[inline]
    pub(crate) fn members(&self) -> &[M] {
        // SAFETY: these slots are initialised, and borrowed with `self`.
        unsafe { slice::from_raw_parts(self.slot(self.start()).1, self.len()) }
    }
}

impl<S: Copy, M> Entries<S, M> {
    #[inline]
    pub(crate) fn get(&self, index: usize) -> (S, &M) {
        (self.scores()[index], &self.members()[index])
    }

    #[inline]
    pub(crate) fn push(&mut self, score: S, member: M) {
        self.insert(self.len(), score, member);
    }

    #[inline]
    pub(crate) fn insert(&mut self, index: usize, score: S, member: M) {
        let (start, len) = (self.start(), self.len());
        assert!(index <= len);
        let front_is_shorter = index < len - index;
        if front_is_shorter && start > 0 {
            // SAFETY: there is a spare slot before the entries.
            unsafe { self.slot(start).copy_to(self.slot(start - 1), index) };
            self.start -= 1;
        } else if !front_is_shorter && start + len < self.capacity() {
            if index < len {
                let at = start + index;
                // SAFETY: there is a spare slot after the entries.
                unsafe { self.slot(at).copy_to(self.slot(at + 1), len - index) };
            }
        } else {
            return self.spread_and_insert(index, score, member);
        }
        // SAFETY: either branch left a gap at `index`.
        unsafe { self.fill_gap(index, score, member) };
    }

    /// Inserts where the nearer end has no room, by sharing out the spare room afresh.
    #[inline(never)]
    fn spread_and_insert(&mut self, index: usize, score: S, member: M) {
        let (old, len) = (self.start(), self.len());
        assert!(index <= len);
        let grown = (len == self.capacity()).then(|| Self::with_capacity(len + 1));
        let target = grown.as_ref().unwrap_or(self);
        let spare = target.capacity() - (len + 1);
        // An insert at one end is likely to be followed by more there.
        let new = match index {
            _ if index == len => 0,
            0 => spare,
            _ => spare / 2,
        };
        let front = (old, new, index);
        let back = (old + index, new + index + 1, len - index);
        // Within one block, the part that leads the way must move first.
        for (from, to, count) in if new < old { [front, back] } else { [back, front] } {
            // SAFETY: the sources are our entries, and `new + len + 1` is within the capacity.
            unsafe { self.slot(from).copy_to(target.slot(to), count) };
        }
        if let Some(mut grown) = grown {
            grown.len = mem::take(&mut self.len);
            *self = grown;
        }
        self.start = new as u16;
        // SAFETY: the two parts lie either side of a gap at `index`.
        unsafe { self.fill_gap(index, score, member) };
    }

    /// Completes an insert.
    ///
    /// # Safety
    ///
    /// The `len + 1` slots from `start` must be in bounds, and all but the one at `index` initialised.
    #[inline]
    unsafe fn fill_gap(&mut self, index: usize, score: S, member: M) {
        let gap = self.slot(self.start() + index);
        // SAFETY: the caller's promise.
        unsafe {
            gap.0.write(score);
            gap.1.write(member);
        }
        self.len += 1;
    }

    /// Removes an entry, and keeps the capacity.
    #[inline]
    pub(crate) fn remove(&mut self, index: usize) -> (S, M) {
        assert!(index < self.len());
        let slot = self.slot(self.start() + index);
        // SAFETY: the slot is initialised, and is forgotten as soon as it has been read.
        unsafe {
            let entry = (slot.0.read(), slot.1.read());
            self.close_gap(index..index + 1);
            entry
        }
    }

    /// Forgets the entries in `gap`, and moves the shorter side over them.
    ///
    /// # Safety
    ///
    /// `gap.start <= gap.end <= len`.
    #[inline]
    unsafe fn close_gap(&mut self, gap: Range<usize>) {
        let (start, after) = (self.start(), self.len() - gap.end);
        if gap.start < after {
            if gap.start > 0 {
                // SAFETY: both runs end at or before the end of the gap.
                unsafe { self.slot(start).copy_to(self.slot(start + gap.len()), gap.start) };
            }
            self.start += gap.len() as u16;
        } else if after > 0 {
            // SAFETY: both runs end at or before the end of the entries.
            unsafe { self.slot(start + gap.end).copy_to(self.slot(start + gap.start), after) };
        }
        self.len -= gap.len() as u16;
    }

    /// Moves `source`'s entries in `range` to the end of ours, where there must be room.
    fn take_from(&mut self, source: &mut Self, range: Range<usize>) {
        let end = self.start() + self.len();
        assert!(range.start <= range.end && range.end <= source.len());
        assert!(end + range.len() <= self.capacity());
        self.len += range.len() as u16;
        // SAFETY: both runs were just checked, and `source` forgets what we now own.
        unsafe {
            source.slot(source.start() + range.start).copy_to(self.slot(end), range.len());
            source.close_gap(range);
        }
    }

    /// Moves the entries in `range` to an allocation of their own.
    pub(crate) fn split_off(&mut self, range: Range<usize>) -> Self {
        let mut taken = Self::with_capacity(range.len());
        taken.take_from(self, range);
        taken
    }

    pub(crate) fn append(&mut self, mut other: Self) {
        let mut both = Self::with_capacity(self.len() + other.len());
        for part in [&mut *self, &mut other] {
            both.take_from(part, 0..part.len());
        }
        *self = both;
    }

    /// Returns whether so much room is spare that it is worth a copy to give it back.
    #[inline]
    pub(crate) fn has_excess_capacity(&self) -> bool {
        self.capacity() - self.len() >= MAX_SPARE || self.len() * 4 < self.capacity()
    }

    #[inline]
    pub(crate) fn trim(&mut self) {
        if self.has_excess_capacity() {
            *self = self.split_off(0..self.len());
        }
    }
}

impl<S: Copy, M: Clone> Clone for Entries<S, M> {
    fn clone(&self) -> Self {
        let mut copy = Self::with_capacity(self.len());
        for (&score, member) in self.scores().iter().zip(self.members()) {
            copy.push(score, member.clone());
        }
        copy
    }
}

impl<S, M> Drop for Entries<S, M> {
    fn drop(&mut self) {
        /// Frees the block even if a member's `drop` panics.
        struct Block(*mut u8, Layout);

        impl Drop for Block {
            fn drop(&mut self) {
                if self.1.size() > 0 {
                    // SAFETY: a block that is not empty was allocated with this layout.
                    unsafe { dealloc(self.0, self.1) };
                }
            }
        }

        let _block = Block(self.block.as_ptr().cast(), Self::layout(self.capacity()));
        let members = ptr::slice_from_raw_parts_mut(self.slot(self.start()).1, self.len());
        // SAFETY: the members are initialised and ours. Only `Copy` scores are ever stored.
        unsafe { members.drop_in_place() };
    }
}
