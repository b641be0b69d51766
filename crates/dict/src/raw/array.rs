//! A directory of segments, any of which may be missing.

#![allow(unsafe_code)]

use alloc::alloc::{Layout, alloc_zeroed};
use alloc::boxed::Box;
use alloc::vec::{self, Vec};
use core::iter::{self, Chain, Once};
use core::ops::Range;
use core::{ptr, slice};

use super::bucket::{Bucket, BucketMut, Place};
use super::chain::Chains;
use super::segment::{SEGMENT_BUCKETS, SEGMENT_SLOTS, Segment};
use crate::TryReserveError;
use crate::tags::{LANES, Tag};

/// The slots of a table that the processor's caches are likely to hold.
const CACHED_BYTES: usize = 4 << 20;

/// The number of slots in an array: zero, or a power of two from four up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Size {
    /// The number of buckets, less one.
    mask: u32,
    /// The slots in each bucket, which is sixteen unless there is only one bucket.
    width: u8,
}

impl Size {
    pub(crate) const ZERO: Self = Self { mask: 0, width: 0 };
    pub(crate) const MIN: Self = Self { mask: 0, width: 4 };

    /// Returns the smallest size with at least `slots` slots.
    pub(crate) fn at_least(slots: usize) -> Result<Self, TryReserveError> {
        let size = || {
            let slots = slots.max(Self::MIN.slots()).checked_next_power_of_two()?;
            let mask = u32::try_from((slots - 1) / LANES).ok()?;
            Some(Self { mask, width: slots.min(LANES) as u8 })
        };
        size().ok_or(TryReserveError::CapacityOverflow)
    }

    #[inline]
    pub(crate) fn buckets(self) -> usize {
        self.mask as usize + 1
    }

    #[inline]
    pub(crate) fn slots(self) -> usize {
        self.buckets() * usize::from(self.width)
    }

    /// Returns the bucket for a hash: its low bits.
    #[inline]
    pub(crate) fn index(self, hash: u64) -> usize {
        (hash as u32 & self.mask) as usize
    }

    #[inline]
    pub(crate) fn segments(self) -> usize {
        self.buckets().div_ceil(SEGMENT_BUCKETS)
    }

    fn segment_slots(self) -> usize {
        self.slots().min(SEGMENT_SLOTS)
    }
}

/// Running totals, which spare a walk over the segments.
#[derive(Clone, Copy)]
pub(super) struct Totals {
    bytes: usize,
    /// No segment has more overflow nodes than this.
    most_nodes: u32,
}

impl Totals {
    /// Records a change to chains that used to take `before` bytes.
    pub(super) fn note<T>(&mut self, before: usize, chains: &Chains<T>) {
        self.bytes = self.bytes - before + chains.heap_bytes();
        self.most_nodes = self.most_nodes.max(chains.nodes.len() as u32);
    }
}

/// The places of a directory, by value.
pub(super) type IntoSegments<T> =
    Chain<Once<Option<Segment<T>>>, vec::IntoIter<Option<Segment<T>>>>;

/// An array of at most one segment needs no directory.
#[derive(Clone)]
enum Directory<T> {
    One(Option<Segment<T>>),
    Many(Box<[Option<Segment<T>>]>),
}

impl<T> Directory<T> {
    fn new(segments: usize) -> Result<Self, TryReserveError> {
        if segments <= 1 {
            return Ok(Self::One(None));
        }
        let layout = Layout::array::<Option<Segment<T>>>(segments)
            .map_err(|_| TryReserveError::CapacityOverflow)?;
        // SAFETY: the layout is not empty. Zeroed pages let a huge directory appear at no cost.
        let block = unsafe { alloc_zeroed(layout) };
        if block.is_null() {
            return Err(TryReserveError::AllocError { layout });
        }
        // SAFETY: the block has this slice's layout. A segment is a transparent `NonNull`, so zeros
        // are `None`.
        Ok(Self::Many(unsafe {
            Box::from_raw(ptr::slice_from_raw_parts_mut(block.cast(), segments))
        }))
    }

    fn heap_bytes(&self) -> usize {
        match self {
            Self::One(_) => 0,
            Self::Many(all) => size_of_val::<[_]>(all),
        }
    }

    #[inline]
    fn all(&self) -> &[Option<Segment<T>>] {
        match self {
            Self::One(only) => slice::from_ref(only),
            Self::Many(all) => all,
        }
    }

    #[inline]
    fn all_mut(&mut self) -> &mut [Option<Segment<T>>] {
        match self {
            Self::One(only) => slice::from_mut(only),
            Self::Many(all) => all,
        }
    }
}

/// A power-of-two number of buckets, found by the low bits of a hash.
///
/// The directory has `size.segments()` places, and each segment has `size.segment_slots()` slots.
pub(crate) struct Array<T> {
    directory: Directory<T>,
    size: Size,
    totals: Totals,
}

impl<T> Array<T> {
    pub(crate) const fn empty() -> Self {
        let totals = Totals { bytes: 0, most_nodes: 0 };
        Self { directory: Directory::One(None), size: Size::ZERO, totals }
    }

    /// Makes an array with none of its segments yet.
    pub(crate) fn new(size: Size) -> Result<Self, TryReserveError> {
        Self::bytes_for(size).ok_or(TryReserveError::CapacityOverflow)?;
        let directory = Directory::new(size.segments())?;
        Ok(Self {
            totals: Totals { bytes: directory.heap_bytes(), most_nodes: 0 },
            directory,
            size,
        })
    }

    /// Returns the bytes that a complete array would take without overflow, if it could exist.
    pub(crate) fn bytes_for(size: Size) -> Option<usize> {
        let (segment, _) = Segment::<T>::layout(size.segment_slots()).ok()?;
        let place = if size.segments() > 1 { size_of::<Option<Segment<T>>>() } else { 0 };
        let bytes = (segment.size() + place).checked_mul(size.segments())?;
        isize::try_from(bytes).is_ok().then_some(bytes)
    }

    #[inline]
    pub(crate) fn size(&self) -> Size {
        self.size
    }

    #[inline]
    pub(crate) fn heap_bytes(&self) -> usize {
        self.totals.bytes
    }

    /// Returns whether it is likely to be too large for the processor's own caches. In a smaller one a
    /// prefetch only pushes out what will be needed.
    #[inline(always)]
    pub(crate) fn is_large(&self) -> bool {
        self.size.mask as usize >= CACHED_BYTES / LANES / size_of::<T>().max(1)
    }

    pub(super) fn segments(&self) -> &[Option<Segment<T>>] {
        self.directory.all()
    }

    pub(super) fn into_segments(self) -> IntoSegments<T> {
        match self.directory {
            Directory::One(only) => iter::once(only).chain(Vec::new()),
            Directory::Many(all) => iter::once(None).chain(all),
        }
    }

    /// Allocates a segment if it is missing.
    pub(crate) fn allocate(&mut self, segment: usize) -> Result<(), TryReserveError> {
        if let place @ None = &mut self.directory.all_mut()[segment] {
            self.totals.bytes +=
                place.insert(Segment::new(self.size.segment_slots())?).heap_bytes();
        }
        Ok(())
    }

    /// Allocates every segment that is missing.
    pub(crate) fn allocate_all(&mut self) -> Result<(), TryReserveError> {
        let segments = if self.size == Size::ZERO { 0 } else { self.size.segments() };
        (0..segments).try_for_each(|segment| self.allocate(segment))
    }

    /// Drops every entry, and frees nothing.
    pub(crate) fn clear(&mut self) {
        self.directory.all_mut().iter_mut().flatten().for_each(Segment::clear);
        self.totals.most_nodes = 0;
    }

    /// Allocates a segment if it is missing, and room for `additional` more overflow nodes in it.
    pub(crate) fn reserve_nodes(
        &mut self,
        segment: usize,
        additional: usize,
    ) -> Result<(), TryReserveError> {
        self.allocate(segment)?;
        if let Some(segment) = &mut self.directory.all_mut()[segment] {
            let chains = segment.chains_mut();
            let before = chains.heap_bytes();
            super::try_reserve(&mut chains.nodes, additional)?;
            self.totals.note(before, chains);
        }
        Ok(())
    }

    /// Frees a segment, with any entries in it.
    pub(crate) fn free(&mut self, segment: usize) {
        if let Some(segment) = self.directory.all_mut()[segment].take() {
            self.totals.bytes -= segment.heap_bytes();
        }
    }

    /// Returns the bucket for a hash, unless its segment is missing.
    #[inline]
    pub(crate) fn bucket(&self, hash: u64) -> Option<Bucket<'_, T>> {
        let index = self.size.index(hash);
        // SAFETY: the index is below the number of buckets, which the segments share equally.
        unsafe {
            let segment = self.directory.all().get_unchecked(index / SEGMENT_BUCKETS).as_ref()?;
            Some(Bucket::new(segment, index % SEGMENT_BUCKETS))
        }
    }

    #[inline]
    pub(crate) fn bucket_mut(&mut self, hash: u64) -> Option<BucketMut<'_, T>> {
        let index = self.size.index(hash);
        // SAFETY: as in `bucket`.
        unsafe {
            let place = self.directory.all_mut().get_unchecked_mut(index / SEGMENT_BUCKETS);
            Some(BucketMut::new(place.as_mut()?, index % SEGMENT_BUCKETS, &mut self.totals))
        }
    }

    /// Returns several entries, each named by its array, a hash and its place.
    ///
    /// # Panics
    ///
    /// Panics if two are the same.
    pub(crate) fn disjoint_mut<const N: usize>(
        mut arrays: [Option<&mut Self>; 2],
        wanted: [Option<(usize, u64, Place)>; N],
    ) -> [Option<&mut T>; N] {
        let found = wanted.map(|wanted| {
            let (side, hash, place) = wanted?;
            let array = arrays[side].as_mut()?;
            // Addresses would not tell entries apart if they have no size.
            let owner = match place {
                Place::Lane(_) => array.size.index(hash),
                Place::Node(_) => array.size.index(hash) / SEGMENT_BUCKETS,
            };
            Some(((side, owner, place), array.bucket_mut(hash)?.into_pointer(place)?))
        });
        for (count, (name, _)) in found.iter().flatten().enumerate() {
            let mut earlier = found.iter().flatten().take(count);
            assert!(earlier.all(|(other, _)| other != name), "two keys lead to the same entry");
        }
        // SAFETY: the entries are initialised and all different, and the arrays stay borrowed.
        found.map(|found| found.map(|(_, mut entry)| unsafe { entry.as_mut() }))
    }

    /// Moves a bucket's entries to another array, given their hashes in the order of `for_each`.
    ///
    /// Only the hash bits that the move reveals are used. So an entry whose hash has changed still
    /// lands in a segment that the caller expected.
    #[inline]
    pub(crate) fn move_bucket(&mut self, index: usize, hashes: &[u32], to: &mut Self) {
        let revealed = !self.size.mask;
        let Some(mut from) = self.bucket_mut(index as u64) else { return };
        let mut hashes = hashes.iter().map(|hash| u64::from(hash & revealed) | index as u64);
        let mut next = || hashes.next().unwrap_or(index as u64);
        let mut put = |tag, value| {
            to.bucket_mut(next()).expect("the segment is allocated").insert(tag, value);
        };
        from.drain_slots(&mut put);
        from.drain_chain(&mut put);
    }

    /// Moves a bucket's entries to an array of twice the size, and returns how many there were. It moves
    /// none if the array has another size, or if some would be chained there.
    #[inline]
    pub(crate) fn split_bucket(
        &mut self,
        index: usize,
        hasher: impl Fn(&T) -> u64,
        to: &mut Self,
    ) -> Option<usize> {
        let buckets = self.size.buckets();
        if to.size.buckets() != 2 * buckets {
            return None;
        }
        let halves = [to.bucket(index as u64)?, to.bucket((index + buckets) as u64)?];
        let mut from = self.bucket_mut(index as u64)?;
        // SAFETY: the halves lie `buckets` apart, `to` is borrowed mutably, and they are not used again.
        unsafe { from.split(halves, |value| hasher(value) & buckets as u64 != 0) }
    }

    /// Moves the entries of some buckets of one segment to an array that has no more buckets, and returns
    /// how many there were. No bits of a hash are revealed, so it needs none.
    #[inline]
    pub(crate) fn merge_buckets(&mut self, buckets: Range<usize>, to: &mut Self) -> usize {
        let (segment, start) = (buckets.start / SEGMENT_BUCKETS, buckets.start % SEGMENT_BUCKETS);
        let Some(from) = &mut self.directory.all_mut()[segment] else { return 0 };
        let mut moved = 0;
        from.drain(start..start + buckets.len(), |bucket, tag, value| {
            let index = (segment * SEGMENT_BUCKETS + bucket) as u64;
            to.bucket_mut(index).expect("the segment is allocated").insert(tag, value);
            moved += 1;
        });
        moved
    }

    /// Returns how many positions there are. Each entry has exactly one, and the rest are vacant.
    pub(crate) fn positions(&self) -> u64 {
        self.size.slots() as u64 + self.size.segments() as u64 * u64::from(self.totals.most_nodes)
    }

    /// Returns the bucket index and place of the entry at a position, if there is one.
    #[inline]
    pub(crate) fn at(&self, position: u64) -> Option<(u64, Place)> {
        let Some(beyond) = position.checked_sub(self.size.slots() as u64) else {
            let (index, lane) = (position / LANES as u64, position as usize % LANES);
            return self.bucket(index)?.get(Place::Lane(lane)).map(|_| (index, Place::Lane(lane)));
        };
        let segment = beyond as usize & (self.size.segments() - 1);
        self.node_at(segment, (beyond >> self.size.segments().ilog2()) as usize)
    }

    /// Returns the bucket index and place of one of a segment's overflow nodes.
    pub(crate) fn node_at(&self, segment: usize, node: usize) -> Option<(u64, Place)> {
        let bucket = self.segments()[segment].as_ref()?.chains().nodes.get(node)?.bucket;
        Some(((segment * SEGMENT_BUCKETS + usize::from(bucket)) as u64, Place::Node(node)))
    }

    /// Returns the number of overflow nodes in a segment.
    pub(crate) fn nodes_in(&self, segment: usize) -> usize {
        let segment = self.segments().get(segment).and_then(Option::as_ref);
        segment.map_or(0, |segment| segment.chains().nodes.len())
    }

    pub(crate) fn check_invariants(&self) {
        assert_eq!(self.segments().len(), self.size.segments(), "the directory has the wrong size");
        for segment in self.segments().iter().flatten() {
            let mut chained = 0;
            for (index, header) in segment.headers().iter().enumerate() {
                let len = segment.chains().check_chain(header.head, index);
                let full = header.tags.matching(Tag::EMPTY).is_empty();
                assert!(len == 0 || full, "a bucket has both a chain and a free slot");
                chained += len;
            }
            assert_eq!(chained, segment.chains().nodes.len(), "a node is on no chain");
            assert!(chained <= self.totals.most_nodes as usize, "a node has no position");
        }
        assert_eq!(self.totals.bytes, self.count_bytes(), "the byte count is stale");
    }

    fn count_bytes(&self) -> usize {
        let segments = self.segments().iter().flatten().map(Segment::heap_bytes);
        self.directory.heap_bytes() + segments.sum::<usize>()
    }
}

impl<T: Clone> Clone for Array<T> {
    fn clone(&self) -> Self {
        let mut copy = Self { directory: self.directory.clone(), ..*self };
        // The copy's chains have no spare room.
        copy.totals.bytes = copy.count_bytes();
        copy
    }
}
