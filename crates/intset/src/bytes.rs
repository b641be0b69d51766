//! To and from Redis's bytes.

use core::fmt;

use crate::IntSet;
use crate::lane::{Width, decode, lanes, with_width};
use crate::raw::{HEADER_BYTES, Raw};

impl IntSet {
    /// Returns the set in Redis's bytes: the width, the count, then the members.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn as_bytes(&self) -> &[u8] {
        self.raw.bytes()
    }

    /// Checks that `bytes` are an intset, and copies them as they are.
    ///
    /// The width may be greater than the members need, and the count may be zero: removals leave
    /// such sets. Takes *O*(*n*) time, and allocates only once the bytes have passed.
    ///
    /// # Errors
    ///
    /// Fails if the header is cut short, the width is not 2, 4 or 8, the count disagrees with the
    /// length, or the members do not strictly ascend.
    ///
    /// ```
    /// use intset::IntSet;
    ///
    /// assert_eq!(IntSet::from_bytes(b"\x02\0\0\0\x02\0\0\0\x05\0\x07\0"), Ok([5, 7].into()));
    ///
    /// let error = IntSet::from_bytes(b"\x02\0\0\0\x02\0\0\0\x07\0\x05\0").unwrap_err();
    /// assert_eq!(error.to_string(), "the intset is out of order: 5 follows 7");
    /// assert_eq!(error.offset(), 10);
    /// ```
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let width = validate(bytes)?;
        Ok(Self { raw: Raw::copied(width, &bytes[HEADER_BYTES..]) })
    }

    /// Panics, naming the cause, unless the set's bytes are valid.
    #[doc(hidden)]
    pub fn check_invariants(&self) {
        if let Err(error) = validate(self.as_bytes()) {
            panic!("{error}");
        }
    }
}

fn validate(bytes: &[u8]) -> Result<Width, Error> {
    let [width, count, ..] = *lanes::<4>(bytes) else {
        return Err(Error::ShortHeader { len: bytes.len() });
    };
    let width = match u32::from_le_bytes(width) {
        2 => Width::Two,
        4 => Width::Four,
        8 => Width::Eight,
        width => return Err(Error::UnknownWidth { width }),
    };
    let expected = HEADER_BYTES as u64 + u64::from(u32::from_le_bytes(count)) * width as u64;
    if bytes.len() as u64 != expected {
        return Err(Error::WrongLength { expected, len: bytes.len() });
    }
    with_width!(width, W => check_order(lanes::<W>(&bytes[HEADER_BYTES..])))?;
    Ok(width)
}

fn check_order<const W: usize>(lanes: &[[u8; W]]) -> Result<(), Error> {
    for (index, [previous, value]) in lanes.array_windows().enumerate() {
        let (previous, value) = (decode(previous), decode(value));
        if previous >= value {
            let offset = HEADER_BYTES + (index + 1) * W;
            return Err(if previous == value {
                Error::Duplicate { offset, value }
            } else {
                Error::Unsorted { offset, previous, value }
            });
        }
    }
    Ok(())
}

/// The reason that [`IntSet::from_bytes`] refused its input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The input ends inside the eight-byte header.
    ShortHeader {
        /// The input's length.
        len: usize,
    },
    /// The width is not 2, 4 or 8.
    UnknownWidth {
        /// The width in the header.
        width: u32,
    },
    /// The input is longer or shorter than its header says.
    WrongLength {
        /// The length that the header calls for.
        expected: u64,
        /// The input's length.
        len: usize,
    },
    /// A member is less than the one before it.
    Unsorted {
        /// The member's position in the input.
        offset: usize,
        /// The member before it.
        previous: i64,
        /// The member.
        value: i64,
    },
    /// A member equals the one before it.
    Duplicate {
        /// The second one's position in the input.
        offset: usize,
        /// The member.
        value: i64,
    },
}

impl Error {
    /// Returns the position in the input of the field at fault.
    ///
    /// Takes *O*(1) time.
    pub fn offset(&self) -> usize {
        match *self {
            Self::ShortHeader { .. } | Self::UnknownWidth { .. } => 0,
            Self::WrongLength { .. } => size_of::<u32>(),
            Self::Unsorted { offset, .. } | Self::Duplicate { offset, .. } => offset,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::ShortHeader { len } => {
                write!(f, "the intset has {len} of its header's {HEADER_BYTES} bytes")
            }
            Self::UnknownWidth { width } => {
                write!(f, "the intset's width is {width}, not 2, 4 or 8")
            }
            Self::WrongLength { expected, len } => {
                write!(f, "the intset's count calls for {expected} bytes, but it has {len}")
            }
            Self::Unsorted { previous, value, .. } => {
                write!(f, "the intset is out of order: {value} follows {previous}")
            }
            Self::Duplicate { value, .. } => write!(f, "the intset holds {value} twice"),
        }
    }
}

impl core::error::Error for Error {}
