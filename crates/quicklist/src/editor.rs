//! A cursor over the nodes that keeps the list's totals true.
//!
//! An edit opens the nodes that it needs, and [*recompresses*](Editor::recompress) them afterwards.

use adlist::CursorMut;
use ziplist::ZiplistDeque;

use crate::list::Totals;
use crate::node::small;
use crate::{End, Node, Options, Quicklist};

/// After a split, neighbours merge if they fit in one node.
pub(crate) const WHOLE: usize = 1;
/// After a removal they merge only if they fit in a quarter, so that they do not soon split again.
pub(crate) const QUARTER: usize = 4;

pub(crate) struct Editor<'a> {
    cursor: CursorMut<'a, Node>,
    totals: &'a mut Totals,
    pub(crate) options: Options,
}

impl Quicklist {
    /// Returns an editor on the node at `index`.
    pub(crate) fn editor(&mut self, index: usize) -> Editor<'_> {
        let cursor = self.nodes.cursor_at_mut(index);
        Editor { cursor, totals: &mut self.totals, options: self.options }
    }

    pub(crate) fn editor_at_end(&mut self, end: End) -> Editor<'_> {
        self.editor(if end == End::Front { 0 } else { self.nodes.len().saturating_sub(1) })
    }

    /// Returns an editor on the node that holds element `index`, and the index within that node.
    pub(crate) fn editor_of(&mut self, index: usize) -> (Editor<'_>, usize) {
        let from_back = self.len() - 1 - index;
        let (end, mut left) =
            if index <= from_back { (End::Front, index) } else { (End::Back, from_back) };
        let mut editor = self.editor_at_end(end);
        while let Some(beyond) = left.checked_sub(editor.node().len()) {
            left = beyond;
            editor.step(end.opposite());
        }
        let offset = if end == End::Front { left } else { editor.node().len() - 1 - left };
        (editor, offset)
    }

    /// Recompresses the nodes that are meant to be raw at `end`, and `pushed` more: as many as may have
    /// been pushed out from there.
    pub(crate) fn recompress_end(&mut self, end: End, pushed: usize) {
        let count = self.options.depth().max(1) + pushed;
        self.editor_at_end(end).recompress_run(end.opposite(), count);
    }

    /// Runs an edit that recompresses the nodes it opens. If that changes the number of nodes, some have
    /// come nearer to an end or gone further from it, and are recompressed here, even if `edit` panics.
    pub(crate) fn reshape<R>(&mut self, edit: impl FnOnce(&mut Self) -> R) -> R {
        struct Guard<'a> {
            nodes: usize,
            list: &'a mut Quicklist,
        }

        impl Drop for Guard<'_> {
            fn drop(&mut self) {
                if self.list.nodes.len() != self.nodes {
                    self.list.recompress_ends(self.list.nodes.len().saturating_sub(self.nodes));
                }
            }
        }

        edit(Guard { nodes: self.nodes.len(), list: self }.list)
    }

    pub(crate) fn recompress_ends(&mut self, pushed: usize) {
        self.recompress_end(End::Front, pushed);
        self.recompress_end(End::Back, pushed);
    }
}

impl Editor<'_> {
    /// Returns the current node, or `None` beyond the ends.
    pub(crate) fn current(&self) -> Option<&Node> {
        self.cursor.as_cursor().current()
    }

    pub(crate) fn node(&self) -> &Node {
        self.current().expect("the editor is on a node")
    }

    pub(crate) fn index(&self) -> usize {
        self.cursor.index().expect("the editor is on a node")
    }

    pub(crate) fn neighbour(&self, side: End) -> Option<&Node> {
        match side {
            End::Front => self.cursor.as_cursor().peek_prev(),
            End::Back => self.cursor.as_cursor().peek_next(),
        }
    }

    pub(crate) fn step(&mut self, towards: End) {
        match towards {
            End::Front => self.cursor.move_prev(),
            End::Back => self.cursor.move_next(),
        }
    }

    pub(crate) fn change<R>(&mut self, f: impl FnOnce(&mut Node) -> R) -> R {
        let node = self.cursor.current().expect("the editor is on a node");
        self.totals.subtract(node);
        let result = f(node);
        self.totals.add(node);
        result
    }

    /// Opens the current node, which is not plain, and edits its ziplist.
    pub(crate) fn edit<R>(
        &mut self,
        f: impl FnOnce(&mut ZiplistDeque) -> Result<R, ziplist::Error>,
    ) -> R {
        self.change(|node| small(f(node.open())))
    }

    /// Links `node` in beside the current one.
    pub(crate) fn link(&mut self, side: End, node: Node) {
        self.totals.add(&node);
        match side {
            End::Front => self.cursor.insert_before(node),
            End::Back => self.cursor.insert_after(node),
        }
    }

    /// Takes the current node out, and steps `towards` an end.
    pub(crate) fn unlink(&mut self, towards: End) -> Node {
        let node = self.cursor.remove_current().expect("the editor is on a node");
        self.totals.subtract(&node);
        if towards == End::Front {
            self.step(towards);
        }
        node
    }

    /// Merges the current node with its neighbour if both fit in one `part`th of a node, and returns
    /// whether it did. The editor stays on the result, which is not recompressed.
    pub(crate) fn merge(&mut self, side: End, part: usize) -> bool {
        let pair = self.current().zip(self.neighbour(side));
        if !pair.is_some_and(|pair| self.options.fit_together(pair.into(), part)) {
            return false;
        }
        if side == End::Back {
            self.step(side);
        }
        let mut right = self.unlink(End::Front);
        self.edit(|left| left.append(right.open().view()));
        true
    }

    /// Merges the current node with either neighbour that fits, and recompresses it.
    pub(crate) fn merge_and_recompress(&mut self, part: usize) {
        self.merge(End::Front, part);
        self.merge(End::Back, part);
        self.recompress();
    }

    /// Compresses or decompresses the current node, if any, as its distance from the ends requires.
    /// Shares it unless it is at an end.
    pub(crate) fn recompress(&mut self) {
        let Some(index) = self.cursor.index() else { return };
        let (nodes, options) = (self.cursor.as_list().len(), self.options);
        self.change(|node| {
            if options.compresses(index, nodes) {
                node.compress();
            } else {
                node.decompress();
            }
            // Only the end nodes are pushed to.
            if index > 0 && index < nodes - 1 {
                node.trim(node.size() / 64);
                node.share();
            } else {
                node.unshare();
            }
        });
    }

    /// Recompresses up to `count` nodes, from the current one on.
    pub(crate) fn recompress_run(&mut self, towards: End, count: usize) {
        for _ in 0..count {
            if self.current().is_none() {
                break;
            }
            self.recompress();
            self.step(towards);
        }
    }
}
