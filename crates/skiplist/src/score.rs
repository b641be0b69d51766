//! A floating-point score with a total order.

use core::cmp::Ordering;
use core::hash::{Hash, Hasher};
use core::{error, fmt};

/// An `f64` that is not NaN, and so is `Ord`.
///
/// It compares as the float does, in one instruction. So `-0.0` equals `0.0`, as in Redis, though
/// [`get`](Self::get) keeps the sign. The infinities are scores like any other.
///
/// ```
/// use skiplist::Score;
///
/// assert_eq!(Score::new(f64::NAN), None);
/// assert_eq!(Score::new(-0.0), Score::new(0.0));
/// assert!(Score::from(7) < Score::INFINITY);
/// ```
#[derive(Clone, Copy, Default, PartialEq)]
#[repr(transparent)]
pub struct Score(f64);

impl Score {
    /// The highest score.
    pub const INFINITY: Self = Self(f64::INFINITY);

    /// The lowest score.
    pub const NEG_INFINITY: Self = Self(f64::NEG_INFINITY);

    /// Returns `value` as a score, unless it is NaN, in *O*(1) time.
    #[inline]
    pub const fn new(value: f64) -> Option<Self> {
        if value.is_nan() { None } else { Some(Self(value)) }
    }

    /// Returns the float, exactly as it was given, in *O*(1) time.
    #[inline]
    pub const fn get(self) -> f64 {
        self.0
    }
}

impl Eq for Score {}

// The operators go straight to the float's own, which vectorise; going through `cmp` would not.
impl PartialOrd for Score {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }

    #[inline]
    fn lt(&self, other: &Self) -> bool {
        self.0 < other.0
    }

    #[inline]
    fn le(&self, other: &Self) -> bool {
        self.0 <= other.0
    }

    #[inline]
    fn gt(&self, other: &Self) -> bool {
        self.0 > other.0
    }

    #[inline]
    fn ge(&self, other: &Self) -> bool {
        self.0 >= other.0
    }
}

impl Ord for Score {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        (self.0 > other.0).cmp(&(self.0 < other.0))
    }
}

impl Hash for Score {
    fn hash<H: Hasher>(&self, state: &mut H) {
        // Adding zero turns -0 into 0, so that equal scores hash alike.
        (self.0 + 0.0).to_bits().hash(state);
    }
}

impl From<i32> for Score {
    #[inline]
    fn from(value: i32) -> Self {
        Self(value.into())
    }
}

/// The error when NaN is converted to a [`Score`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NanError;

impl fmt::Display for NanError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a score cannot be NaN")
    }
}

impl error::Error for NanError {}

/// Refuses NaN.
///
/// ```
/// use skiplist::Score;
///
/// assert_eq!(Score::try_from(1.5)?.get(), 1.5);
/// assert_eq!(Score::try_from(f64::NAN).unwrap_err().to_string(), "a score cannot be NaN");
/// # Ok::<(), skiplist::NanError>(())
/// ```
impl TryFrom<f64> for Score {
    type Error = NanError;

    #[inline]
    fn try_from(value: f64) -> Result<Self, NanError> {
        Self::new(value).ok_or(NanError)
    }
}

impl From<Score> for f64 {
    #[inline]
    fn from(score: Score) -> Self {
        score.0
    }
}

impl fmt::Debug for Score {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.0, f)
    }
}

impl fmt::Display for Score {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.0, f)
    }
}
