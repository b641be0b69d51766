//! Pushing and popping.
//!
//! Each has a quick path for an end node that is a ziplist.

use ziplist::{Entry, OwnedEntry};

use crate::node::small;
use crate::{End, Form, Node, Quicklist};

/// From this many nodes on, an end node that drains keeps its block.
const MANY_NODES: usize = 4;
/// From this many on, one node's spare room is a few percent of the list's memory. So a new node gets
/// its whole block at once.
const VERY_MANY_NODES: usize = 24;

/// A block up to this size is not worth shrinking.
const SMALL_BLOCK: usize = 256;

impl Quicklist {
    /// Adds `value` at the front.
    ///
    /// Takes amortised *O*(1) time.
    #[doc(alias = "LPUSH")]
    #[inline]
    pub fn push_front<'e>(&mut self, value: impl Into<Entry<'e>>) {
        self.push(End::Front, value.into());
    }

    /// Adds `value` at the back.
    ///
    /// Takes amortised *O*(1) time.
    #[doc(alias = "RPUSH")]
    #[inline]
    pub fn push_back<'e>(&mut self, value: impl Into<Entry<'e>>) {
        self.push(End::Back, value.into());
    }

    /// Removes and returns the first element. Up to 22 bytes need no allocation.
    ///
    /// Takes amortised *O*(1) time.
    #[doc(alias = "LPOP")]
    #[inline]
    pub fn pop_front(&mut self) -> Option<OwnedEntry> {
        self.pop_owned(End::Front)
    }

    /// Removes and returns the last element. Up to 22 bytes need no allocation.
    ///
    /// Takes amortised *O*(1) time.
    #[doc(alias = "RPOP")]
    #[inline]
    pub fn pop_back(&mut self) -> Option<OwnedEntry> {
        self.pop_owned(End::Back)
    }

    /// Lends the first element to `f`, then removes it. If `f` panics, the element stays.
    ///
    /// Takes amortised *O*(1) time.
    ///
    /// ```
    /// let mut list = quicklist::Quicklist::from_iter(["resize", "upload"]);
    /// assert_eq!(list.pop_front_with(|job| job.text_len()), Some(6));
    /// ```
    #[inline]
    pub fn pop_front_with<R>(&mut self, f: impl FnOnce(Entry<'_>) -> R) -> Option<R> {
        self.pop(End::Front, f)
    }

    /// Lends the last element to `f`, then removes it. If `f` panics, the element stays.
    ///
    /// Takes amortised *O*(1) time.
    #[inline]
    pub fn pop_back_with<R>(&mut self, f: impl FnOnce(Entry<'_>) -> R) -> Option<R> {
        self.pop(End::Back, f)
    }

    #[inline(always)]
    fn end_node(&mut self, end: End) -> Option<&mut Node> {
        match end {
            End::Front => self.nodes.front_mut(),
            End::Back => self.nodes.back_mut(),
        }
    }

    #[inline(always)]
    fn push(&mut self, end: End, value: Entry<'_>) {
        let options = self.options;
        if let Some(list) = self.end_node(end).and_then(Node::raw_ziplist)
            && let (size, len) = list.size_and_count()
            && options.has_room(size, len, value)
        {
            let block = list.heap_bytes();
            small(if end == End::Front { list.push_front(value) } else { list.push_back(value) });
            let growth = list.heap_bytes() - block;
            self.totals.bytes += growth;
            self.totals.len += 1;
        } else {
            self.push_in_new_node(end, value);
        }
    }

    #[cold]
    fn push_in_new_node(&mut self, end: End, value: Entry<'_>) {
        let (options, is_long) = (self.options, self.nodes.len() >= VERY_MANY_NODES);
        // The new node is likely to end up about as large as the last.
        let last = self.end_node(end).filter(|node| is_long && !node.is_plain());
        let capacity = last.map_or(0, |node| options.max_bytes().min(node.size() * 9 / 8));
        if !is_long && !self.is_empty() {
            // The full node may stay at the other end, where nothing else would trim it.
            self.trim_end(end);
        }
        self.link_at_end(end, Node::of(value, options, capacity));
    }

    pub(crate) fn link_at_end(&mut self, end: End, node: Node) {
        self.editor_at_end(end).link(end, node);
        self.recompress_end(end, 1);
    }

    #[inline(always)]
    fn pop<R>(&mut self, end: End, f: impl FnOnce(Entry<'_>) -> R) -> Option<R> {
        let is_short = self.nodes.len() < MANY_NODES;
        let node = self.end_node(end)?;
        let Some(list) = node.raw_ziplist() else {
            core::hint::cold_path();
            let Form::Plain(bytes) = node.form() else { unreachable!("an end node is raw") };
            let result = f(Entry::Bytes(bytes));
            self.unlink_at_end(end);
            return Some(result);
        };
        let result =
            if end == End::Front { list.pop_front_with(f) } else { list.pop_back_with(f) }?;
        let (size, len) = list.size_and_count();
        let is_loose = is_short && list.heap_bytes() > SMALL_BLOCK + 4 * size;
        if len == 0 {
            self.unlink_at_end(end);
        } else if is_loose {
            self.trim_end(end);
        }
        self.totals.len -= 1;
        Some(result)
    }

    #[inline(always)]
    fn pop_owned(&mut self, end: End) -> Option<OwnedEntry> {
        if self.end_node(end)?.raw_ziplist().is_none() {
            return Some(OwnedEntry::Bytes(self.unlink_at_end(end).into_plain().into()));
        }
        self.pop(
            end,
            #[inline(always)]
            |entry| entry.into(),
        )
    }

    #[cold]
    fn unlink_at_end(&mut self, end: End) -> Node {
        let node = self.editor_at_end(end).unlink(end);
        self.recompress_end(end, 0);
        node
    }

    #[cold]
    fn trim_end(&mut self, end: End) {
        self.editor_at_end(end).change(|node| node.trim(0));
    }
}
