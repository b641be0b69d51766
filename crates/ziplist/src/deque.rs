//! A ziplist with room to spare at both ends.
//!
//! The list lies somewhere inside a larger block, header and all, so it can always be read in place.
//! An edit moves whichever side of it is shorter. At the front, that is only the ten-byte header.
//!
//! A push or a pop that has room, and changes the width of no `prevlen`, is done by [`ends`] in a few
//! stores. Any other goes to [`edit`].

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;
use core::mem;
use core::ops::{Range, RangeBounds};

use crate::codec::{self, END, Encoded, HEADER, MAX_BYTES, UNCOUNTED};
use crate::cursor::{Owner, Position};
use crate::edit::{self, Storage};
use crate::ends::{self, Header};
use crate::{CursorMut, Entry, Error, Ziplist, ZiplistRef};

/// The least spare room that a block gains when it grows.
const MIN_GROWTH: usize = 32;

/// A ziplist that keeps spare room before and after its bytes, for pushing and popping at both ends.
///
/// It gives the same bytes as a [`Ziplist`] does. Read it through
/// [`view`](Self::view).
///
/// ```
/// use ziplist::{Ziplist, ZiplistDeque};
///
/// let mut queue = ZiplistDeque::with_capacity(64);
/// queue.push_back("first")?;
/// queue.push_back("second")?;
/// assert_eq!(queue.pop_front_with(|entry| entry.to_vec()).unwrap(), b"first");
/// assert_eq!(Ziplist::from(queue.view()), Ziplist::from_iter(["second"]));
/// # Ok::<(), ziplist::Error>(())
/// ```
#[derive(Clone)]
pub struct ZiplistDeque {
    pub(crate) block: Box<[u8]>,
    /// The list is `block[start..end]`. The block is at most 1 GiB, so whatever fits is within the cap.
    pub(crate) start: u32,
    pub(crate) end: u32,
}

impl ZiplistDeque {
    /// Makes an empty list in a block of `bytes` bytes, or the nearest size from 11 bytes to 1 GiB.
    ///
    /// Takes *O*(`bytes`) time.
    pub fn with_capacity(bytes: usize) -> Self {
        let mut block = vec![0; bytes.clamp(codec::EMPTY.len(), MAX_BYTES)];
        block[..codec::EMPTY.len()].copy_from_slice(&codec::EMPTY);
        Self { block: block.into(), start: 0, end: codec::EMPTY.len() as u32 }
    }

    /// Borrows the list as a view.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn view(&self) -> ZiplistRef<'_> {
        ZiplistRef::trusted(&self.block[self.used()])
    }

    /// Returns the size of the list's bytes, and its count if that is below 65,535.
    #[doc(hidden)]
    #[inline(always)]
    pub fn size_and_count(&self) -> (usize, usize) {
        let header = Header::read(self.room());
        (header.size, header.count)
    }

    /// Returns the size of the list's bytes.
    #[doc(hidden)]
    #[inline(always)]
    pub fn size(&self) -> usize {
        (self.end - self.start) as usize
    }

    /// Returns the size of the block, spare room included.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn heap_bytes(&self) -> usize {
        self.block.len()
    }

    /// Adds `value` at the front.
    ///
    /// Takes amortised *O*(1) time, unless it starts a cascade.
    ///
    /// # Errors
    ///
    /// Fails if the list would pass 1 GiB.
    #[inline(always)]
    pub fn push_front<'e>(&mut self, value: impl Into<Entry<'e>>) -> Result<(), Error> {
        let (entry, list) = (value.into(), self.room());
        let (encoded, header) = (Encoded::new(entry), Header::read(list));
        let size = ends::size_as_first(list, &encoded).filter(|&size| size <= self.start as usize);
        let Some(size) = size else { return edit::insert(self, 0, &[entry]) };
        self.start -= size as u32;
        let room = self.room_mut();
        room[HEADER + size] = size as u8;
        encoded.write(room, HEADER, 0);
        header.with_first(size).write(room);
        Ok(())
    }

    /// Adds `value` at the back.
    ///
    /// Takes amortised *O*(1) time.
    ///
    /// # Errors
    ///
    /// Fails if the list would pass 1 GiB.
    #[inline(always)]
    pub fn push_back<'e>(&mut self, value: impl Into<Entry<'e>>) -> Result<(), Error> {
        let entry = value.into();
        let Some(size) = ends::push_back(self.room_mut(), entry) else {
            return edit::push_back(self, entry);
        };
        self.end = self.start + size as u32;
        Ok(())
    }

    /// Shows the first entry to `f`, then removes it.
    ///
    /// Takes *O*(1) time below 65,535 entries.
    #[inline(always)]
    pub fn pop_front_with<R>(&mut self, f: impl FnOnce(Entry<'_>) -> R) -> Option<R> {
        let header = Header::read(self.room());
        let (entry, size, is_simple) = ends::first(self.room())?;
        let result = f(entry);
        if is_simple {
            self.start += size as u32;
            let room = self.room_mut();
            room[HEADER] = 0;
            header.without_first(size).write(room);
        } else {
            edit::pop(self, 0..size);
        }
        Some(result)
    }

    /// Shows the last entry to `f`, then removes it.
    ///
    /// Takes *O*(1) time below 65,535 entries.
    #[inline(always)]
    pub fn pop_back_with<R>(&mut self, f: impl FnOnce(Entry<'_>) -> R) -> Option<R> {
        let list = self.view();
        let (body, tail, count) = (list.body(), list.tail(), list.stored_count());
        let result = f(list.back()?);
        if count == UNCOUNTED {
            edit::pop(self, tail..body.len());
        } else {
            self.end = self.start + ends::pop_back(self.room_mut()) as u32;
        }
        Some(result)
    }

    /// Removes the entries whose indexes are in `range`.
    ///
    /// Takes time linear in the distance from the nearer end to the far side of the range.
    ///
    /// # Errors
    ///
    /// Fails if a cascade would take the list past 1 GiB.
    ///
    /// # Panics
    ///
    /// Panics if the range is reversed or ends past the last entry.
    #[track_caller]
    pub fn remove_range(&mut self, range: impl RangeBounds<usize>) -> Result<(), Error> {
        let range = self.view().resolve(range);
        edit::remove_range(self, range)
    }

    /// Copies the entries of `other` to the back, as they are stored.
    ///
    /// Takes amortised *O*(*m*) time.
    ///
    /// # Errors
    ///
    /// Fails if the list would pass 1 GiB.
    pub fn append<'o>(&mut self, other: impl Into<ZiplistRef<'o>>) -> Result<(), Error> {
        edit::append(self, other.into())
    }

    /// Returns an editing cursor on the first entry, or at the end of an empty list.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn cursor_front_mut(&mut self) -> CursorMut<'_> {
        CursorMut::new(Owner::Deque(self), Position::FRONT)
    }

    /// Gives back the spare room.
    ///
    /// Takes *O*(*n*) time.
    pub fn shrink_to_fit(&mut self) {
        let mut bytes = mem::take(&mut self.block).into_vec();
        bytes.truncate(self.end as usize);
        bytes.drain(..self.start as usize);
        *self = Self::filling(bytes.into());
    }

    fn filling(block: Box<[u8]>) -> Self {
        Self { start: 0, end: block.len() as u32, block }
    }

    #[inline]
    fn used(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    #[inline]
    fn bytes_mut(&mut self) -> &mut [u8] {
        &mut self.block[self.start as usize..self.end as usize]
    }

    /// Returns the list and the spare room after it.
    #[inline]
    fn room(&self) -> &[u8] {
        &self.block[self.start as usize..]
    }

    #[inline]
    fn room_mut(&mut self) -> &mut [u8] {
        &mut self.block[self.start as usize..]
    }

    /// Moves the list so that there are `front` bytes free before it and `back` after it. One of the
    /// two is zero.
    #[cold]
    fn make_room(&mut self, front: usize, back: usize) {
        let used = self.used();
        let needed = used.len() + front + back;
        // A move must win room in proportion to its cost, or the next push would move again.
        let stays = self.block.len() >= needed + needed / 8;
        let grown = (needed + (needed / 4).max(MIN_GROWTH)).min(MAX_BYTES);
        let capacity = if stays { self.block.len() } else { grown };
        let spare = capacity - needed;
        // The other end keeps some of what it had, in case pushes alternate.
        let share = if self.view().stored_count() <= 1 { 0 } else { spare / 4 };
        let start = match front {
            0 => share.min(used.start),
            _ => front + spare - share.min(self.block.len() - used.end),
        };
        if stays {
            self.block.copy_within(used.clone(), start);
        } else {
            let mut block = Vec::with_capacity(capacity);
            block.resize(start, 0);
            block.extend_from_slice(&self.block[used.clone()]);
            block.resize(capacity, 0);
            self.block = block.into();
        }
        (self.start, self.end) = (start as u32, (start + used.len()) as u32);
    }
}

impl Storage for ZiplistDeque {
    #[inline]
    fn view(&self) -> ZiplistRef<'_> {
        self.view()
    }

    fn resize(&mut self, range: Range<usize>, size: usize) {
        let growth = size.saturating_sub(range.len());
        let after = self.used().len() - codec::EMPTY.len() - range.end;
        // `zltail` and `zllen` are rewritten after each edit, so the header need not be moved.
        if range.start < after {
            if growth > self.start as usize {
                self.make_room(growth, 0);
            }
            let from = self.start as usize + HEADER;
            let to = from + range.len() - size;
            if range.start > 0 {
                self.block.copy_within(from..from + range.start, to);
            }
            self.start = (to - HEADER) as u32;
        } else {
            if growth > self.block.len() - self.end as usize {
                self.make_room(0, growth);
            }
            let from = self.start as usize + HEADER + range.end;
            let to = from + size - range.len();
            if after > 0 {
                self.block.copy_within(from..from + after, to);
            }
            self.block[to + after] = END;
            self.end = (to + after + 1) as u32;
        }
        let (start, zlbytes) = (self.start as usize, self.end - self.start);
        self.block[start..start + 4].copy_from_slice(&zlbytes.to_le_bytes());
    }

    #[inline]
    fn parts_mut(&mut self) -> (&mut [u8; 6], &mut [u8]) {
        edit::split_parts(&mut self.bytes_mut()[4..])
    }
}

impl From<ZiplistRef<'_>> for ZiplistDeque {
    fn from(list: ZiplistRef<'_>) -> Self {
        Self::filling(list.as_bytes().into())
    }
}

impl From<Ziplist> for ZiplistDeque {
    fn from(list: Ziplist) -> Self {
        list.view().into()
    }
}

/// Checks the bytes as [`Ziplist::from_bytes`] does, and takes over their allocation.
impl TryFrom<Vec<u8>> for ZiplistDeque {
    type Error = Error;

    fn try_from(bytes: Vec<u8>) -> Result<Self, Error> {
        ZiplistRef::from_bytes(&bytes)?;
        Ok(Self::filling(bytes.into()))
    }
}
