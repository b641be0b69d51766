//! The traits of `Vec<u8>`.

use alloc::boxed::Box;
use alloc::string::String;
use alloc::vec::Vec;
use core::borrow::{Borrow, BorrowMut};
use core::cmp::Ordering;
use core::convert::Infallible;
use core::hash::{Hash, Hasher};
use core::iter::FusedIterator;
use core::ops::{Deref, DerefMut, Range};
use core::str::FromStr;
use core::{fmt, slice};

use crate::{Sds, quote};

impl Default for Sds {
    #[inline]
    fn default() -> Self {
        Self::new()
    }
}

/// A clone has no spare capacity.
impl Clone for Sds {
    #[inline]
    fn clone(&self) -> Self {
        Self::from(self.as_bytes())
    }

    fn clone_from(&mut self, source: &Self) {
        self.clear();
        if !self.raw.append(source) {
            *self = source.clone();
        }
    }
}

/// Shows the string as [`quote`] does.
impl fmt::Debug for Sds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        quote(self).fmt(f)
    }
}

impl fmt::Write for Sds {
    #[inline]
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.extend_from_slice(text.as_bytes());
        Ok(())
    }
}

impl Deref for Sds {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        self.raw.bytes()
    }
}

impl DerefMut for Sds {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u8] {
        self.raw.bytes_mut()
    }
}

impl AsRef<[u8]> for Sds {
    #[inline]
    fn as_ref(&self) -> &[u8] {
        self
    }
}

impl AsMut<[u8]> for Sds {
    #[inline]
    fn as_mut(&mut self) -> &mut [u8] {
        self
    }
}

impl Borrow<[u8]> for Sds {
    #[inline]
    fn borrow(&self) -> &[u8] {
        self
    }
}

impl BorrowMut<[u8]> for Sds {
    #[inline]
    fn borrow_mut(&mut self) -> &mut [u8] {
        self
    }
}

/// Hashes as `[u8]` does, so a map with `Sds` keys can be searched by slice.
impl Hash for Sds {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.as_bytes().hash(state);
    }
}

impl PartialEq for Sds {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.as_bytes() == other.as_bytes()
    }
}

impl Eq for Sds {}

impl PartialOrd for Sds {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Sds {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        self.as_bytes().cmp(other)
    }
}

macro_rules! compare_with {
    ($([$($generics:tt)*] $other:ty),*) => {$(
        impl<$($generics)*> PartialEq<$other> for Sds {
            #[inline]
            fn eq(&self, other: &$other) -> bool {
                self.as_bytes() == AsRef::<[u8]>::as_ref(other)
            }
        }

        impl<$($generics)*> PartialEq<Sds> for $other {
            #[inline]
            fn eq(&self, other: &Sds) -> bool {
                *other == *self
            }
        }
    )*};
}

// Each of these has several comparisons already. A second one for a type with only one, such as
// `Box<[u8]>`, would break the inference of `boxed == other.into()` in any crate that depends on this.
compare_with! {
    [] [u8], [] &[u8], [const N: usize] [u8; N], [const N: usize] &[u8; N], [] Vec<u8>,
    [] str, [] &str, [] String
}

/// Copies the bytes under the smallest header, with no spare capacity.
impl From<&[u8]> for Sds {
    #[inline]
    fn from(bytes: &[u8]) -> Self {
        Self::concat(&[bytes])
    }
}

macro_rules! copy_from {
    ($([$($generics:tt)*] $source:ty),*) => {$(
        /// Copies the bytes, with no spare capacity.
        impl<$($generics)*> From<$source> for Sds {
            #[inline]
            fn from(source: $source) -> Self {
                Self::from(AsRef::<[u8]>::as_ref(&source))
            }
        }
    )*};
}

copy_from! {
    [const N: usize] [u8; N], [const N: usize] &[u8; N], [] Vec<u8>, [] Box<[u8]>,
    [] &str, [] String
}

/// Copies the bytes, with no spare capacity.
impl FromStr for Sds {
    type Err = Infallible;

    #[inline]
    fn from_str(text: &str) -> Result<Self, Infallible> {
        Ok(text.into())
    }
}

/// Copies the bytes.
impl From<Sds> for Vec<u8> {
    fn from(string: Sds) -> Self {
        string.to_vec()
    }
}

impl Extend<u8> for Sds {
    fn extend<I: IntoIterator<Item = u8>>(&mut self, bytes: I) {
        let mut bytes = bytes.into_iter();
        self.reserve(bytes.size_hint().0);
        // A chunk at a time, since each append rewrites the header and the NUL.
        let mut chunk = [0; 128];
        loop {
            let mut len = 0;
            for (slot, byte) in chunk.iter_mut().zip(&mut bytes) {
                *slot = byte;
                len += 1;
            }
            self.extend_from_slice(&chunk[..len]);
            if len < chunk.len() {
                return;
            }
        }
    }
}

impl<'a> Extend<&'a u8> for Sds {
    fn extend<I: IntoIterator<Item = &'a u8>>(&mut self, bytes: I) {
        self.extend(bytes.into_iter().copied());
    }
}

impl<T> FromIterator<T> for Sds
where
    Self: Extend<T>,
{
    fn from_iter<I: IntoIterator<Item = T>>(bytes: I) -> Self {
        let bytes = bytes.into_iter();
        let mut string = Self::with_capacity(bytes.size_hint().0);
        string.extend(bytes);
        string
    }
}

impl<'a> IntoIterator for &'a Sds {
    type Item = &'a u8;
    type IntoIter = slice::Iter<'a, u8>;

    #[inline]
    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<'a> IntoIterator for &'a mut Sds {
    type Item = &'a mut u8;
    type IntoIter = slice::IterMut<'a, u8>;

    #[inline]
    fn into_iter(self) -> Self::IntoIter {
        self.iter_mut()
    }
}

impl IntoIterator for Sds {
    type Item = u8;
    type IntoIter = IntoIter;

    #[inline]
    fn into_iter(self) -> IntoIter {
        IntoIter { unread: 0..self.len(), string: self }
    }
}

/// The bytes of a string, by value.
#[derive(Clone, Debug, Default)]
pub struct IntoIter {
    string: Sds,
    unread: Range<usize>,
}

impl Iterator for IntoIter {
    type Item = u8;

    #[inline]
    fn next(&mut self) -> Option<u8> {
        self.nth(0)
    }

    #[inline]
    fn nth(&mut self, n: usize) -> Option<u8> {
        self.unread.nth(n).map(|index| self.string[index])
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        self.unread.size_hint()
    }
}

impl DoubleEndedIterator for IntoIter {
    #[inline]
    fn next_back(&mut self) -> Option<u8> {
        self.unread.next_back().map(|index| self.string[index])
    }
}

impl ExactSizeIterator for IntoIter {}

impl FusedIterator for IntoIter {}
