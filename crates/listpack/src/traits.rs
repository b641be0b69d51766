//! The standard traits. Lists compare and hash by their values, not by their bytes.

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;
use core::hash::{Hash, Hasher};

use crate::{Entry, Error, Iter, Listpack, ListpackRef, OwnedEntry};

impl fmt::Debug for ListpackRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.iter().fmt(f)
    }
}

impl PartialEq for ListpackRef<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.as_bytes() == other.as_bytes() || self.len() == other.len() && self.iter().eq(*other)
    }
}

impl Eq for ListpackRef<'_> {}

impl Hash for ListpackRef<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_usize(self.len());
        self.iter().for_each(|entry| entry.hash(state));
    }
}

impl<'a> IntoIterator for ListpackRef<'a> {
    type Item = Entry<'a>;
    type IntoIter = Iter<'a>;

    fn into_iter(self) -> Iter<'a> {
        self.iter()
    }
}

impl<'a> From<&'a Listpack> for ListpackRef<'a> {
    fn from(list: &'a Listpack) -> Self {
        list.view()
    }
}

impl<'a> IntoIterator for &'a Listpack {
    type Item = Entry<'a>;
    type IntoIter = Iter<'a>;

    fn into_iter(self) -> Iter<'a> {
        self.view().iter()
    }
}

impl fmt::Debug for Listpack {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.view().fmt(f)
    }
}

impl PartialEq for Listpack {
    fn eq(&self, other: &Self) -> bool {
        self.view() == other.view()
    }
}

impl Eq for Listpack {}

impl Hash for Listpack {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.view().hash(state);
    }
}

#[track_caller]
fn within_cap(result: Result<(), Error>) {
    result.unwrap_or_else(|error| panic!("{error}"));
}

/// Panics if the list would pass 1 GiB. [`Listpack::try_from_iter`] returns an error instead.
impl<E> FromIterator<E> for Listpack
where
    Self: Extend<E>,
{
    fn from_iter<I: IntoIterator<Item = E>>(values: I) -> Self {
        let mut list = Self::with_capacity(512);
        list.extend(values);
        list.shrink_to_fit();
        list
    }
}

/// One impl for all that is `Into<Entry>` would rule out the owned values, since `Entry` is another crate's.
macro_rules! extend {
    ($([$($generics:tt)*] $value:ty: |$it:ident| $entry:expr;)*) => {$(
        /// Panics if the list would pass 1 GiB.
        impl<$($generics)*> Extend<$value> for Listpack {
            fn extend<I: IntoIterator<Item = $value>>(&mut self, values: I) {
                values.into_iter().for_each(|$it| within_cap(self.push_back($entry)));
            }
        }
    )*};
}

extend! {
    [] i64: |it| it;
    ['a] Entry<'a>: |it| it;
    ['a] &'a [u8]: |it| it;
    ['a, const N: usize] &'a [u8; N]: |it| it;
    ['a] &'a str: |it| it;
    ['a] &'a OwnedEntry: |it| it;
    ['a] &'a Vec<u8>: |it| it;
    ['a] &'a String: |it| it;
    [] OwnedEntry: |it| &it;
    [] Vec<u8>: |it| &it;
    [] String: |it| &it;
}
