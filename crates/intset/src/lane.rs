//! One member's bytes.
//!
//! A *lane* is a member as it is stored: `W` little-endian bytes, where `W` is 2, 4 or 8. Code that
//! is generic over `W` is compiled once for each width, and `with_width!` picks among the three.

/// The bytes that each member of a set takes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[repr(u32)]
pub(crate) enum Width {
    #[default]
    Two = 2,
    Four = 4,
    Eight = 8,
}

impl Width {
    /// The narrowest width that holds `value`.
    #[inline]
    pub(crate) fn of(value: i64) -> Self {
        if fits::<2>(value) {
            Self::Two
        } else if fits::<4>(value) {
            Self::Four
        } else {
            Self::Eight
        }
    }

    /// The narrowest width that holds everything from `least` to `greatest`.
    #[inline]
    pub(crate) fn spanning(least: Option<i64>, greatest: Option<i64>) -> Self {
        least.map(Self::of).max(greatest.map(Self::of)).unwrap_or_default()
    }

    #[inline]
    pub(crate) const fn bytes(self) -> usize {
        self as usize
    }
}

/// Evaluates `$body` with the constant `$W` set to the bytes of a [`Width`].
macro_rules! with_width {
    ($width:expr, $W:ident => $body:expr) => {
        match $width {
            $crate::lane::Width::Two => {
                const $W: usize = 2;
                $body
            }
            $crate::lane::Width::Four => {
                const $W: usize = 4;
                $body
            }
            $crate::lane::Width::Eight => {
                const $W: usize = 8;
                $body
            }
        }
    };
}
pub(crate) use with_width;

#[inline(always)]
pub(crate) fn lanes<const W: usize>(bytes: &[u8]) -> &[[u8; W]] {
    bytes.as_chunks().0
}

#[inline(always)]
pub(crate) fn lanes_mut<const W: usize>(bytes: &mut [u8]) -> &mut [[u8; W]] {
    bytes.as_chunks_mut().0
}

#[inline(always)]
pub(crate) fn decode<const W: usize>(lane: &[u8; W]) -> i64 {
    match W {
        2 => i16::from_le_bytes(prefix(lane)).into(),
        4 => i32::from_le_bytes(prefix(lane)).into(),
        _ => i64::from_le_bytes(prefix(lane)),
    }
}

/// The low `W` bytes of `value`.
#[inline(always)]
pub(crate) fn encode<const W: usize>(value: i64) -> [u8; W] {
    prefix(&value.to_le_bytes())
}

#[inline(always)]
pub(crate) fn fits<const W: usize>(value: i64) -> bool {
    decode(&encode::<W>(value)) == value
}

#[inline(always)]
fn prefix<const N: usize>(bytes: &[u8]) -> [u8; N] {
    *bytes.first_chunk().expect("a lane is no wider than its source")
}
