//! The byte string that reads and pops return.

use std::borrow::Borrow;
use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::{Deref, Range};

use sds::Sds;
use ziplist::compact::ShortText;

use crate::SharedString;

const INLINE: usize = 30;

/// A string, element, field or member. It derefs to its bytes.
///
/// Compact encodings hold `42` as a number, so there are no bytes to borrow. A `Value` borrows
/// where it can and otherwise carries the digits itself, without allocating. A `Value<'static>`
/// borrows from no collection, and allocates only past 30 bytes.
///
/// ```
/// use redis_object::Value;
///
/// let answer = Value::from(42);
/// assert_eq!(answer, "42");
/// assert_eq!(answer.to_int(), Some(42));
/// assert_eq!(format!("{answer} {answer:?}"), r#"42 "42""#);
/// ```
#[derive(Clone)]
pub struct Value<'a>(Repr<'a>);

#[derive(Clone)]
enum Repr<'a> {
    Borrowed(&'a [u8]),
    Inline { len: u8, bytes: [u8; INLINE] },
    Heap(Heap),
}

/// Bytes that a value has to free. There are some until it is dropped.
#[derive(Clone)]
struct Heap(Option<Allocation>);

#[derive(Clone)]
enum Allocation {
    Owned(Sds),
    Shared(SharedString),
}

impl Heap {
    #[inline]
    fn bytes(&self) -> &[u8] {
        match &self.0 {
            Some(Allocation::Owned(bytes)) => bytes,
            Some(Allocation::Shared(bytes)) => {
                std::hint::cold_path();
                bytes
            }
            None => &[],
        }
    }
}

/// Passes no address on, so that a value which only borrows can stay in registers.
impl Drop for Heap {
    #[inline(always)]
    fn drop(&mut self) {
        #[inline(never)]
        fn free(_: Option<Allocation>) {}

        free(self.0.take());
    }
}

impl<'a> Value<'a> {
    /// Makes a value that owns a copy of `bytes`.
    #[inline]
    pub fn copied(bytes: &[u8]) -> Self {
        if bytes.len() > INLINE {
            return Self::from(Sds::from(bytes));
        }
        let mut inline = [0; INLINE];
        inline[..bytes.len()].copy_from_slice(bytes);
        Self(Repr::Inline { len: bytes.len() as u8, bytes: inline })
    }

    #[inline(always)]
    pub(crate) fn from_short(ShortText { bytes, len }: ShortText<INLINE>) -> Self {
        Self(Repr::Inline { len, bytes })
    }

    /// Ends the borrow, copying the bytes if need be.
    #[inline]
    pub fn into_owned(self) -> Value<'static> {
        match self.0 {
            Repr::Borrowed(bytes) => Value::copied(bytes),
            Repr::Inline { len, bytes } => Value(Repr::Inline { len, bytes }),
            Repr::Heap(bytes) => Value(Repr::Heap(bytes)),
        }
    }

    /// Makes a value that has `string` in common with its other owners.
    pub fn shared(string: SharedString) -> Self {
        Self(Repr::Heap(Heap(Some(Allocation::Shared(string)))))
    }

    /// Returns the string, if the value was made by [`shared`](Self::shared).
    #[inline]
    pub fn as_shared(&self) -> Option<&SharedString> {
        if let Repr::Heap(Heap(Some(Allocation::Shared(string)))) = &self.0 {
            Some(string)
        } else {
            None
        }
    }

    /// Narrows the value to `range`. What was borrowed stays borrowed.
    ///
    /// # Panics
    ///
    /// Panics if the range is out of bounds.
    pub fn slice(&self, range: Range<usize>) -> Self {
        match self.0 {
            Repr::Borrowed(bytes) => Self::from(&bytes[range]),
            _ => Self::copied(&self[range]),
        }
    }

    /// Returns the bytes as text, if they are UTF-8.
    pub fn to_str(&self) -> Option<&str> {
        str::from_utf8(self).ok()
    }

    /// Returns the number that the bytes stand for, if they are a canonical `i64`.
    #[inline]
    pub fn to_int(&self) -> Option<i64> {
        ziplist::parse_int(self)
    }
}

impl Deref for Value<'_> {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        match &self.0 {
            Repr::Borrowed(bytes) => bytes,
            Repr::Inline { len, bytes } => &bytes[..usize::from(*len)],
            Repr::Heap(heap) => heap.bytes(),
        }
    }
}

impl AsRef<[u8]> for Value<'_> {
    #[inline]
    fn as_ref(&self) -> &[u8] {
        self
    }
}

impl Borrow<[u8]> for Value<'_> {
    fn borrow(&self) -> &[u8] {
        self
    }
}

impl Default for Value<'_> {
    fn default() -> Self {
        Self::from("")
    }
}

impl<'a> From<&'a [u8]> for Value<'a> {
    #[inline]
    fn from(bytes: &'a [u8]) -> Self {
        Self(Repr::Borrowed(bytes))
    }
}

impl<'a> From<&'a str> for Value<'a> {
    #[inline]
    fn from(text: &'a str) -> Self {
        Self::from(text.as_bytes())
    }
}

impl From<i64> for Value<'_> {
    #[inline]
    fn from(number: i64) -> Self {
        Self::copied(itoa::Buffer::new().format(number).as_bytes())
    }
}

impl From<Sds> for Value<'_> {
    #[inline]
    fn from(bytes: Sds) -> Self {
        Self(Repr::Heap(Heap(Some(Allocation::Owned(bytes)))))
    }
}

impl<'a> From<ziplist::Entry<'a>> for Value<'a> {
    #[inline]
    fn from(entry: ziplist::Entry<'a>) -> Self {
        match entry {
            ziplist::Entry::Bytes(bytes) => bytes.into(),
            ziplist::Entry::Int(number) => number.into(),
        }
    }
}

impl From<Value<'_>> for Vec<u8> {
    fn from(value: Value<'_>) -> Self {
        value.to_vec()
    }
}

impl<T: AsRef<[u8]> + ?Sized> PartialEq<T> for Value<'_> {
    #[inline]
    fn eq(&self, other: &T) -> bool {
        **self == *other.as_ref()
    }
}

impl Eq for Value<'_> {}

impl PartialOrd for Value<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Value<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        (**self).cmp(other)
    }
}

impl Hash for Value<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (**self).hash(state);
    }
}

/// Quotes the bytes as redis-cli does.
impl fmt::Debug for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&sds::quote(self), f)
    }
}

/// Writes the bytes as text, with U+FFFD for whatever is not UTF-8.
impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&String::from_utf8_lossy(self))
    }
}
