//! A short ziplist that is one pointer wide and keeps a little spare room.
//!
//! A [`Ziplist`](crate::Ziplist) takes the size of its block from its length, so a queue in one
//! reallocates on each push and each pop. This spends two bytes on the block's size. It grows by no
//! more than it needs, and keeps the room that a few pops leave.

use core::fmt;
use core::ops::Range;

use crate::block::Block;
use crate::codec::{self, Encoded, HEADER};
use crate::cursor::{Owner, Position};
use crate::edit::{self, Storage};
use crate::ends::{self, Header};
use crate::{CursorMut, Entry, ZiplistRef};

/// The spare room that is kept, beyond an eighth of the list's size.
const SPARE: usize = 64;

/// A ziplist of under 64 KiB. An edit that would take it further panics.
///
/// It is `#[repr(transparent)]` over one pointer, which is never null and is aligned to 4.
#[doc(hidden)]
#[repr(transparent)]
pub struct ShortZiplist(Block);

impl ShortZiplist {
    /// Makes an empty list, without allocating.
    pub const fn new() -> Self {
        Self(Block::new())
    }

    /// Borrows the list as a view.
    #[inline]
    pub fn view(&self) -> ZiplistRef<'_> {
        ZiplistRef::trusted(&self.0.bytes()[..self.size()])
    }

    /// Returns the size of the list's bytes.
    #[inline]
    pub fn size(&self) -> usize {
        Header::read(self.0.bytes()).size
    }

    /// Returns the number of entries.
    #[inline]
    pub fn count(&self) -> usize {
        Header::read(self.0.bytes()).count
    }

    /// Returns the size of the block, spare room included.
    #[inline]
    pub fn heap_bytes(&self) -> usize {
        self.0.heap_bytes()
    }

    /// Adds `entry` at the front, in *O*(*n*) time.
    #[inline]
    pub fn push_front(&mut self, entry: Entry<'_>) {
        let (encoded, header) = (Encoded::new(entry), Header::read(self.0.bytes()));
        let Some(size) = ends::size_as_first(self.0.bytes(), &encoded) else {
            return edit::insert(self, 0, &[entry]).expect("the list is short");
        };
        let room = self.reserve(header.size + size);
        room.copy_within(HEADER..header.size, HEADER + size);
        room[HEADER + size] = size as u8;
        encoded.write(room, HEADER, 0);
        header.with_first(size).write(room);
    }

    /// Adds `entry` at the back, in amortised *O*(1) time.
    #[inline(always)]
    pub fn push_back(&mut self, entry: Entry<'_>) {
        if ends::push_back(self.0.bytes_mut(), entry).is_none() {
            self.grow_and_push_back(entry);
        }
    }

    #[inline(never)]
    fn grow_and_push_back(&mut self, entry: Entry<'_>) {
        let header = Header::read(self.0.bytes());
        let size = header.size + codec::width_for(header.last_size()) + Encoded::new(entry).size();
        ends::push_back(self.reserve(size), entry).expect("there is room");
    }

    /// Shows the first entry to `f`, then removes it, in *O*(*n*) time.
    #[inline(always)]
    pub fn pop_front_with<R>(&mut self, f: impl FnOnce(Entry<'_>) -> R) -> Option<R> {
        let header = Header::read(self.0.bytes());
        let (entry, size, is_simple) = ends::first(self.0.bytes())?;
        let result = f(entry);
        if is_simple {
            let room = self.0.bytes_mut();
            room[HEADER + size] = 0;
            header.without_first(size).write(room);
            room.copy_within(HEADER + size..header.size, HEADER);
            self.trim(header.size - size);
        } else {
            edit::pop(self, 0..size);
        }
        Some(result)
    }

    /// Shows the last entry to `f`, then removes it, in amortised *O*(1) time.
    #[inline(always)]
    pub fn pop_back_with<R>(&mut self, f: impl FnOnce(Entry<'_>) -> R) -> Option<R> {
        let result = f(self.view().back()?);
        let size = ends::pop_back(self.0.bytes_mut());
        self.trim(size);
        Some(result)
    }

    /// Removes the entries whose indexes are in `range`, which must be within the list.
    pub fn remove_range(&mut self, range: Range<usize>) {
        let range = self.view().resolve(range);
        edit::remove_range(self, range).expect("the list is short");
    }

    /// Returns an editing cursor on the first entry, or at the end of an empty list.
    pub fn cursor_front_mut(&mut self) -> CursorMut<'_> {
        CursorMut::new(Owner::Short(self), Position::FRONT)
    }

    /// Returns the block's bytes, of which there are at least `size`.
    #[inline]
    fn reserve(&mut self, size: usize) -> &mut [u8] {
        if size > self.0.bytes_mut().len() {
            self.0.resize(size);
        }
        self.0.bytes_mut()
    }

    /// Gives back the room beyond `size` bytes, if there is too much.
    #[inline(always)]
    fn trim(&mut self, size: usize) {
        if self.0.bytes().len() > size + size / 8 + SPARE {
            self.0.resize(size);
        }
    }
}

impl Storage for ShortZiplist {
    #[inline]
    fn view(&self) -> ZiplistRef<'_> {
        self.view()
    }

    fn resize(&mut self, range: Range<usize>, size: usize) {
        let old_size = self.size();
        let new_size = old_size - range.len() + size;
        let room = self.reserve(new_size);
        room.copy_within(HEADER + range.end..old_size, HEADER + range.start + size);
        room[..4].copy_from_slice(&(new_size as u32).to_le_bytes());
        self.trim(new_size);
    }

    fn parts_mut(&mut self) -> (&mut [u8; 6], &mut [u8]) {
        let size = self.size();
        edit::split_parts(&mut self.reserve(size)[4..size])
    }
}

/// The list must know its count, as any does that is short and was not crafted.
impl From<ZiplistRef<'_>> for ShortZiplist {
    fn from(list: ZiplistRef<'_>) -> Self {
        assert_ne!(list.stored_count(), codec::UNCOUNTED, "the list knows its count");
        let (mut copy, bytes) = (Self::new(), list.as_bytes());
        if !list.is_empty() {
            copy.reserve(bytes.len())[..bytes.len()].copy_from_slice(bytes);
        }
        copy
    }
}

impl Clone for ShortZiplist {
    fn clone(&self) -> Self {
        let mut copy = Self::new();
        // The same room, so that a count of memory holds for either.
        if self.heap_bytes() > 0 {
            copy.reserve(self.0.bytes().len()).copy_from_slice(self.0.bytes());
        }
        copy
    }
}

impl Default for ShortZiplist {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for ShortZiplist {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.view().fmt(f)
    }
}
