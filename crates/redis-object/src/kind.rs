//! The names of the types and of their encodings.

use std::fmt;

/// Defines [`Kind`] and [`Kind::ALL`] from one list, so that no type can be left out of the second.
macro_rules! kinds {
    ($(#[doc = $doc:literal] $name:ident,)*) => {
        /// The type of a value, as Redis's `TYPE` reports it.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Kind {
            $(#[doc = $doc] $name,)*
        }

        impl Kind {
            /// Every type, in order. Later releases may add more.
            pub const ALL: &'static [Self] = &[$(Self::$name),*];
        }
    };
}

kinds! {
    /// Bytes, which may hold a number or a bitmap.
    String,
    /// Strings in the order they were put.
    List,
    /// Distinct strings.
    Set,
    /// Distinct strings, ordered by a score.
    SortedSet,
    /// Fields with a string each.
    Hash,
}

impl Kind {
    /// Returns Redis's name for the type, such as `zset`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::String => "string",
            Self::List => "list",
            Self::Set => "set",
            Self::SortedSet => "zset",
            Self::Hash => "hash",
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// The structure that holds a value, as Redis's `OBJECT ENCODING` reports it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Encoding {
    /// A string that is a canonical `i64`, held as that number.
    Int,
    /// A string of up to 44 bytes that has never been edited.
    Embstr,
    /// Any other string.
    Raw,
    /// A small hash, sorted set or classic list, in one allocation.
    Ziplist,
    /// A large classic list, with one node an element.
    LinkedList,
    /// A list of ziplists.
    Quicklist,
    /// A small set of integers, in one allocation.
    Intset,
    /// A large hash or set.
    Hashtable,
    /// A large sorted set: a hash table, and a tree in the place of Redis's skip list.
    Skiplist,
}

impl Encoding {
    /// Returns Redis's name for the encoding, such as `linkedlist`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Int => "int",
            Self::Embstr => "embstr",
            Self::Raw => "raw",
            Self::Ziplist => "ziplist",
            Self::LinkedList => "linkedlist",
            Self::Quicklist => "quicklist",
            Self::Intset => "intset",
            Self::Hashtable => "hashtable",
            Self::Skiplist => "skiplist",
        }
    }
}

impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
