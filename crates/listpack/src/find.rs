//! Searching for a value.
//!
//! As in a ziplist, a list of short entries is first scanned as plain bytes, so that a miss needs no
//! walk. A match may be a coincidence inside another entry, so it is confirmed by walking to it, from the
//! nearer end and without comparing on the way.

use ziplist::compact::find_substring;

use crate::codec::{self, UNCOUNTED};
use crate::{Entry, ListpackRef, Position};

/// The bytes that a scan covers in the time of one step of a walk.
const STEP_COST: usize = 32;
/// The bytes that it covers in the time that it takes to start.
const START_COST: usize = 256;
/// A longer value is not scanned for, which bounds the cost of a near miss.
const MAX_TEXT: usize = 64;

/// Returns the first of the entries at `from`, `stride` later, and so on, that equals `value`.
pub(crate) fn find(
    list: ListpackRef<'_>,
    from: Position,
    value: Entry<'_>,
    stride: usize,
) -> Option<Position> {
    let (body, count) = (list.body(), list.stored_count());
    let search = Search { list, from, value: value.to_int().map_or(value, Entry::Int), stride };
    let pays = |scans| count != UNCOUNTED && scans * (START_COST + body.len()) <= count * STEP_COST;
    match search.value {
        Entry::Bytes(text) if pays(1) && (2..=MAX_TEXT).contains(&text.len()) => search.scan_text(text, body),
        Entry::Int(int) if pays(3) && !(0..128).contains(&int) => search.scan_int(int, body),
        // The last byte tells most strings of one length apart, without a call.
        Entry::Bytes(text) => search.walk_until(|entry| {
            matches!(entry, Entry::Bytes(bytes) if bytes.last() == text.last() && bytes == text)
        }),
        Entry::Int(int) => search.walk_until(|entry| entry.to_int() == Some(int)),
    }
}

struct Search<'a> {
    list: ListpackRef<'a>,
    from: Position,
    value: Entry<'a>,
    stride: usize,
}

impl Search<'_> {
    #[inline(always)]
    fn walk_until(&self, is_match: impl Fn(Entry<'_>) -> bool) -> Option<Position> {
        let (body, mut at) = (self.list.body(), self.from);
        loop {
            let (entry, next) = codec::read(body, at.offset)?;
            if is_match(entry) {
                return Some(at);
            }
            at = at.followed_by(next);
            for _ in 1..self.stride {
                at = at.followed_by(codec::skip(body, at.offset)?);
            }
        }
    }

    /// Text is followed by its back-length, which counts one, two or five bytes of encoding.
    fn scan_text(&self, text: &[u8], body: &[u8]) -> Option<Position> {
        let ends_entry = |next: u8| matches!(usize::from(next).wrapping_sub(text.len()), 1 | 2 | 5);
        self.scan(text, ends_entry, body)
    }

    /// Bytes from elsewhere may hold an integer wider than it need be, or as text, so each form is tried.
    fn scan_int(&self, int: i64, body: &[u8]) -> Option<Position> {
        let [low, high, ..] = int.to_le_bytes();
        let before = |found: Option<Position>| &body[..found.map_or(body.len(), |it| it.offset)];
        let narrow = [codec::INT_13 | high & 0x1F, low, 2];
        let found =
            (-4096..4096).contains(&int).then(|| self.scan(&narrow, |_| true, body)).flatten();
        let found = self.scan(&[low, high], |_| true, before(found)).or(found);
        self.value.with_bytes(|digits| self.scan_text(digits, before(found))).or(found)
    }

    /// Finds the value among the entries of `body` that hold `needle`, before a byte that `may_follow` it.
    #[inline]
    fn scan(
        &self,
        needle: &[u8],
        may_follow: impl Fn(u8) -> bool,
        body: &[u8],
    ) -> Option<Position> {
        let (mut at, mut seen) = (self.from, self.from.offset);
        loop {
            seen += find_substring(body.get(seen..)?, needle[0], &needle[1..])?;
            if body.get(seen + needle.len()).is_some_and(|&next| !may_follow(next)) {
                seen += 1;
                continue;
            }
            at = self.entry_around(seen, at)?;
            let (entry, next) = codec::read(body, at.offset)?;
            if (at.index - self.from.index).is_multiple_of(self.stride) && entry == self.value {
                return Some(at);
            }
            (at, seen) = (at.followed_by(next), next);
        }
    }

    /// Returns the entry that holds the byte at `offset`, which is not before `at`.
    #[inline]
    fn entry_around(&self, offset: usize, mut at: Position) -> Option<Position> {
        let body = self.list.body();
        if body.len() - offset < offset - at.offset {
            at = Position { offset: body.len(), index: self.list.stored_count() };
            while at.offset > offset {
                at = at.before(body)?;
            }
            return Some(at);
        }
        loop {
            match codec::skip(body, at.offset)? {
                next if next > offset => return Some(at),
                next => at = at.followed_by(next),
            }
        }
    }
}
