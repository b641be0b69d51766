//! The value of one element.

use alloc::vec::Vec;
use core::fmt;
use core::hash::{Hash, Hasher};

use ziplist::{Entry, OwnedBytes, OwnedEntry};

/// An element read from a list: a byte string, or an integer that stands for its decimal digits.
///
/// Elements compare and hash by value, whichever variant holds it.
///
/// ```
/// use quicklist::{Element, Quicklist};
///
/// let list = Quicklist::from_iter(["ada", "1815"]);
/// assert!(matches!(list.front(), Some(Element::Bytes(b"ada"))));
/// assert!(matches!(list.back(), Some(Element::Int(1815))));
/// assert_eq!(list.back().unwrap().to_vec(), b"1815");
/// ```
#[derive(Clone)]
pub enum Element<'a> {
    /// Bytes that lie in the list.
    Bytes(&'a [u8]),
    /// An integer.
    Int(i64),
    /// Bytes copied out of a compressed node.
    Owned(OwnedBytes),
}

impl Element<'_> {
    /// Borrows the value.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn as_entry(&self) -> Entry<'_> {
        match self {
            Self::Bytes(bytes) => Entry::Bytes(bytes),
            Self::Int(int) => Entry::Int(*int),
            Self::Owned(bytes) => Entry::Bytes(bytes),
        }
    }

    /// Copies the value into a vector, an integer as its digits.
    ///
    /// Takes time linear in the length.
    #[inline]
    pub fn to_vec(&self) -> Vec<u8> {
        self.as_entry().to_vec()
    }
}

impl<'a> From<Entry<'a>> for Element<'a> {
    #[inline]
    fn from(entry: Entry<'a>) -> Self {
        match entry {
            Entry::Bytes(bytes) => Self::Bytes(bytes),
            Entry::Int(int) => Self::Int(int),
        }
    }
}

impl From<OwnedEntry> for Element<'_> {
    #[inline]
    fn from(entry: OwnedEntry) -> Self {
        match entry {
            OwnedEntry::Bytes(bytes) => Self::Owned(bytes),
            OwnedEntry::Int(int) => Self::Int(int),
        }
    }
}

impl From<Element<'_>> for OwnedEntry {
    #[inline]
    fn from(element: Element<'_>) -> Self {
        match element {
            Element::Owned(bytes) => Self::Bytes(bytes),
            borrowed => borrowed.as_entry().into(),
        }
    }
}

impl<'a> From<&'a Element<'_>> for Entry<'a> {
    #[inline]
    fn from(element: &'a Element<'_>) -> Self {
        element.as_entry()
    }
}

impl PartialEq for Element<'_> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.as_entry() == other.as_entry()
    }
}

impl Eq for Element<'_> {}

impl Hash for Element<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.as_entry().hash(state);
    }
}

impl fmt::Debug for Element<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_entry().fmt(f)
    }
}
