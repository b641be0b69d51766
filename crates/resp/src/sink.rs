//! Where replies go.

use alloc::boxed::Box;

use crate::{Protocol, Reply};

/// A long string that a sink may keep, in place of a copy.
pub type SharedBytes = Box<dyn AsRef<[u8]> + Send + Sync>;

/// Takes replies piece by piece, in RESP3's kinds.
///
/// An aggregate is announced with its length, and its items follow. [`Encoder`](crate::Encoder)
/// turns the pieces into bytes, and [`Replies`](crate::Replies) into values.
pub trait Sink {
    /// Takes a line of text, such as `OK`.
    fn status(&mut self, text: &str);

    /// Takes an error, which starts with a code such as `ERR`.
    fn error(&mut self, text: &str);

    /// Takes an integer.
    fn integer(&mut self, number: i64);

    /// Takes a string of any bytes.
    fn bulk(&mut self, bytes: &[u8]);

    /// Takes a float, which RESP2 sends as a string.
    fn double(&mut self, number: f64);

    /// Takes a truth value, which RESP2 sends as 1 or 0.
    fn boolean(&mut self, value: bool);

    /// Takes the digits of an integer of any size, which RESP2 sends as a string.
    fn big_number(&mut self, digits: &str);

    /// Takes plain text for a person to read, which RESP2 sends as a string.
    fn verbatim(&mut self, text: &str);

    /// Takes the absence of a string.
    fn null(&mut self);

    /// Takes the absence of an array, which only RESP2 tells from that of a string.
    fn null_array(&mut self);

    /// Starts an array of `len` items.
    fn array(&mut self, len: usize);

    /// Starts a set of `len` items, which RESP2 sends as an array.
    fn set(&mut self, len: usize);

    /// Starts a map of `len` keys, each followed by its value. RESP2 sends a flat array.
    fn map(&mut self, len: usize);

    /// Starts a list of `len` pairs, such as members with their scores. RESP3 sends an array of
    /// arrays, and RESP2 a flat one.
    fn pairs(&mut self, len: usize);

    /// Starts one of those pairs. Its two items follow.
    fn pair(&mut self);

    /// Starts a message of `len` items that answers no command. RESP2 sends an array.
    fn push(&mut self, len: usize);

    /// Takes the status `OK`.
    fn ok(&mut self) {
        self.status("OK");
    }

    /// Takes a string, as [`bulk`](Self::bulk) does.
    fn shared_bulk(&mut self, bytes: SharedBytes) {
        self.bulk((*bytes).as_ref());
    }

    /// Takes a note about the reply that follows, which only RESP3 sends.
    fn attribute(&mut self, _name: &str, _value: &Reply) {}

    /// Learns that the client has asked for this protocol, from the next piece on.
    fn switch_to(&mut self, _protocol: Protocol) {}
}

/// Shorthands for the shapes that many replies share.
impl dyn Sink + '_ {
    /// Sends a count, or a truth value as 1 or 0.
    #[inline]
    pub fn count(&mut self, count: impl Into<usize>) {
        self.integer(count.into() as i64);
    }

    /// Sends an item by way of `send`, or null.
    #[inline]
    pub fn or_null<T>(&mut self, item: Option<T>, send: impl FnOnce(&mut Self, T)) {
        match item {
            Some(item) => send(self, item),
            None => self.null(),
        }
    }

    /// Sends an array, each item by way of `send`.
    #[inline]
    pub fn each<T>(
        &mut self,
        items: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>,
        mut send: impl FnMut(&mut Self, T),
    ) {
        let items = items.into_iter();
        self.array(items.len());
        items.for_each(|item| send(self, item));
    }

    /// Sends an array of strings.
    #[inline]
    pub fn bulks(
        &mut self,
        items: impl IntoIterator<Item: AsRef<[u8]>, IntoIter: ExactSizeIterator>,
    ) {
        self.each(items, |out, item| out.bulk(item.as_ref()));
    }

    /// Sends the answer to `HELP`, a status for each line.
    pub fn help(&mut self, lines: &[&str]) {
        self.each(lines, |out, line| out.status(line));
    }
}
