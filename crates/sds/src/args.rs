//! A command line as arguments.

use alloc::vec::Vec;

use crate::quote::ESCAPES;
use crate::{Sds, SplitArgsError};

/// Splits a line into arguments, as `redis-cli` and the inline protocol of Redis 6.2 do.
///
/// - White space separates arguments.
/// - In double quotes, `\n`, `\r`, `\t`, `\a`, `\b` and `\xHH` stand for one byte each. A backslash
///   before any other byte stands for that byte.
/// - In single quotes, only `\'` is special.
/// - A quote may open in the middle of an argument, but the closing quote ends the argument.
///
/// A NUL is a byte like any other, though Redis cannot take one unescaped.
///
/// Takes *O*(*n*) time.
///
/// # Errors
///
/// Fails if a quote is not closed, or if anything but white space follows a closing quote.
///
/// ```
/// let args = sds::split_args(br#"SET 'my key' "one\ntwo\x21""#)?;
/// assert_eq!(args, ["SET", "my key", "one\ntwo!"]);
/// # Ok::<(), sds::SplitArgsError>(())
/// ```
#[doc(alias = "sdssplitargs")]
pub fn split_args(line: &[u8]) -> Result<Vec<Sds>, SplitArgsError> {
    let offset = |rest: &[u8]| line.len() - rest.len();
    let mut args = Vec::new();
    let mut rest = line;
    while let Some(start) = rest.iter().position(|&byte| !is_space(byte)) {
        rest = &rest[start..];
        // A vertical tab or a form feed is skipped between arguments, but does not end one.
        let bare = rest.iter().take_while(|byte| !b" \t\r\n\"'".contains(byte)).count();
        let mut arg = Sds::from(&rest[..bare]);
        rest = &rest[bare..];
        if let [quote @ (b'"' | b'\''), inside @ ..] = rest {
            rest = unquote(*quote, inside, &mut arg)
                .ok_or(SplitArgsError::UnclosedQuote { offset: offset(rest) })?;
            if rest.first().is_some_and(|&byte| !is_space(byte)) {
                return Err(SplitArgsError::TextAfterQuote { offset: offset(rest) });
            }
        }
        args.push(arg);
    }
    Ok(args)
}

/// White space as C knows it, which unlike `u8::is_ascii_whitespace` includes the vertical tab.
fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

/// Appends to `arg` what lies before the closing `quote`, and returns what lies after it.
fn unquote<'a>(quote: u8, mut rest: &'a [u8], arg: &mut Sds) -> Option<&'a [u8]> {
    loop {
        let (plain, special) = rest.split_at(memchr::memchr2(quote, b'\\', rest)?);
        arg.extend_from_slice(plain);
        let (byte, len) = match (quote, special) {
            (b'"', [b'\\', b'x', high, low, ..]) => hex(*high, *low).map_or((b'x', 2), |b| (b, 4)),
            (b'"', [b'\\', letter, ..]) => (unescape(*letter), 2),
            (b'\'', [b'\\', b'\'', ..]) => (b'\'', 2),
            (_, [b'\\', ..]) => (b'\\', 1),
            _ => return Some(&special[1..]),
        };
        arg.push(byte);
        rest = &special[len..];
    }
}

fn unescape(letter: u8) -> u8 {
    ESCAPES.iter().find(|escape| escape.1 == letter).map_or(letter, |escape| escape.0)
}

fn hex(high: u8, low: u8) -> Option<u8> {
    let digit = |byte: u8| char::from(byte).to_digit(16);
    Some((digit(high)? << 4 | digit(low)?) as u8)
}
