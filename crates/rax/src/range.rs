//! The ranges that a map can be asked for.

use core::ops::Bound::{self, Excluded, Included, Unbounded};
use core::ops::{Range, RangeFrom, RangeFull, RangeInclusive, RangeTo, RangeToInclusive};

/// A range of keys: any of std's ranges, or a pair of [`Bound`]s, over any bytes or text.
///
/// With `RangeBounds` in its place, a range of references such as `b"a"..` would need its type spelled out.
pub trait KeyRange {
    /// Returns the lower bound and the upper.
    fn bounds(&self) -> (Bound<&[u8]>, Bound<&[u8]>);
}

impl KeyRange for RangeFull {
    fn bounds(&self) -> (Bound<&[u8]>, Bound<&[u8]>) {
        (Unbounded, Unbounded)
    }
}

macro_rules! key_ranges {
    ($($range:ty: |$it:ident| $start:expr, $end:expr;)*) => {$(
        impl<K: AsRef<[u8]>> KeyRange for $range {
            #[inline]
            fn bounds(&self) -> (Bound<&[u8]>, Bound<&[u8]>) {
                let $it = self;
                ($start.map(K::as_ref), $end.map(K::as_ref))
            }
        }
    )*};
}

key_ranges! {
    Range<K>: |it| Included(&it.start), Excluded(&it.end);
    RangeInclusive<K>: |it| Included(it.start()), Included(it.end());
    RangeFrom<K>: |it| Included(&it.start), Unbounded;
    RangeTo<K>: |it| Unbounded, Excluded(&it.end);
    RangeToInclusive<K>: |it| Unbounded, Included(&it.end);
    (Bound<K>, Bound<K>): |it| it.0.as_ref(), it.1.as_ref();
}
