//! The standard traits. Lists compare and hash by their elements, whatever their options and nodes.

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;
use core::hash::{Hash, Hasher};

use ziplist::{Entry, OwnedEntry};

use crate::{Element, Quicklist};

impl fmt::Debug for Quicklist {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.iter().fmt(f)
    }
}

impl PartialEq for Quicklist {
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len() && self.iter().eq(other)
    }
}

impl Eq for Quicklist {}

impl Hash for Quicklist {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_usize(self.len());
        self.iter().for_each(|element| element.hash(state));
    }
}

impl<T> FromIterator<T> for Quicklist
where
    Self: Extend<T>,
{
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        let mut list = Self::new();
        list.extend(values);
        list
    }
}

impl<T, const N: usize> From<[T; N]> for Quicklist
where
    Self: Extend<T>,
{
    fn from(values: [T; N]) -> Self {
        Self::from_iter(values)
    }
}

/// Extends a list with each type that an [`Entry`] can be made from, or borrowed from.
macro_rules! extend {
    ($value:ident => $entry:expr; $($type:ty $([$($generics:tt)*])?),*) => {$(
        impl<'a, $($($generics)*)?> Extend<$type> for Quicklist {
            fn extend<I: IntoIterator<Item = $type>>(&mut self, values: I) {
                values.into_iter().for_each(|$value| self.push_back($entry));
            }
        }
    )*};
}

extend!(value => value; Entry<'a>, i64, &'a str, &'a [u8], &'a [u8; N] [const N: usize]);
extend!(value => value; &'a String, &'a Vec<u8>, &'a OwnedEntry);
extend!(value => &value; String, Vec<u8>, OwnedEntry, Element<'a>);
