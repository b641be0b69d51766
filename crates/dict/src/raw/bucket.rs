//! One bucket: sixteen slots, and a chain that is empty unless they are all taken.

#![allow(unsafe_code)]

use core::marker::PhantomData;
use core::ptr::NonNull;

use super::array::Totals;
use super::chain::{Chains, Node};
use super::segment::{Address, Header, Segment};
use crate::tags::{LANES, Lanes, Tag, Tags, prefetch};

const CACHE_LINE: usize = 64;

/// Starts loading both ends of a value, which can lie in two cache lines.
#[inline]
fn prefetch_whole<T>(value: *const T) {
    prefetch(value);
    prefetch(value.wrapping_add(1).wrapping_byte_sub(1));
}

/// Where a bucket keeps an entry. It holds until the segment next changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    /// One of the bucket's own slots.
    Lane(usize),
    /// One of the segment's overflow nodes.
    Node(usize),
}

/// A shared view of a bucket.
pub(crate) struct Bucket<'a, T> {
    address: Address<T>,
    index: usize,
    borrow: PhantomData<&'a Segment<T>>,
}

impl<T> Clone for Bucket<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Bucket<'_, T> {}

// SAFETY: this is a `&Segment<T>` and an index.
unsafe impl<T: Sync> Send for Bucket<'_, T> {}
// SAFETY: as above.
unsafe impl<T: Sync> Sync for Bucket<'_, T> {}

impl<'a, T> Bucket<'a, T> {
    /// # Safety
    ///
    /// `index` must be below the segment's number of buckets.
    #[inline]
    pub(super) unsafe fn new(segment: &'a Segment<T>, index: usize) -> Self {
        Self { address: segment.address(), index, borrow: PhantomData }
    }

    #[inline]
    fn header(self) -> &'a Header {
        // SAFETY: the index is in range, and the segment is borrowed.
        unsafe { self.address.header(self.index).as_ref() }
    }

    #[inline]
    fn chains(self) -> &'a Chains<T> {
        // SAFETY: the segment is borrowed.
        unsafe { self.address.chains() }
    }

    /// Returns an occupied slot, or `None` for any other.
    #[inline]
    fn slot(self, lane: usize) -> Option<NonNull<T>> {
        let occupied = self.header().tags.get(lane).is_occupied();
        // SAFETY: an occupied slot exists.
        occupied.then(|| unsafe { self.address.slot(self.index, lane) })
    }

    #[inline]
    pub(crate) fn get(self, place: Place) -> Option<&'a T> {
        match place {
            // SAFETY: an occupied slot is initialised.
            Place::Lane(lane) => self.slot(lane).map(|slot| unsafe { slot.as_ref() }),
            Place::Node(node) => self.chains().nodes.get(node).map(|node| &node.value),
        }
    }

    #[inline(always)]
    pub(crate) fn find(self, hash: u64, eq: impl FnMut(&T) -> bool) -> Option<(Place, &'a T)> {
        self.find_with(hash, eq, Self::prefetch_slots)
    }

    /// Does `find` with another way to load the slots, which runs if any tag matches.
    #[inline(always)]
    pub(crate) fn find_with(
        self,
        hash: u64,
        mut eq: impl FnMut(&T) -> bool,
        prefetch: impl FnOnce(Self),
    ) -> Option<(Place, &'a T)> {
        let (header, tag) = (self.header(), Tag::of(hash));
        let mut matches = header.tags.matching(tag);
        if let Some(mut lane) = matches.next() {
            prefetch(self);
            loop {
                // SAFETY: a hash's tag is an occupied one, so the slot is initialised.
                let value = unsafe { self.address.slot(self.index, lane).as_ref() };
                if eq(value) {
                    return Some((Place::Lane(lane), value));
                }
                core::hint::cold_path();
                let Some(next) = matches.next() else { break };
                lane = next;
            }
        }
        if !header.head.may_hold(tag) {
            return None;
        }
        self.find_chained(tag, eq)
    }

    #[cold]
    fn find_chained(self, tag: Tag, mut eq: impl FnMut(&T) -> bool) -> Option<(Place, &'a T)> {
        let mut chain = self.chains().walk(self.header().head);
        let (index, node) = chain.find(|(_, node)| node.tag == tag && eq(&node.value))?;
        Some((Place::Node(index), &node.value))
    }

    /// Starts loading the slots that most entries lie in, which are the low ones.
    ///
    /// The address does not depend on the tags. So a processor that predicts a match gets here
    /// while it still waits for them, and the two cache misses overlap. One that predicts none
    /// loads nothing.
    #[inline]
    pub(crate) fn prefetch_slots(self) {
        // SAFETY: every bucket has a first slot.
        let first = unsafe { self.address.slot(self.index, 0) }.as_ptr();
        for line in 0..(12 * size_of::<T>()).div_ceil(CACHE_LINE).min(3) {
            prefetch(first.wrapping_byte_sub(line * CACHE_LINE));
        }
    }

    /// Starts loading the slot that an insert is most likely to fill.
    #[inline]
    pub(crate) fn prefetch_vacancy(self) {
        // SAFETY: every bucket has a first slot.
        prefetch(unsafe { self.address.slot(self.index, 0) }.as_ptr().wrapping_sub(10));
    }

    /// Starts loading the tags.
    #[inline]
    pub(crate) fn prefetch_header(self) {
        prefetch_whole(self.header());
    }

    /// Starts loading the first entry that `find` would compare.
    #[inline]
    pub(crate) fn prefetch_match(self, hash: u64) {
        if let Some(lane) = self.header().tags.matching(Tag::of(hash)).next() {
            // SAFETY: an occupied slot exists.
            prefetch_whole(unsafe { self.address.slot(self.index, lane) }.as_ptr());
        }
    }

    /// Visits the entries in the slots, lowest first, and then the chain, newest first.
    #[inline]
    pub(crate) fn for_each(self, mut visit: impl FnMut(&'a T)) {
        for lane in self.header().tags.occupied() {
            // SAFETY: an occupied slot is initialised.
            visit(unsafe { self.address.slot(self.index, lane).as_ref() });
        }
        if self.header().head.first().is_some() {
            self.chains().walk(self.header().head).for_each(|(_, node)| visit(&node.value));
        }
    }

    #[inline]
    pub(crate) fn occupied(self) -> Lanes {
        self.header().tags.occupied()
    }

    /// Returns the number of entries on the chain.
    #[inline]
    pub(crate) fn chained(self) -> usize {
        self.header().head.first().map_or(0, |_| self.chains().walk(self.header().head).count())
    }

    pub(crate) fn len(self) -> usize {
        self.header().tags.occupied().count() + self.chained()
    }
}

/// An exclusive view of a bucket.
pub(crate) struct BucketMut<'a, T> {
    address: Address<T>,
    index: usize,
    totals: &'a mut Totals,
    borrow: PhantomData<&'a mut Segment<T>>,
}

impl<'a, T> BucketMut<'a, T> {
    /// # Safety
    ///
    /// `index` must be below the segment's number of buckets.
    #[inline]
    pub(super) unsafe fn new(
        segment: &'a mut Segment<T>,
        index: usize,
        totals: &'a mut Totals,
    ) -> Self {
        Self { address: segment.address(), index, totals, borrow: PhantomData }
    }

    #[inline]
    pub(crate) fn shared(&self) -> Bucket<'_, T> {
        Bucket { address: self.address, index: self.index, borrow: PhantomData }
    }

    #[inline]
    fn tags(&mut self) -> &mut Tags {
        // SAFETY: the index is in range, and the segment is borrowed mutably.
        unsafe { &mut self.address.header(self.index).as_mut().tags }
    }

    #[inline]
    pub(crate) fn into_mut(self, place: Place) -> Option<&'a mut T> {
        // SAFETY: the entry is initialised, and `self` gives up its borrow.
        self.into_pointer(place).map(|mut entry| unsafe { entry.as_mut() })
    }

    /// Returns a pointer to an entry, and leaves any pointers to other entries valid.
    #[inline]
    pub(super) fn into_pointer(self, place: Place) -> Option<NonNull<T>> {
        match place {
            Place::Lane(lane) => self.shared().slot(lane),
            // SAFETY: the segment is borrowed mutably, and the node is in range.
            Place::Node(node) => unsafe {
                let nodes = &mut self.address.parts().1.nodes;
                let node = (node < nodes.len()).then(|| nodes.as_mut_ptr().add(node))?;
                NonNull::new(&raw mut (*node).value)
            },
        }
    }

    #[inline]
    pub(crate) fn insert(mut self, tag: Tag, value: T) -> (Place, &'a mut T) {
        let Some(lane) = self.tags().matching(Tag::EMPTY).next() else {
            // Passing the fields one by one keeps them in registers on the common path.
            return Self::overflow(self.address, self.index, self.totals, tag, value);
        };
        self.tags().set(lane, tag);
        // SAFETY: an empty slot exists, and `self` gives up its borrow.
        (Place::Lane(lane), unsafe { self.address.put(self.index, lane, value).as_mut() })
    }

    #[cold]
    fn overflow(
        address: Address<T>,
        index: usize,
        totals: &mut Totals,
        tag: Tag,
        value: T,
    ) -> (Place, &'a mut T) {
        // SAFETY: the bucket that these came from has given up its borrow.
        let (headers, chains) = unsafe { address.parts() };
        let before = chains.heap_bytes();
        chains.push(headers, index, tag, value);
        totals.note(before, chains);
        let node = chains.nodes.len() - 1;
        (Place::Node(node), &mut chains.nodes[node].value)
    }

    /// Removes an entry. A slot that it frees goes to the newest entry on the chain.
    #[inline]
    pub(crate) fn remove(mut self, place: Place) -> Option<T> {
        let lane = match place {
            Place::Lane(lane) => lane,
            Place::Node(node) => return Some(self.unchain(node).value),
        };
        let slot = self.shared().slot(lane)?;
        if let Some(newest) = self.shared().header().head.first() {
            let node = self.unchain(newest);
            self.tags().set(lane, node.tag);
            // SAFETY: the slot is occupied before and after.
            return Some(unsafe { slot.replace(node.value) });
        }
        self.tags().set(lane, Tag::EMPTY);
        // SAFETY: the tag was occupied, and no longer claims the value.
        Some(unsafe { self.address.take(self.index, lane) })
    }

    #[cold]
    fn unchain(&mut self, node: usize) -> Node<T> {
        // SAFETY: the segment is borrowed mutably, and the references end with this call.
        let (headers, chains) = unsafe { self.address.parts() };
        let before = chains.heap_bytes();
        let node = chains.remove(headers, node);
        chains.trim();
        self.totals.note(before, chains);
        node
    }

    /// Takes out the entries in the slots, lowest first.
    #[inline]
    pub(super) fn drain_slots(&mut self, mut take: impl FnMut(Tag, T)) {
        for lane in self.tags().occupied() {
            let tag = self.tags().get(lane);
            self.tags().set(lane, Tag::EMPTY);
            // SAFETY: the tag was occupied, and no longer claims the value.
            take(tag, unsafe { self.address.take(self.index, lane) });
        }
    }

    /// Takes out the entries on the chain, newest first.
    #[inline]
    pub(super) fn drain_chain(&mut self, mut take: impl FnMut(Tag, T)) {
        while self.shared().header().head.first().is_some() {
            // SAFETY: the segment is borrowed mutably, and the references end before `take` runs.
            let (headers, chains) = unsafe { self.address.parts() };
            let node = chains.pop(headers, self.index);
            take(node.tag, node.value);
        }
    }

    /// Deals the entries in the slots to two empty buckets, as `side` says of each in turn.
    ///
    /// This is what doubling spends its time on. Counting the free slots, instead of searching for
    /// them, leaves no branch to mispredict and no wide load waiting on a narrow store.
    ///
    /// # Safety
    ///
    /// Nothing else may use the two halves during the call.
    #[inline]
    pub(super) unsafe fn split_slots(
        &mut self,
        halves: [Bucket<'_, T>; 2],
        mut side: impl FnMut() -> bool,
    ) {
        let vacant = Tags::vacant(LANES);
        assert!(halves.iter().all(|half| half.header().tags == vacant));
        let (mut low, mut high) = (0, 0);
        self.drain_slots(|tag, value| {
            let side = side();
            let half = halves[usize::from(side)];
            let lane = core::hint::select_unpredictable(side, high, low) % LANES;
            (low, high) = (low + usize::from(!side), high + usize::from(side));
            // SAFETY: each half has all sixteen slots, and the caller lends it exclusively.
            unsafe {
                half.address.put(half.index, lane, value);
                half.address.header(half.index).as_mut().tags.set(lane, tag);
            }
        });
    }
}
