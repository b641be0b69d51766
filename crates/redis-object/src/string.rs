//! Strings: which of the three encodings some bytes get.

use crate::{Encoding, Limits, TooLong, Value};

/// With Redis's object and string headers, 44 bytes fill a 64-byte allocation.
const EMBSTR_MAX: usize = 44;

/// A borrowed string, in its encoding.
///
/// ```
/// use redis_object::{Limits, StringRef};
///
/// let limits = Limits::default();
/// assert_eq!(StringRef::new(b"42", &limits)?, StringRef::Int(42));
/// assert_eq!(StringRef::new(b"042", &limits)?, StringRef::Embstr(b"042"));
/// # Ok::<(), redis_object::TooLong>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StringRef<'a> {
    /// The decimal digits of this number.
    Int(i64),
    /// A short string that has never been edited.
    Embstr(&'a [u8]),
    /// A long or edited string.
    Raw(&'a [u8]),
}

impl<'a> StringRef<'a> {
    /// Picks the encoding for `bytes`, as `SET` does.
    ///
    /// Takes *O*(1) time.
    ///
    /// # Errors
    ///
    /// Fails if the bytes are longer than the limits allow.
    #[inline]
    pub fn new(bytes: &'a [u8], limits: &Limits) -> Result<Self, TooLong> {
        limits.string_len(bytes.len() as u64)?;
        Ok(ziplist::parse_int(bytes).map_or_else(|| Self::text(bytes), Self::Int))
    }

    /// Picks between `embstr` and `raw` alone, as `INCRBYFLOAT` does for its result.
    #[inline]
    pub fn text(bytes: &'a [u8]) -> Self {
        if bytes.len() <= EMBSTR_MAX { Self::Embstr(bytes) } else { Self::Raw(bytes) }
    }

    /// Returns the encoding.
    #[inline]
    pub fn encoding(self) -> Encoding {
        match self {
            Self::Int(_) => Encoding::Int,
            Self::Embstr(_) => Encoding::Embstr,
            Self::Raw(_) => Encoding::Raw,
        }
    }

    /// Returns the bytes.
    #[inline]
    pub fn value(self) -> Value<'a> {
        match self {
            Self::Int(number) => number.into(),
            Self::Embstr(bytes) | Self::Raw(bytes) => bytes.into(),
        }
    }

    /// Returns the number that the string stands for, if it is a canonical `i64`.
    #[inline]
    pub fn to_int(self) -> Option<i64> {
        match self {
            Self::Int(number) => Some(number),
            Self::Embstr(bytes) | Self::Raw(bytes) => ziplist::parse_int(bytes),
        }
    }
}
