//! What an edit does to the entries after it.
//!
//! The first of them gets a new `prevlen`. If that one changes width, the entry changes size, and the
//! next entry's `prevlen` may have to widen in turn, and so on along a run of entries of 250 to 253
//! bytes. The run is measured first, so that the list is resized once. Beyond the first entry a
//! `prevlen` never narrows, which keeps a list from flapping between the two shapes.

use crate::codec::{self, NARROW, WIDE};

/// The planned changes to the entries that follow an edit.
pub(crate) struct Cascade {
    old_width: usize,
    width: usize,
    /// The number of entries after the first whose `prevlen` widens.
    run: usize,
}

impl Cascade {
    /// Plans for the entry at `first` to end up with a `prevlen` of `width` bytes.
    ///
    /// Where one edit stands for several, `widest` is the most that this `prevlen` takes along the
    /// way. A cascade never shrinks a `prevlen`, so the entries after it stay as wide as that made them.
    #[inline]
    pub(crate) fn plan(body: &[u8], first: usize, width: usize, widest: usize) -> Self {
        let old_width = codec::width_at(body, first);
        let run = if widest > old_width { run_after(body, first) } else { 0 };
        Self { old_width, width, run }
    }

    /// Returns the size of the first entry's `prevlen`, which the edit must cut out.
    #[inline]
    pub(crate) fn old_width(&self) -> usize {
        self.old_width
    }

    /// Returns the size of the hole that the edit must leave in its place.
    #[inline]
    pub(crate) fn room(&self) -> usize {
        self.width + self.run * (WIDE - NARROW)
    }

    /// Fills the hole at `at`, which follows an entry of size `previous`.
    ///
    /// Returns the offset of the list's last entry if the cascade reached it.
    #[inline]
    pub(crate) fn apply(&self, body: &mut [u8], at: usize, previous: usize) -> Option<usize> {
        codec::write_prevlen(body, at, self.width, previous);
        if self.width == self.old_width && self.run == 0 { None } else { self.spread(body, at) }
    }

    /// Slides each entry of the run back, using up four bytes of the hole between each two.
    fn spread(&self, body: &mut [u8], mut at: usize) -> Option<usize> {
        let mut width = self.width;
        let mut value = at + self.room();
        for left in (0..=self.run).rev() {
            let end = codec::skip_value(body, value);
            body.copy_within(value..end, at + width);
            if end == body.len() {
                return Some(at);
            }
            let size = width + end - value;
            at += size;
            width = if left > 0 { WIDE } else { codec::width_at(body, at) };
            codec::write_prevlen(body, at, width, size);
            value = end + NARROW;
        }
        None
    }
}

/// Counts the entries that must widen their `prevlen` once the entry at `at` has.
fn run_after(body: &[u8], mut at: usize) -> usize {
    let mut run = 0;
    loop {
        let next = codec::skip(body, at);
        let needed = codec::width_for(next - at + WIDE - NARROW);
        if next == body.len() || needed <= codec::width_at(body, next) {
            return run;
        }
        at = next;
        run += 1;
    }
}
