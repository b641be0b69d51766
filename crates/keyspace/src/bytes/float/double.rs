//! The three ways in which Redis calls `strtod`.

use rustc_apfloat::Float;
use rustc_apfloat::ieee::{Double, IeeeFloat, Semantics};

use super::numeral::Numeral;

/// Reads a short decimal that is zero or well inside the range, on which all the ways agree.
#[inline]
fn ordinary(text: &[u8]) -> Option<f64> {
    const SHORT: usize = 400;
    let float: f64 = str::from_utf8(text).ok().filter(|it| it.len() <= SHORT)?.parse().ok()?;
    (float.is_finite() && float.abs() > f64::MIN_POSITIVE || text == b"0").then_some(float)
}

pub(super) fn native(double: Double) -> f64 {
    f64::from_bits(double.to_bits() as u64)
}

/// Reads `text` as C sees it: up to a NUL, after any white space, and as zero if it is empty.
fn scan_c_string(text: &[u8]) -> Option<Numeral<'_>> {
    let text = &text[..memchr::memchr(0, text).unwrap_or(text.len())];
    let spaces = text.iter().take_while(|byte| matches!(byte, b' ' | b'\t'..=b'\r')).count();
    Numeral::scan(if text.is_empty() { b"0" } else { &text[spaces..] })
}

/// Reads a score or a weight as Redis does: a decimal, a hexadecimal float or an infinity.
///
/// Refuses NaN, white space, and a number that would round to an infinity or to zero. Takes *O*(*n*)
/// time.
///
/// ```
/// use keyspace::parse_float;
///
/// assert_eq!(parse_float(b"0x1.8p1"), Some(3.0));
/// assert_eq!(parse_float(b"-Infinity"), Some(f64::NEG_INFINITY));
/// assert_eq!(parse_float(b"1e400"), None);
/// ```
#[doc(alias = "strtod")]
#[inline]
pub fn parse_float(text: &[u8]) -> Option<f64> {
    ordinary(text).or_else(|| Numeral::scan(text)?.in_range().map(native))
}

/// Reads an end of a range of scores as Redis does, once any `(` is taken off.
///
/// Unlike [`parse_float`], it skips leading white space, stops at a NUL, takes an empty text as zero,
/// and rounds what is out of range. Takes *O*(*n*) time.
///
/// ```
/// use keyspace::parse_float_bound;
///
/// assert_eq!(parse_float_bound(b" 1e400"), Some(f64::INFINITY));
/// assert_eq!(parse_float_bound(b""), Some(0.0));
/// assert_eq!(parse_float_bound(b"nan"), None);
/// ```
#[inline]
pub fn parse_float_bound(text: &[u8]) -> Option<f64> {
    ordinary(text).or_else(|| Some(native(scan_c_string(text)?.nearest().value)))
}

/// A double's precision with a wider range.
struct Wide;

impl Semantics for Wide {
    const BITS: usize = 65;
    const EXP_BITS: usize = 12;
}

/// Reads what `SORT` orders by: as a bound, but refusing whatever C reports as a range error.
#[inline]
pub(crate) fn parse_sort_weight(text: &[u8]) -> Option<f64> {
    ordinary(text).or_else(|| {
        let numeral = scan_c_string(text)?;
        let float = native(numeral.in_range()?);
        // A number underflows if it is below the normal range even at full precision, and inexact.
        let is_tiny = || numeral.nearest::<IeeeFloat<Wide>>().value.ilogb() < Double::MIN_EXP;
        (float == 0.0 || !is_tiny() || numeral.is_exactly(float)).then_some(float)
    })
}
