//! A table's records, by size and with no gaps.
//!
//! Records of one size form a *size class*: a chain of chunks, all full but the last. An insert appends
//! to the last chunk, and a removal moves the class's last record into the hole. So there is nothing to
//! compact, and memory is freed a whole chunk at a time, newest first, whichever records go.
//!
//! An id is a chunk's number and, in the low byte, a place in it. Long records have an allocation each,
//! and their ids count down from the top.

use alloc::vec::Vec;

use triomphe::Arc;

use super::block::HEADER;
use super::chunk::{Chunk, Long, Record};

/// The size of the largest record that lies in a chunk.
const LARGEST: usize = 512;
/// The most that a chunk allocates. Allocators reuse larger blocks less well.
const CHUNK_BYTES: usize = 16 << 10;
/// A clone shares the pointers to long records in groups of this many.
const LONGS_A_GROUP: usize = 256;
const NONE: u32 = u32::MAX;

/// Returns the capacity of a full chunk for records of this size. With the header it is a power of two,
/// so that an allocator can give any class the chunk that another has freed.
#[inline]
fn full_capacity(size: usize) -> usize {
    (1 << (usize::from(u8::MAX) * size + HEADER).ilog2()).min(CHUNK_BYTES) - HEADER
}

/// Returns the capacity for a last chunk that is to hold `len` records, after `depth` full ones. Its
/// spare room is up to an eighth of the class.
fn capacity_for(size: usize, len: usize, depth: u8) -> usize {
    let (full, needed) = (full_capacity(size), len * size);
    let spare = (needed + usize::from(depth) * full) / 8;
    full.min(needed + spare / size * size)
}

#[inline]
fn id(chunk: u32, nth: usize) -> u32 {
    chunk << 8 | nth as u32
}

#[inline]
fn has_chunks(size: usize) -> bool {
    (1..=LARGEST).contains(&size)
}

/// Grows by a quarter and not by doubling, as a small table would notice the difference.
fn make_room<T>(items: &mut Vec<T>) {
    if items.len() == items.capacity() {
        items.reserve_exact(1 + items.len() / 4);
    }
}

/// Clones with the spare room, so that a table's size does not change when it stops being shared.
pub(super) fn clone_with_room<T: Clone>(items: &Vec<T>) -> Vec<T> {
    let mut copy = Vec::with_capacity(items.capacity());
    copy.extend_from_slice(items);
    copy
}

#[derive(Clone, Copy)]
struct SizeClass {
    size: u16,
    last_chunk: u32,
}

#[derive(Default)]
pub(super) struct LongGroup(pub(super) Vec<Long>);

impl Clone for LongGroup {
    fn clone(&self) -> Self {
        Self(clone_with_room(&self.0))
    }
}

impl LongGroup {
    /// Returns the bytes that it has allocated for itself, with its reference count.
    fn heap_bytes(&self) -> usize {
        size_of::<(usize, Self)>() + self.0.capacity() * size_of::<Long>()
    }
}

pub(super) struct Records {
    pub(super) chunks: Vec<Chunk>,
    /// In order of size.
    classes: Vec<SizeClass>,
    first_vacant: u32,
    pub(super) longs: Vec<Arc<LongGroup>>,
    /// The sum of the records' sizes.
    pub(super) live_bytes: usize,
    /// All that it has allocated.
    pub(super) heap_bytes: usize,
}

impl Clone for Records {
    fn clone(&self) -> Self {
        Self {
            chunks: clone_with_room(&self.chunks),
            classes: clone_with_room(&self.classes),
            longs: clone_with_room(&self.longs),
            ..*self
        }
    }
}

impl Records {
    pub(super) const fn new() -> Self {
        Self {
            chunks: Vec::new(),
            classes: Vec::new(),
            first_vacant: NONE,
            longs: Vec::new(),
            live_bytes: 0,
            heap_bytes: 0,
        }
    }

    pub(super) fn size_classes(&self) -> usize {
        self.classes.len()
    }

    pub(super) fn long_records(&self) -> usize {
        self.longs.last().map_or(0, |last| (self.longs.len() - 1) * LONGS_A_GROUP + last.0.len())
    }

    /// Returns a record unless it is a long one.
    #[inline(always)]
    pub(super) fn get_short(&self, id: u32) -> Option<Record<'_>> {
        self.chunks.get(id as usize >> 8)?.get(id)
    }

    #[inline(never)]
    pub(super) fn get_long(&self, id: u32) -> Option<Record<'_>> {
        let nth = !id as usize;
        Some(self.longs.get(nth / LONGS_A_GROUP)?.0.get(nth % LONGS_A_GROUP)?.record(id))
    }

    #[inline(always)]
    pub(super) fn get(&self, id: u32) -> Record<'_> {
        self.get_short(id).or_else(|| self.get_long(id)).expect("a record has this id")
    }

    #[inline]
    pub(super) fn get_mut(&mut self, id: u32) -> &mut [u8] {
        match self.chunks.get_mut(id as usize >> 8) {
            Some(chunk) => chunk.get_mut(id as u8),
            None => long_mut(&mut self.longs, id).bytes_mut(),
        }
    }

    #[inline]
    fn class(&self, size: usize) -> Result<usize, usize> {
        self.classes.binary_search_by_key(&size, |class| class.size.into())
    }

    /// Adds a record of zeros, or one that begins as the record `kept` does, which is of another size.
    #[inline]
    pub(super) fn push(&mut self, size: usize, kept: Option<u32>) -> u32 {
        if !has_chunks(size) {
            return self.push_long(Long::new(size, kept.map(|kept| self.get(kept))));
        }
        let last = self.class(size).ok().map(|class| self.classes[class].last_chunk);
        let has_room = |&last: &u32| {
            let chunk = &self.chunks[last as usize];
            (chunk.len() + 1) * size <= chunk.capacity()
        };
        let number = last.filter(has_room).unwrap_or_else(|| self.grow_class(size));
        match kept {
            None => self.chunks[number as usize].push(None),
            Some(kept) => {
                let mut chunk = core::mem::take(&mut self.chunks[number as usize]);
                chunk.push(Some(self.get(kept)));
                self.chunks[number as usize] = chunk;
            }
        }
        self.live_bytes += size;
        id(number, self.chunks[number as usize].len() - 1)
    }

    /// Makes room for a record of this size, and returns the number of the chunk that has it.
    #[inline(never)]
    fn grow_class(&mut self, size: usize) -> u32 {
        let (class, mut previous, mut depth) = (self.class(size), NONE, 0);
        if let Ok(class) = class {
            previous = self.classes[class].last_chunk;
            let last = &self.chunks[previous as usize];
            if (last.len() + 1) * size <= full_capacity(size) {
                self.set_capacity(previous, capacity_for(size, last.len() + 1, last.depth));
                return previous;
            }
            depth = last.depth.saturating_add(1);
        }
        let (before, size) = (self.directory_bytes(), size as u16);
        if self.first_vacant == NONE {
            self.assert_spare_ids(1 << 8);
            make_room(&mut self.chunks);
            self.first_vacant = self.chunks.len() as u32;
            self.chunks.push(Chunk::vacant(NONE));
        }
        let (number, capacity) = (self.first_vacant, capacity_for(size.into(), 1, depth));
        self.first_vacant = self.chunks[number as usize].previous;
        self.chunks[number as usize] = Chunk::new(size, capacity, previous, depth);
        match class {
            Ok(class) => self.classes[class].last_chunk = number,
            Err(class) => {
                make_room(&mut self.classes);
                self.classes.insert(class, SizeClass { size, last_chunk: number });
            }
        }
        self.heap_bytes += HEADER + capacity + self.directory_bytes() - before;
        number
    }

    fn set_capacity(&mut self, number: u32, capacity: usize) {
        let chunk = &mut self.chunks[number as usize];
        self.heap_bytes = self.heap_bytes - chunk.capacity() + capacity;
        chunk.set_capacity(capacity);
    }

    #[inline(never)]
    fn push_long(&mut self, long: Long) -> u32 {
        self.assert_spare_ids(1);
        let (nth, mut before) = (self.long_records(), self.directory_bytes());
        match self.longs.get(nth / LONGS_A_GROUP) {
            Some(group) => before += group.heap_bytes(),
            None => {
                make_room(&mut self.longs);
                self.longs.push(Arc::default());
            }
        }
        let (size, directory_bytes) = (long.size(), self.directory_bytes());
        let group = Arc::make_mut(&mut self.longs[nth / LONGS_A_GROUP]);
        make_room(&mut group.0);
        group.0.push(long);
        self.heap_bytes += HEADER + size + directory_bytes + group.heap_bytes() - before;
        self.live_bytes += size;
        !(nth as u32)
    }

    fn assert_spare_ids(&self, more: u64) {
        let used = ((self.chunks.len() as u64) << 8) + self.long_records() as u64;
        assert!(used + more <= 1 << 32, "a packed table is full");
    }

    /// Returns the id of the record that a removal of `id` moves into its place, which may be itself.
    #[inline]
    pub(super) fn last_like(&self, id: u32) -> u32 {
        let size = self.get(id).as_ptr().len();
        let Ok(class) = self.class(size) else { return !(self.long_records() as u32 - 1) };
        let last = self.classes[class].last_chunk;
        self::id(last, self.chunks[last as usize].len() - 1)
    }

    /// Moves the record `last`, which [`last_like`](Self::last_like) has named, over the record `id`.
    #[inline]
    pub(super) fn swap_remove(&mut self, id: u32, last: u32) {
        let numbers @ [hole, tail] = [id, last].map(|id| id as usize >> 8);
        if hole >= self.chunks.len() {
            return self.swap_remove_long(id, last);
        }
        match self.chunks.get_disjoint_mut(numbers) {
            Ok([hole, tail]) => hole.overwrite_with_last(id as u8, Some(tail)),

            Err(_) if id != last => self.chunks[hole].overwrite_with_last(id as u8, None),
            Err(_) => {}
        }
        let chunk = &mut self.chunks[tail];
        chunk.pop();
        self.live_bytes -= chunk.size();
        let (size, used) = (chunk.size(), chunk.len() * chunk.size());
        // A class with more chunks than this cannot have a quarter to spare.
        let is_sparse = chunk.depth < 4 && {
            let class_bytes = used + usize::from(chunk.depth) * full_capacity(size);
            chunk.capacity() - used > size + class_bytes / 4
        };
        if used == 0 || is_sparse {
            self.shrink_class(tail as u32);
        }
    }

    /// Frees the last chunk of a class if it is empty, and otherwise most of its spare room.
    #[inline(never)]
    fn shrink_class(&mut self, number: u32) {
        let chunk = &self.chunks[number as usize];
        let (size, len, capacity) = (chunk.size(), chunk.len(), chunk.capacity());
        if len > 0 {
            return self.set_capacity(number, capacity_for(size, len, chunk.depth));
        }
        let class = self.class(size).expect("the chunk has a class");
        match chunk.previous {
            NONE => _ = self.classes.remove(class),
            previous => self.classes[class].last_chunk = previous,
        }
        self.chunks[number as usize] = Chunk::vacant(self.first_vacant);
        self.first_vacant = number;
        self.heap_bytes -= HEADER + capacity;
    }

    #[inline(never)]
    fn swap_remove_long(&mut self, id: u32, last: u32) {
        let group = Arc::make_mut(self.longs.last_mut().expect("there is a long record"));
        let mut removed = group.0.pop().expect("no group is empty");
        if group.0.is_empty() {
            self.heap_bytes -= group.heap_bytes();
            self.longs.pop();
        }
        if id != last {
            core::mem::swap(&mut removed, long_mut(&mut self.longs, id));
        }
        self.live_bytes -= removed.size();
        self.heap_bytes -= HEADER + removed.size();
    }

    fn directory_bytes(&self) -> usize {
        self.chunks.capacity() * size_of::<Chunk>()
            + self.classes.capacity() * size_of::<SizeClass>()
            + self.longs.capacity() * size_of::<Arc<LongGroup>>()
    }

    pub(super) fn check_invariants(&self) {
        assert!(self.classes.is_sorted_by(|a, b| a.size < b.size), "the order of the classes");
        let chain = |first: u32| {
            let chunk = |number: u32| self.chunks.get(number as usize);
            core::iter::successors(chunk(first), move |later| chunk(later.previous))
        };
        assert!(chain(self.first_vacant).all(|chunk| chunk.capacity() == 0), "a vacant chunk");
        let mut chunks = chain(self.first_vacant).count();
        let (mut live_bytes, mut heap_bytes) = (0, self.directory_bytes());
        for &SizeClass { size, last_chunk } in &self.classes {
            for (nth, chunk) in chain(last_chunk).enumerate() {
                let is_full = chunk.len() == full_capacity(chunk.size()) / chunk.size();
                assert!(is_full || nth == 0 && chunk.len() > 0, "a gap among the records");
                assert_eq!(chunk.size(), usize::from(size), "a chunk's size class");
                chunks += 1;
                live_bytes += chunk.len() * chunk.size();
                heap_bytes += HEADER + chunk.capacity();
            }
        }
        assert_eq!(chunks, self.chunks.len(), "a chunk is in no chain");
        for group in &self.longs {
            let bytes: usize = group.0.iter().map(Long::size).sum();
            live_bytes += bytes;
            heap_bytes += bytes + group.0.len() * HEADER + group.heap_bytes();
        }
        assert_eq!([self.live_bytes, self.heap_bytes], [live_bytes, heap_bytes], "the sums");
    }
}

#[inline(never)]
fn long_mut(longs: &mut [Arc<LongGroup>], id: u32) -> &mut Long {
    let nth = !id as usize;
    let group = longs.get_mut(nth / LONGS_A_GROUP).map(Arc::make_mut);
    group.and_then(|group| group.0.get_mut(nth % LONGS_A_GROUP)).expect("a record has this id")
}
