//! Pushing and popping.
//!
//! Each has a straight path for short text, and behind that a quick one for any end node that is a ziplist.

use ziplist::compact::ShortText;
use ziplist::{Entry, OwnedBytes, OwnedEntry};

use crate::node::small;
use crate::{End, Form, Node, Quicklist};

/// From this many nodes on, an end node that drains keeps its block.
const MANY_NODES: usize = 4;
/// A new node's block is up to this part of the list's memory. So from this many nodes on, it gets its
/// whole block at once.
const VERY_MANY_NODES: usize = 32;

/// A block up to this size is not worth shrinking.
const SMALL_BLOCK: usize = 256;

/// Returns whether a block is worth shrinking to the `size` of its ziplist.
#[inline(always)]
fn is_loose(block: usize, size: usize, nodes: usize) -> bool {
    block > SMALL_BLOCK + 4 * size && nodes < MANY_NODES
}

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

    /// Adds `text` and returns `true`, if it is short and the end node's block has room for it.
    #[doc(hidden)]
    #[inline(always)]
    pub fn push_text(&mut self, end: End, text: &[u8]) -> bool {
        // For such text, the estimate of `Options::has_room` is the exact size.
        let (max_bytes, max_len) = (self.options.max_bytes(), self.options.max_len());
        let Some(list) = self.end_node(end).and_then(Node::raw_ziplist) else { return false };
        let pushed = match end {
            End::Front => list.push_front_text(text, max_bytes, max_len),
            End::Back => list.push_back_text(text, max_bytes, max_len),
        };
        pushed.map(|()| self.totals.len += 1).is_some()
    }

    /// Removes the element at one end, if it is short text and no block has to be freed or shrunk.
    #[doc(hidden)]
    #[inline(always)]
    pub fn pop_text<const N: usize>(&mut self, end: End) -> Option<ShortText<N>> {
        let nodes = self.nodes.len();
        let list = self.end_node(end)?.raw_ziplist()?;
        if is_loose(list.heap_bytes(), list.size(), nodes) {
            return None;
        }
        let text = if end == End::Front { list.pop_front_text() } else { list.pop_back_text() }?;
        self.totals.len -= 1;
        Some(text)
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
        if !matches!(value, Entry::Bytes(text) if self.push_text(end, text)) {
            match end {
                End::Front => self.push_any::<true>(value),
                End::Back => self.push_any::<false>(value),
            }
        }
    }

    #[inline(never)]
    fn push_any<const FRONT: bool>(&mut self, value: Entry<'_>) {
        let end = if FRONT { End::Front } else { End::Back };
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
        let most = options.max_bytes().min(self.heap_bytes() / VERY_MANY_NODES);
        let last = self.end_node(end).filter(|node| !node.is_plain());
        let capacity = last.map_or(0, |node| most.min(node.size() * 9 / 8));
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
        let nodes = self.nodes.len();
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
        let is_loose = is_loose(list.heap_bytes(), size, nodes);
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
        if let Some(text) = self.pop_text(end) {
            return Some(OwnedEntry::Bytes(OwnedBytes::from_short(text)));
        }
        // The rest stays inline, or both results would pass through memory, and their next move would stall.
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
