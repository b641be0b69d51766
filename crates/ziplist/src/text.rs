//! The straight path for short text at the ends of a [`ZiplistDeque`].
//!
//! Nothing here allocates. A method that meets anything unusual changes nothing and
//! says so, and its caller takes the general path.

use crate::ZiplistDeque;
use crate::codec::{END, HEADER, STR_14, UNCOUNTED, WIDE_MARK, copy};
use crate::ends::Header;

/// A narrow `prevlen`, and the encoding of short text.
const OVERHEAD: usize = 2;
/// The bytes that a pop looks at, from the start of its entry.
const WINDOW: usize = OVERHEAD + 31;

/// Text of up to `N` bytes, which is at most 30.
///
/// All `N` are copied, since that takes a few moves and no branch.
#[derive(Clone, Copy, Debug)]
pub struct ShortText<const N: usize> {
    /// The text, and then whatever followed it.
    pub bytes: [u8; N],
    /// The length of the text.
    pub len: u8,
}

impl<const N: usize> ShortText<N> {
    /// Reads the entry that `window` starts with, if it is such text after a narrow `prevlen`.
    #[inline(always)]
    fn read(window: &[u8; WINDOW]) -> Option<Self> {
        const { assert!(OVERHEAD + N < WINDOW) };
        let [..WIDE_MARK, len, ref rest @ ..] = *window else { return None };
        (usize::from(len) <= N).then_some(Self { bytes: *rest.first_chunk()?, len })
    }
}

/// Returns whether `text` has a one-byte encoding, and its first byte shows that it is no integer.
#[inline(always)]
pub(crate) fn is_short_text(text: &[u8]) -> bool {
    (1..STR_14.into()).contains(&text.len()) && !matches!(text[0], b'-'..=b'9')
}

#[doc(hidden)]
impl ZiplistDeque {
    /// Adds `text` at the front, if the list then has at most `max_size` bytes and `max_count` entries.
    #[inline(always)]
    pub fn push_front_text(&mut self, text: &[u8], max_size: usize, max_count: u16) -> Option<()> {
        let size = OVERHEAD + text.len();
        let start = (self.start as usize).checked_sub(size).filter(|_| is_short_text(text))?;
        let room = self.block.get_mut(start..)?.get_mut(..size + HEADER + 1)?;
        let header = Header::read(&room[size..]);
        if header.size + size > max_size
            || header.count >= max_count.into()
            || room[size + HEADER] >= WIDE_MARK
        {
            return None;
        }
        header.with_first(size).write(room);
        let [prevlen, encoding, content @ .., next] = &mut room[HEADER..] else { return None };
        (*prevlen, *encoding, *next) = (0, text.len() as u8, size as u8);
        copy(content, text);
        self.start = start as u32;
        Some(())
    }

    /// Adds `text` at the back, if the list then has at most `max_size` bytes and `max_count` entries.
    #[inline(always)]
    pub fn push_back_text(&mut self, text: &[u8], max_size: usize, max_count: u16) -> Option<()> {
        let room = self.block.get_mut(self.start as usize..).filter(|_| is_short_text(text))?;
        let header = Header::read(room.get(..HEADER)?);
        let (tail, size) = (header.size.wrapping_sub(1), header.size + OVERHEAD + text.len());
        let previous = header.last_size();
        if size > max_size || header.count >= max_count.into() || previous >= WIDE_MARK.into() {
            return None;
        }
        let [prevlen, encoding, content @ .., end] = room.get_mut(tail..size)? else { return None };
        (*prevlen, *encoding, *end) = (previous as u8, text.len() as u8, END);
        copy(content, text);
        Header { size, tail, count: header.count + 1 }.write(room);
        self.end = self.start + size as u32;
        Some(())
    }

    /// Removes the first entry, if it is short text and not the only one.
    #[inline(always)]
    pub fn pop_front_text<const N: usize>(&mut self) -> Option<ShortText<N>> {
        let room: &mut [u8; HEADER + WINDOW] =
            self.block.get_mut(self.start as usize..)?.first_chunk_mut()?;
        let (header, text) = (Header::read(room), ShortText::<N>::read(room.last_chunk()?)?);
        let size = OVERHEAD + usize::from(text.len);
        // The end marker is no narrow `prevlen` either.
        if room[HEADER + size] >= WIDE_MARK || header.count == UNCOUNTED {
            return None;
        }
        room[HEADER + size] = 0;
        header.without_first(size).write(&mut room[size..]);
        self.start += size as u32;
        Some(text)
    }

    /// Removes the last entry, if it is short text and not the only one.
    #[inline(always)]
    pub fn pop_back_text<const N: usize>(&mut self) -> Option<ShortText<N>> {
        let room = self.block.get_mut(self.start as usize..)?;
        let Header { tail, count, .. } = Header::read(room.get(..HEADER)?);
        let window: &mut [u8; WINDOW] = room.get_mut(tail..)?.first_chunk_mut()?;
        let text = ShortText::read(window).filter(|_| (2..UNCOUNTED).contains(&count))?;
        let previous = usize::from(core::mem::replace(&mut window[0], END));
        Header { size: tail + 1, tail: tail - previous, count: count - 1 }.write(room);
        self.end = self.start + tail as u32 + 1;
        Some(text)
    }
}
