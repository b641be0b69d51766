//! Integers of any width at any bit of a string.

use std::ops::Range;

use crate::error::{Error, Result};

/// The type and the place of an integer in a string. Its highest bit comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[must_use]
pub struct BitField {
    offset: u64,
    bits: u8,
    signed: bool,
}

/// One step of [`bitfield`](crate::Keyspace::bitfield).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BitFieldOp {
    /// Answers with the integer.
    Get(BitField),
    /// Stores this number, and answers with the one that was there.
    Set(BitField, i64, Overflow),
    /// Adds this number, and answers with the sum.
    IncrBy(BitField, i64, Overflow),
}

/// What becomes of a number that does not fit its [`BitField`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Overflow {
    /// Its low bits are stored.
    #[default]
    Wrap,
    /// The nearest number that fits is stored. As in Redis, `Set` takes two kinds of number as too
    /// high: a negative one for an unsigned field, and for a signed field one that is further than
    /// `i64::MAX` below the field's highest.
    #[doc(alias = "SAT")]
    Saturate,
    /// Nothing is stored, and the step answers with `None`.
    Fail,
}

/// A copy of the bytes from a field's first on, which is enough for the widest at any bit.
pub(crate) type Window = [u8; 16];

impl BitField {
    /// The one bit at offset 0.
    pub(crate) const BIT: Self = Self { offset: 0, bits: 1, signed: false };

    /// Returns a two's-complement field at offset 0.
    ///
    /// # Errors
    ///
    /// Fails with [`Error::BitFieldType`] unless `bits` is from 1 to 64.
    pub const fn signed(bits: u32) -> Result<Self> {
        match bits {
            1..=64 => Ok(Self { offset: 0, bits: bits as u8, signed: true }),
            _ => Err(Error::BitFieldType),
        }
    }

    /// Returns an unsigned field at offset 0.
    ///
    /// # Errors
    ///
    /// Fails with [`Error::BitFieldType`] unless `bits` is from 1 to 63.
    pub const fn unsigned(bits: u32) -> Result<Self> {
        match bits {
            1..=63 => Ok(Self { offset: 0, bits: bits as u8, signed: false }),
            _ => Err(Error::BitFieldType),
        }
    }

    /// Moves the field to the bit at `offset`.
    pub const fn at(self, offset: u64) -> Self {
        Self { offset, ..self }
    }

    /// Moves the field to `index` in an array of its like: Redis's `#index`.
    pub const fn nth(self, index: u64) -> Self {
        self.at(index.saturating_mul(self.bits as u64))
    }

    /// Returns the offset of the field's first bit.
    pub const fn offset(self) -> u64 {
        self.offset
    }

    /// Returns the bytes that the field lies in.
    pub(crate) fn bytes(self) -> Range<u64> {
        let first = self.offset / 8;
        first..first + (self.offset % 8 + u64::from(self.bits)).div_ceil(8)
    }

    /// Copies the field's window out of `string`, with zeros for what lies past its end.
    #[inline]
    pub(crate) fn window(self, string: &[u8]) -> Window {
        let rest = &string[(self.offset / 8).min(string.len() as u64) as usize..];
        rest.first_chunk().copied().unwrap_or_else(|| {
            let mut window = Window::default();
            window[..rest.len()].copy_from_slice(rest);
            window
        })
    }

    /// Returns the number that the low bits of `raw` stand for.
    fn wrap(self, raw: u64) -> i64 {
        let spare = 64 - self.bits;
        if self.signed { (raw << spare) as i64 >> spare } else { (raw << spare >> spare) as i64 }
    }

    /// Returns how many bits of the window follow the field.
    fn shift(self) -> u64 {
        128 - self.offset % 8 - u64::from(self.bits)
    }

    #[inline]
    pub(crate) fn get(self, window: Window) -> i64 {
        self.wrap((u128::from_be_bytes(window) >> self.shift()) as u64)
    }

    #[inline]
    pub(crate) fn put(self, window: Window, number: i64) -> Window {
        let mask = ((1 << self.bits) - 1) << self.shift();
        (u128::from_be_bytes(window) & !mask | (number as u128) << self.shift() & mask)
            .to_be_bytes()
    }

    fn max(self) -> i64 {
        (u64::MAX >> 1 >> (63 + u8::from(self.signed) - self.bits)) as i64
    }

    fn fit(self, number: i128, overflow: Overflow) -> Option<i64> {
        let min = if self.signed { !self.max() } else { 0 };
        let nearest = number.clamp(min.into(), self.max().into());
        match overflow {
            Overflow::Wrap => Some(self.wrap(number as u64)),
            Overflow::Saturate => Some(nearest as i64),
            Overflow::Fail => (nearest == number).then_some(nearest as i64),
        }
    }
}

impl BitFieldOp {
    pub(crate) fn field(self) -> BitField {
        let (Self::Get(field) | Self::Set(field, ..) | Self::IncrBy(field, ..)) = self;
        field
    }

    pub(crate) fn writes(self) -> bool {
        !matches!(self, Self::Get(_))
    }

    /// Returns the number that takes the place of `old` and the answer, unless the step fails.
    #[inline]
    pub(crate) fn apply(self, old: i64) -> Option<(i64, i64)> {
        match self {
            Self::Get(_) => Some((old, old)),
            Self::Set(field, number, overflow) => {
                let seems_high = match field.signed {
                    true => field.bits < 64 && field.max().checked_sub(number).is_none(),
                    false => number < 0,
                };
                let number = if seems_high { (number as u64).into() } else { number.into() };
                Some((field.fit(number, overflow)?, old))
            }
            Self::IncrBy(field, amount, overflow) => {
                field.fit(i128::from(old) + i128::from(amount), overflow).map(|new| (new, new))
            }
        }
    }
}
