//! JSON that holds any bytes, and is safe to print in a terminal.

use std::io::{self, Write};

use serde::ser::{Serialize, Serializer};
use serde_json::ser::Formatter;

use crate::text::is_unprintable;

/// Writes `value` as one line.
pub(crate) fn write_line(output: &mut impl Write, value: &impl Serialize) -> io::Result<()> {
    value.serialize(&mut serde_json::Serializer::with_formatter(&mut *output, Printable))?;
    output.write_all(b"\n")
}

/// Also escapes the control characters from DEL up, which JSON itself lets through.
struct Printable;

impl Formatter for Printable {
    fn write_string_fragment<W>(&mut self, output: &mut W, mut text: &str) -> io::Result<()>
    where
        W: Write + ?Sized,
    {
        let is_plain = text.bytes().fold(true, |plain, byte| plain & (byte < 0x7F));
        while !is_plain && let Some((at, c)) = text.char_indices().find(|it| is_unprintable(it.1)) {
            write!(output, "{}\\u{:04x}", &text[..at], u32::from(c))?;
            text = &text[at + c.len_utf8()..];
        }
        output.write_all(text.as_bytes())
    }
}

/// A string if the bytes are UTF-8, and otherwise `{"hex":"..."}`.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Bytes<T>(pub(crate) T);

impl<T: AsRef<[u8]>> Serialize for Bytes<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match str::from_utf8(self.0.as_ref()) {
            Ok(text) => serializer.serialize_str(text),
            Err(_) => serializer.collect_map([("hex", hex(self.0.as_ref()))]),
        }
    }
}

fn hex(bytes: &[u8]) -> String {
    let nibbles = bytes.iter().flat_map(|byte| [byte >> 4, byte & 0xF]);
    nibbles.map(|nibble| char::from(b"0123456789abcdef"[usize::from(nibble)])).collect()
}
