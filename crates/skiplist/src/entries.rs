//! One node's entries: an array of keys and an array of values in one allocation.
//!
//! ```text
//! | spare | keys | spare | spare | values | spare |
//!         ^ start                ^ start
//! ```
//!
//! There is spare room at both ends, so a change moves whichever side of it is shorter, and taking
//! the first entry moves nothing. The allocation follows the length in small steps, so a half-full
//! node costs half as much.
//!
//! A `SkipList` keeps its scores as the keys, and its members as the values.
//!
//! This compares nothing and checks every index, so no `Ord` can make it misbehave.

#![allow(unsafe_code)]

use alloc::alloc::{Layout, alloc, dealloc, handle_alloc_error};
use core::hint::select_unpredictable;
use core::ops::Range;
use core::ptr::{self, NonNull};
use core::{mem, slice};

/// The most entries that a node of any type holds.
const MAX_CAPACITY: usize = 512;

/// A short sequence of keys and values.
///
/// `start + len <= capacity <= MAX_CAPACITY`, and in both arrays exactly the slots `start..start + len`
/// are initialised.
pub(crate) struct Entries<K, V> {
    /// Allocated with `layout(capacity)`, or dangling if that is empty. The pointee type is there
    /// for its alignment and variance; no pair is stored.
    block: NonNull<(K, V)>,
    start: u16,
    len: u16,
    capacity: u16,
}

// SAFETY: `Entries` owns its keys and values, as a `Vec` would.
unsafe impl<K: Send, V: Send> Send for Entries<K, V> {}
// SAFETY: a shared `Entries` gives out only shared references to them.
unsafe impl<K: Sync, V: Sync> Sync for Entries<K, V> {}

/// Returns the smallest capacity that holds `len` entries.
fn capacity_for(len: usize) -> usize {
    assert!(len <= MAX_CAPACITY, "a node is overfull");
    match len {
        0..=16 => len.next_power_of_two().max(2),
        17..=256 => len.next_multiple_of(16),
        _ => len.next_multiple_of(32),
    }
}

/// The same position in both arrays.
struct Slot<K, V>(*mut K, *mut V);

impl<K, V> Slot<K, V> {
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

impl<K, V> Entries<K, V> {
    /// A node this long splits before it takes an entry anywhere but at an end of the list. Longer
    /// nodes make a change move more; shorter ones make so many towers that they leave the cache.
    pub(crate) const SPLIT_LEN: usize = match size_of::<K>() + size_of::<V>() {
        0..=16 => 256,
        17..=40 => 128,
        41..=128 => 64,
        _ => 32,
    };

    /// The most entries that a node holds. Only input that is in order fills one so far.
    pub(crate) const MAX_LEN: usize = 2 * Self::SPLIT_LEN;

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
            Layout::array::<K>(capacity).and_then(|s| s.extend(Layout::array::<V>(capacity)?));
        both.expect("capacity overflow").0
    }

    /// Returns where the values begin, as `layout` has it.
    #[inline]
    fn values_offset(&self) -> usize {
        (self.capacity() * size_of::<K>()).next_multiple_of(align_of::<V>())
    }

    /// Returns pointers to slot `index`, which are in bounds if `index <= capacity`.
    #[inline]
    fn slot(&self, index: usize) -> Slot<K, V> {
        let block = self.block.as_ptr();
        let values = block.wrapping_byte_add(self.values_offset());
        Slot(block.cast::<K>().wrapping_add(index), values.cast::<V>().wrapping_add(index))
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
        self.values_offset() + self.capacity() * size_of::<V>()
    }

    #[inline]
    pub(crate) fn keys(&self) -> &[K] {
        // SAFETY: these slots are initialised, and borrowed with `self`.
        unsafe { slice::from_raw_parts(self.slot(self.start()).0, self.len()) }
    }

    #[inline]
    pub(crate) fn values(&self) -> &[V] {
        // SAFETY: these slots are initialised, and borrowed with `self`.
        unsafe { slice::from_raw_parts(self.slot(self.start()).1, self.len()) }
    }

    #[inline]
    pub(crate) fn get(&self, index: usize) -> (&K, &V) {
        (&self.keys()[index], &self.values()[index])
    }

    #[inline]
    pub(crate) fn get_mut(&mut self, index: usize) -> (&mut K, &mut V) {
        assert!(index < self.len());
        let slot = self.slot(self.start() + index);
        // SAFETY: the slot is initialised, and borrowed exclusively with `self`.
        unsafe { (&mut *slot.0, &mut *slot.1) }
    }

    /// Points to the first entry. It makes no reference, so it disturbs none that is lent out.
    #[inline]
    pub(crate) fn as_ptrs(&self) -> (*const K, *mut V) {
        let slot = self.slot(self.start());
        (slot.0, slot.1)
    }

    #[inline]
    pub(crate) fn push(&mut self, key: K, value: V) {
        self.insert(self.len(), key, value);
    }

    #[inline]
    pub(crate) fn insert(&mut self, index: usize, key: K, value: V) {
        let (start, len) = (self.start(), self.len());
        assert!(index <= len);
        let (has_front, has_back) = (start > 0, start + len < self.capacity());
        // Near the middle, moving the longer side costs less than sharing out the room afresh.
        // Which side is shorter is a toss-up, so nothing here branches on it.
        let to_front = has_front & ((index < len - index) | !has_back);
        let (from, to, count) = select_unpredictable(
            to_front,
            (start, start.wrapping_sub(1), index),
            (start + index, start + index + 1, len - index),
        );
        if !(has_front | has_back) | (count > len - len / 8) {
            return self.spread_and_insert(index, key, value);
        }
        // SAFETY: there is a spare slot on the side that moves, which leaves a gap at `index`.
        unsafe {
            if count > 0 {
                self.slot(from).copy_to(self.slot(to), count);
            }
            self.start -= u16::from(to_front);
            self.fill_gap(index, key, value);
        }
    }

    /// Inserts where the nearer end has no room, by sharing out the spare room afresh.
    #[inline(never)]
    fn spread_and_insert(&mut self, index: usize, key: K, value: V) {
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
        unsafe { self.fill_gap(index, key, value) };
    }

    /// Completes an insert.
    ///
    /// # Safety
    ///
    /// The `len + 1` slots from `start` must be in bounds, and all but the one at `index` initialised.
    #[inline]
    unsafe fn fill_gap(&mut self, index: usize, key: K, value: V) {
        let gap = self.slot(self.start() + index);
        // SAFETY: the caller's promise.
        unsafe {
            gap.0.write(key);
            gap.1.write(value);
        }
        self.len += 1;
    }

    /// Removes an entry, and keeps the capacity.
    #[inline]
    pub(crate) fn remove(&mut self, index: usize) -> (K, V) {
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
        let (from, to, count, shift) = select_unpredictable(
            gap.start < after,
            (start, start + gap.len(), gap.start, gap.len()),
            (start + gap.end, start + gap.start, after, 0),
        );
        if count > 0 {
            // SAFETY: both runs lie among the entries.
            unsafe { self.slot(from).copy_to(self.slot(to), count) };
        }
        self.start += shift as u16;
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

    fn drop_in_order(&mut self) {
        while mem::needs_drop::<(K, V)>() && self.len() > 0 {
            drop(self.remove(0));
        }
    }

    /// Returns whether so much room is spare that it is worth a copy to give it back.
    #[inline]
    pub(crate) fn has_excess_capacity(&self) -> bool {
        self.capacity() - self.len() >= (self.capacity() / 8).max(32)
            || self.len() * 4 < self.capacity()
    }

    #[inline]
    pub(crate) fn trim(&mut self) {
        if self.has_excess_capacity() {
            *self = self.split_off(0..self.len());
        }
    }
}

impl<K: Clone, V: Clone> Clone for Entries<K, V> {
    fn clone(&self) -> Self {
        let mut copy = Self::with_capacity(self.len());
        for (key, value) in self.keys().iter().zip(self.values()) {
            copy.push(key.clone(), value.clone());
        }
        copy
    }
}

impl<K, V> Drop for Entries<K, V> {
    fn drop(&mut self) {
        /// Finishes the work even if a key's or a value's `drop` panics.
        struct Rest<'a, K, V>(&'a mut Entries<K, V>);

        impl<K, V> Drop for Rest<'_, K, V> {
            fn drop(&mut self) {
                self.0.drop_in_order();
                let layout = Entries::<K, V>::layout(self.0.capacity());
                if layout.size() > 0 {
                    // SAFETY: a block that is not empty was allocated with this layout.
                    unsafe { dealloc(self.0.block.as_ptr().cast(), layout) };
                }
            }
        }

        Rest(self).0.drop_in_order();
    }
}
