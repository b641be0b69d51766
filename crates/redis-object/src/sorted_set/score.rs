//! Scores as text.

use crate::{Score, Value};

/// Formats a score as Redis 6.2 does in replies and in ziplists: C's `%.17g`.
///
/// ```
/// use redis_object::{Score, format_score};
///
/// let text = |score| format_score(Score::new(score).unwrap()).to_string();
/// assert_eq!([text(12.5), text(0.1), text(1e17)], ["12.5", "0.10000000000000001", "1e+17"]);
/// ```
pub fn format_score(score: Score) -> Value<'static> {
    as_integer(score).map_or_else(|| Value::copied(&sds::format_float(score.get())), Value::from)
}

/// Returns the integer that the score is formatted as, if it is formatted as one.
#[inline]
pub(super) fn as_integer(score: Score) -> Option<i64> {
    let whole = score.get() as i64;
    let exact = (whole as f64).to_bits() == score.get().to_bits();
    (exact && score.get().abs() < 1e17).then_some(whole)
}

/// Reads a decimal score, or an infinity. Refuses NaN.
///
/// ```
/// use redis_object::{Score, parse_score};
///
/// assert_eq!(parse_score(b"-inf"), Some(Score::NEG_INFINITY));
/// assert_eq!(parse_score(b"nan"), None);
/// ```
#[inline]
pub fn parse_score(text: &[u8]) -> Option<Score> {
    Score::new(str::from_utf8(text).ok()?.parse().ok()?)
}
