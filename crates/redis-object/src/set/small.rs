//! One word that holds either of a set's two small forms.
//!
//! Both pointers are multiples of four. [`Tagged`](crate::tagged::Tagged) has the low bit, and the next
//! one is set for a block of strings.

#![allow(unsafe_code)]

use std::alloc::{self, Layout};
use std::ptr::NonNull;
use std::{mem, slice};

use intset::IntSet;

use crate::tagged::EvenPointer;

const IS_BLOCK: usize = 2;
/// A block's allocation begins with the number of bytes that follow.
const HEADER: usize = size_of::<u16>();

#[repr(transparent)]
pub(super) struct Small(NonNull<u8>);

// SAFETY: the word is an intset's pointer, or a multiple of four plus two.
unsafe impl EvenPointer for Small {}
// SAFETY: it owns an intset, or bytes that never change.
unsafe impl Send for Small {}
// SAFETY: as above.
unsafe impl Sync for Small {}

pub(super) enum Contents<'a> {
    Intset(&'a IntSet),
    Block(&'a [u8]),
}

#[inline]
fn layout(len: usize) -> Layout {
    Layout::from_size_align(HEADER + len, 4).expect("the length fits 16 bits")
}

impl Small {
    pub(super) const fn intset(numbers: IntSet) -> Self {
        // SAFETY: an intset is a `NonNull`, and documents that its two low bits are clear.
        Self(unsafe { mem::transmute::<IntSet, NonNull<u8>>(numbers) })
    }

    /// Makes a block of all the `parts`, one after another.
    ///
    /// # Panics
    ///
    /// Panics if they come to 64 KiB.
    #[inline]
    pub(super) fn block(parts: &[&[u8]]) -> Self {
        let len =
            parts.iter().try_fold(0_u16, |len, part| len.checked_add(part.len().try_into().ok()?));
        let len = len.expect("a block is small");
        let layout = layout(len.into());
        // SAFETY: the layout is not empty, and has room for the header and then for every part.
        unsafe {
            let Some(start) = NonNull::new(alloc::alloc(layout)) else {
                alloc::handle_alloc_error(layout)
            };
            start.cast().write(len);
            let mut end = start.add(HEADER).as_ptr();
            for part in parts {
                end.copy_from_nonoverlapping(part.as_ptr(), part.len());
                end = end.add(part.len());
            }
            // Pointing past the header is what sets the bit.
            const { assert!(HEADER == IS_BLOCK) };
            Self(start.add(HEADER))
        }
    }

    #[inline]
    fn is_block(&self) -> bool {
        self.0.addr().get() & IS_BLOCK != 0
    }

    #[inline]
    pub(super) fn get(&self) -> Contents<'_> {
        if self.is_block() {
            // SAFETY: the header is just before the bytes, and counts them.
            Contents::Block(unsafe {
                slice::from_raw_parts(
                    self.0.as_ptr(),
                    self.0.sub(HEADER).cast::<u16>().read().into(),
                )
            })
        } else {
            // SAFETY: the word is an intset.
            Contents::Intset(unsafe { &*(&raw const self.0).cast() })
        }
    }

    #[inline]
    pub(super) fn as_intset_mut(&mut self) -> Option<&mut IntSet> {
        // SAFETY: the word is an intset, and any that replaces it has the bit clear too.
        (!self.is_block()).then(|| unsafe { &mut *(&raw mut self.0).cast() })
    }

    #[inline]
    pub(super) fn heap_bytes(&self) -> usize {
        match self.get() {
            Contents::Intset(numbers) => numbers.heap_bytes(),
            Contents::Block(bytes) => HEADER + bytes.len(),
        }
    }
}

impl Clone for Small {
    fn clone(&self) -> Self {
        match self.get() {
            Contents::Intset(numbers) => Self::intset(numbers.clone()),
            Contents::Block(bytes) => Self::block(&[bytes]),
        }
    }
}

impl Drop for Small {
    #[inline]
    fn drop(&mut self) {
        if let Contents::Block(bytes) = self.get() {
            let layout = layout(bytes.len());
            // SAFETY: `block` made this allocation, with this layout.
            unsafe { alloc::dealloc(self.0.sub(HEADER).as_ptr(), layout) }
        } else {
            // SAFETY: the word is an intset, which `self` owns and will not use again.
            unsafe { (&raw mut self.0).cast::<IntSet>().drop_in_place() }
        }
    }
}
