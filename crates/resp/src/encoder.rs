//! Replies and requests as bytes on the wire.

use alloc::vec::Vec;

use sds::{Sds, format_float};

use crate::{Reply, SharedBytes, Sink};

/// A version of Redis's protocol.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Protocol {
    /// What a connection starts with.
    #[default]
    Resp2,
    /// What `HELLO 3` asks for.
    Resp3,
}

/// Bytes that an [`Encoder`] can add to.
pub trait Buffer {
    /// Adds `bytes` at the end.
    fn put(&mut self, bytes: &[u8]);

    /// Does the same, with bytes that it may keep.
    fn put_shared(&mut self, bytes: SharedBytes) {
        self.put((*bytes).as_ref());
    }
}

impl Buffer for Vec<u8> {
    #[inline]
    fn put(&mut self, bytes: &[u8]) {
        self.extend_from_slice(bytes);
    }
}

impl Buffer for Sds {
    #[inline]
    fn put(&mut self, bytes: &[u8]) {
        self.extend_from_slice(bytes);
    }
}

/// A [`Sink`] that adds replies to a buffer as Redis sends them. It allocates nothing itself.
///
/// A line break in a status or an error becomes a space, so no text can end its reply early.
///
/// ```
/// use resp::{Encoder, Protocol, Sink};
///
/// let mut wire = Vec::new();
/// Encoder::new(&mut wire, Protocol::Resp2).double(1.5);
/// Encoder::new(&mut wire, Protocol::Resp3).double(1.5);
/// assert_eq!(wire, b"$3\r\n1.5\r\n,1.5\r\n");
/// ```
#[derive(Debug)]
pub struct Encoder<'a, B = Vec<u8>> {
    buffer: &'a mut B,
    protocol: Protocol,
}

impl<'a, B: Buffer> Encoder<'a, B> {
    /// Makes an encoder that adds to `buffer`.
    #[inline]
    pub fn new(buffer: &'a mut B, protocol: Protocol) -> Self {
        Self { buffer, protocol }
    }

    #[inline]
    fn is_resp3(&self) -> bool {
        self.protocol == Protocol::Resp3
    }

    /// Returns the type byte of an aggregate that RESP2 sends as an array.
    #[inline]
    fn or_array(&self, kind: u8) -> u8 {
        if self.is_resp3() { kind } else { b'*' }
    }

    #[inline]
    fn line(&mut self, kind: u8, text: &[u8]) {
        self.buffer.put(&[kind]);
        self.buffer.put(text);
        self.buffer.put(b"\r\n");
    }

    fn one_line(&mut self, kind: u8, text: &str) {
        let mut lead = kind;
        for piece in text.as_bytes().split(|byte| matches!(byte, b'\r' | b'\n')) {
            self.buffer.put(&[lead]);
            self.buffer.put(piece);
            lead = b' ';
        }
        self.buffer.put(b"\r\n");
    }

    /// Most numbers are short, and a line of fixed size is one store.
    #[inline]
    fn number(&mut self, kind: u8, number: i64) {
        let digit = |number: i64| b'0' + number as u8;
        match number {
            0..10 => self.buffer.put(&[kind, digit(number), b'\r', b'\n']),
            10..100 => {
                self.buffer.put(&[kind, digit(number / 10), digit(number % 10), b'\r', b'\n']);
            }
            _ => self.line(kind, itoa::Buffer::new().format(number).as_bytes()),
        }
    }
}

impl<B: Buffer> Sink for Encoder<'_, B> {
    fn status(&mut self, text: &str) {
        self.one_line(b'+', text);
    }

    fn error(&mut self, text: &str) {
        self.one_line(b'-', text);
    }

    fn integer(&mut self, number: i64) {
        self.number(b':', number);
    }

    fn bulk(&mut self, bytes: &[u8]) {
        self.number(b'$', bytes.len() as i64);
        self.buffer.put(bytes);
        self.buffer.put(b"\r\n");
    }

    fn shared_bulk(&mut self, bytes: SharedBytes) {
        self.number(b'$', (*bytes).as_ref().len() as i64);
        self.buffer.put_shared(bytes);
        self.buffer.put(b"\r\n");
    }

    fn double(&mut self, number: f64) {
        let text = format_float(number);
        if self.is_resp3() { self.line(b',', &text) } else { self.bulk(&text) }
    }

    fn boolean(&mut self, value: bool) {
        if self.is_resp3() {
            self.line(b'#', if value { b"t" } else { b"f" });
        } else {
            self.integer(value.into());
        }
    }

    fn big_number(&mut self, digits: &str) {
        if self.is_resp3() { self.one_line(b'(', digits) } else { self.bulk(digits.as_bytes()) }
    }

    fn verbatim(&mut self, text: &str) {
        const FORMAT: &[u8] = b"txt:";
        if !self.is_resp3() {
            return self.bulk(text.as_bytes());
        }
        self.number(b'=', (FORMAT.len() + text.len()) as i64);
        [FORMAT, text.as_bytes(), b"\r\n"].into_iter().for_each(|part| self.buffer.put(part));
    }

    fn null(&mut self) {
        if self.is_resp3() { self.buffer.put(b"_\r\n") } else { self.buffer.put(b"$-1\r\n") }
    }

    fn null_array(&mut self) {
        if self.is_resp3() { self.null() } else { self.buffer.put(b"*-1\r\n") }
    }

    fn array(&mut self, len: usize) {
        self.number(b'*', len as i64);
    }

    fn set(&mut self, len: usize) {
        self.number(self.or_array(b'~'), len as i64);
    }

    fn map(&mut self, len: usize) {
        if self.is_resp3() { self.number(b'%', len as i64) } else { self.array(2 * len) }
    }

    fn pairs(&mut self, len: usize) {
        self.array(if self.is_resp3() { len } else { 2 * len });
    }

    fn pair(&mut self) {
        if self.is_resp3() {
            self.array(2);
        }
    }

    fn push(&mut self, len: usize) {
        self.number(self.or_array(b'>'), len as i64);
    }

    fn ok(&mut self) {
        self.buffer.put(b"+OK\r\n");
    }

    fn attribute(&mut self, name: &str, value: &Reply) {
        if self.is_resp3() {
            self.number(b'|', 1);
            self.bulk(name.as_bytes());
            value.send(self);
        }
    }

    fn switch_to(&mut self, protocol: Protocol) {
        self.protocol = protocol;
    }
}

/// Adds a request to `buffer`: the command's name and then its arguments, as an array of strings.
///
/// ```
/// let mut wire = Vec::new();
/// resp::encode_request(&mut wire, ["GET", "k"]);
/// assert_eq!(wire, b"*2\r\n$3\r\nGET\r\n$1\r\nk\r\n");
/// ```
#[inline]
pub fn encode_request(
    buffer: &mut impl Buffer,
    args: impl IntoIterator<Item: AsRef<[u8]>, IntoIter: ExactSizeIterator>,
) {
    let (mut encoder, args) = (Encoder::new(buffer, Protocol::Resp2), args.into_iter());
    encoder.array(args.len());
    args.for_each(|arg| encoder.bulk(arg.as_ref()));
}
