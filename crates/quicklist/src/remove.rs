//! Removing from the middle.

use alloc::vec::Vec;
use core::ops::RangeBounds;

use ziplist::{Entry, OwnedEntry};

use crate::editor::{Editor, QUARTER};
use crate::{End, Quicklist};

impl Quicklist {
    /// Removes and returns the element at `index`.
    ///
    /// Takes *O*(*k* + *b*) time.
    pub fn remove(&mut self, index: usize) -> Option<OwnedEntry> {
        (index < self.len()).then(|| {
            self.reshape(|list| {
                let (mut editor, offset) = list.editor_of(index);
                editor.change(|node| node.decompress());
                let element = editor.node().elements().nth(offset).map(OwnedEntry::from);
                editor.remove_run(offset, 1);
                element
            })
        })?
    }

    /// Removes the elements whose indexes are in `range`.
    ///
    /// Takes *O*(*k* + *b*) time. Nodes that go whole are not read.
    ///
    /// # Panics
    ///
    /// Panics if the range is reversed or ends past the last element.
    #[doc(alias = "LTRIM", alias = "quicklistDelRange")]
    #[track_caller]
    pub fn remove_range(&mut self, range: impl RangeBounds<usize>) {
        let range = self.resolve(range);
        if !range.is_empty() {
            self.reshape(|list| {
                let (mut editor, offset) = list.editor_of(range.start);
                editor.remove_run(offset, range.len());
            });
        }
    }

    /// Keeps the first `len` elements, and removes any others.
    ///
    /// Takes *O*(*k* + *b*) time.
    pub fn truncate(&mut self, len: usize) {
        self.remove_range(len.min(self.len())..);
    }

    /// Removes the `limit` elements equal to `value` that are nearest to one end, or all there are,
    /// and returns how many it removed.
    ///
    /// Takes *O*(*n*) time, and *O*(*b*) for each removal.
    ///
    /// ```
    /// use quicklist::{End, Quicklist};
    ///
    /// let mut list = Quicklist::from_iter(["x", "a", "x", "x"]);
    /// assert_eq!(list.remove_value("x", End::Back, 2), 2);
    /// assert_eq!(list, Quicklist::from_iter(["x", "a"]));
    /// ```
    #[doc(alias = "LREM")]
    pub fn remove_value<'e>(
        &mut self,
        value: impl Into<Entry<'e>>,
        from: End,
        limit: usize,
    ) -> usize {
        let value = value.into();
        self.sweep(from, limit, |entry| entry == value)
    }

    /// Removes the elements that `keep` is false of, going from the front.
    ///
    /// Takes *O*(*n*) time, and *O*(*b*) for each removal.
    pub fn retain(&mut self, mut keep: impl FnMut(Entry<'_>) -> bool) {
        self.sweep(End::Front, usize::MAX, |entry| !keep(entry));
    }

    fn sweep(&mut self, from: End, limit: usize, mut goes: impl FnMut(Entry<'_>) -> bool) -> usize {
        self.reshape(|list| {
            let mut editor = list.editor_at_end(from);
            let (mut offsets, mut removed) = (Vec::new(), 0);
            while let Some(node) = editor.current().filter(|_| removed < limit) {
                // A node is read before it is touched, so one that loses nothing stays compressed.
                let raw = node.to_raw();
                let mut elements = raw.elements().enumerate();
                let in_order = core::iter::from_fn(|| match from {
                    End::Front => elements.next(),
                    End::Back => elements.next_back(),
                });
                let going = in_order.filter(|(_, element)| goes(element.as_entry()));
                offsets.clear();
                offsets.extend(going.map(|(offset, _)| offset).take(limit - removed));
                removed += offsets.len();
                editor.remove_each(&offsets, from);
            }
            removed
        })
    }
}

impl Editor<'_> {
    /// Removes `count` elements, starting with the current node's at `offset`.
    fn remove_run(&mut self, mut offset: usize, mut count: usize) {
        while count > 0 {
            let len = self.node().len();
            let here = count.min(len - offset);
            count -= here;
            if here == len {
                self.unlink(End::Back);
            } else {
                self.edit(|list| list.remove_range(offset..offset + here));
                if count > 0 {
                    self.recompress();
                    self.step(End::Back);
                }
            }
            offset = 0;
        }
        self.merge_and_recompress(QUARTER);
    }

    /// Removes the current node's elements at `offsets`, which are in order `from` one end, and steps
    /// away from that end.
    fn remove_each(&mut self, offsets: &[usize], from: End) {
        if offsets.len() == self.node().len() {
            self.unlink(from.opposite());
            return;
        }
        if !offsets.is_empty() {
            // One at a time, since the bytes that Redis ends with can depend on the order.
            self.edit(|list| {
                let mut cursor = list.cursor_front_mut();
                offsets.iter().enumerate().try_for_each(|(gone, offset)| {
                    cursor.seek(if from == End::Front { offset - gone } else { *offset });
                    cursor.remove(1).map(drop)
                })
            });
            self.merge(from, QUARTER);
            self.recompress();
        }
        self.step(from.opposite());
    }
}
