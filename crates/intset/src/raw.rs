//! The allocation: Redis's bytes behind one pointer.
//!
//! The header is all that is known of the block, so the block's size follows from it: the bytes in
//! use, rounded up to the alignment. A set without members points at a constant and owns nothing.

#![allow(unsafe_code)]

use alloc::alloc::{alloc, dealloc, handle_alloc_error, realloc};
use core::alloc::Layout;
use core::ptr::NonNull;
use core::slice;

use crate::lane::Width;

pub(crate) const HEADER_BYTES: usize = size_of::<Header>();

/// Both fields are little-endian.
#[repr(C, align(8))]
struct Header {
    width: u32,
    len: u32,
}

impl Header {
    const fn new(width: Width, len: u32) -> Self {
        Self { width: (width as u32).to_le(), len: len.to_le() }
    }
}

/// A header with a valid width, then as many initialised lanes as it counts.
#[repr(transparent)]
pub(crate) struct Raw(NonNull<Header>);

// SAFETY: a `Raw` owns its bytes as a `Vec<u8>` does, and changes them only through `&mut self`.
unsafe impl Send for Raw {}
// SAFETY: as above.
unsafe impl Sync for Raw {}

/// Allocators round sizes up to eight anyway. Asking for those bytes saves most reallocations of a
/// narrow set.
#[inline]
fn layout(width: Width, len: usize) -> Layout {
    let size = len.saturating_mul(width.bytes()).saturating_add(HEADER_BYTES);
    let exact = Layout::from_size_align(size, align_of::<Header>()).expect("capacity overflow");
    // Spare bytes would hide an overrun from the sanitizer.
    if cfg!(redroot_asan) { exact } else { exact.pad_to_align() }
}

impl Raw {
    #[inline]
    pub(crate) const fn empty(width: Width) -> Self {
        Self(NonNull::from_ref(match width {
            Width::Two => const { &Header::new(Width::Two, 0) },
            Width::Four => const { &Header::new(Width::Four, 0) },
            Width::Eight => const { &Header::new(Width::Eight, 0) },
        }))
    }

    /// Makes a block of `len` zeros.
    pub(crate) fn zeroed(width: Width, len: usize) -> Self {
        let mut raw = Self::empty(width);
        raw.resize(width, len);
        raw
    }

    /// Makes a block of the whole lanes in `body`.
    pub(crate) fn copied(width: Width, body: &[u8]) -> Self {
        let mut raw = Self::empty(width);
        // SAFETY: the copy fills the new body, which is no longer than `body`.
        unsafe {
            raw.reallocate(width, body.len() / width.bytes());
            raw.body_ptr().copy_from_nonoverlapping(body.as_ptr(), raw.body_len());
        }
        raw
    }

    #[inline]
    fn header(&self) -> &Header {
        // SAFETY: the pointer is to a constant or to our block, and each starts with a header.
        unsafe { self.0.as_ref() }
    }

    #[inline]
    pub(crate) fn width(&self) -> Width {
        // SAFETY: headers are made only by `Header::new`, from a `Width`, which is a `u32`.
        unsafe { core::mem::transmute::<u32, Width>(u32::from_le(self.header().width)) }
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        u32::from_le(self.header().len) as usize
    }

    #[inline]
    fn body_len(&self) -> usize {
        self.len() * self.width().bytes()
    }

    #[inline]
    fn body_ptr(&self) -> *mut u8 {
        self.0.as_ptr().wrapping_add(1).cast()
    }

    /// The header and the lanes.
    #[inline]
    pub(crate) fn bytes(&self) -> &[u8] {
        // SAFETY: the header has no padding, and the lanes follow it directly.
        unsafe { slice::from_raw_parts(self.0.as_ptr().cast(), HEADER_BYTES + self.body_len()) }
    }

    /// The bytes of the lanes.
    #[inline]
    pub(crate) fn body(&self) -> &[u8] {
        // SAFETY: the lanes are initialised.
        unsafe { slice::from_raw_parts(self.body_ptr(), self.body_len()) }
    }

    /// The lanes, one by one. Where `W` comes from matching on the width, the check costs nothing.
    #[inline(always)]
    pub(crate) fn lanes<const W: usize>(&self) -> &[[u8; W]] {
        assert!(self.width().bytes() == W, "the lanes have another width");
        // SAFETY: the body is `len` initialised lanes of `W` bytes.
        unsafe { slice::from_raw_parts(self.body_ptr().cast(), self.len()) }
    }

    #[inline]
    pub(crate) fn body_mut(&mut self) -> &mut [u8] {
        // SAFETY: the lanes are initialised and ours alone. A constant has none.
        unsafe { slice::from_raw_parts_mut(self.body_ptr(), self.body_len()) }
    }

    /// The layout of the block, if there is one.
    #[inline]
    fn block(&self) -> Option<Layout> {
        (self.len() > 0).then(|| layout(self.width(), self.len()))
    }

    #[inline]
    pub(crate) fn heap_bytes(&self) -> usize {
        self.block().map_or(0, |layout| layout.size())
    }

    /// Sets the header, and cuts the body short or pads it with zeros to match. The bytes that
    /// stay do not move within it.
    #[inline]
    pub(crate) fn resize(&mut self, width: Width, len: usize) {
        let kept = self.body_len();
        // SAFETY: the bytes past `kept` lie in the new body, and are initialised at once.
        unsafe {
            self.reallocate(width, len);
            if let Some(added @ 1..) = self.body_len().checked_sub(kept) {
                self.body_ptr().add(kept).write_bytes(0, added);
            }
        }
    }

    /// Sets the header, and fits the block to it. A panic changes nothing.
    ///
    /// # Safety
    ///
    /// The caller must initialise the bytes that the body gains.
    #[inline]
    unsafe fn reallocate(&mut self, width: Width, len: usize) {
        if len == 0 {
            *self = Self::empty(width);
            return;
        }
        let count = u32::try_from(len).expect("an intset holds at most 4,294,967,295 members");
        let (old, new) = (self.0.as_ptr().cast::<u8>(), layout(width, len));
        // SAFETY: `new` is valid and not empty. `block` gives the layout of a block that is ours.
        let block = unsafe {
            match self.block() {
                None => alloc(new),
                Some(layout) if layout == new => old,
                Some(layout) => realloc(old, layout, new.size()),
            }
        };
        self.0 = NonNull::new(block).unwrap_or_else(|| handle_alloc_error(new)).cast();
        // SAFETY: the block is ours, and has the size and the alignment of a header.
        unsafe { self.0.write(Header::new(width, count)) }
    }
}

impl Drop for Raw {
    #[inline]
    fn drop(&mut self) {
        if let Some(layout) = self.block() {
            // SAFETY: the block is ours, and has this layout.
            unsafe { dealloc(self.0.as_ptr().cast(), layout) }
        }
    }
}
