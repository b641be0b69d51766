//! The structures under an object, for drawing them.

use intset::IntSet;
use quicklist::Quicklist;
use sds::Sds;
use ziplist::{Ziplist, ZiplistRef};

use crate::object::Repr;
use crate::{List, Object, Set};

/// What an object is made of, for a tool that draws or measures it.
///
/// An [`Encoding`](crate::Encoding) is a contract, but the structure behind it is not: which variant
/// an object gives may change from one release to the next.
#[derive(Debug)]
#[non_exhaustive]
pub enum Anatomy<'a> {
    /// A number, in the handle.
    Int(i64),
    /// A string.
    Sds(&'a Sds),
    /// A small list, hash or sorted set.
    Ziplist(&'a Ziplist),
    /// A small set of integers.
    IntSet(&'a IntSet),
    /// A list of ziplists.
    Quicklist(&'a Quicklist),
    /// A long list in the classic layout.
    LinkedList(&'a List),
    /// A small set of strings, which lie in one allocation.
    Block(&'a Set),
    /// A large hash or set.
    Packed(dict::packed::Stats),
    /// A large sorted set.
    Ranked {
        /// The table of its members.
        members: dict::packed::Stats,
        /// The tree that orders them, from the root down: the members in or under each node.
        levels: Vec<Vec<usize>>,
    },
    /// A quicklist that is only its one node.
    ShortList(ZiplistRef<'a>),
    /// A list of a few elements, which is its one node without the bytes that can be worked out again.
    StrippedList(&'a List),
}

impl Object {
    /// Returns what it is made of. Takes *O*(*n*) time.
    pub fn anatomy(&self) -> Anatomy<'_> {
        match &self.0 {
            Repr::Int(_, number) => Anatomy::Int(*number),
            Repr::Embstr(_, string) => Anatomy::Sds(string),
            Repr::Raw(_, string) => Anatomy::Sds(string),
            Repr::List(_, list) => list.anatomy(),
            Repr::Set(_, set) => set.anatomy(),
            Repr::SortedSet(_, set) => set.anatomy(),
            Repr::Hash(_, hash) => hash.anatomy(),
        }
    }
}
