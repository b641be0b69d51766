//! The 80-bit floats in which `INCRBYFLOAT` computes.

use std::fmt::{self, Write};

use rustc_apfloat::ieee::X87DoubleExtended as X87;
use rustc_apfloat::{Float, FloatConvert};

use super::double::native;
use super::numeral::{MAX_DIGITS, Numeral};

/// The decimal places that Redis prints.
const PLACES: usize = 17;

/// An amount or a result of [`incrbyfloat`](crate::Keyspace::incrbyfloat): C's `long double` on
/// x86, with 64 bits of precision, on every machine.
///
/// It displays as Redis stores and answers it: to 17 places, with no exponent or trailing zeros.
///
/// ```
/// use keyspace::LongDouble;
///
/// let price = LongDouble::parse("1.281e2").unwrap();
/// assert_eq!(price, LongDouble::from(128.1));
/// assert_eq!(price.to_string(), "128.10000000000000001");
/// assert_eq!(price.to_f64(), 128.1);
/// ```
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
pub struct LongDouble(X87);

impl LongDouble {
    /// Reads a number as [`parse_float`](crate::parse_float) does, but in this precision and range.
    /// As in Redis, the text must be shorter than 5 KiB.
    pub fn parse(text: impl AsRef<[u8]>) -> Option<Self> {
        let text = Some(text.as_ref()).filter(|text| text.len() < MAX_DIGITS)?;
        Numeral::scan(text)?.in_range().map(Self)
    }

    /// Returns the nearest `f64`.
    pub fn to_f64(self) -> f64 {
        native(self.0.convert(&mut false).value)
    }

    pub(crate) fn is_nan(self) -> bool {
        self.0.is_nan()
    }

    pub(crate) fn is_finite(self) -> bool {
        self.0.is_finite()
    }

    /// Returns the sum, if it is finite.
    pub(crate) fn checked_add(self, other: Self) -> Option<Self> {
        Some(Self((self.0 + other.0).value)).filter(|sum| sum.is_finite())
    }

    /// Spells the size of a finite number.
    fn write_size(self, text: &mut String) -> fmt::Result {
        const SCALE: u128 = 10u128.pow(PLACES as u32);
        // The biased exponent at which the significand's last bit is worth one.
        const UNIT: u32 = 16383 + 63;
        let bits = self.0.abs().to_bits();
        let (significand, exponent) = (bits as u64, (bits >> 64) as u32);
        if exponent >= UNIT {
            return write_shifted(text, significand, exponent - UNIT);
        }

        // The product has at most 121 bits, so any longer shift leaves less than a half too.
        let (exact, shift) = (u128::from(significand) * SCALE, (UNIT - exponent).min(127));
        let ties_to_even = (1 << (shift - 1)) - 1 + (exact >> shift & 1);
        let rounded = (exact + ties_to_even) >> shift;
        write!(text, "{}.{:0PLACES$}", (rounded / SCALE) as u64, (rounded % SCALE) as u64)?;
        text.truncate(text.trim_end_matches('0').trim_end_matches('.').len());
        Ok(())
    }
}

/// Writes every digit of `number << shift`.
fn write_shifted(text: &mut String, number: u64, mut shift: u32) -> fmt::Result {
    const BASE: u64 = 1_000_000_000;
    let (mut limbs, mut carry) = (Vec::new(), number);
    loop {
        while carry > 0 {
            limbs.push(carry % BASE);
            carry /= BASE;
        }
        if shift == 0 {
            break;
        }
        let step = shift.min(32);
        for limb in &mut limbs {
            carry += *limb << step;
            (*limb, carry) = (carry % BASE, carry / BASE);
        }
        shift -= step;
    }
    write!(text, "{}", limbs.pop().unwrap_or(0))?;
    limbs.iter().rev().try_for_each(|limb| write!(text, "{limb:09}"))
}

/// Takes the shortest decimal that reads back as the float, as a client would send it. So `0.1` is a tenth
/// to 64 bits, not to 53.
impl From<f64> for LongDouble {
    fn from(float: f64) -> Self {
        Self::parse(format!("{float:e}")).unwrap_or(Self(X87::NAN))
    }
}

impl From<i64> for LongDouble {
    fn from(number: i64) -> Self {
        Self(X87::from_i128(number.into()).value)
    }
}

impl From<i32> for LongDouble {
    fn from(number: i32) -> Self {
        i64::from(number).into()
    }
}

impl fmt::Display for LongDouble {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.is_finite() {
            return self.to_f64().fmt(f);
        }
        let mut size = String::with_capacity(40);
        self.write_size(&mut size)?;
        f.pad_integral(!self.0.is_negative() || size == "0", "", &size)
    }
}

/// Shows enough digits to tell any two apart.
impl fmt::Debug for LongDouble {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.0)
    }
}
