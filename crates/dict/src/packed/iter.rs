//! Walking a table, and the traits of a collection.

use core::fmt;
use core::iter::{FusedIterator, repeat_n};

use triomphe::Arc;

use super::PackedTable;
use super::segment::Segment;

/// The keys of a [`PackedTable`] with their values, in no particular order.
#[derive(Clone)]
#[must_use = "iterators are lazy"]
pub struct Iter<'a> {
    segments: &'a [Arc<Segment>],
    /// Where the next record is in the first of them.
    offset: usize,
    len: usize,
}

impl PackedTable {
    /// Returns the keys with their values, in no particular order.
    ///
    /// Takes *O*(*n*) time in all, and reads memory in order.
    pub fn iter(&self) -> Iter<'_> {
        Iter { segments: &self.segments, offset: 0, len: self.len }
    }

    /// Takes the table apart, so that it can be freed a little at a time. Dropping a piece frees one
    /// allocation on average, and at most those of one segment.
    pub fn into_pieces(self) -> impl ExactSizeIterator<Item: Send> + Send + Sync + 'static {
        let len = self.segments.iter().map(|segment| segment.pieces()).sum();
        // A segment goes with the last of its pieces.
        let mut pieces = self.segments.into_iter().flat_map(|segment| {
            let pieces = segment.pieces();
            repeat_n(segment, pieces)
        });
        (0..len).map(move |_| pieces.next())
    }
}

impl<'a> Iterator for Iter<'a> {
    type Item = (&'a [u8], &'a [u8]);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let (segment, later) = self.segments.split_first()?;
            if let Some(pair) = segment.next_pair(&mut self.offset) {
                self.len -= 1;
                return Some(pair);
            }
            (self.segments, self.offset) = (later, 0);
        }
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.len, Some(self.len))
    }
}

impl ExactSizeIterator for Iter<'_> {}
impl FusedIterator for Iter<'_> {}

impl fmt::Debug for Iter<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.clone()).finish()
    }
}

impl<'a> IntoIterator for &'a PackedTable {
    type Item = (&'a [u8], &'a [u8]);
    type IntoIter = Iter<'a>;

    fn into_iter(self) -> Iter<'a> {
        self.iter()
    }
}

impl<K: AsRef<[u8]>, V: AsRef<[u8]>> Extend<(K, V)> for PackedTable {
    fn extend<I: IntoIterator<Item = (K, V)>>(&mut self, pairs: I) {
        pairs.into_iter().for_each(|(key, value)| _ = self.insert(key, value));
    }
}

impl<K: AsRef<[u8]>, V: AsRef<[u8]>> FromIterator<(K, V)> for PackedTable {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(pairs: I) -> Self {
        let mut table = Self::new();
        table.extend(pairs);
        table
    }
}

impl PartialEq for PackedTable {
    fn eq(&self, other: &Self) -> bool {
        self.len == other.len && self.iter().all(|(key, value)| other.get(key) == Some(value))
    }
}

impl Eq for PackedTable {}

/// Shows the bytes as a byte string literal would have them.
impl fmt::Debug for PackedTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let quoted =
            |bytes| fmt::from_fn(move |f| write!(f, "\"{}\"", <[u8]>::escape_ascii(bytes)));
        f.debug_map().entries(self.iter().map(|(key, value)| (quoted(key), quoted(value)))).finish()
    }
}
