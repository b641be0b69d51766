//! Blocks from an allocator of the test's own.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout};
use std::collections::BTreeSet;

use allocator::Slabs;
use proptest::collection::vec;
use proptest::prelude::*;

/// A block that is filled with one byte, and checks that it still is when it is freed.
struct Block<'a> {
    from: &'a Slabs,
    start: *mut u8,
    layout: Layout,
    fill: u8,
}

// SAFETY: a block owns its bytes.
unsafe impl Send for Block<'_> {}

impl<'a> Block<'a> {
    fn new(from: &'a Slabs, size: usize, align: usize, fill: u8) -> Self {
        let layout = Layout::from_size_align(size, align).unwrap();
        // SAFETY: no test asks for an empty block.
        let mut block = Self { from, start: unsafe { from.alloc_zeroed(layout) }, layout, fill: 0 };
        block.refill(size, fill);
        block
    }

    fn refill(&mut self, kept: usize, fill: u8) {
        assert!(!self.start.is_null() && self.start.addr().is_multiple_of(self.layout.align()));
        // SAFETY: the block is this long, and its first `kept` bytes are initialised.
        unsafe {
            assert!(std::slice::from_raw_parts(self.start, kept).iter().all(|&it| it == self.fill));
            self.start.write_bytes(fill, self.layout.size());
        }
        self.fill = fill;
    }

    fn resize(&mut self, size: usize) {
        let old = self.layout;
        // SAFETY: the block came from there with this layout, and the size is not zero.
        self.start = unsafe { self.from.realloc(self.start, old, size) };
        self.layout = Layout::from_size_align(size, old.align()).unwrap();
        self.refill(size.min(old.size()), self.fill);
    }

    fn page(&self) -> usize {
        self.start.addr() >> 16
    }
}

impl Drop for Block<'_> {
    fn drop(&mut self) {
        self.refill(self.layout.size(), 0xDD);
        // SAFETY: the block came from there with this layout.
        unsafe { self.from.dealloc(self.start, self.layout) };
    }
}

fn many(slabs: &Slabs, count: usize, size: usize) -> Vec<Block<'_>> {
    (0..count).map(|n| Block::new(slabs, size, 8, n as u8)).collect()
}

fn pages(blocks: &[Block<'_>]) -> BTreeSet<usize> {
    blocks.iter().map(Block::page).collect()
}

/// Sizes around the bounds of the small and the medium blocks, and between them.
fn sizes() -> impl Strategy<Value = usize> {
    let medium = if cfg!(miri) { 0 } else { 1 };
    prop_oneof![3 => 1..20_usize, 3 => 490..530_usize, medium => 530..5000_usize, medium => 16_380..16_390_usize]
}

#[test]
fn a_38_byte_block_takes_40() {
    static SLABS: Slabs = Slabs::new();
    assert_eq!(pages(&many(&SLABS, 16_360, 38)).len(), 10);
}

#[test]
fn an_18_byte_block_takes_20_unless_it_is_aligned_to_8() {
    static SLABS: Slabs = Slabs::new();
    for (align, stride) in [(1, 20), (4, 20), (8, 24)] {
        let blocks = [1, 2].map(|fill| Block::new(&SLABS, 18, align, fill));
        assert_eq!(blocks[1].start.addr().abs_diff(blocks[0].start.addr()), stride);
    }
}

#[test]
fn freed_blocks_are_used_before_a_new_page() {
    static SLABS: Slabs = Slabs::new();
    let mut blocks = many(&SLABS, 10_000, 38);
    let before = pages(&blocks);
    blocks.retain(|block| block.fill % 2 == 0);
    assert!(pages(&many(&SLABS, 5000, 33)).is_subset(&before));
}

#[test]
fn emptied_pages_serve_another_size() {
    static SLABS: Slabs = Slabs::new();
    let before = pages(&many(&SLABS, 16_000, 38));
    assert!(pages(&many(&SLABS, 2000, 200)).is_subset(&before));
}

#[test]
fn threads_free_each_others_blocks() {
    static SLABS: Slabs = Slabs::new();
    let shared = std::sync::Mutex::new(Vec::new());
    let rounds = if cfg!(miri) { 2 } else { 50 };
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| {
                for _ in 0..rounds {
                    let mut mine = many(&SLABS, 900, 200);
                    mine.extend(many(&SLABS, 100, 3000));
                    let theirs = std::mem::replace(&mut *shared.lock().unwrap(), mine);
                    drop(theirs);
                }
            });
        }
    });
    assert_eq!(shared.into_inner().unwrap().len(), 1000);
}

/// What the kernel says of the memory that blocks lie in.
#[cfg(all(target_os = "linux", not(miri)))]
mod resident {
    use std::ops::Range;

    use super::*;

    /// Returns the share of the blocks at `addresses` that start on a resident page.
    fn resident_share(addresses: &[*mut u8]) -> f64 {
        let is_resident = |address: &&*mut u8| {
            let mut state = 0;
            // SAFETY: one page is asked about, and there is a byte for the answer.
            unsafe {
                let page = libc::sysconf(libc::_SC_PAGESIZE) as usize;
                let start = address.map_addr(|address| address / page * page);
                assert_eq!(libc::mincore(start.cast(), 1, &raw mut state), 0);
            }
            state & 1 == 1
        };
        addresses.iter().filter(is_resident).count() as f64 / addresses.len() as f64
    }

    /// Returns the ranges that are marked for huge pages.
    fn marked() -> Vec<Range<usize>> {
        let (mut ranges, mut range) = (Vec::new(), 0..0);
        for line in std::fs::read_to_string("/proc/self/smaps").unwrap().lines() {
            if let Some((start, end)) = line.split(' ').next().unwrap().split_once('-') {
                let [start, end] = [start, end].map(|it| usize::from_str_radix(it, 16).unwrap());
                range = start..end;
            } else if line.starts_with("VmFlags:") && line.contains(" hg") {
                ranges.push(range.clone());
            }
        }
        ranges
    }

    fn starts(blocks: &[Block<'_>]) -> Vec<*mut u8> {
        blocks.iter().map(|block| block.start).collect()
    }

    #[test]
    fn a_range_is_marked_for_huge_pages_only_while_none_of_it_is_returned() {
        static SLABS: Slabs = Slabs::new();
        let count_marked = |addresses: &[*mut u8]| {
            let ranges = marked();
            addresses
                .iter()
                .filter(|it| ranges.iter().any(|range| range.contains(&it.addr())))
                .count()
        };
        let has_huge_pages = std::fs::exists("/sys/kernel/mm/transparent_hugepage").unwrap();
        let mut blocks = many(&SLABS, 140_000, 500);
        let all = starts(&blocks);
        assert_eq!(count_marked(&all) > 60_000, has_huge_pages);

        blocks.retain(|block| block.page() % 32 == 0);
        assert!(resident_share(&all) < 0.1);
        let returned =
            Vec::from_iter(all.iter().copied().filter(|&it| resident_share(&[it]) == 0.0));
        assert_eq!(count_marked(&returned), 0);

        blocks.extend(many(&SLABS, 140_000, 500));
        assert_eq!(count_marked(&all) > 55_000, has_huge_pages);

        let mut chunks = many(&SLABS, 6000, 8 << 10);
        let all = starts(&chunks);
        assert_eq!(count_marked(&all) > 1500, has_huge_pages);
        let mut nth = 0..;
        chunks.retain(|_| nth.next().unwrap() % 16 == 0);
        let returned =
            Vec::from_iter(all.iter().copied().filter(|&it| resident_share(&[it]) == 0.0));
        assert_eq!((returned.len() > 4000, count_marked(&returned)), (true, 0));
    }

    #[test]
    fn medium_blocks_return_their_pages_while_their_neighbours_stay() {
        static SLABS: Slabs = Slabs::new();
        for size in [600, 2048, 5000, 16 << 10] {
            let mut blocks = many(&SLABS, (16 << 20) / size, size);
            let all = starts(&blocks);
            blocks.retain(|block| block.start.addr() % (512 << 10) < 20 << 10);
            let share = resident_share(&all);
            assert!(!blocks.is_empty() && share < 0.25, "{share} of the blocks of {size} bytes");
        }
    }
}

proptest! {
    #![proptest_config(testkit::seeded(40))]

    #[test]
    fn blocks_never_overlap_and_keep_their_bytes(
        steps in vec((0..4, sizes(), prop_oneof![4 => 0..6_u8, 1 => 6..14_u8], any::<usize>()), 0..60),
    ) {
        static SLABS: Slabs = Slabs::new();
        let mut blocks = Vec::new();
        for (op, size, align, pick) in steps {
            match op {
                0 | 1 => blocks.extend((0..pick % 900 / (1 + size / 2000)).map(|n| Block::new(&SLABS, size, 1_usize << align, n as u8))),
                2 => blocks.iter_mut().step_by(pick % 5 + 1).for_each(|block| block.resize(size)),
                _ => blocks.retain(|block| usize::from(block.fill) % 8 < pick % 8),
            }
        }
        blocks.sort_by_key(|block| block.start);
        assert!(blocks.windows(2).all(|it| it[0].start.addr() + it[0].layout.size() <= it[1].start.addr()));
    }
}
