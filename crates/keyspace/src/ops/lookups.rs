//! Lookups of many keys, which go a batch at a time where they can, so that their cache misses overlap.

use std::iter::{self, Flatten};
use std::{array, slice};

use dict::packed::BATCH;

/// The keys of a batch.
type Batch<'a, T> = Flatten<slice::Iter<'a, Option<T>>>;

/// Maps `keys` through `look_up`.
///
/// The keys may come from a source that is fed as the results are read. So it takes them one by one,
/// unless it is collected: nobody sees a result then before the last.
pub(super) struct Lookups<C, I, P, L> {
    /// What both closures are given.
    context: C,
    keys: I,
    prefetch: P,
    look_up: L,
}

impl<C, I: Iterator, R, P, L> Lookups<C, I, P, L>
where
    P: Fn(&C, Batch<'_, I::Item>),
    L: FnMut(&C, I::Item) -> R,
{
    pub(super) fn new(
        context: C,
        keys: impl IntoIterator<IntoIter = I>,
        prefetch: P,
        look_up: L,
    ) -> Self {
        Self { context, keys: keys.into_iter(), prefetch, look_up }
    }

    /// Returns the same results, but takes each batch of keys ahead of its turn.
    pub(super) fn batched(self) -> impl Iterator<Item = R> {
        let Self { context, keys, prefetch, mut look_up } = self;
        let (mut keys, mut batch, mut next) = (keys.fuse(), [const { None }; BATCH], BATCH);
        iter::from_fn(move || {
            if next == BATCH {
                (batch, next) = (array::from_fn(|_| keys.next()), 0);
                prefetch(&context, batch.iter().flatten());
            }
            let key = batch[next].take()?;
            next += 1;
            Some(look_up(&context, key))
        })
    }
}

impl<C, I: Iterator, R, P, L> Iterator for Lookups<C, I, P, L>
where
    P: Fn(&C, Batch<'_, I::Item>),
    L: FnMut(&C, I::Item) -> R,
{
    type Item = R;

    #[inline]
    fn next(&mut self) -> Option<R> {
        self.keys.next().map(|key| (self.look_up)(&self.context, key))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.keys.size_hint()
    }

    fn collect<B: FromIterator<R>>(self) -> B {
        // A few keys are not worth a batch.
        match self.size_hint() {
            (len @ 3.., Some(_)) => B::from_iter(AtLeast(len, self.batched())),
            _ => B::from_iter(self),
        }
    }
}

/// An iterator, and how many more items it is known to have, so that a collection can reserve for them.
struct AtLeast<I>(usize, I);

impl<I: Iterator> Iterator for AtLeast<I> {
    type Item = I::Item;

    #[inline]
    fn next(&mut self) -> Option<I::Item> {
        self.0 = self.0.saturating_sub(1);
        self.1.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.0, None)
    }
}
