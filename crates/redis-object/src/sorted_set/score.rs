//! Scores as text.

use std::io::{Cursor, Write};

use crate::{Score, Value};

/// Spells a score as Redis 6.2 does in replies and in ziplists: C's `%.17g`.
///
/// ```
/// use redis_object::{Score, format_score};
///
/// let text = |score| format_score(Score::new(score).unwrap()).to_string();
/// assert_eq!([text(12.5), text(0.1), text(1e17)], ["12.5", "0.10000000000000001", "1e+17"]);
/// ```
pub fn format_score(score: Score) -> Value<'static> {
    let float = score.get();
    if let Some(whole) = as_integer(score) {
        return whole.into();
    }
    if float.is_infinite() {
        return if float > 0.0 { "inf" } else { "-inf" }.into();
    }

    let mut scientific = Cursor::new([0; 24]);
    write!(scientific, "{:.16e}", float.abs()).expect("17 digits and an exponent fit");
    let scientific = &mut scientific.get_ref()[..scientific.position() as usize].iter().copied();
    let mut digits = scientific.filter(|&byte| byte != b'.');
    let significand: [u8; 17] = std::array::from_fn(|_| digits.next().expect("17 digits"));
    let exponent = match (digits.nth(1), digits) {
        (Some(b'-'), rest) => -decimal(rest),
        (first, rest) => decimal(first.into_iter().chain(rest)),
    };
    let used = significand.iter().rposition(|&digit| digit != b'0').map_or(1, |last| last + 1);
    let significand = str::from_utf8(&significand[..used]).expect("digits are ASCII");

    let mut text = Cursor::new([0; 24]);
    let sign = if float.is_sign_negative() { "-" } else { "" };
    let whole_digits = if (0..17).contains(&exponent) { exponent as usize + 1 } else { 1 };
    let (whole, fraction) = significand.split_at(whole_digits.min(used));
    let point = if fraction.is_empty() { "" } else { "." };
    match exponent {
        -4..0 => write!(text, "{sign}0.{significand:0>0$}", used + (-exponent - 1) as usize),
        0..17 => write!(text, "{sign}{whole:0<whole_digits$}{point}{fraction}"),
        _ => write!(text, "{sign}{whole}{point}{fraction}e{exponent:+03}"),
    }
    .expect("no spelling is longer than 24 bytes");
    Value::copied(&text.get_ref()[..text.position() as usize])
}

fn decimal(digits: impl Iterator<Item = u8>) -> i32 {
    digits.fold(0, |sum, digit| sum * 10 + i32::from(digit - b'0'))
}

/// Returns the integer that the score is spelt as, if it is spelt as one.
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
