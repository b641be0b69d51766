//! An extent: a header, and then medium blocks of one size.
//!
//! The header has a bit for each block, so a free block holds nothing, and its pages can go back to
//! the system while its neighbours are in use. The lowest free block is taken first, which keeps the
//! rest of the extent untouched.

use std::ptr::NonNull;

use crate::{LARGEST, mapped};

/// An extent's size and alignment.
pub(crate) const SIZE: usize = 512 << 10;
/// A block is aligned to the largest power of two that divides its size, up to this.
pub(crate) const MAX_ALIGN: usize = 4 << 10;
/// Less than this is not worth a purge, since its pages may soon be faulted in again.
const MIN_PURGE: usize = 32 << 10;

/// Returns whether the extents of blocks of this size may lie on huge pages.
pub(crate) fn has_huge_pages(block_size: usize) -> bool {
    block_size.is_power_of_two()
}

pub(crate) type Link = Option<NonNull<Extent>>;

pub(crate) struct Extent {
    pub(crate) previous: Link,
    pub(crate) next: Link,
    block_size: usize,
    /// The offset of the first block.
    first: usize,
    capacity: usize,
    in_use: usize,
    /// The most blocks that have been in use since the last purge.
    peak: usize,
    /// A bit for each block that is in use.
    taken: [u64; SIZE / LARGEST / 64],
}

impl Extent {
    pub(crate) fn empty(block_size: usize) -> Self {
        let align = MAX_ALIGN.min(1 << block_size.trailing_zeros());
        let first = size_of::<Self>().next_multiple_of(align);
        let (capacity, taken) = ((SIZE - first) / block_size, [0; _]);
        Self { previous: None, next: None, block_size, first, capacity, in_use: 0, peak: 0, taken }
    }

    /// Returns the extent that a block lies in.
    pub(crate) fn containing(block: *mut u8) -> *mut Self {
        std::ptr::with_exposed_provenance_mut(block.addr() & !(SIZE - 1))
    }

    pub(crate) fn is_full(&self) -> bool {
        self.in_use == self.capacity
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.in_use == 0
    }

    /// Takes a block of an extent that is not full, and returns its offset.
    pub(crate) fn take(&mut self) -> usize {
        let word = self.taken.iter().take_while(|&&word| word == u64::MAX).count();
        let bit = self.taken[word].trailing_ones() as usize;
        self.taken[word] |= 1 << bit;
        self.in_use += 1;
        self.peak = self.peak.max(self.in_use);
        self.offset(word * 64 + bit)
    }

    /// Frees the block at `offset`.
    pub(crate) fn give_back(&mut self, offset: usize) {
        let index = (offset - self.first) / self.block_size;
        self.taken[index / 64] &= !(1 << (index % 64));
        self.in_use -= 1;
    }

    /// Returns whether enough has been freed to pay for a purge.
    pub(crate) fn is_due_for_purge(&self) -> bool {
        let freed = self.peak - self.in_use;
        3 * freed >= self.peak && freed * self.block_size >= MIN_PURGE
    }

    /// Returns to the system the pages that only free blocks lie on.
    ///
    /// # Safety
    ///
    /// `start` must be the start of the extent that has this header.
    #[cold]
    pub(crate) unsafe fn purge(&mut self, start: *mut u8) {
        self.peak = self.in_use;
        if has_huge_pages(self.block_size) {
            // SAFETY: the extent is a piece.
            unsafe { mapped::unmark_frame(start) };
        }
        let is_taken = |index: &usize| self.taken[index / 64] >> (index % 64) & 1 == 1;
        let mut from = self.first;
        let taken = (0..self.capacity).filter(is_taken).map(|index| self.offset(index));
        for to in taken.chain([SIZE]) {
            if to - from >= MAX_ALIGN {
                // SAFETY: no block between the two offsets is in use.
                unsafe { mapped::discard(start.add(from), to - from) };
            }
            from = to + self.block_size;
        }
    }

    fn offset(&self, index: usize) -> usize {
        self.first + index * self.block_size
    }
}
