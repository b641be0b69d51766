//! Cutting lists apart and joining them, a node at a time.

use core::mem;
use core::ops::RangeBounds;

use ziplist::ZiplistDeque;

use crate::editor::WHOLE;
use crate::list::Totals;
use crate::{End, IntoIter, Node, Quicklist};

/// The largest ziplist to adopt whole: twice the largest cap. It cannot hold 65,535 entries, so it
/// knows its length.
const MAX_ADOPTED: usize = 128 << 10;

impl Quicklist {
    /// Adds a `Ziplist`, a `ZiplistRef` or a `ZiplistDeque` at the back as one node, with its bytes
    /// as they are.
    ///
    /// An empty one adds nothing. One that is above 128 KiB or lacks its count is repacked, and a lone
    /// oversized element gets a plain node. Takes time linear in its size.
    ///
    /// ```
    /// let mut list = quicklist::Quicklist::new();
    /// list.push_node(ziplist::Ziplist::from_iter(["a", "b"]));
    /// assert_eq!((list.len(), list.nodes().len()), (2, 1));
    /// ```
    #[doc(alias = "quicklistAppendZiplist")]
    pub fn push_node(&mut self, node: impl Into<ZiplistDeque>) {
        let node = node.into();
        let (list, options) = (node.view(), self.options);
        let Some(first) = list.front() else { return };
        let is_uncounted = list.as_bytes()[8..10] == [0xFF; 2];
        if is_uncounted
            || list.as_bytes().len() > MAX_ADOPTED
            || list.len() == 1 && options.is_oversized(first)
        {
            self.extend(list);
        } else {
            self.link_at_end(End::Back, Node::adopt(node));
        }
    }

    /// Moves all of `other` to the back of this list.
    ///
    /// Takes *O*(*k* + *b*) time, where *k* counts the shorter list's nodes. If the two have different
    /// options, the elements are repacked in *O*(*m*) time.
    pub fn append(&mut self, other: &mut Self) {
        let mut other = mem::replace(other, Self::with_options(other.options));
        if other.options != self.options {
            return self.extend(&other);
        }
        let (seam, raw) = (self.nodes.len(), self.options.depth().max(1));
        self.totals.len += other.totals.len;
        self.totals.bytes += other.totals.bytes;
        self.nodes.append(&mut other.nodes);
        if let Some(last) = seam.checked_sub(1) {
            self.editor(last).merge(End::Back, WHOLE);
        }
        self.editor(seam.saturating_sub(raw)).recompress_run(End::Back, 2 * raw);
        self.recompress_ends(0);
    }

    /// Splits off the elements from index `at` on, as a list with the same options.
    ///
    /// Takes *O*(*k* + *b*) time, walking from the nearer end.
    ///
    /// # Panics
    ///
    /// Panics if `at` is greater than the length.
    #[must_use = "use `truncate` if the rest is not needed"]
    #[track_caller]
    pub fn split_off(&mut self, at: usize) -> Self {
        assert!(at <= self.len(), "cannot split {} elements at {at}", self.len());
        let mut rest = Self::with_options(self.options);
        if at == self.len() {
            return rest;
        }
        let (mut editor, offset) = self.editor_of(at);
        editor.split(offset, End::Front);
        let index = editor.index();
        rest.nodes = self.nodes.split_off(index);

        let all = self.totals;
        let is_shorter = self.nodes.len() < rest.nodes.len();
        let [short, long] = if is_shorter { [&mut *self, &mut rest] } else { [&mut rest, self] };
        short.totals = Totals::of(&short.nodes);
        long.totals =
            Totals { len: all.len - short.totals.len, bytes: all.bytes - short.totals.bytes };
        self.recompress_end(End::Back, 0);
        rest.recompress_end(End::Front, 0);
        rest
    }

    /// Removes the elements whose indexes are in `range`, and returns an iterator over them.
    ///
    /// They are gone at once, whatever becomes of the iterator. Takes *O*(*k* + *b*) time.
    ///
    /// # Panics
    ///
    /// Panics if the range is reversed or ends past the last element.
    #[track_caller]
    pub fn drain(&mut self, range: impl RangeBounds<usize>) -> IntoIter {
        let range = self.resolve(range);
        let mut after = self.split_off(range.end);
        let drained = self.split_off(range.start);
        self.append(&mut after);
        drained.into_iter()
    }

    /// Moves the first `count` elements to the back.
    ///
    /// Takes *O*(*k* + *b*) time.
    ///
    /// # Panics
    ///
    /// Panics if `count` is greater than the length.
    #[track_caller]
    pub fn rotate_left(&mut self, count: usize) {
        assert!(count <= self.len(), "cannot rotate {} elements by {count}", self.len());
        let rest = self.split_off(count);
        let mut moved = mem::replace(self, rest);
        self.append(&mut moved);
    }

    /// Moves the last `count` elements to the front.
    ///
    /// Takes *O*(*k* + *b*) time.
    ///
    /// # Panics
    ///
    /// Panics if `count` is greater than the length.
    #[track_caller]
    pub fn rotate_right(&mut self, count: usize) {
        assert!(count <= self.len(), "cannot rotate {} elements by {count}", self.len());
        self.rotate_left(self.len() - count);
    }
}
