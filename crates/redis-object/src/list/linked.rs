//! A large classic list, as a chain of [`Run`]s.
//!
//! A clone shares the runs, and a write copies only those that it changes.

use std::ops::Range;

use adlist::{CursorMut, List};
use sds::Sds;
use triomphe::Arc;

use super::End;
use super::run::Run;
use crate::tagged::COUNT_BYTES;

/// The most elements in a run. None is empty.
const MAX_RUN: usize = 512;

#[derive(Clone, Default)]
pub(super) struct Linked {
    runs: List<Arc<Run>>,
    totals: Totals,
}

/// The sums over all runs of their lengths, and of what they hold.
#[derive(Clone, Debug, Default, PartialEq)]
struct Totals {
    len: usize,
    bytes: usize,
}

type Cursor<'a> = CursorMut<'a, Arc<Run>>;

impl Totals {
    fn add(&mut self, run: &Run) {
        (self.len, self.bytes) = (self.len + run.len(), self.bytes + run.heap_bytes());
    }

    fn subtract(&mut self, run: &Run) {
        (self.len, self.bytes) = (self.len - run.len(), self.bytes - run.heap_bytes());
    }

    /// Edits the cursor's run. If that empties it, unlinks it, which leaves the cursor on the next.
    fn edit<R>(&mut self, cursor: &mut Cursor<'_>, edit: impl FnOnce(&mut Run) -> R) -> R {
        let run = Arc::make_mut(cursor.current().expect("the cursor is on a run"));
        self.subtract(run);
        let result = edit(run);
        self.add(run);
        if run.len() == 0 {
            cursor.remove_current();
        }
        result
    }
}

/// Returns the length of the cursor's run, or zero beyond the ends.
fn len_at(cursor: &Cursor<'_>) -> usize {
    cursor.as_cursor().current().map_or(0, |run| run.len())
}

impl Linked {
    pub(super) fn len(&self) -> usize {
        self.totals.len
    }

    pub(super) fn heap_bytes(&self) -> usize {
        let shared = self.runs.len() * (COUNT_BYTES + size_of::<Run>());
        self.runs.heap_bytes() + shared + self.totals.bytes
    }

    pub(super) fn iter(&self) -> Iter<'_> {
        let (front, back) = Default::default();
        Iter { front, runs: self.runs.iter(), back, len: self.len() }
    }

    /// Returns an iterator that frees an element at each step, unless a clone has it too.
    pub(super) fn into_pieces(self) -> impl ExactSizeIterator<Item = ()> {
        let (mut runs, mut elements, mut left) = (self.runs, List::new(), 0);
        (0..self.totals.len).map(move |_| {
            if left == 0 {
                let run = runs.pop_front().expect("the runs hold every element");
                left = run.len();
                elements = Arc::try_unwrap(run).map(Run::into_elements).unwrap_or_default();
            }
            left -= 1;
            elements.pop_front();
        })
    }

    /// Returns a cursor on the run that holds `index`, and the index within that. The length of the
    /// list leads to the end of the last run.
    fn seek(&mut self, index: usize) -> (Cursor<'_>, usize, &mut Totals) {
        let (mut cursor, mut start);
        if index < self.totals.len / 2 {
            (cursor, start) = (self.runs.cursor_front_mut(), 0);
            while index >= start + len_at(&cursor) {
                start += len_at(&cursor);
                cursor.move_next();
            }
        } else {
            cursor = self.runs.cursor_back_mut();
            start = self.totals.len - len_at(&cursor);
            while index < start {
                cursor.move_prev();
                start -= len_at(&cursor);
            }
        }
        (cursor, index - start, &mut self.totals)
    }

    pub(super) fn insert(&mut self, index: usize, element: &[u8]) {
        let (mut cursor, mut at, totals) = self.seek(index);
        let len = len_at(&cursor);
        if len == 0 || len == MAX_RUN && index == 0 {
            cursor.insert_before(Arc::default());
            cursor.move_prev();
        } else if len == MAX_RUN {
            // A push starts an empty run, and leaves the full one as it is.
            let cut = if at == len { len } else { len / 2 };
            let rest = if at == len {
                Run::default()
            } else {
                totals.edit(&mut cursor, |run| run.split_off(cut))
            };
            totals.add(&rest);
            cursor.insert_after(Arc::new(rest));
            if at >= cut {
                cursor.move_next();
                at -= cut;
            }
        }
        totals.edit(&mut cursor, |run| run.insert(at, element));
    }

    /// Removes the element at `index`, which must be within the list.
    pub(super) fn remove(&mut self, index: usize) -> Option<Sds> {
        let (mut cursor, at, totals) = self.seek(index);
        totals.edit(&mut cursor, |run| run.remove(at))
    }

    pub(super) fn remove_range(&mut self, range: Range<usize>) {
        let ((mut cursor, mut at, totals), mut left) = (self.seek(range.start), range.len());
        while left > 0 {
            let count = left.min(len_at(&cursor) - at);
            if count == len_at(&cursor) {
                totals.subtract(&cursor.remove_current().expect("the range is within the list"));
            } else {
                totals.edit(&mut cursor, |run| run.remove_range(at..at + count));
                cursor.move_next();
            }
            (at, left) = (0, left - count);
        }
    }

    pub(super) fn remove_value(&mut self, element: &[u8], from: End, limit: usize) -> usize {
        let mut cursor = match from {
            End::Front => self.runs.cursor_front_mut(),
            End::Back => self.runs.cursor_back_mut(),
        };
        let mut removed = 0;
        while removed < limit
            && let Some(run) = cursor.as_cursor().current()
        {
            let (len, mut count) = (run.len(), 0);
            // A shared run is not copied only to be searched.
            if run.is_unique() || run.elements().iter().any(|it| **it == *element) {
                let remove = |run: &mut Run| run.remove_value(element, from, limit - removed);
                count = self.totals.edit(&mut cursor, remove);
            }
            removed += count;
            match from {
                End::Front if count == len => {}
                End::Front => cursor.move_next(),
                End::Back => cursor.move_prev(),
            }
        }
        removed
    }

    pub(super) fn check_invariants(&self) {
        self.runs.check_invariants();
        let mut totals = Totals::default();
        for run in &self.runs {
            run.check_invariants();
            assert!((1..=MAX_RUN).contains(&run.len()), "a run has {} elements", run.len());
            totals.add(run);
        }
        assert_eq!(self.totals, totals, "the totals are the runs' sums");
    }
}

#[derive(Clone)]
pub(super) struct Iter<'a> {
    /// What is left of the runs that have been begun, on each side of the others.
    front: adlist::Iter<'a, Sds>,
    runs: adlist::Iter<'a, Arc<Run>>,
    back: adlist::Iter<'a, Sds>,
    len: usize,
}

impl<'a> Iterator for Iter<'a> {
    type Item = &'a Sds;

    fn next(&mut self) -> Option<&'a Sds> {
        self.len = self.len.checked_sub(1)?;
        if self.front.len() == 0 {
            let Some(run) = self.runs.next() else { return self.back.next() };
            self.front = run.elements().iter();
        }
        self.front.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.len, Some(self.len))
    }
}

impl<'a> DoubleEndedIterator for Iter<'a> {
    fn next_back(&mut self) -> Option<&'a Sds> {
        self.len = self.len.checked_sub(1)?;
        if self.back.len() == 0 {
            let Some(run) = self.runs.next_back() else { return self.front.next_back() };
            self.back = run.elements().iter();
        }
        self.back.next_back()
    }
}

impl ExactSizeIterator for Iter<'_> {}
