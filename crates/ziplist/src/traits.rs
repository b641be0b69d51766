//! The standard traits. Lists compare and hash by their values, not by their bytes.

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;
use core::hash::{Hash, Hasher};

use crate::{Entry, Error, Iter, OwnedEntry, Ziplist, ZiplistDeque, ZiplistRef};

impl Default for Ziplist {
    fn default() -> Self {
        Self::new()
    }
}

impl Default for ZiplistDeque {
    fn default() -> Self {
        Self::with_capacity(0)
    }
}

impl Clone for Ziplist {
    fn clone(&self) -> Self {
        self.view().into()
    }
}

impl fmt::Debug for ZiplistRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.iter().fmt(f)
    }
}

impl PartialEq for ZiplistRef<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.as_bytes() == other.as_bytes() || self.len() == other.len() && self.iter().eq(*other)
    }
}

impl Eq for ZiplistRef<'_> {}

impl Hash for ZiplistRef<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_usize(self.len());
        self.iter().for_each(|entry| entry.hash(state));
    }
}

impl<'a> IntoIterator for ZiplistRef<'a> {
    type Item = Entry<'a>;
    type IntoIter = Iter<'a>;

    fn into_iter(self) -> Iter<'a> {
        self.iter()
    }
}

/// Gives an owner of a list the traits of its view.
macro_rules! through_view {
    ($($owner:ty),*) => {$(
        impl<'a> From<&'a $owner> for ZiplistRef<'a> {
            fn from(list: &'a $owner) -> Self {
                list.view()
            }
        }

        impl<'a> IntoIterator for &'a $owner {
            type Item = Entry<'a>;
            type IntoIter = Iter<'a>;

            fn into_iter(self) -> Iter<'a> {
                self.view().iter()
            }
        }

        impl fmt::Debug for $owner {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.view().fmt(f)
            }
        }

        impl PartialEq for $owner {
            fn eq(&self, other: &Self) -> bool {
                self.view() == other.view()
            }
        }

        impl Eq for $owner {}

        impl Hash for $owner {
            fn hash<H: Hasher>(&self, state: &mut H) {
                self.view().hash(state);
            }
        }
    )*};
}

through_view!(Ziplist, ZiplistDeque);

#[track_caller]
fn within_cap<T>(result: Result<T, Error>) -> T {
    result.unwrap_or_else(|error| panic!("{error}"))
}

/// Panics if the list would pass 1 GiB. [`Ziplist::try_from_iter`] returns an error instead.
impl<'e, E: Into<Entry<'e>>> FromIterator<E> for Ziplist {
    fn from_iter<I: IntoIterator<Item = E>>(values: I) -> Self {
        within_cap(Self::try_from_iter(values))
    }
}

/// Panics if the list would pass 1 GiB.
impl<'e, E: Into<Entry<'e>>> Extend<E> for Ziplist {
    fn extend<I: IntoIterator<Item = E>>(&mut self, values: I) {
        within_cap(self.append(&Self::from_iter(values)));
    }
}

/// Panics if the list would pass 1 GiB.
impl<'e, E: Into<Entry<'e>>> Extend<E> for ZiplistDeque {
    fn extend<I: IntoIterator<Item = E>>(&mut self, values: I) {
        values.into_iter().for_each(|value| within_cap(self.push_back(value)));
    }
}

/// Panics if the list would pass 1 GiB.
impl<E> FromIterator<E> for ZiplistDeque
where
    Self: Extend<E>,
{
    fn from_iter<I: IntoIterator<Item = E>>(values: I) -> Self {
        let mut list = Self::default();
        list.extend(values);
        list
    }
}

/// Collects values that an [`Entry`] can only borrow.
macro_rules! from_owned {
    ($($value:ty),*) => {$(
        /// Panics if the list would pass 1 GiB.
        impl FromIterator<$value> for Ziplist {
            fn from_iter<I: IntoIterator<Item = $value>>(values: I) -> Self {
                let mut list = ZiplistDeque::with_capacity(512);
                list.extend(values);
                list.view().into()
            }
        }

        /// Panics if the list would pass 1 GiB.
        impl Extend<$value> for ZiplistDeque {
            fn extend<I: IntoIterator<Item = $value>>(&mut self, values: I) {
                values.into_iter().for_each(|value| within_cap(self.push_back(&value)));
            }
        }

        /// Panics if the list would pass 1 GiB.
        impl Extend<$value> for Ziplist {
            fn extend<I: IntoIterator<Item = $value>>(&mut self, values: I) {
                within_cap(self.append(&Self::from_iter(values)));
            }
        }
    )*};
}

from_owned!(OwnedEntry, Vec<u8>, String);
