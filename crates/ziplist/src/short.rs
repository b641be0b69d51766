//! A short ziplist that is one pointer wide and keeps a little spare room.
//!
//! A [`Ziplist`](crate::Ziplist) takes the size of its block from its length, so a queue in one
//! reallocates on each push and each pop. This spends two bytes on the block's size. It grows by no
//! more than it needs, and keeps the room that a few pops leave.
//!
//! It starts out [`Stripped`], and becomes a whole ziplist when it outgrows that or a cursor edits it.

use core::fmt;
use core::ops::Range;

use crate::block::Block;
use crate::codec::{self, Encoded, HEADER, STR_14};
use crate::compact::ShortText;
use crate::cursor::{Owner, Position};
use crate::edit::{self, Storage};
use crate::ends::{self, Header};
use crate::stripped::{self, FIELDS, Stripped};
use crate::text::is_short_text;
use crate::{CursorMut, Entry, ZiplistRef};

/// The spare room that is kept, beyond an eighth of the list's size.
const SPARE: usize = 64;

/// A ziplist of under 64 KiB. An edit that would take it further panics.
///
/// It is `#[repr(transparent)]` over one pointer, which is never null and is aligned to 4.
#[repr(transparent)]
pub struct ShortZiplist(Block);

/// A view of a [`ShortZiplist`].
#[derive(Clone, Debug)]
pub enum ShortRef<'a> {
    /// All of a ziplist's bytes.
    Whole(ZiplistRef<'a>),
    /// Only the entries' values.
    Stripped(Stripped<'a>),
}

impl ShortRef<'_> {
    /// Lends the list to `f` in Redis's bytes.
    pub fn with_ziplist<R>(&self, f: impl FnOnce(ZiplistRef<'_>) -> R) -> R {
        match self {
            Self::Whole(list) => f(*list),
            Self::Stripped(list) => f(list.expand(&mut [0; _])),
        }
    }
}

impl ShortZiplist {
    /// Makes an empty list, without allocating.
    pub const fn new() -> Self {
        Self(Block::new())
    }

    /// Borrows the list as a view.
    #[inline]
    pub fn get(&self) -> ShortRef<'_> {
        self.stripped().map_or_else(|| ShortRef::Whole(self.view()), ShortRef::Stripped)
    }

    #[inline(always)]
    fn stripped(&self) -> Option<Stripped<'_>> {
        Stripped::of(self.0.bytes())
    }

    /// Returns the size of the list in Redis's bytes.
    #[inline]
    pub fn size(&self) -> usize {
        self.stripped().map_or_else(|| Header::read(self.0.bytes()).size, |it| it.ziplist_size())
    }

    /// Returns the number of entries.
    #[inline]
    pub fn count(&self) -> usize {
        match *self.0.bytes() {
            [_, _, count @ 1..=u8::MAX, ..] => count.into(),
            _ => Header::read(self.0.bytes()).count,
        }
    }

    /// Returns the size of the block, spare room included.
    #[inline]
    pub fn heap_bytes(&self) -> usize {
        self.0.heap_bytes()
    }

    /// Adds `entry` at the front, in *O*(*n*) time.
    #[inline]
    pub fn push_front(&mut self, entry: Entry<'_>) {
        if self.push_stripped::<true>(entry) {
            return;
        }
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
        if !self.push_stripped::<false>(entry)
            && ends::push_back(self.0.bytes_mut(), entry).is_none()
        {
            self.grow_and_push_back(entry);
        }
    }

    /// Adds `text`, if it is short, the list is stripped and its block has room. Or else changes nothing.
    #[inline(always)]
    pub fn push_text<const FRONT: bool>(&mut self, text: &[u8]) -> Option<()> {
        let size = 1 + text.len();
        let list = self.stripped().filter(|list| is_short_text(text) && list.has_room(size))?;
        let (count, old) = (list.count, list.values.len());
        let room = self.0.bytes_mut().get_mut(..FIELDS + old + size)?;
        stripped::write_fields(room, old + size, count + 1);
        if FRONT {
            room.copy_within(FIELDS..FIELDS + old, FIELDS + size);
        }
        let value = &mut room[FIELDS + if FRONT { 0 } else { old }..][..size];
        value[0] = text.len() as u8;
        codec::copy(&mut value[1..], text);
        Some(())
    }

    /// Removes the entry at one end, if it is short text and the list is stripped.
    #[inline(always)]
    pub fn pop_text<const FRONT: bool, const N: usize>(&mut self) -> Option<ShortText<N>> {
        let list = self.stripped()?;
        let at = if FRONT { 0 } else { list.span(0..list.count - 1).end };
        let [len @ ..STR_14, ref rest @ ..] = list.values[at..] else { return None };
        let mut bytes = [0; N];
        codec::copy(bytes.get_mut(..len.into())?, &rest[..len.into()]);
        self.remove_stripped(at..at + 1 + usize::from(len), 1);
        Some(ShortText { bytes, len })
    }

    /// Adds `entry` to a list that is stripped or empty, and returns `true`. Or else leaves the list whole.
    #[inline(always)]
    fn push_stripped<const FRONT: bool>(&mut self, entry: Entry<'_>) -> bool {
        let Some(list) = self.stripped().or_else(|| (self.count() == 0).then(Stripped::default))
        else {
            return false;
        };
        let (encoded, count, end) = (Encoded::new(entry), list.count, FIELDS + list.values.len());
        let size = encoded.size();
        if !list.has_room(size) {
            self.expand();
            return false;
        }
        let room = self.reserve(end + size);
        if FRONT {
            room.copy_within(FIELDS..end, FIELDS + size);
        }
        encoded.write_value(room, if FRONT { FIELDS } else { end });
        stripped::write_fields(room, end + size - FIELDS, count + 1);
        true
    }

    /// Removes `removed` entries, whose values lie in `span`, from a stripped list.
    #[inline(always)]
    fn remove_stripped(&mut self, span: Range<usize>, removed: usize) {
        let Stripped { values, count } = self.stripped().expect("the list is stripped");
        let old_size = values.len();
        if count == removed {
            *self = Self::new();
            return;
        }
        let (room, size) = (self.0.bytes_mut(), old_size - span.len());
        stripped::write_fields(room, size, count - removed);
        if span.end < old_size {
            room.copy_within(FIELDS + span.end..FIELDS + old_size, FIELDS + span.start);
        }
        self.trim(FIELDS + size);
    }

    /// Makes the list a whole ziplist.
    #[cold]
    fn expand(&mut self) {
        if let Some(list) = self.stripped() {
            self.assign(list.expand(&mut [0; _]).as_bytes());
        }
    }

    fn assign(&mut self, bytes: &[u8]) {
        self.reserve(bytes.len())[..bytes.len()].copy_from_slice(bytes);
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
        if let Some(list) = self.stripped() {
            let (entry, size) = codec::read_value(list.values, 0);
            let result = f(entry);
            self.remove_stripped(0..size, 1);
            return Some(result);
        }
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

    /// Shows the last entry to `f`, then removes it, in amortised *O*(1) time unless it is stripped.
    #[inline(always)]
    pub fn pop_back_with<R>(&mut self, f: impl FnOnce(Entry<'_>) -> R) -> Option<R> {
        if let Some(mut list) = self.stripped() {
            let end = list.values.len();
            let result = f(list.next_back()?);
            self.remove_stripped(list.values.len()..end, 1);
            return Some(result);
        }
        let result = f(self.view().back()?);
        let size = ends::pop_back(self.0.bytes_mut());
        self.trim(size);
        Some(result)
    }

    /// Removes the entries whose indexes are in `range`, which must be within the list.
    pub fn remove_range(&mut self, range: Range<usize>) {
        if let Some(list) = self.stripped() {
            assert!(range.start <= range.end && range.end <= list.count, "the range is within");
            return self.remove_stripped(list.span(range.clone()), range.len());
        }
        let range = self.view().resolve(range);
        edit::remove_range(self, range).expect("the list is short");
    }

    /// Returns an editing cursor on the first entry, or at the end of an empty list.
    pub fn cursor_front_mut(&mut self) -> CursorMut<'_> {
        self.expand();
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

/// The list must be whole.
impl Storage for ShortZiplist {
    #[inline]
    fn view(&self) -> ZiplistRef<'_> {
        let room = self.0.bytes();
        ZiplistRef::trusted(&room[..Header::read(room).size])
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
        let mut copy = Self::new();
        if !list.is_empty() {
            copy.assign(stripped::strip(list, &mut [0; _]).unwrap_or(list.as_bytes()));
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
        self.get().with_ziplist(|list| list.fmt(f))
    }
}
