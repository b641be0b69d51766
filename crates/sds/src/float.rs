//! Floats as text.

use core::fmt::{self, Write};
use core::ops::Deref;

/// The text that [`format_float`] returns, on the stack. It derefs to its bytes, which are ASCII.
#[derive(Clone, Copy)]
pub struct FloatText {
    bytes: [u8; 24],
    len: u8,
}

impl Deref for FloatText {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &self.bytes[..usize::from(self.len)]
    }
}

impl AsRef<[u8]> for FloatText {
    #[inline]
    fn as_ref(&self) -> &[u8] {
        self
    }
}

impl fmt::Debug for FloatText {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\"{}\"", self.escape_ascii())
    }
}

/// Lets `write!` fill a [`FloatText`], without that being part of its API.
struct Writer(FloatText);

impl Write for Writer {
    #[inline]
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let room = self.0.bytes[usize::from(self.0.len)..].get_mut(..text.len());
        room.ok_or(fmt::Error)?.copy_from_slice(text.as_bytes());
        self.0.len += text.len() as u8;
        Ok(())
    }
}

#[inline]
fn written(write: impl FnOnce(&mut Writer) -> fmt::Result) -> FloatText {
    let mut writer = Writer(FloatText { bytes: [0; _], len: 0 });
    write(&mut writer).expect("a sign, 17 digits, a point and an exponent fit");
    writer.0
}

/// Formats a float as C's `%.17g` does, which is how Redis 6.2 sends and stores a score.
///
/// Every NaN is `nan`. Takes *O*(1) time, and allocates nothing.
///
/// ```
/// assert_eq!(*sds::format_float(12.5), *b"12.5");
/// assert_eq!(*sds::format_float(0.1), *b"0.10000000000000001");
/// assert_eq!(*sds::format_float(1e17), *b"1e+17");
/// ```
#[inline]
pub fn format_float(float: f64) -> FloatText {
    // Most scores are integers, whose digits are much quicker to find.
    let whole = float as i64;
    if (whole as f64).to_bits() == float.to_bits() && float.abs() < 1e17 {
        let (mut buffer, mut bytes) = (itoa::Buffer::new(), [0; _]);
        let digits = buffer.format(whole).as_bytes();
        bytes[..digits.len()].copy_from_slice(digits);
        return FloatText { bytes, len: digits.len() as u8 };
    }
    format_any(float)
}

fn format_any(float: f64) -> FloatText {
    let sign = if float.is_sign_negative() { "-" } else { "" };
    if !float.is_finite() {
        let name = if float.is_nan() { "nan" } else { &"-inf"[1 - sign.len()..] };
        return written(|text| text.write_str(name));
    }

    let scientific = written(|text| write!(text, "{:.16e}", float.abs()));
    let (&[first, _point, ref rest @ .., _e], exponent) =
        scientific.split_first_chunk::<19>().expect("17 digits and an exponent");
    let mut significand = [first; 17];
    significand[1..].copy_from_slice(rest);
    let exponent = match exponent {
        [b'-', digits @ ..] => -decimal(digits),
        digits => decimal(digits),
    };
    let used = significand.iter().rposition(|&digit| digit != b'0').map_or(1, |last| last + 1);
    let significand = str::from_utf8(&significand[..used]).expect("digits are ASCII");

    let whole_digits = if (0..17).contains(&exponent) { exponent as usize + 1 } else { 1 };
    let (whole, fraction) = significand.split_at(whole_digits.min(used));
    let point = if fraction.is_empty() { "" } else { "." };
    let zeros = |count: usize| &"0000000000000000"[..count];
    let join = |parts: &[&str]| written(|text| parts.iter().try_for_each(|it| text.write_str(it)));
    match exponent {
        -4..0 => join(&[sign, "0.", zeros((-exponent - 1) as usize), significand]),
        0..17 => join(&[sign, whole, zeros(whole_digits - whole.len()), point, fraction]),
        _ => written(|text| write!(text, "{sign}{whole}{point}{fraction}e{exponent:+03}")),
    }
}

fn decimal(digits: &[u8]) -> i32 {
    digits.iter().fold(0, |sum, digit| sum * 10 + i32::from(digit - b'0'))
}
