//! The allocation behind a [`ShortZiplist`](crate::compact::ShortZiplist): one pointer, to a `u16` and that many
//! bytes.

#![allow(unsafe_code)]

use alloc::alloc::{Layout, alloc, dealloc, handle_alloc_error, realloc};
use core::ptr::NonNull;
use core::slice;

use crate::codec;

const PREFIX: usize = size_of::<u16>();

#[repr(C, align(4))]
struct Empty(u16, [u8; codec::EMPTY.len()]);

static EMPTY: Empty = Empty(codec::EMPTY.len() as u16, codec::EMPTY);

/// Points to `EMPTY`, or owns a block of `layout(len)`. All the bytes are initialised.
#[repr(transparent)]
pub(crate) struct Block(NonNull<u8>);

// SAFETY: a block owns its bytes, or shares ones that are never written.
unsafe impl Send for Block {}
// SAFETY: nothing is written through `&Block`.
unsafe impl Sync for Block {}

#[inline]
fn layout(len: u16) -> Layout {
    Layout::from_size_align(PREFIX + usize::from(len), align_of::<Empty>()).expect("64 KiB fits")
}

impl Block {
    /// Makes a block that holds an empty list, without allocating.
    pub(crate) const fn new() -> Self {
        Self(NonNull::from_ref(&EMPTY).cast())
    }

    #[inline]
    fn is_allocated(&self) -> bool {
        self.0 != NonNull::from_ref(&EMPTY).cast()
    }

    #[inline]
    fn len(&self) -> u16 {
        // SAFETY: the block is aligned, and starts with a `u16`.
        unsafe { self.0.cast().read() }
    }

    #[inline]
    pub(crate) fn heap_bytes(&self) -> usize {
        if self.is_allocated() { layout(self.len()).size() } else { 0 }
    }

    #[inline]
    pub(crate) fn bytes(&self) -> &[u8] {
        // SAFETY: that many bytes follow the prefix, and do not change while `self` is borrowed.
        unsafe { slice::from_raw_parts(self.0.as_ptr().add(PREFIX), self.len().into()) }
    }

    /// Returns the bytes, or none if nothing is allocated yet.
    #[inline]
    pub(crate) fn bytes_mut(&mut self) -> &mut [u8] {
        if !self.is_allocated() {
            return &mut [];
        }
        // SAFETY: that many bytes follow the prefix, and they are ours alone.
        unsafe { slice::from_raw_parts_mut(self.0.as_ptr().add(PREFIX), self.len().into()) }
    }

    /// Cuts the bytes short or extends them with zeroes, to `len` rounded up. The rounding is to four
    /// bytes, or by at most one part in 64, which makes a run of pushes take linear time.
    pub(crate) fn resize(&mut self, len: usize) {
        let size = PREFIX + len.max(codec::EMPTY.len());
        // Spare bytes would hide an overrun from the sanitizer.
        let mask = if cfg!(redroot_asan) { 0 } else { (1 << (size | 256).ilog2() >> 6) - 1 };
        let len = u16::try_from(((size + mask) & !mask) - PREFIX).expect("the list is short");
        let (old_len, new) = (self.len(), layout(len));
        // SAFETY: an allocated block has the layout for its length, and `new` has room for an empty
        // list. Whatever is added is initialised.
        unsafe {
            let block = match self.is_allocated() {
                true => realloc(self.0.as_ptr(), layout(old_len), new.size()),
                false => alloc(new),
            };
            let block = NonNull::new(block).unwrap_or_else(|| handle_alloc_error(new));
            if !self.is_allocated() {
                block.add(PREFIX).cast().write(codec::EMPTY);
            }
            let added = len.saturating_sub(old_len);
            block.add(PREFIX + usize::from(len - added)).write_bytes(0, added.into());
            block.cast().write(len);
            self.0 = block;
        }
    }
}

impl Drop for Block {
    #[inline]
    fn drop(&mut self) {
        if self.is_allocated() {
            // SAFETY: the block is ours, and has the layout for its length.
            unsafe { dealloc(self.0.as_ptr(), layout(self.len())) }
        }
    }
}
