//! A script's lines, however an editor has saved them.
//!
//! A line ends with LF, CRLF or CR. UTF-16 and UTF-32 are told by a byte-order mark, or by the zeros
//! around the first letter, and become UTF-8. Anything else has to be UTF-8 already, since a code page
//! could only be guessed.

use std::collections::VecDeque;
use std::io::{self, BufRead, Bytes};

const BOM: &[u8] = "\u{FEFF}".as_bytes();

#[derive(Clone, Copy)]
struct Encoding {
    /// The bytes in a code unit.
    width: usize,
    is_big_endian: bool,
}

pub(super) struct Lines<R> {
    input: Bytes<R>,
    /// What was read to tell the encoding.
    peeked: VecDeque<u8>,
    encoding: Option<Encoding>,
    is_after_cr: bool,
}

impl<R: BufRead> Lines<R> {
    pub(super) fn new(input: R) -> Self {
        Self { input: input.bytes(), peeked: VecDeque::new(), encoding: None, is_after_cr: false }
    }

    /// Returns the next line, or why it is not text. It reads no further than the line's end.
    pub(super) fn next(&mut self) -> io::Result<Option<Result<Vec<u8>, &'static str>>> {
        let encoding = match self.encoding {
            Some(known) => known,
            None => self.detect()?,
        };
        self.encoding = Some(encoding);
        let mut units = Vec::new();
        loop {
            let unit = self.unit(encoding)?;
            let was_after_cr = std::mem::replace(&mut self.is_after_cr, unit == Some(0x0D));
            match unit {
                None if units.is_empty() => return Ok(None),
                Some(0x0A) if was_after_cr => {}
                None | Some(0x0A | 0x0D) => break,
                Some(unit) => units.push(unit),
            }
        }
        // Files that have been joined have a mark at the start of a later line.
        let unmarked = |line: Vec<u8>| line.strip_prefix(BOM).map(Vec::from).unwrap_or(line);
        Ok(Some(decode(units, encoding).map(unmarked)))
    }

    fn peek(&mut self, len: usize) -> io::Result<&[u8]> {
        for byte in self.input.by_ref().take(len - self.peeked.len()) {
            self.peeked.push_back(byte?);
        }
        Ok(self.peeked.make_contiguous())
    }

    fn detect(&mut self) -> io::Result<Encoding> {
        let is_wide = matches!(self.peek(2)?, [0xFF, 0xFE] | [0xFE, 0xFF] | [0, _] | [_, 0]);
        let (width, is_big_endian) = match if is_wide { self.peek(4)? } else { &[] } {
            [] => (1, false),
            [0, 0, ..] => (4, true),
            [_, _, 0, 0] => (4, false),
            [first, ..] => (2, matches!(first, 0 | 0xFE)),
        };
        Ok(Encoding { width, is_big_endian })
    }

    /// Reads a code unit. One that is cut short is given as one that no encoding has.
    fn unit(&mut self, Encoding { width, is_big_endian }: Encoding) -> io::Result<Option<u32>> {
        let mut unit = 0;
        for index in 0..width {
            let Some(byte) = self.peeked.pop_front().map(Ok).or_else(|| self.input.next()) else {
                return Ok((index > 0).then_some(u32::MAX));
            };
            unit |= u32::from(byte?) << (8 * if is_big_endian { width - 1 - index } else { index });
        }
        Ok(Some(unit))
    }
}

fn decode(units: Vec<u32>, encoding: Encoding) -> Result<Vec<u8>, &'static str> {
    let units = units.into_iter();
    let text: Option<String> = match encoding.width {
        1 => {
            let bytes = Vec::from_iter(units.map(|unit| unit as u8));
            let cause = r#"it is not UTF-8; save the file as UTF-8, or write bytes as "\xff""#;
            return if str::from_utf8(&bytes).is_ok() { Ok(bytes) } else { Err(cause) };
        }
        2 => {
            let units: Option<Vec<_>> = units.map(|unit| u16::try_from(unit).ok()).collect();
            units.and_then(|units| String::from_utf16(&units).ok())
        }
        _ => units.map(char::from_u32).collect(),
    };
    text.map(String::into_bytes).ok_or("the file starts as UTF-16 or UTF-32, but this line is not")
}
