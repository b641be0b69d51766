//! When a quicklist is held as its one node, and when as a [`Quicklist`].
//!
//! A short list has the default options. It gives the bytes that the node would have after the same
//! edits, so nothing but its memory shows which it is.

use quicklist::{Form, Quicklist};
use ziplist::Ziplist;
use ziplist::compact::{ShortRef, ShortZiplist};

/// The size of a node under the default options.
const NODE: usize = 8 << 10;
/// The most that a quicklist takes an entry to need beyond its text.
const ENTRY_OVERHEAD: usize = 10;
/// A pop from a larger ziplist converts it, since a queue is better off with spare room at its ends.
const MAX_POPPED: usize = 1 << 10;
/// A quicklist that shrinks to this many elements, and to half of `MAX_POPPED`, converts back.
pub(super) const FEW: usize = 16;

/// Returns whether a quicklist would surely put `element` in the same node.
#[inline]
pub(super) fn has_room(node: &ShortZiplist, element: &[u8]) -> bool {
    node.size() + element.len() + ENTRY_OVERHEAD <= NODE
}

#[inline]
pub(super) fn can_pop(node: &ShortZiplist) -> bool {
    node.size() <= MAX_POPPED
}

/// Returns whether a quicklist would surely adopt `node` as it is. One that lacks its count is repacked.
pub(super) fn can_adopt(node: &Ziplist) -> bool {
    node.as_bytes().len() <= NODE && node.as_bytes()[8..10] != [0xFF; 2]
}

pub(super) fn to_quicklist(node: ShortRef<'_>) -> Quicklist {
    let mut list = Quicklist::new();
    node.with_ziplist(|node| list.push_node(node));
    list
}

/// Returns the node of a quicklist that has shrunk enough to be short again.
pub(super) fn from_quicklist(list: &Quicklist) -> Option<ShortZiplist> {
    let mut nodes = list.nodes();
    if list.len() > FEW || nodes.len() > 1 || list.options() != Default::default() {
        return None;
    }
    match nodes.next().map(|node| node.form()) {
        None => Some(ShortZiplist::new()),
        Some(Form::Ziplist(node)) if node.as_bytes().len() <= MAX_POPPED / 2 => Some(node.into()),
        Some(_) => None,
    }
}
