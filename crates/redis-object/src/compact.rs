//! What the ziplist encodings of hashes, sorted sets and classic lists share.

use std::hash::BuildHasher;
use std::iter::FusedIterator;

use dict::table::Entry::{Occupied, Vacant};
use dict::{DefaultHashBuilder, Table};
use ziplist::{Entry, Ziplist};

use crate::Malformed;

/// Why an edit of a ziplist that its [`Bounds`] allowed cannot fail.
pub(crate) const ROOM: &str = "a ziplist within its bounds is at most half as large as one may be";

/// The largest that a type may be as a ziplist.
#[derive(Clone, Copy)]
pub(crate) struct Bounds {
    pub(crate) items: usize,
    pub(crate) text: usize,
}

impl Bounds {
    /// Decides the encoding. Half of the format's cap leaves room for any cascade.
    #[inline]
    fn fit(self, items: usize, longest: usize, bytes: usize) -> bool {
        items <= self.items && longest <= self.text && bytes <= Ziplist::MAX_BYTES / 2
    }

    /// Returns whether a collection of `items` items can be a ziplist at all.
    pub(crate) fn can_hold(self, items: usize) -> bool {
        self.fit(items, 0, 0)
    }

    /// Returns whether `list` may take `texts`, after which it would hold `items` items.
    #[inline]
    pub(crate) fn can_add(self, list: &Ziplist, items: usize, texts: &[&[u8]]) -> bool {
        let lengths = texts.iter().map(|text| text.len());
        let bytes = lengths.clone().fold(list.as_bytes().len(), usize::saturating_add);
        self.fit(items, lengths.max().unwrap_or(0), bytes)
    }

    /// Returns whether `list`, which holds `items` items with these `texts`, may stay as it is.
    pub(crate) fn can_keep<'a>(
        self,
        list: &Ziplist,
        items: usize,
        texts: impl Iterator<Item = Entry<'a>>,
    ) -> bool {
        self.fit(items, texts.map(Entry::text_len).max().unwrap_or(0), list.as_bytes().len())
    }
}

/// The entries of a ziplist, two at a time.
#[derive(Clone)]
pub(crate) struct Pairs<'a>(ziplist::Iter<'a>);

impl<'a> Pairs<'a> {
    #[inline]
    pub(crate) fn of(list: &'a Ziplist) -> Self {
        Self(list.iter())
    }

    /// Checks that `list` holds whole pairs, and that no two start alike.
    pub(crate) fn checked(list: &'a Ziplist) -> Result<Self, Malformed> {
        let pairs = Self::of(list);
        if pairs.0.len() % 2 == 1 {
            return Err(Malformed::OddLength(pairs.0.len()));
        }
        match first_repeat(pairs.clone().map(|(key, _)| key)) {
            Some(key) => Err(Malformed::Duplicate(key.to_vec())),
            None => Ok(pairs),
        }
    }
}

fn first_repeat<'a>(mut keys: impl ExactSizeIterator<Item = Entry<'a>>) -> Option<Entry<'a>> {
    const FEW: usize = 16;
    if keys.len() <= FEW {
        // Most keys differ in their ends, which can be compared without a call.
        let ends = |key| match key {
            Entry::Int(number) => number as u64,
            Entry::Bytes(bytes) => bytes.first_chunk().zip(bytes.last_chunk()).map_or_else(
                || bytes.last().map_or(0, |&last| last.into()),
                |(&first, &last)| {
                    u64::from(u32::from_ne_bytes(first)) << 32 | u64::from(u32::from_ne_bytes(last))
                },
            ),
        };
        let mut seen = [(0, Entry::Int(0)); FEW];
        return keys.enumerate().find_map(|(count, key)| {
            seen[count] = (ends(key), key);
            seen[..count].contains(&seen[count]).then_some(key)
        });
    }
    let state = DefaultHashBuilder::default();
    let hasher = |key: &Entry<'_>| state.hash_one(key);
    let mut seen = Table::with_capacity(keys.len());
    keys.find(|key| match seen.entry(hasher(key), |other| other == key, hasher) {
        Occupied(_) => true,
        Vacant(place) => {
            place.insert(*key);
            false
        }
    })
}

impl<'a> Iterator for Pairs<'a> {
    type Item = (Entry<'a>, Entry<'a>);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.nth(0)
    }

    #[inline]
    fn nth(&mut self, n: usize) -> Option<Self::Item> {
        self.0.nth(n.saturating_mul(2)).zip(self.0.next())
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.0.len() / 2, Some(self.0.len() / 2))
    }
}

impl DoubleEndedIterator for Pairs<'_> {
    #[inline]
    fn next_back(&mut self) -> Option<Self::Item> {
        self.nth_back(0)
    }

    #[inline]
    fn nth_back(&mut self, n: usize) -> Option<Self::Item> {
        let second = self.0.nth_back(n.saturating_mul(2));
        self.0.next_back().zip(second)
    }
}

impl ExactSizeIterator for Pairs<'_> {}
impl FusedIterator for Pairs<'_> {}
