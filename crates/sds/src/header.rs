//! The five headers, and which one a string gets.

/// The kind of header that lies before a string's bytes.
///
/// Each is named for the number of bits in its length field.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Header {
    /// One byte, for up to 31 bytes of text and no spare capacity.
    Type5,
    /// Three bytes, for a capacity under 256.
    Type8,
    /// Five bytes, for a capacity under 64 KiB.
    Type16,
    /// Nine bytes, for a capacity under 4 GiB.
    Type32,
    /// Seventeen bytes, for any capacity.
    Type64,
}

impl Header {
    /// Returns the header's size in bytes.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub const fn size(self) -> usize {
        match self {
            Self::Type5 => 1,
            Self::Type8 => 3,
            Self::Type16 => 5,
            Self::Type32 => 9,
            Self::Type64 => 17,
        }
    }

    /// The smallest header for a string of `len` bytes with no room to spare.
    #[inline]
    pub(crate) const fn for_len(len: usize) -> Self {
        if len < 32 { Self::Type5 } else { Self::for_capacity(len) }
    }

    /// The smallest header that can note `capacity` apart from the length.
    #[inline]
    pub(crate) const fn for_capacity(capacity: usize) -> Self {
        match capacity as u64 {
            0..=0xff => Self::Type8,
            0x100..=0xffff => Self::Type16,
            0x1_0000..=0xffff_ffff => Self::Type32,
            _ => Self::Type64,
        }
    }
}

#[cfg(all(test, target_pointer_width = "64"))]
mod tests {
    use super::Header;

    #[test]
    fn type_64_starts_at_four_gibibytes() {
        assert_eq!(Header::for_len((1 << 32) - 1), Header::Type32);
        assert_eq!(Header::for_len(1 << 32), Header::Type64);
    }
}
