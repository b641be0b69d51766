//! Reading arguments as Redis does, for the handlers of a [table](crate::commands) of your own.
//!
//! A function that fails gives the error that Redis would.
//!
//! ```
//! use command::Error;
//! use command::args::Options;
//!
//! let (mut options, mut count) = (Options(&[b"Count", b"3"]), 10);
//! while let Some(word) = options.word() {
//!     match &*word {
//!         b"count" => count = options.integer()?,
//!         _ => return Err(Error::SYNTAX),
//!     }
//! }
//! assert_eq!(count, 3);
//! # Ok::<(), Error>(())
//! ```

#![expect(clippy::missing_errors_doc, reason = "each fails unless its argument is what it reads")]

use std::ops::Deref;

use keyspace::{End, Extreme, LongDouble, Value};

pub use crate::error::echo;
use crate::{Args, Error, Result};

/// Returns what C sees of `bytes`: all before the first NUL.
pub fn c_string(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.iter().position(|&byte| byte == 0).unwrap_or(bytes.len())]
}

/// An argument in lower case, to match against keywords. As in Redis, a NUL ends it.
#[derive(Clone, Copy, Debug)]
pub struct Word {
    bytes: [u8; 31],
    len: u8,
}

impl Word {
    /// Folds `arg`. What is cut off a long one does not matter, since no keyword is that long.
    #[inline]
    pub fn new(arg: &[u8]) -> Self {
        let mut word = Self { bytes: [0; _], len: 0 };
        for (folded, byte) in word.bytes.iter_mut().zip(arg).take_while(|(_, byte)| **byte != 0) {
            *folded = byte.to_ascii_lowercase();
            word.len += 1;
        }
        word
    }
}

impl Deref for Word {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &self.bytes[..usize::from(self.len)]
    }
}

/// The arguments that are left to read: keywords, some of which values follow.
#[derive(Clone, Copy, Debug)]
pub struct Options<'a>(pub Args<'a>);

impl<'a> Options<'a> {
    /// Takes the next keyword, if there is one.
    #[inline]
    pub fn word(&mut self) -> Option<Word> {
        self.0.split_off_first().map(|arg| Word::new(arg))
    }

    /// Takes the value of the last keyword.
    #[inline]
    pub fn value(&mut self) -> Result<&'a [u8]> {
        self.0.split_off_first().copied().ok_or(Error::SYNTAX)
    }

    /// Takes the `count` values of the last keyword.
    #[inline]
    pub(crate) fn values(&mut self, count: usize) -> Result<Args<'a>> {
        self.0.split_off(..count).ok_or(Error::SYNTAX)
    }

    /// Takes the value of the last keyword, as an integer.
    pub fn integer(&mut self) -> Result<i64> {
        integer(self.value()?)
    }
}

/// Returns whether `rest` is that one keyword. All else that it may be is empty.
pub fn flag(rest: Args<'_>, keyword: &[u8]) -> Result<bool> {
    match rest {
        [] => Ok(false),
        [arg] if *Word::new(arg) == *keyword => Ok(true),
        _ => Err(Error::SYNTAX),
    }
}

/// Reads a canonical `i64`.
#[inline]
pub fn integer(arg: &[u8]) -> Result<i64> {
    Value::from(arg).to_int().ok_or(Error::new("ERR value is not an integer or out of range"))
}

/// Reads an integer from `min` to `max`.
pub(crate) fn between(arg: &[u8], min: i64, max: i64) -> Result<i64> {
    match integer(arg)? {
        number if (min..=max).contains(&number) => Ok(number),
        _ => Err(format!("ERR value is out of range, value must between {min} and {max}").into()),
    }
}

/// Reads a count of at least `min`. Anything else fails with `error`.
#[inline]
pub(crate) fn at_least(arg: &[u8], min: i64, error: &'static str) -> Result<usize> {
    integer(arg).ok().filter(|&number| number >= min).map(size).ok_or(Error::new(error))
}

/// Reads how many to pop, which may be none.
pub fn pop_count(arg: &[u8]) -> Result<usize> {
    at_least(arg, 0, "ERR value is out of range, must be positive")
}

/// Reads how many keys follow.
pub(crate) fn key_count(arg: &[u8]) -> Result<usize> {
    at_least(arg, 1, "ERR numkeys should be greater than 0")
}

/// Takes a number as a count or an index. One that is negative or too large is beyond any.
#[inline]
pub fn size(number: i64) -> usize {
    number.try_into().unwrap_or(usize::MAX)
}

/// Reads a score, an increment or a weight.
#[inline]
pub fn float(arg: &[u8]) -> Result<f64> {
    Ok(keyspace::parse_float(arg).ok_or(keyspace::Error::NotAFloat)?)
}

/// Reads the amount of `INCRBYFLOAT`, or a timeout.
pub(crate) fn long_double(arg: &[u8]) -> Result<LongDouble> {
    Ok(LongDouble::parse(arg).ok_or(keyspace::Error::NotAFloat)?)
}

/// Reads `LEFT` or `RIGHT`.
pub fn end(arg: &[u8]) -> Result<End> {
    match &*Word::new(arg) {
        b"left" => Ok(End::Front),
        b"right" => Ok(End::Back),
        _ => Err(Error::SYNTAX),
    }
}

/// Reads `MIN` or `MAX`.
pub fn extreme(arg: &[u8]) -> Result<Extreme> {
    match &*Word::new(arg) {
        b"min" => Ok(Extreme::Min),
        b"max" => Ok(Extreme::Max),
        _ => Err(Error::SYNTAX),
    }
}

/// Reads `numkeys key [key ...] side [COUNT count]`, which is what `LMPOP` and `ZMPOP` take.
pub fn multi_pop<S>(args: Args<'_>, side: fn(&[u8]) -> Result<S>) -> Result<(Args<'_>, S, usize)> {
    let mut options = Options(args);
    let count = key_count(options.value()?)?;
    let (keys, side, mut count) = (options.values(count)?, side(options.value()?)?, None);
    while let Some(word) = options.word() {
        if *word != *b"count" || count.is_some() {
            return Err(Error::SYNTAX);
        }
        count = Some(at_least(options.value()?, 1, "ERR count should be greater than 0")?);
    }
    Ok((keys, side, count.unwrap_or(1)))
}

/// Reads how many random picks to make, which may repeat if it is negative.
pub(crate) fn pick_count(arg: &[u8]) -> Result<i64> {
    between(arg, -i64::MAX, i64::MAX)
}

/// Reads `[count [keyword]]`, where the keyword doubles the reply.
pub(crate) fn picks(rest: Args<'_>, keyword: &[u8]) -> Result<Option<(i64, bool)>> {
    let [count, rest @ ..] = rest else { return Ok(None) };
    let (count, doubled) = (pick_count(count)?, flag(rest, keyword)?);
    if doubled && count.abs() > i64::MAX / 2 {
        return Err(keyspace::Error::TooManyPicks.into());
    }
    Ok(Some((count, doubled)))
}
