//! Searching for a value.
//!
//! A walk is slow because each step waits for the length that the last one loaded. So a list of short
//! entries is first scanned as plain bytes, sixteen at a time, for the bytes that the value would be
//! stored as. A miss then needs no walk at all. A match may be a coincidence inside another entry,
//! so it is confirmed by walking to it, from the nearer end and without comparing on the way.

use crate::codec::{self, UNCOUNTED};
use crate::cursor::Position;
use crate::substring::find_substring;
use crate::{Entry, ZiplistRef};

/// The bytes that a scan covers in the time of one step of a walk.
const STEP_COST: usize = 32;
/// The bytes that it covers in the time that it takes to start.
const START_COST: usize = 256;
/// A longer value is not scanned for, which bounds the cost of a near miss.
const MAX_TEXT: usize = 64;

/// Returns the first of the entries at `from`, `stride` later, and so on, that equals `value`.
pub(crate) fn find(
    list: ZiplistRef<'_>,
    from: Position,
    value: Entry<'_>,
    stride: usize,
) -> Option<Position> {
    let (body, count) = (list.body(), list.stored_count());
    let search = Search { list, from, value: value.canonical(), stride };
    let pays = |scans| count != UNCOUNTED && scans * (START_COST + body.len()) <= count * STEP_COST;
    match search.value {
        Entry::Bytes(text) if pays(1) && (1..=MAX_TEXT).contains(&text.len()) => {
            search.scan_text(text, body)
        }
        // Whatever its width, such an integer starts with the same two bytes.
        Entry::Int(int) if pays(2) && i8::try_from(int).is_err() => {
            let [low, high, ..] = int.to_le_bytes();
            let as_int = search.scan(low, &[high], body);
            // An old file may hold it as text, and earlier.
            let before = &body[..as_int.map_or(body.len(), |found| found.offset)];
            value.with_bytes(|digits| search.scan_text(digits, before)).or(as_int)
        }
        _ => search.walk(),
    }
}

struct Search<'a> {
    list: ZiplistRef<'a>,
    from: Position,
    value: Entry<'a>,
    stride: usize,
}

impl Search<'_> {
    #[inline]
    fn walk(&self) -> Option<Position> {
        match self.value {
            // The last byte tells most strings of one length apart, without a call.
            Entry::Bytes(text) => self.walk_until(|entry| {
                matches!(entry, Entry::Bytes(bytes) if bytes.last() == text.last() && bytes == text)
            }),
            Entry::Int(int) => self.walk_until(|entry| entry.to_int() == Some(int)),
        }
    }

    #[inline(always)]
    fn walk_until(&self, is_match: impl Fn(Entry<'_>) -> bool) -> Option<Position> {
        let (body, mut at) = (self.list.body(), self.from);
        while at.offset < body.len() {
            let (entry, next) = codec::read(body, at.offset);
            if is_match(entry) {
                return Some(at);
            }
            at = Position { offset: next, index: at.index + 1 };
            (1..self.stride).all(|_| at.advance(body));
        }
        None
    }

    /// Every encoding of a string ends with the low byte of its length.
    #[inline]
    fn scan_text(&self, text: &[u8], body: &[u8]) -> Option<Position> {
        self.scan(text.len() as u8, text, body)
    }

    /// Finds the value among the entries of `body` in which `first` is followed by `rest`.
    fn scan(&self, first: u8, rest: &[u8], body: &[u8]) -> Option<Position> {
        let mut at = self.from;
        loop {
            let seen = at.offset + find_substring(body.get(at.offset..)?, first, rest)?;
            at = self.entry_around(seen, at);
            let (entry, next) = codec::read(body, at.offset);
            if (at.index - self.from.index).is_multiple_of(self.stride) && entry == self.value {
                return Some(at);
            }
            at = Position { offset: next, index: at.index + 1 };
        }
    }

    /// Returns the entry that holds the byte at `offset`, which is not before `at`.
    #[inline]
    fn entry_around(&self, offset: usize, mut at: Position) -> Position {
        let body = self.list.body();
        if body.len() - offset < offset - at.offset {
            at = Position { offset: self.list.tail(), index: self.list.stored_count() - 1 };
            while at.offset > offset {
                at.offset -= codec::prevlen(body, at.offset);
                at.index -= 1;
            }
            return at;
        }
        loop {
            let next = codec::skip(body, at.offset);
            if next > offset {
                return at;
            }
            at = Position { offset: next, index: at.index + 1 };
        }
    }
}
