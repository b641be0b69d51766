//! The value of one entry.

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;
use core::hash::{Hash, Hasher};

/// A byte string, or an integer that stands for its decimal digits.
///
/// Entries compare and hash by value, so `Int(12)` equals `Bytes(b"12")`. A list stores both as the
/// integer, but one read from an old file may hold either.
///
/// ```
/// use ziplist::Entry;
///
/// assert!(matches!(Entry::from("12"), Entry::Int(12)));
/// assert!(matches!(Entry::from("012"), Entry::Bytes(b"012")));
/// assert_eq!(Entry::Bytes(b"12"), Entry::Int(12));
/// ```
#[derive(Clone, Copy)]
pub enum Entry<'a> {
    /// Any bytes.
    Bytes(&'a [u8]),
    /// An integer.
    Int(i64),
}

/// Returns the integer that `text` stands for, if it is exactly how that integer prints.
///
/// So `007`, `+1`, `-0` and anything with a space are refused. Takes *O*(1) time.
///
/// ```
/// assert_eq!(ziplist::parse_int(b"-42"), Some(-42));
/// assert_eq!(ziplist::parse_int(b"042"), None);
/// ```
#[doc(alias = "string2ll")]
#[inline]
pub fn parse_int(text: &[u8]) -> Option<i64> {
    // Most text is refused by its first byte.
    if matches!(text.first(), Some(b'-'..=b'9')) { parse_signed(text) } else { None }
}

fn parse_signed(text: &[u8]) -> Option<i64> {
    match text {
        [b'1'..=b'9', ..] => i64::try_from(magnitude(text)?).ok(),
        [b'-', b'1'..=b'9', ..] => 0_i64.checked_sub_unsigned(magnitude(&text[1..])?),
        b"0" => Some(0),
        _ => None,
    }
}

fn magnitude(digits: &[u8]) -> Option<u64> {
    // Nineteen digits hold any `i64` and cannot overflow a `u64`.
    if digits.len() > 19 {
        return None;
    }
    digits.iter().try_fold(0, |sum, byte| {
        let digit = byte.wrapping_sub(b'0');
        (digit < 10).then(|| sum * 10 + u64::from(digit))
    })
}

impl Entry<'_> {
    /// Returns the value as an integer, if it is one or is the canonical decimal of one.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn to_int(self) -> Option<i64> {
        match self {
            Self::Bytes(bytes) => parse_int(bytes),
            Self::Int(int) => Some(int),
        }
    }

    /// Calls `f` with the value as bytes, printing an integer on the stack.
    ///
    /// Takes *O*(1) time.
    ///
    /// ```
    /// assert!(ziplist::Entry::Int(-12).with_bytes(|text| text == b"-12"));
    /// ```
    #[inline]
    pub fn with_bytes<R>(self, f: impl FnOnce(&[u8]) -> R) -> R {
        let mut digits = itoa::Buffer::new();
        f(match self {
            Self::Bytes(bytes) => bytes,
            Self::Int(int) => digits.format(int).as_bytes(),
        })
    }

    /// Copies the value into a vector, an integer as its digits.
    ///
    /// Takes time linear in the length.
    #[inline]
    pub fn to_vec(self) -> Vec<u8> {
        self.with_bytes(<[u8]>::to_vec)
    }

    /// Returns the length of the value as bytes, counting an integer's digits and sign.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn text_len(self) -> usize {
        match self {
            Self::Bytes(bytes) => bytes.len(),
            Self::Int(int) => {
                let digits = int.unsigned_abs().checked_ilog10().unwrap_or(0) + 1;
                digits as usize + usize::from(int < 0)
            }
        }
    }

    /// Returns the form in which the value is stored.
    #[inline]
    pub(crate) fn canonical(self) -> Self {
        self.to_int().map_or(self, Self::Int)
    }
}

impl PartialEq for Entry<'_> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        match (*self, *other) {
            (Self::Bytes(a), Self::Bytes(b)) => a == b,
            (Self::Int(int), other) | (other, Self::Int(int)) => other.to_int() == Some(int),
        }
    }
}

impl Eq for Entry<'_> {}

impl Hash for Entry<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.with_bytes(|bytes| bytes.hash(state));
    }
}

impl fmt::Debug for Entry<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bytes(bytes) => write!(f, "\"{}\"", bytes.escape_ascii()),
            Self::Int(int) => int.fmt(f),
        }
    }
}

impl From<i64> for Entry<'_> {
    #[inline]
    fn from(int: i64) -> Self {
        Self::Int(int)
    }
}

impl<'a> From<&'a [u8]> for Entry<'a> {
    #[inline]
    fn from(bytes: &'a [u8]) -> Self {
        Self::Bytes(bytes).canonical()
    }
}

impl<'a, const N: usize> From<&'a [u8; N]> for Entry<'a> {
    #[inline]
    fn from(bytes: &'a [u8; N]) -> Self {
        bytes.as_slice().into()
    }
}

impl<'a> From<&'a Vec<u8>> for Entry<'a> {
    #[inline]
    fn from(bytes: &'a Vec<u8>) -> Self {
        bytes.as_slice().into()
    }
}

impl<'a> From<&'a str> for Entry<'a> {
    #[inline]
    fn from(text: &'a str) -> Self {
        text.as_bytes().into()
    }
}

impl<'a> From<&'a String> for Entry<'a> {
    #[inline]
    fn from(text: &'a String) -> Self {
        text.as_bytes().into()
    }
}
