//! Any bytes as one line of printable ASCII.

use core::fmt::{self, Write};

/// The bytes that are written as a backslash and a letter, each with its letter.
pub(crate) const ESCAPES: [(u8, u8); 7] = [
    (b'"', b'"'),
    (b'\\', b'\\'),
    (b'\n', b'n'),
    (b'\r', b'r'),
    (b'\t', b't'),
    (0x07, b'a'),
    (0x08, b'b'),
];

/// Displays `bytes` as `redis-cli` does: in double quotes, with all but printable ASCII escaped.
///
/// [`split_args`](crate::split_args) reads the text back. Displaying takes *O*(*n*) time and
/// allocates nothing.
///
/// ```
/// assert_eq!(sds::quote(b"say \"hi\"\n\xff").to_string(), r#""say \"hi\"\n\xff""#);
/// ```
#[doc(alias = "sdscatrepr")]
pub fn quote(bytes: &[u8]) -> Quoted<'_> {
    Quoted(bytes)
}

/// Bytes that display in quotes, from [`quote`].
#[derive(Clone, Copy)]
#[must_use = "this does nothing until it is displayed"]
pub struct Quoted<'a>(&'a [u8]);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_plain = |byte: &u8| matches!(byte, b' '..=b'~') && !matches!(byte, b'"' | b'\\');
        f.write_char('"')?;
        for run in self.0.chunk_by(|a, b| is_plain(a) && is_plain(b)) {
            if is_plain(&run[0]) {
                f.write_str(str::from_utf8(run).map_err(|_| fmt::Error)?)?;
            } else if let Some(&(_, letter)) = ESCAPES.iter().find(|escape| escape.0 == run[0]) {
                write!(f, "\\{}", char::from(letter))?;
            } else {
                write!(f, "\\x{:02x}", run[0])?;
            }
        }
        f.write_char('"')
    }
}

impl fmt::Debug for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
