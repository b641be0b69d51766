//! The grammar of one record.
//!
//! A server's parser waits for the end of a line before it judges it, and skips line ends unseen.
//! This one judges every byte that has come, so `None` means that they could begin a valid record.

use std::ops::Range;

use crate::ErrorKind::{self, Corrupt, LineEnds};

const MAX_ANNOTATION: usize = 64 << 10;
/// How many of the last `*`s in a cut command are tried as the start of another.
const CANDIDATES: usize = 64;

/// What was read, or `None` if the input ends before it does.
type Parsed<T> = Result<Option<T>, ErrorKind>;

/// How far the record that the input starts with has been read.
#[derive(Default)]
pub(crate) struct Parser {
    at: usize,
    /// How many of a command's strings are still to come.
    missing: usize,
    /// Where those that have come lie. An annotation has none.
    pub(crate) strings: Vec<Range<usize>>,
}

impl Parser {
    /// Reads on in the record that `input` starts with, and returns its size if it is whole. If it is
    /// not, the next call has to be given the same bytes, with any that have come since.
    pub(crate) fn parse(&mut self, input: &[u8]) -> Parsed<usize> {
        if self.missing == 0 {
            self.strings.clear();
            match input.first() {
                None => return Ok(None),
                Some(b'#') => return annotation(input),
                Some(b'*') => {}
                Some(_) => return Err(Corrupt("a command does not start with '*'")),
            }
            let Some((count, end)) = number(input, 1)? else { return Ok(None) };
            if count == 0 {
                return Err(Corrupt("a command has no name"));
            }
            (self.at, self.missing) = (end, count);
        }
        while self.missing > 0 {
            let Some(span) = string(input, self.at)? else { return Ok(None) };
            (self.at, self.missing) = (span.end + "\r\n".len(), self.missing - 1);
            self.strings.push(span);
        }
        Ok(Some(self.at))
    }
}

fn annotation(input: &[u8]) -> Parsed<usize> {
    let len = input.iter().take(MAX_ANNOTATION).take_while(|it| !it.is_ascii_control()).count();
    line_end(input, len, "an annotation is not a line of text")
}

/// Finds the string whose `$` belongs at `at`.
fn string(input: &[u8], at: usize) -> Parsed<Range<usize>> {
    if input.get(at).is_some_and(|&byte| byte != b'$') {
        return Err(Corrupt("an argument does not start with '$'"));
    }
    let Some((len, start)) = number(input, at + 1)? else { return Ok(None) };
    let end = start.saturating_add(len);
    // The length may be what is wrong, so this line end says nothing of the file's.
    let is_ended = line_end(input, end, "").or(Err(Corrupt("an argument is not of its length")))?;
    Ok(is_ended.map(|_| start..end))
}

/// Reads the digits at `at`, and returns their value and the start of the next line.
fn number(input: &[u8], at: usize) -> Parsed<(usize, usize)> {
    const WRONG: &str = "a length is not a number";
    let (mut value, mut end) = (0_usize, at);
    while let Some(digit @ b'0'..=b'9') = input.get(end) {
        let next = value.checked_mul(10).and_then(|it| it.checked_add(usize::from(digit - b'0')));
        let has_leading_zero = value == 0 && end > at;
        value = next.filter(|_| !has_leading_zero).ok_or(Corrupt(WRONG))?;
        end += 1;
    }
    if end == at && at < input.len() {
        return Err(Corrupt(WRONG));
    }
    Ok(line_end(input, end, WRONG)?.map(|next| (value, next)))
}

/// Passes the CRLF that belongs at `at`.
fn line_end(input: &[u8], at: usize, otherwise: &'static str) -> Parsed<usize> {
    match input.get(at..).unwrap_or_default() {
        [b'\r', b'\n', ..] => Ok(Some(at + 2)),
        [] | [b'\r'] => Ok(None),
        [b'\n', ..] => Err(LineEnds("bare line feeds")),
        [b'\r', b'\r', b'\n', ..] => Err(LineEnds("CR CR LF")),
        [b'\r', b'$' | b'*' | b'#', ..] => Err(LineEnds("bare carriage returns")),
        _ => Err(Corrupt(otherwise)),
    }
}

/// Returns whether an unfinished command with no checksum ends with a whole one. A damaged length
/// that swallows the rest of the file does that, and a cut hardly ever does.
pub(crate) fn ends_with_a_command(tail: &[u8]) -> bool {
    memchr::memmem::rfind_iter(tail, b"\r\n*").take(CANDIDATES).any(|at| {
        let (rest, mut parser) = (&tail[at + 2..], Parser::default());
        parser.parse(rest).is_ok_and(|len| len == Some(rest.len()))
    })
}
