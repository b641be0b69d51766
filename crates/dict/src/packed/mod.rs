//! A hash table of byte strings that makes no allocation for an item.

mod index;
mod iter;
mod record;
mod resize;
mod scan;
mod segment;

use alloc::vec::Vec;

use triomphe::Arc;

pub use self::iter::Iter;
use self::record::{Content, MAX_INLINE};
use self::segment::{Segment, hash};
use crate::DefaultHashBuilder;

/// A map from byte strings to byte strings, which lie side by side in blocks of a few hundred.
///
/// It has [`Dict`](crate::Dict)'s guarantees: no pause to grow, a [scan](Self::scan) cursor, and fair
/// [random](Self::random) picks. An item takes about ten bytes beyond its own, and memory follows the
/// items down as well as up. With empty values it is a set.
///
/// A clone shares the blocks, and takes a step for each. A write then copies the one that it touches.
///
/// ```
/// let mut capitals = dict::PackedTable::new();
/// capitals.insert("Norway", "Oslo");
///
/// let snapshot = capitals.clone();
/// capitals.remove("Norway");
/// assert_eq!(snapshot.get("Norway"), Some(&b"Oslo"[..]));
/// ```
#[derive(Clone, Default)]
pub struct PackedTable {
    segments: Vec<Arc<Segment>>,
    /// One less than the first power of two that is at least their number.
    mask: usize,
    state: DefaultHashBuilder,
    len: usize,
    /// The sums of the segments' live bytes, and of all that they have allocated.
    live_bytes: usize,
    segment_bytes: usize,
    /// No segment has more records.
    max_segment_len: usize,
}

/// How a [`PackedTable`]'s memory is used.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// The keys.
    pub records: usize,
    /// Those whose key and value are too long to lie in a segment, and have an allocation of their own.
    pub long_records: usize,
    /// The segments: the blocks of records, each with an index.
    pub segments: usize,
    /// The slots of those indexes.
    pub slots: usize,
    /// The bytes of the records.
    pub live_bytes: usize,
    /// The bytes of removed records, which stay until their segment is compacted.
    pub dead_bytes: usize,
}

impl PackedTable {
    /// Makes an empty table, which allocates nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes an empty table with this hasher, such as one with a seed.
    pub const fn with_hasher(state: DefaultHashBuilder) -> Self {
        let segments = Vec::new();
        Self {
            segments,
            mask: 0,
            state,
            len: 0,
            live_bytes: 0,
            segment_bytes: 0,
            max_segment_len: 0,
        }
    }

    /// Returns the number of keys.
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Returns `true` if there are no keys.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Returns the bytes that the table has allocated, counting shared ones in full.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn heap_bytes(&self) -> usize {
        self.segment_bytes + self.segments.capacity() * size_of::<Arc<Segment>>()
    }

    /// Returns the value of `key`.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn get(&self, key: impl AsRef<[u8]>) -> Option<&[u8]> {
        self.find(key.as_ref())
    }

    /// Returns whether `key` is there.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn contains_key(&self, key: impl AsRef<[u8]>) -> bool {
        self.find(key.as_ref()).is_some()
    }

    fn find(&self, key: &[u8]) -> Option<&[u8]> {
        let hash = hash(&self.state, key);
        Some(self.segments.get(self.locate(hash))?.find(hash, key)?.1)
    }

    /// Sets `key` to `value`, and returns whether the key is new.
    ///
    /// Takes *O*(1) expected time, and at worst that of hashing about a thousand keys.
    ///
    /// # Panics
    ///
    /// Panics if 16 MiB of records fall into one segment. Only somebody who knows the hasher's seed
    /// can choose such keys.
    #[inline]
    pub fn insert(&mut self, key: impl AsRef<[u8]>, value: impl AsRef<[u8]>) -> bool {
        self.set(key.as_ref(), value.as_ref())
    }

    fn set(&mut self, key: &[u8], value: &[u8]) -> bool {
        let hash = hash(&self.state, key);
        let number = self.locate(hash);
        let found = self.segments.get(number).and_then(|segment| segment.find(hash, key));
        match found {
            // A set's member that is there already copies no shared segment.
            Some((_, [])) if value.is_empty() => false,
            Some((slot, old))
                if old.len() == value.len() && key.len() + old.len() <= MAX_INLINE =>
            {
                Arc::make_mut(&mut self.segments[number]).overwrite(slot, key.len(), value);
                false
            }
            _ => self.add(number, hash, found.map(|(slot, _)| slot), key, value),
        }
    }

    /// Adds a record in place of any `old` one, and returns whether there was none.
    #[inline(never)]
    fn add(
        &mut self,
        number: usize,
        hash: u64,
        old: Option<index::Slot>,
        key: &[u8],
        value: &[u8],
    ) -> bool {
        let content = Content::new(key, value);
        if self.segments.is_empty() {
            self.push(Segment::with_capacity(0, 0));
        }
        self.edit(number, |segment, state| {
            old.into_iter().for_each(|slot| segment.remove(hash, slot, state));
            segment.insert(hash, content, state);
        });
        self.len += usize::from(old.is_none());
        self.max_segment_len = self.max_segment_len.max(self.segments[number].len);
        self.grow_if_due();
        old.is_none()
    }

    /// Removes `key`, and returns whether it was there.
    ///
    /// Takes *O*(1) expected time, and at worst that of hashing about a thousand keys.
    #[inline]
    pub fn remove(&mut self, key: impl AsRef<[u8]>) -> bool {
        self.delete(key.as_ref())
    }

    fn delete(&mut self, key: &[u8]) -> bool {
        let hash = hash(&self.state, key);
        let number = self.locate(hash);
        let Some((slot, _)) = self.segments.get(number).and_then(|it| it.find(hash, key)) else {
            return false;
        };
        self.edit(number, |segment, state| segment.remove(hash, slot, state));
        self.len -= 1;
        self.shrink_if_due();
        true
    }

    /// Runs `change` on a segment, after copying that if it is shared, and keeps the sums true.
    #[inline]
    fn edit(&mut self, number: usize, change: impl FnOnce(&mut Segment, &DefaultHashBuilder)) {
        let segment = Arc::make_mut(&mut self.segments[number]);
        let (live_bytes, heap_bytes) = (segment.live_bytes(), segment.heap_bytes());
        change(segment, &self.state);
        self.live_bytes = self.live_bytes - live_bytes + segment.live_bytes();
        self.segment_bytes = self.segment_bytes - heap_bytes + segment.heap_bytes();
    }

    /// Removes every key, and frees all memory.
    ///
    /// Takes a step for each segment, and for each long record.
    pub fn clear(&mut self) {
        *self = Self::with_hasher(self.state.clone());
    }

    /// Returns how its memory is used.
    ///
    /// Takes a step for each segment, and for each long record.
    pub fn stats(&self) -> Stats {
        let sum = |of: fn(&Segment) -> usize| self.segments.iter().map(|segment| of(segment)).sum();
        Stats {
            records: self.len,
            long_records: sum(Segment::long_records),
            segments: self.segments.len(),
            slots: sum(|segment| segment.index.slots()),
            live_bytes: self.live_bytes,
            dead_bytes: sum(Segment::dead_bytes),
        }
    }

    /// Panics, naming the cause, if the table is inconsistent.
    #[doc(hidden)]
    pub fn check_invariants(&self) {
        let mut sums = [0; 3];
        for (number, segment) in self.segments.iter().enumerate() {
            segment.check_invariants(&self.state);
            segment.for_each(&self.state, |hash, _| {
                assert_eq!(self.locate(hash), number, "a key's segment");
            });
            assert!(segment.len <= self.max_segment_len, "the bound on a segment's length");
            let own = [segment.len, segment.live_bytes(), segment.heap_bytes()];
            sums = core::array::from_fn(|nth| sums[nth] + own[nth]);
        }
        assert_eq!([self.len, self.live_bytes, self.segment_bytes], sums, "the table's sums");
    }
}
