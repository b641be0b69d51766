//! One bucket: sixteen slots, and a chain that is empty unless they are all taken.

#![allow(unsafe_code)]

use core::hint::select_unpredictable;
use core::marker::PhantomData;
use core::mem;
use core::ptr::NonNull;

use super::array::Totals;
use super::chain::{Chains, Node};
use super::sanitizer;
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

    /// Finds the entry with this hash for which `eq` holds. `prefetch` runs if any tag matches.
    #[inline(always)]
    pub(crate) fn find(
        self,
        hash: u64,
        mut eq: impl FnMut(&T) -> bool,
        prefetch: impl FnOnce(Self),
    ) -> Option<(Place, &'a T)> {
        if let Some((lane, value)) = self.find_in_slots(hash, &mut eq, prefetch) {
            return Some((Place::Lane(lane), value));
        }
        if !self.header().head.may_hold(Tag::of(hash)) {
            return None;
        }
        self.find_chained(Tag::of(hash), eq)
    }

    /// Returns the first entry in the slots that has the tag of `hash`.
    #[inline(always)]
    pub(crate) fn first_match(self, hash: u64, prefetch: impl FnOnce(Self)) -> Option<&'a T> {
        let lane = self.header().tags.matching_hash(hash).next()?;
        prefetch(self);
        // SAFETY: a hash's tag is an occupied one, so the slot is initialised.
        Some(unsafe { self.address.slot(self.index, lane).as_ref() })
    }

    /// Returns whether an entry with this hash may be on the chain.
    #[inline(always)]
    pub(crate) fn may_chain(self, hash: u64) -> bool {
        self.header().head.may_hold(Tag::of(hash))
    }

    #[inline(always)]
    fn find_in_slots(
        self,
        hash: u64,
        mut eq: impl FnMut(&T) -> bool,
        prefetch: impl FnOnce(Self),
    ) -> Option<(usize, &'a T)> {
        let mut matches = self.header().tags.matching_hash(hash);
        let mut lane = matches.next()?;
        prefetch(self);
        loop {
            // SAFETY: a hash's tag is an occupied one, so the slot is initialised.
            let value = unsafe { self.address.slot(self.index, lane).as_ref() };
            if eq(value) {
                return Some((lane, value));
            }
            core::hint::cold_path();
            lane = matches.next()?;
        }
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
        if let Some(lane) = self.header().tags.matching_hash(hash).next() {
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

    /// Adds `value`, unless an entry is the `same`. Then it returns that entry, and `value` too.
    #[inline(always)]
    pub(crate) fn try_insert(
        mut self,
        hash: u64,
        value: T,
        same: impl Fn(&T, &T) -> bool,
    ) -> Result<(), (&'a mut T, T)> {
        let vacancy = self.tags().matching(Tag::EMPTY).next();
        if let Some((lane, _)) = self.shared().find_in_slots(hash, |it| same(&value, it), |_| ()) {
            // SAFETY: the slot is occupied, and `self` gives up its borrow.
            return Err((unsafe { self.address.slot(self.index, lane).as_mut() }, value));
        }
        // Only a full bucket has a chain.
        let Some(lane) = vacancy else {
            core::hint::cold_path();
            if let Some((place, _)) =
                self.shared().find_chained(Tag::of(hash), |it| same(&value, it))
            {
                return Err((self.into_mut(place).expect("the place is occupied"), value));
            }
            Self::overflow(self.address, self.index, self.totals, Tag::of(hash), value);
            return Ok(());
        };
        self.tags().set(lane, Tag::of(hash));
        // SAFETY: an empty slot exists.
        unsafe { self.address.put(self.index, lane, value) };
        Ok(())
    }

    /// Removes the entry with this hash for which `eq` holds.
    #[inline(always)]
    pub(crate) fn find_and_remove(
        mut self,
        hash: u64,
        eq: impl FnMut(&T) -> bool,
        prefetch: impl FnOnce(Bucket<'_, T>),
    ) -> Option<T> {
        match self.shared().find(hash, eq, prefetch)?.0 {
            Place::Lane(lane) if self.shared().header().head.first().is_none() => {
                self.tags().set(lane, Tag::EMPTY);
                // SAFETY: the tag was occupied, and no longer claims the value.
                Some(unsafe { self.address.take(self.index, lane) })
            }
            place => {
                core::hint::cold_path();
                self.remove(place)
            }
        }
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

    #[inline(always)]
    fn unchain(&mut self, node: usize) -> Node<T> {
        #[cold]
        fn unchain<T>(
            headers: &mut [Header],
            chains: &mut Chains<T>,
            totals: &mut Totals,
            node: usize,
        ) -> Node<T> {
            let before = chains.heap_bytes();
            let node = chains.remove(headers, node);
            chains.trim();
            totals.note(before, chains);
            node
        }

        // SAFETY: the segment is borrowed mutably, and the references end with this call.
        let (headers, chains) = unsafe { self.address.parts() };
        unchain(headers, chains, self.totals, node)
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

    /// Deals the entries to two empty buckets, as `is_high` says of each, and returns how many there
    /// were. If they do not fit in the slots there, or `is_high` panics, nothing has moved.
    ///
    /// This is what doubling spends its time on. Counting the free slots, instead of searching for
    /// them, leaves no branch to mispredict and no wide load waiting on a narrow store.
    ///
    /// # Safety
    ///
    /// The two halves must differ, and nothing else may use them during the call.
    #[inline]
    pub(super) unsafe fn split(
        &mut self,
        halves: [Bucket<'_, T>; 2],
        is_high: impl Fn(&T) -> bool,
    ) -> Option<usize> {
        let vacant = Tags::vacant(LANES);
        assert!(halves.iter().all(|half| half.header().tags == vacant));
        // SAFETY: each half has all sixteen slots.
        let [low, high] = halves.map(|half| unsafe { half.address.slot(half.index, 0) });

        // The copies own nothing until the halves get their tags.
        let (mut tags, mut lens) = ([vacant; 2], (0, 0));
        let mut copy = |tag, value: &T| {
            let is_high = is_high(value);
            let (first, len) = select_unpredictable(is_high, (high, lens.1), (low, lens.0));
            lens = (lens.0 + usize::from(!is_high), lens.1 + usize::from(is_high));
            tags[usize::from(is_high)].set(len % LANES, tag);
            // SAFETY: the slot exists and is empty, and the caller lends it exclusively.
            unsafe {
                let slot = first.sub(len % LANES);
                sanitizer::unpoison(slot);
                slot.copy_from_nonoverlapping(NonNull::from(value), 1);
            }
        };
        let from = self.shared();
        let header = from.header();
        for lane in header.tags.occupied() {
            // SAFETY: an occupied slot is initialised.
            copy(header.tags.get(lane), unsafe { from.address.slot(from.index, lane).as_ref() });
        }
        if header.head.first().is_some() {
            from.chains().walk(header.head).for_each(|(_, node)| copy(node.tag, &node.value));
            if lens.0.max(lens.1) > LANES {
                return None;
            }
            self.drain_chain(|_, value| mem::forget(value));
        }
        // SAFETY: the slots that these tags claim hold the copies, and the originals are given up.
        unsafe {
            self.forget_slots();
            for (half, tags) in halves.into_iter().zip(tags) {
                half.address.header(half.index).as_mut().tags = tags;
            }
        }
        Some(lens.0 + lens.1)
    }

    #[inline]
    fn forget_slots(&mut self) {
        if cfg!(redroot_asan) {
            self.drain_slots(|_, value| mem::forget(value));
        }
        self.tags().clear();
    }
}
