//! The allocation: a header, the bytes and a NUL, behind a pointer to the first of the bytes.
//!
//! The byte before the pointer holds the flags. Its low three bits are a tag:
//!
//! ```text
//! tag 0       [len << 3 | 0] bytes NUL                  type 5
//! tags 1..=4  [len] [capacity] [tag] bytes NUL spare    types 8, 16, 32 and 64
//! tag 5       [len << 3 | 5] bytes NUL [room] unused    type 5, shortened
//! ```
//!
//! Rust's allocator must be told a block's size to free it, and a type 5 header forgets that size
//! when its length changes. Shortening frees at least one byte, so tag 5 keeps the first length
//! there, as `room`.
//!
//! A flags byte of zero marks the shared empty string, which is never written or freed.

#![allow(unsafe_code)]

use alloc::alloc::{alloc, dealloc, realloc};
use core::alloc::Layout;
use core::ptr::{self, NonNull};
use core::slice;

use crate::{Header, TryReserveError};

const TAG_BITS: u32 = 3;
const TAG_MASK: u8 = (1 << TAG_BITS) - 1;
const TYPE_8: u8 = Header::Type8 as u8;
const TYPE_16: u8 = Header::Type16 as u8;
const TYPE_32: u8 = Header::Type32 as u8;
const TYPE_64: u8 = Header::Type64 as u8;
const SHORTENED: u8 = 5;

/// A flags byte and a NUL.
const EMPTY: &[u8; 2] = &[0, 0];

/// The fields that types 8 to 64 keep before the flags.
#[repr(C, packed)]
struct Fields<W> {
    len: W,
    capacity: W,
}

/// Runs `$wide` with `$fields` pointing at the header's [`Fields`], or `$short` if it has none.
macro_rules! match_header {
    ($raw:expr, $fields:ident => $wide:expr, _ => $short:expr) => {{
        macro_rules! wide {
            ($word:ty) => {{
                let flags = $raw.0.as_ptr().wrapping_sub(1);
                let $fields = flags.cast::<Fields<$word>>().wrapping_sub(1);
                $wide
            }};
        }
        // Testing bits, where a `match` would jump through a table, is both shorter and quicker.
        let flags = $raw.flags();
        if flags & (TYPE_16 & TYPE_32) != 0 {
            if flags == TYPE_16 { wide!(u16) } else { wide!(u32) }
        } else if flags == TYPE_8 {
            wide!(u8)
        } else if flags == TYPE_64 {
            core::hint::cold_path();
            wide!(u64)
        } else {
            $short
        }
    }};
}

/// An owned string in one of the module's layouts. Its bytes and the NUL are initialised.
#[repr(transparent)]
pub(crate) struct Raw(NonNull<u8>);

// SAFETY: a `Raw` owns its bytes as a `Vec<u8>` does, and changes them only through `&mut self`.
unsafe impl Send for Raw {}
// SAFETY: as above.
unsafe impl Sync for Raw {}

#[inline]
fn layout(header: Header, capacity: usize) -> Result<Layout, TryReserveError> {
    let size = capacity.saturating_add(header.size() + 1);
    Layout::from_size_align(size, 1).map_err(|_| TryReserveError::CapacityOverflow)
}

impl Raw {
    #[inline]
    pub(crate) const fn new() -> Self {
        // SAFETY: `EMPTY` has a second byte.
        Self(unsafe { NonNull::from_ref(EMPTY).cast::<u8>().add(1) })
    }

    /// Copies `parts`, end to end, under the smallest header, with no room to spare.
    #[inline]
    pub(crate) fn exact(parts: &[&[u8]]) -> Result<Self, TryReserveError> {
        let len = parts.iter().fold(0, |len, part| part.len().saturating_add(len));
        if len == 0 {
            return Ok(Self::new());
        }
        // SAFETY: the header is made for this length, which is not zero.
        unsafe { Self::allocate(Header::for_len(len), parts, len) }
    }

    /// Copies `parts`, end to end, into a new block.
    ///
    /// # Safety
    ///
    /// `capacity` must be at least their total length, and fit `header`. For type 5 it must equal
    /// that length, and not be zero.
    #[inline]
    unsafe fn allocate(
        header: Header,
        parts: &[&[u8]],
        capacity: usize,
    ) -> Result<Self, TryReserveError> {
        let layout = layout(header, capacity)?;
        // SAFETY: the layout is never empty, for it includes the NUL.
        let block = NonNull::new(unsafe { alloc(layout) });
        let block = block.ok_or(TryReserveError::AllocError { layout })?;
        // SAFETY: the block holds the header, `capacity` bytes and a NUL. The flags are written
        // before they are read, and the caller vouches that the numbers fit their fields.
        unsafe {
            let data = block.add(header.size());
            let mut len = 0;
            for part in parts {
                copy(part, data.add(len).as_ptr());
                len += part.len();
            }
            data.add(len).write(0);
            data.sub(1).write(match header {
                Header::Type5 => (len as u8) << TAG_BITS,
                _ => header as u8,
            });
            let raw = Self(data);
            match_header!(raw, at => at.write(Fields { len: len as _, capacity: capacity as _ }), _ => ());
            Ok(raw)
        }
    }

    #[inline]
    fn flags(&self) -> u8 {
        // SAFETY: every layout has the flags just before the bytes.
        unsafe { self.0.sub(1).read() }
    }

    #[inline]
    pub(crate) fn header(&self) -> Header {
        match self.flags() & TAG_MASK {
            TYPE_8 => Header::Type8,
            TYPE_16 => Header::Type16,
            TYPE_32 => Header::Type32,
            TYPE_64 => Header::Type64,
            _ => Header::Type5,
        }
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        // SAFETY: the tag says which fields there are.
        unsafe { match_header!(self, at => (*at).len as usize, _ => self.short_len()) }
    }

    #[inline]
    fn short_len(&self) -> usize {
        usize::from(self.flags() >> TAG_BITS)
    }

    #[inline]
    pub(crate) fn capacity(&self) -> usize {
        // SAFETY: the tag says which fields there are.
        unsafe { match_header!(self, at => (*at).capacity as usize, _ => self.short_len()) }
    }

    /// The size of the block, less the header and the NUL.
    #[inline]
    fn room(&self) -> usize {
        if self.flags() & TAG_MASK == SHORTENED {
            // SAFETY: `truncate` wrote this byte when it set the tag.
            usize::from(unsafe { self.0.add(self.short_len() + 1).read() })
        } else {
            self.capacity()
        }
    }

    /// The start and the layout of the block, unless this is the shared empty string.
    #[inline]
    fn block(&self) -> Option<(*mut u8, Layout)> {
        let header = self.header().size();
        // SAFETY: the block was allocated with this size, so the size is valid.
        let layout = unsafe { Layout::from_size_align_unchecked(header + self.room() + 1, 1) };
        (self.flags() != 0).then_some((self.0.as_ptr().wrapping_sub(header), layout))
    }

    #[inline]
    pub(crate) fn heap_bytes(&self) -> usize {
        self.block().map_or(0, |(_, layout)| layout.size())
    }

    #[inline]
    pub(crate) fn as_ptr(&self) -> *const u8 {
        self.0.as_ptr()
    }

    #[inline]
    pub(crate) fn bytes(&self) -> &[u8] {
        // SAFETY: the bytes are initialised.
        unsafe { slice::from_raw_parts(self.0.as_ptr(), self.len()) }
    }

    #[inline]
    pub(crate) fn bytes_with_nul(&self) -> &[u8] {
        // SAFETY: the bytes and the NUL are initialised.
        unsafe { slice::from_raw_parts(self.0.as_ptr(), self.len() + 1) }
    }

    #[inline]
    pub(crate) fn bytes_mut(&mut self) -> &mut [u8] {
        // SAFETY: the bytes are initialised and ours alone. The shared string has none.
        unsafe { slice::from_raw_parts_mut(self.0.as_ptr(), self.len()) }
    }

    /// Moves the string to a block for `capacity` bytes, or for its length if that is more. The
    /// header is never of type 5.
    #[inline]
    pub(crate) fn set_capacity(&mut self, capacity: usize) -> Result<(), TryReserveError> {
        let capacity = capacity.max(self.len());
        let header = Header::for_capacity(capacity);
        let Some((block, old)) = self.block().filter(|_| header == self.header()) else {
            // SAFETY: the header is made for this capacity, which holds the bytes.
            *self = unsafe { Self::allocate(header, &[self.bytes()], capacity)? };
            return Ok(());
        };
        let layout = layout(header, capacity)?;
        // SAFETY: the block is ours and has the layout `old`. The new size is valid and keeps the
        // header, the bytes and the NUL. The header is the right one for `capacity`.
        unsafe {
            let block = NonNull::new(realloc(block, old, layout.size()));
            self.0 = block.ok_or(TryReserveError::AllocError { layout })?.add(header.size());
            match_header!(self, at => (*at).capacity = capacity as _, _ => ());
        }
        Ok(())
    }

    /// Shortens the string to `len` bytes, if it is longer.
    #[inline]
    pub(crate) fn truncate(&mut self, len: usize) {
        if len >= self.len() {
            return;
        }
        // SAFETY: the string is not empty, so its block is ours. `len + 1` is at most the old
        // length, so both bytes after the new end lie in the block.
        unsafe {
            match_header!(self, at => (*at).len = len as _, _ => {
                self.0.add(len + 1).write(self.room() as u8);
                self.0.sub(1).write((len as u8) << TAG_BITS | SHORTENED);
            });
            self.0.add(len).write(0);
        }
    }

    /// Adds `count` to the length, and returns the place of the new bytes. Returns `None`, and
    /// changes nothing, if the header notes less spare capacity than that, or cannot note any.
    ///
    /// # Safety
    ///
    /// The caller must initialise the new bytes.
    #[inline(always)]
    unsafe fn claim(&mut self, count: usize) -> Option<*mut u8> {
        // SAFETY: the tag says which fields there are. The new length is within the capacity,
        // so it fits its field, and the NUL fits the block.
        unsafe {
            let data = self.0.as_ptr();
            let end = match_header!(self, at => {
                let len = (*at).len as usize;
                if count > (*at).capacity as usize - len {
                    return None;
                }
                (*at).len = (len + count) as _;
                data.add(len)
            }, _ => return None);
            end.add(count).write(0);
            Some(end)
        }
    }

    /// Appends `bytes` if they fit the spare capacity, and tells whether it did.
    #[inline(always)]
    pub(crate) fn append(&mut self, bytes: &[u8]) -> bool {
        // SAFETY: the copy fills what was claimed. `bytes` cannot borrow from `&mut self`.
        unsafe { self.claim(bytes.len()).map(|end| copy(bytes, end)).is_some() }
    }

    /// Appends `count` copies of `byte` if they fit the spare capacity, and tells whether it did.
    #[inline]
    pub(crate) fn append_repeated(&mut self, byte: u8, count: usize) -> bool {
        // SAFETY: the write fills what was claimed.
        unsafe { self.claim(count).map(|end| end.write_bytes(byte, count)).is_some() }
    }

    pub(crate) fn check_invariants(&self) {
        let (flags, len, room) = (self.flags(), self.len(), self.room());
        assert!(flags & TAG_MASK <= SHORTENED, "the flags {flags:#04x} have an unknown tag");
        assert!(len <= room, "the length {len} exceeds the block's {room} bytes");
        assert_eq!(self.bytes_with_nul()[len], 0, "the NUL is missing");
        match self.header() {
            Header::Type5 => assert!(room < 32, "a type 5 block holds {room} bytes"),
            header => assert_eq!(header, Header::for_capacity(room), "the header is too wide"),
        }
    }
}

impl Drop for Raw {
    #[inline]
    fn drop(&mut self) {
        if let Some((block, layout)) = self.block() {
            // SAFETY: the block is ours, and has this layout.
            unsafe { dealloc(block, layout) }
        }
    }
}

/// Copies `from` to `to`. A short run takes two moves that may overlap, in place of a call.
///
/// # Safety
///
/// `to` must be valid for writing `from.len()` bytes, none of them in `from`.
#[inline(always)]
unsafe fn copy(from: &[u8], to: *mut u8) {
    let (from, len) = (from.as_ptr(), from.len());
    // SAFETY: each use below passes a `size` of at most `len`, so both moves are in bounds.
    let ends = |size: usize| unsafe {
        ptr::copy_nonoverlapping(from, to, size);
        ptr::copy_nonoverlapping(from.add(len - size), to.add(len - size), size);
    };
    if len > 32 {
        // SAFETY: the caller's promise.
        unsafe { ptr::copy_nonoverlapping(from, to, len) }
    } else if len >= 8 {
        if len >= 16 { ends(16) } else { ends(8) }
    } else if len >= 2 {
        if len >= 4 { ends(4) } else { ends(2) }
    } else if len == 1 {
        ends(1);
    }
}

#[cfg(test)]
mod tests {
    use super::{Header, Raw};

    /// The public interface reaches this header only with 4 GiB to spare.
    #[test]
    fn a_type_64_header_is_read_and_written_like_the_others() {
        // SAFETY: the capacity holds the bytes, and fits the header.
        let mut raw = unsafe { Raw::allocate(Header::Type64, &[b"abc"], 5) }.unwrap();
        assert!(raw.append(b"de") && !raw.append(b"f"));
        raw.truncate(4);
        assert_eq!((raw.header(), raw.capacity(), raw.heap_bytes()), (Header::Type64, 5, 23));
        assert_eq!(raw.bytes_with_nul(), b"abcd\0");
    }
}
