//! The grammar of C's `strtod`, apart from any one precision.

use rustc_apfloat::ieee::Double;
use rustc_apfloat::{Float, Round, Status, StatusAnd};

/// Digits past this many only tell that the number is a little more. No tie between two doubles has
/// as many, and Redis takes no longer text for a long double.
pub(super) const MAX_DIGITS: usize = 5 * 1024;

/// With at most `MAX_DIGITS` digits, any exponent past this one overflows or underflows as it does.
const MAX_EXPONENT: i64 = 100_000;

/// A text that spells a number other than NaN.
pub(super) struct Numeral<'a> {
    negative: bool,
    /// `None` for an infinity.
    digits: Option<Digits<'a>>,
}

struct Digits<'a> {
    hexadecimal: bool,
    whole: &'a [u8],
    fraction: &'a [u8],
    exponent: i64,
}

/// Returns whether `text` starts with a minus, and what follows its sign.
fn unsigned(text: &[u8]) -> (bool, &[u8]) {
    match text {
        [b'-', rest @ ..] => (true, rest),
        [b'+', rest @ ..] | rest => (false, rest),
    }
}

fn exponent(text: &[u8]) -> Option<i64> {
    let (negative, digits) = unsigned(text);
    let push = |sum: i64, digit: &u8| {
        digit.is_ascii_digit().then(|| sum.saturating_mul(10).saturating_add((digit - b'0').into()))
    };
    let size = digits.iter().try_fold(0, push).filter(|_| !digits.is_empty())?;
    Some(if negative { -size } else { size })
}

impl<'a> Digits<'a> {
    fn scan(text: &'a [u8]) -> Option<Self> {
        let (radix, marker, text) = match text {
            [b'0', b'x' | b'X', rest @ ..] => (16, b'p', rest),
            _ => (10, b'e', text),
        };
        let run = |text: &'a [u8]| {
            text.split_at(text.iter().take_while(|&&byte| char::from(byte).is_digit(radix)).count())
        };
        let (whole, rest) = run(text);
        let (fraction, rest) = rest.strip_prefix(b".").map_or((&[][..], rest), run);
        let exponent = match rest.split_first() {
            None => 0,
            Some((first, rest)) if first.eq_ignore_ascii_case(&marker) => exponent(rest)?,
            Some(_) => return None,
        };
        let digits = Self { hexadecimal: radix == 16, whole, fraction, exponent };
        (whole.len() + fraction.len() > 0).then_some(digits)
    }

    fn significant(&self) -> impl Iterator<Item = char> + Clone {
        let all = self.whole.iter().chain(self.fraction).map(|&digit| char::from(digit));
        all.skip_while(|&digit| digit == '0')
    }

    /// Converts a short decimal with one division, to a float of at most 64 bits of precision.
    fn by_division<F: Float>(&self) -> Option<StatusAnd<F>> {
        let places = (self.fraction.len() as i64).checked_sub(self.exponent)?;
        if self.hexadecimal || !(-18..=18).contains(&places) {
            return None;
        }
        let push = |sum: u128, digit: &u8| sum.checked_mul(10)?.checked_add((digit - b'0').into());
        let digits = self.whole.iter().chain(self.fraction).try_fold(0, push)?;
        let scale = u128::from(10u64.pow(places.unsigned_abs() as u32));
        if places <= 0 || digits == 0 {
            return digits.checked_mul(scale).map(F::from_u128);
        }
        // The quotient has over 66 bits, so its last can stand for the remainder in the rounding.
        let shift = digits.leading_zeros();
        let (quotient, remainder) = ((digits << shift) / scale, (digits << shift) % scale);
        Some(
            F::from_u128(quotient | u128::from(remainder != 0))
                .map(|it| it.scalbn(-(shift as i32))),
        )
    }

    fn nearest<F: Float>(&self) -> StatusAnd<F> {
        if let Some(float) = self.by_division() {
            return float;
        }
        let mut significant = self.significant().peekable();
        if significant.peek().is_none() {
            return Status::OK.and(F::ZERO);
        }

        // Spelling the number afresh bounds the time that it takes to convert.
        let (prefix, marker, step) = if self.hexadecimal { ("0x", 'p', 4) } else { ("", 'e', 1) };
        let mut text = String::from(prefix);
        text.extend(significant.by_ref().take(MAX_DIGITS));
        let mut places = significant.clone().count() as i64 - self.fraction.len() as i64;
        if significant.any(|digit| digit != '0') {
            text.push('1');
            places -= 1;
        }
        let exponent = self.exponent.saturating_add(places * step);
        text.push(marker);
        text.push_str(&exponent.clamp(-MAX_EXPONENT, MAX_EXPONENT).to_string());
        F::from_str_r(&text, Round::NearestTiesToEven).expect("the text is well formed")
    }
}

impl<'a> Numeral<'a> {
    /// Reads the whole of `text`.
    pub(super) fn scan(text: &'a [u8]) -> Option<Self> {
        let (negative, text) = unsigned(text);
        let infinite = text.eq_ignore_ascii_case(b"inf") || text.eq_ignore_ascii_case(b"infinity");
        Some(Self { negative, digits: if infinite { None } else { Some(Digits::scan(text)?) } })
    }

    pub(super) fn nearest<F: Float>(&self) -> StatusAnd<F> {
        let size = self.digits.as_ref().map_or(Status::OK.and(F::INFINITY), Digits::nearest);
        size.map(|size| if self.negative { -size } else { size })
    }

    /// Returns the nearest float, unless the number is so large or small that nothing of it is left.
    pub(super) fn in_range<F: Float>(&self) -> Option<F> {
        let StatusAnd { status, value } = self.nearest::<F>();
        (status == Status::OK || value.is_finite_non_zero()).then_some(value)
    }

    /// Returns whether the number is exactly `nearest`, which is the double nearest to it.
    pub(super) fn is_exactly(&self, nearest: f64) -> bool {
        let Some(digits) = self.digits.as_ref().filter(|digits| !digits.hexadecimal) else {
            return self.nearest::<Double>().status == Status::OK;
        };
        // Converting a decimal rounds on the way, so its status does not tell. No double has more
        // digits than this.
        let exact = format!("{nearest:.767e}");
        let mut exact = exact.chars().take_while(|&it| it != 'e').filter(char::is_ascii_digit);
        digits.significant().all(|digit| digit == exact.next().unwrap_or('0'))
            && exact.all(|digit| digit == '0')
    }
}
