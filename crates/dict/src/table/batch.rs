//! Lookups in bulk, whose cache misses overlap.
//!
//! A lookup waits for memory twice: for its bucket's tags, and then for the entry. Here queries
//! pass through a ring. Joining it starts the first load, reaching halfway starts the second, and
//! by the time that a query leaves, both have arrived.

use core::iter::{Fuse, FusedIterator};

use super::Table;
use crate::raw::Bucket;

/// The number of queries under way. Half of it is about as many misses as a core can overlap.
const RING: usize = 32;

impl<T> Table<T> {
    /// Starts loading what an insert of this hash will touch, so that it can overlap other work.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn prefetch(&self, hash: u64) {
        if let Some(bucket) = self.bucket(hash) {
            bucket.prefetch_header();
            bucket.prefetch_slots();
            bucket.prefetch_vacancy();
        }
    }

    /// Does [`find`](Self::find) for each query, and yields the results in the same order.
    ///
    /// It reads a few dozen queries ahead, and prefetches for them. That pays once the table is too
    /// large for the processor's caches. Only x86 has the instruction in stable Rust.
    ///
    /// Takes *O*(1) expected time for each query.
    #[inline]
    pub fn find_batch<Q>(
        &self,
        queries: impl IntoIterator<Item = Q>,
        mut hash: impl FnMut(&Q) -> u64,
        eq: impl FnMut(&Q, &T) -> bool,
    ) -> impl FusedIterator<Item = Option<&T>> {
        let mut arrivals = queries
            .into_iter()
            .map(move |query| {
                let hash = hash(&query);
                let bucket = self.bucket(hash).inspect(|bucket| bucket.prefetch_header());
                Pending { query, hash, bucket }
            })
            .fuse();
        let ring = core::array::from_fn(|_| arrivals.next());
        ring.iter().take(RING / 2).flatten().for_each(Pending::prefetch_entry);
        Batch { arrivals, eq, ring, oldest: 0 }
    }
}

struct Pending<'a, T, Q> {
    query: Q,
    hash: u64,
    bucket: Option<Bucket<'a, T>>,
}

impl<T, Q> Pending<'_, T, Q> {
    #[inline]
    fn prefetch_entry(&self) {
        self.bucket.inspect(|bucket| bucket.prefetch_match(self.hash));
    }
}

struct Batch<I: Iterator, F> {
    arrivals: Fuse<I>,
    eq: F,
    ring: [Option<I::Item>; RING],
    oldest: usize,
}

impl<'a, T: 'a, Q, I, F> Iterator for Batch<I, F>
where
    I: Iterator<Item = Pending<'a, T, Q>>,
    F: FnMut(&Q, &T) -> bool,
{
    type Item = Option<&'a T>;

    #[inline]
    fn next(&mut self) -> Option<Option<&'a T>> {
        let place = &mut self.ring[self.oldest % RING];
        let Pending { query, hash, bucket } = core::mem::replace(place, self.arrivals.next())?;
        if let Some(halfway) = &self.ring[(self.oldest + RING / 2) % RING] {
            halfway.prefetch_entry();
        }
        self.oldest = (self.oldest + 1) % RING;
        let eq = |value: &T| (self.eq)(&query, value);
        let found = bucket.and_then(|bucket| bucket.find(hash, eq, |_| ()));
        Some(found.map(|(_, value)| value))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let pending = self.ring.iter().flatten().count();
        let (least, most) = self.arrivals.size_hint();
        (least.saturating_add(pending), most.and_then(|most| most.checked_add(pending)))
    }
}

impl<I: Iterator, F> FusedIterator for Batch<I, F> where Self: Iterator {}
