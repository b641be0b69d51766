//! The allocation behind a [`Ziplist`](crate::Ziplist): one pointer, to bytes that begin with their
//! own length.
//!
//! The size of the allocation is a function of that length, so nothing else need be stored. Only this
//! module can write the length, so a mistake elsewhere in the crate cannot reach beyond the block.

#![allow(unsafe_code)]

use alloc::alloc::{Layout, alloc, dealloc, handle_alloc_error, realloc};
use core::ops::Range;
use core::ptr::NonNull;
use core::slice;

use crate::ZiplistRef;
use crate::codec::{self, HEADER, MAX_BYTES};
use crate::edit::{self, Storage};

const ZLBYTES: usize = size_of::<u32>();

#[repr(C, align(4))]
struct Aligned([u8; HEADER + 1]);

static EMPTY: Aligned = Aligned(codec::EMPTY);

/// Points to `EMPTY`, or owns a block of `layout(len)`. In both cases the first `len` bytes are
/// initialised, and start with `len` as a little-endian `u32`.
#[repr(transparent)]
pub(crate) struct Buffer(NonNull<u8>);

// SAFETY: a buffer owns its bytes, or shares ones that are never written.
unsafe impl Send for Buffer {}
// SAFETY: nothing is written through `&Buffer`.
unsafe impl Sync for Buffer {}

/// Rounds up to eight bytes, which allocators do anyway, or by at most one part in 64, which makes a
/// run of pushes take linear time.
#[inline]
fn layout(len: usize) -> Layout {
    assert!((codec::EMPTY.len()..=MAX_BYTES).contains(&len), "a ziplist's size is in range");
    // Spare bytes would hide an overrun from the sanitizer.
    let mask = if cfg!(redroot_asan) { 0 } else { (1 << (len | 512).ilog2() >> 6) - 1 };
    Layout::from_size_align((len + mask) & !mask, align_of::<Aligned>()).expect("1 GiB fits")
}

impl Buffer {
    pub(crate) const fn new() -> Self {
        Self(NonNull::from_ref(&EMPTY).cast())
    }

    pub(crate) fn copy_of(list: ZiplistRef<'_>) -> Self {
        if list.as_bytes() == codec::EMPTY { Self::new() } else { Self::allocate(list.as_bytes()) }
    }

    fn allocate(bytes: &[u8]) -> Self {
        assert_eq!(codec::read_u32(bytes, 0), bytes.len(), "a ziplist starts with its size");
        let layout = layout(bytes.len());
        // SAFETY: the layout is not empty.
        let block = NonNull::new(unsafe { alloc(layout) });
        let block = block.unwrap_or_else(|| handle_alloc_error(layout));
        // SAFETY: the block is new, and has room for `bytes`.
        unsafe { block.as_ptr().copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) };
        Self(block)
    }

    #[inline]
    fn is_allocated(&self) -> bool {
        self.0 != NonNull::from_ref(&EMPTY).cast()
    }

    #[inline]
    fn len(&self) -> usize {
        // SAFETY: the bytes are aligned, and start with a `u32`.
        u32::from_le(unsafe { self.0.cast::<u32>().read() }) as usize
    }

    #[inline]
    pub(crate) fn heap_bytes(&self) -> usize {
        if self.is_allocated() { layout(self.len()).size() } else { 0 }
    }

    /// Returns all the bytes after the length.
    #[inline]
    fn rest_mut(&mut self) -> &mut [u8] {
        if !self.is_allocated() {
            *self = Self::allocate(&codec::EMPTY);
        }
        // SAFETY: the block is ours alone, and its first `len` bytes are initialised.
        unsafe { slice::from_raw_parts_mut(self.0.as_ptr().add(ZLBYTES), self.len() - ZLBYTES) }
    }

    /// Cuts the bytes short, or extends them with zeroes.
    fn set_len(&mut self, len: usize) {
        let (old_len, new) = (self.len(), layout(len));
        let old = layout(old_len);
        if !self.is_allocated() || new != old {
            let block = if self.is_allocated() {
                // SAFETY: the block has the layout `old`, and `new` is valid with the same alignment.
                unsafe { realloc(self.0.as_ptr(), old, new.size()) }
            } else {
                // SAFETY: the layout is not empty.
                unsafe { alloc(new) }
            };
            let block = NonNull::new(block).unwrap_or_else(|| handle_alloc_error(new));
            if !self.is_allocated() {
                // SAFETY: every layout has the size and the alignment for an empty list.
                unsafe { block.cast().write(codec::EMPTY) };
            }
            self.0 = block;
        }
        // SAFETY: the block is ours, is aligned, and now has the layout for `len` bytes.
        unsafe {
            if len > old_len {
                self.0.add(old_len).write_bytes(0, len - old_len);
            }
            self.0.cast().write((len as u32).to_le());
        }
    }
}

impl Storage for Buffer {
    #[inline]
    fn view(&self) -> ZiplistRef<'_> {
        // SAFETY: the first `len` bytes are initialised, and do not change while `self` is borrowed.
        ZiplistRef::trusted(unsafe { slice::from_raw_parts(self.0.as_ptr(), self.len()) })
    }

    fn resize(&mut self, range: Range<usize>, size: usize) {
        let old_len = self.len();
        let len = old_len - range.len() + size;
        if len > old_len {
            self.set_len(len);
        }
        let body = HEADER - ZLBYTES;
        self.rest_mut().copy_within(body + range.end..old_len - ZLBYTES, body + range.start + size);
        if len < old_len {
            self.set_len(len);
        }
    }

    #[inline]
    fn parts_mut(&mut self) -> (&mut [u8; 6], &mut [u8]) {
        edit::split_parts(self.rest_mut())
    }
}

impl Drop for Buffer {
    #[inline]
    fn drop(&mut self) {
        if self.is_allocated() {
            // SAFETY: the block is ours, and has the layout for its length.
            unsafe { dealloc(self.0.as_ptr(), layout(self.len())) }
        }
    }
}
