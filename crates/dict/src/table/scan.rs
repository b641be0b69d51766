//! A cursor that survives resizing.
//!
//! Read a hash's bits backwards, as a fraction. A bucket then holds one interval of fractions, at
//! every table size: doubling halves each interval. A cursor is such a fraction, and means "all
//! below this are done". A call visits the interval that the cursor lies in, and returns its end.
//! After a shrink that interval can start before the cursor, which repeats entries but misses none.

use super::{Side, Table};

impl<T> Table<T> {
    /// Visits a few entries, and returns the cursor for the next call.
    ///
    /// Start from 0, and stop when 0 comes back. Every entry that is present all that time is
    /// visited at least once, however the table changes between calls. Only a shrink makes one come
    /// up twice.
    ///
    /// The scan has passed a hash once `hash.reverse_bits() < cursor.reverse_bits()`.
    ///
    /// Takes *O*(1) expected time: one bucket, or up to nine sparse ones during a shrink.
    #[doc(alias = "dictScan")]
    pub fn scan<'a>(&'a self, cursor: u64, mut visit: impl FnMut(&'a T)) -> u64 {
        if self.is_empty() {
            return 0;
        }
        let mut visit_bucket = |side, index| {
            if let Some(bucket) = self.array(side).bucket(index) {
                bucket.for_each(&mut visit);
            }
        };
        let (old, new) = (self.array.size(), self.array(Side::New).size());
        let size = if new < old {
            // A new bucket gathers several old ones, of which only some may have moved.
            visit_bucket(Side::New, cursor);
            for index in (new.index(cursor)..old.buckets()).step_by(new.buckets()) {
                visit_bucket(Side::Old, index as u64);
            }
            new
        } else {
            let side = self.side(cursor);
            visit_bucket(side, cursor);
            self.array(side).size()
        };
        // With the bits above the index set, the carry runs through them and into the index.
        let above = !(size.buckets() as u64 - 1);
        (cursor | above).reverse_bits().wrapping_add(1).reverse_bits()
    }
}
