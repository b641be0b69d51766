//! Inserting and replacing in the middle.
//!
//! A full node is split at the new element, which joins the part that is cut off. Then the nodes
//! around the split merge where they fit. These are the nodes that Redis 6.2 would make.

use ziplist::{Entry, OwnedEntry};

use crate::editor::{Editor, WHOLE};
use crate::{End, Node, Quicklist};

impl Quicklist {
    /// Inserts `value` so that it has `index`.
    ///
    /// Takes *O*(*k* + *b*) time.
    ///
    /// # Panics
    ///
    /// Panics if `index` is greater than the length.
    #[track_caller]
    pub fn insert<'e>(&mut self, index: usize, value: impl Into<Entry<'e>>) {
        assert!(index <= self.len(), "cannot insert at {index} in {} elements", self.len());
        let value = value.into();
        if index == self.len() {
            return self.push_back(value);
        }
        self.reshape(|list| {
            let (mut editor, offset) = list.editor_of(index);
            editor.insert(offset, End::Front, value);
        });
    }

    /// Inserts `value` before the first element that equals `pivot`, and returns whether there is one.
    ///
    /// Takes *O*(*n*) time.
    ///
    /// ```
    /// use quicklist::Quicklist;
    ///
    /// let mut list = Quicklist::from_iter(["a", "c"]);
    /// assert!(list.insert_before("c", "b"));
    /// assert_eq!(list, Quicklist::from_iter(["a", "b", "c"]));
    /// ```
    #[doc(alias = "LINSERT")]
    pub fn insert_before<'p, 'e>(
        &mut self,
        pivot: impl Into<Entry<'p>>,
        value: impl Into<Entry<'e>>,
    ) -> bool {
        self.insert_beside(pivot.into(), End::Front, value.into())
    }

    /// Inserts `value` after the first element that equals `pivot`, and returns whether there is one.
    ///
    /// Takes *O*(*n*) time.
    pub fn insert_after<'p, 'e>(
        &mut self,
        pivot: impl Into<Entry<'p>>,
        value: impl Into<Entry<'e>>,
    ) -> bool {
        self.insert_beside(pivot.into(), End::Back, value.into())
    }

    /// Replaces the element at `index` with `value`.
    ///
    /// Takes *O*(*k* + *b*) time.
    ///
    /// # Panics
    ///
    /// Panics if there is no element at `index`.
    #[doc(alias = "LSET", alias = "replace")]
    #[track_caller]
    pub fn set<'e>(&mut self, index: usize, value: impl Into<Entry<'e>>) {
        assert!(index < self.len(), "cannot set index {index} of {} elements", self.len());
        let value = value.into();
        self.reshape(|list| {
            let (mut editor, offset) = list.editor_of(index);
            editor.replace(offset, value);
        });
    }

    /// Swaps the elements at `i` and `j`.
    ///
    /// Takes *O*(*k* + *b*) time.
    ///
    /// # Panics
    ///
    /// Panics if there is no element at one of them.
    #[track_caller]
    pub fn swap(&mut self, i: usize, j: usize) {
        let Some((a, b)) = self.get(i).zip(self.get(j)) else {
            panic!("cannot swap indexes {i} and {j} of {} elements", self.len());
        };
        let (a, b) = (OwnedEntry::from(a), OwnedEntry::from(b));
        self.set(i, &b);
        self.set(j, &a);
    }

    fn insert_beside(&mut self, pivot: Entry<'_>, side: End, value: Entry<'_>) -> bool {
        self.reshape(|list| {
            let mut editor = list.editor(0);
            while let Some(node) = editor.current() {
                if let Some(offset) = node.position(pivot) {
                    editor.insert(offset, side, value);
                    return true;
                }
                editor.step(End::Back);
            }
            false
        })
    }
}

impl Editor<'_> {
    /// Inserts `value` on one `side` of the current node's element at `offset`.
    fn insert(&mut self, offset: usize, side: End, value: Entry<'_>) {
        let (options, at) = (self.options, offset + usize::from(side == End::Back));
        if options.admits(self.node(), value) {
            self.insert_here(at, value);
            return self.recompress();
        }
        if let (0, Some(previous)) = (at, self.neighbour(End::Front)) {
            let (has_room, len) = (options.admits(previous, value), previous.len());
            if !has_room {
                self.link(End::Front, Node::of(value, options, 0));
            }
            self.step(End::Front);
            if has_room {
                self.insert_here(len, value);
            }
            return self.recompress();
        }

        let mut joined = false;
        if self.split(at, side) {
            self.step(side);
            joined = options.tolerates(self.node().size(), value);
            if joined {
                self.insert_here(if side == End::Front { at } else { 0 }, value);
            }
            self.step(side.opposite());
        }
        if !joined {
            self.link(side, Node::of(value, options, 0));
        }
        self.merge_around();
    }

    fn insert_here(&mut self, at: usize, value: Entry<'_>) {
        self.edit(|list| {
            let mut cursor = list.cursor_front_mut();
            cursor.seek(at);
            cursor.insert(value)
        });
    }

    fn replace(&mut self, offset: usize, value: Entry<'_>) {
        if !self.node().is_plain() && self.options.tolerates(self.node().size(), value) {
            self.edit(|list| {
                let mut cursor = list.cursor_front_mut();
                cursor.seek(offset);
                cursor.replace(value)
            });
            return self.recompress();
        }
        self.split(offset + 1, End::Back);
        self.split(offset, End::Front);
        let single = Node::of(value, self.options, 0);
        self.change(|node| *node = single);
        self.merge_around();
    }

    /// Cuts the current node before its element `at`, and makes the part on one `side` a neighbour.
    ///
    /// Returns `false`, and does nothing, if one part would be empty.
    pub(crate) fn split(&mut self, at: usize, side: End) -> bool {
        let splits = 0 < at && at < self.node().len();
        if splits {
            let right = self.change(|node| node.split_off(at));
            self.link(End::Back, right);
            if side == End::Front {
                self.step(End::Back);
            }
        }
        splits
    }

    /// Merges the two nodes on each side of the current one, then that one with its neighbours, and
    /// recompresses them all.
    fn merge_around(&mut self) {
        for side in [End::Front, End::Back] {
            self.step(side);
            self.merge(side, WHOLE);
            self.step(side.opposite());
        }
        self.merge(End::Front, WHOLE);
        self.merge(End::Back, WHOLE);
        let mut before = 0;
        while before < 2 && self.neighbour(End::Front).is_some() {
            self.step(End::Front);
            before += 1;
        }
        self.recompress_run(End::Back, before + 3);
    }
}
