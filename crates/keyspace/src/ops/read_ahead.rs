//! Lookups of many keys, a batch at a time, so that their cache misses overlap.

use std::iter::Flatten;
use std::{array, slice};

use dict::packed::BATCH;

/// The keys of a batch.
pub(super) type Batch<'a, T> = Flatten<slice::Iter<'a, Option<T>>>;

/// Maps `keys` through `look_up`, after giving `prefetch` each batch of them. Both get the `context`.
///
/// It takes a key ahead of its turn only if the iterator says that there is one, and that it has an end.
/// Any other may be a source that is fed while it is being read, and would have to wait.
pub(super) fn read_ahead<C, I: IntoIterator, R>(
    context: C,
    keys: I,
    prefetch: impl Fn(&C, Batch<'_, I::Item>),
    look_up: impl Fn(&C, I::Item) -> R,
) -> impl Iterator<Item = R> {
    let fill = move |keys: &mut I::IntoIter, results: &mut [Option<R>; BATCH]| {
        let (least, most) = keys.size_hint();
        let len = most.map_or(0, |_| least.min(BATCH));
        if len < 2 {
            results[0] = keys.next().map(|key| look_up(&context, key));
            return usize::from(results[0].is_some());
        }
        let mut taken = keys.by_ref().take(len).fuse();
        let batch: [_; BATCH] = array::from_fn(|_| taken.next());
        prefetch(&context, batch.iter().flatten());
        let places = results.iter_mut().zip(batch.into_iter().flatten());
        places.map(|(place, key)| *place = Some(look_up(&context, key))).count()
    };
    ReadAhead { keys: keys.into_iter(), fill, results: [const { None }; BATCH], ready: 0..0 }
}

/// It holds results and not keys, so it is `Send` whatever the keys are.
struct ReadAhead<I, F, R> {
    keys: I,
    fill: F,
    results: [Option<R>; BATCH],
    ready: std::ops::Range<usize>,
}

impl<I: Iterator, F: Fn(&mut I, &mut [Option<R>; BATCH]) -> usize, R> Iterator
    for ReadAhead<I, F, R>
{
    type Item = R;

    #[inline]
    fn next(&mut self) -> Option<R> {
        if self.ready.is_empty() {
            self.ready = 0..(self.fill)(&mut self.keys, &mut self.results);
        }
        self.results[self.ready.next()?].take()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let ((least, most), ready) = (self.keys.size_hint(), self.ready.len());
        (least.saturating_add(ready), most.and_then(|most| most.checked_add(ready)))
    }
}
