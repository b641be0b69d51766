//! A member that the hash table and the skip list both hold, stored once.
//!
//! ```text
//! | score: 8 | owners: 1 | length: 1 or 9 | bytes |
//! ```
//!
//! An `Arc<[u8]>` would be two words wide in both structures, and spend 16 bytes on counting to two.

#![allow(unsafe_code)]

use std::alloc::{self, Layout};
use std::borrow::Borrow;
use std::cmp::Ordering;
use std::mem::offset_of;
use std::ptr::NonNull;
use std::slice;
use std::sync::atomic::Ordering::{AcqRel, Relaxed};
use std::sync::atomic::{AtomicU8, AtomicU32};

use crate::Score;

use super::prefix::Prefix;

#[repr(C)]
struct Header {
    /// The halves of the float's bits. Whole, they would need 64-bit atomics and alignment.
    score: [AtomicU32; 2],
    owners: AtomicU8,
}

/// Where the length starts: in what would be the header's padding.
const PREFIX: usize = offset_of!(Header, owners) + 1;

/// One of two pointers to a member. Members compare by their bytes alone.
pub(super) struct Member(NonNull<Header>);

// SAFETY: the header is atomic and the rest is never written again, as in an `Arc<[u8]>`.
unsafe impl Send for Member {}
// SAFETY: as above.
unsafe impl Sync for Member {}

#[inline]
fn layout(len: usize) -> Layout {
    let size = PREFIX + Prefix::new(len).as_bytes().len() + len;
    Layout::from_size_align(size, align_of::<Header>()).expect("the member fits in memory")
}

impl Member {
    /// Stores a member, which is freed once both results are dropped.
    #[inline]
    pub(super) fn new_pair(bytes: &[u8], score: Score) -> [Self; 2] {
        let (layout, prefix) = (layout(bytes.len()), Prefix::new(bytes.len()));
        let prefix = prefix.as_bytes();
        // SAFETY: the layout is not empty. The fields, the prefix and the bytes fill it exactly.
        let pair = unsafe {
            let Some(start) = NonNull::new(alloc::alloc(layout)) else {
                alloc::handle_alloc_error(layout)
            };
            let header = start.cast::<Header>().as_ptr();
            (&raw mut (*header).score).write([0, 0].map(AtomicU32::new));
            (&raw mut (*header).owners).write(AtomicU8::new(2));
            let text = start.add(PREFIX).as_ptr();
            text.copy_from_nonoverlapping(prefix.as_ptr(), prefix.len());
            text.add(prefix.len()).copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
            [Self(start.cast()), Self(start.cast())]
        };
        pair[0].set_score(score);
        pair
    }

    #[inline]
    fn halves(&self) -> &[AtomicU32; 2] {
        // SAFETY: an owner keeps the field alive. The padding after the header is not borrowed.
        unsafe { &(*self.0.as_ptr()).score }
    }

    #[inline]
    pub(super) fn score(&self) -> Score {
        let [low, high] = self.halves().each_ref().map(|half| u64::from(half.load(Relaxed)));
        Score::new(f64::from_bits(high << 32 | low)).expect("a score was stored")
    }

    /// The caller holds both pointers exclusively, so nobody sees one half change before the other.
    #[inline]
    pub(super) fn set_score(&self, score: Score) {
        let ([low, high], bits) = (self.halves(), score.get().to_bits());
        low.store(bits as u32, Relaxed);
        high.store((bits >> 32) as u32, Relaxed);
    }

    #[inline]
    pub(super) fn key(&self) -> &[u8] {
        // SAFETY: `new_pair` wrote a whole prefix here, and after it the bytes that it counts.
        unsafe {
            let text = self.0.cast::<u8>().add(PREFIX).as_ptr();
            let width = Prefix::width(*text);
            let len = Prefix::read(slice::from_raw_parts(text, width));
            slice::from_raw_parts(text.add(width), len)
        }
    }

    #[inline]
    pub(super) fn heap_bytes(&self) -> usize {
        layout(self.key().len()).size()
    }
}

impl Drop for Member {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: an owner keeps the count alive, and the last one frees with the layout of `new_pair`.
        unsafe {
            if (*self.0.as_ptr()).owners.fetch_sub(1, AcqRel) == 1 {
                alloc::dealloc(self.0.as_ptr().cast(), layout(self.key().len()));
            }
        }
    }
}

impl Borrow<[u8]> for Member {
    #[inline]
    fn borrow(&self) -> &[u8] {
        self.key()
    }
}

impl PartialEq for Member {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl Eq for Member {}

impl PartialOrd for Member {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Member {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        self.key().cmp(other.key())
    }
}
