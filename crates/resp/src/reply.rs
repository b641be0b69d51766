//! Replies as values.

use alloc::collections::VecDeque;
use alloc::string::String;
use alloc::vec::Vec;

use crate::Sink;

/// A whole reply, in RESP3's kinds. Each variant is what the [`Sink`] method of its name takes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Reply {
    /// A line of text, such as `OK`.
    Status(String),
    /// An error, which starts with a code such as `ERR`.
    Error(String),
    /// An integer.
    Integer(i64),
    /// A string of any bytes.
    Bulk(Vec<u8>),
    /// A float.
    Double(f64),
    /// A truth value.
    Boolean(bool),
    /// The digits of an integer of any size.
    BigNumber(String),
    /// Plain text for a person to read.
    Verbatim(String),
    /// The absence of a string.
    Null,
    /// The absence of an array.
    NullArray,
    /// Items in order.
    Array(Vec<Reply>),
    /// Distinct items, in no order to rely on.
    Set(Vec<Reply>),
    /// Keys with their values.
    Map(Vec<(Reply, Reply)>),
    /// Pairs in order, such as members with their scores.
    Pairs(Vec<(Reply, Reply)>),
    /// A message that answers no command.
    Push(Vec<Reply>),
}

impl Reply {
    /// Sends the reply to a sink.
    pub fn send(&self, sink: &mut dyn Sink) {
        match self {
            Self::Status(text) => sink.status(text),
            Self::Error(text) => sink.error(text),
            Self::Integer(number) => sink.integer(*number),
            Self::Bulk(bytes) => sink.bulk(bytes),
            Self::Double(number) => sink.double(*number),
            Self::Boolean(value) => sink.boolean(*value),
            Self::BigNumber(digits) => sink.big_number(digits),
            Self::Verbatim(text) => sink.verbatim(text),
            Self::Null => sink.null(),
            Self::NullArray => sink.null_array(),
            Self::Array(items) | Self::Set(items) | Self::Push(items) => {
                match self {
                    Self::Array(_) => sink.array(items.len()),
                    Self::Set(_) => sink.set(items.len()),
                    _ => sink.push(items.len()),
                }
                items.iter().for_each(|item| item.send(sink));
            }
            Self::Map(pairs) => {
                sink.map(pairs.len());
                pairs.iter().flat_map(|(key, value)| [key, value]).for_each(|it| it.send(sink));
            }
            Self::Pairs(pairs) => {
                sink.pairs(pairs.len());
                for (first, second) in pairs {
                    sink.pair();
                    first.send(sink);
                    second.send(sink);
                }
            }
        }
    }

    /// Returns the reply as a RESP2 client sees it: with every aggregate a flat array, and with
    /// floats as strings.
    pub fn into_resp2(self) -> Self {
        match self {
            Self::Double(number) => Self::Bulk(sds::format_float(number).to_vec()),
            Self::Boolean(value) => Self::Integer(value.into()),
            Self::BigNumber(text) | Self::Verbatim(text) => Self::Bulk(text.into()),
            Self::Array(items) | Self::Set(items) | Self::Push(items) => {
                Self::Array(items.into_iter().map(Self::into_resp2).collect())
            }
            Self::Map(pairs) | Self::Pairs(pairs) => {
                Self::Array(pairs.into_iter().flat_map(<[_; 2]>::from).collect()).into_resp2()
            }
            other => other,
        }
    }
}

/// A [`Sink`] that builds each [`Reply`], and hands them out in order.
///
/// ```
/// use resp::{Replies, Reply, Sink};
///
/// let mut replies = Replies::new();
/// replies.array(1);
/// assert_eq!(replies.pop(), None);
/// replies.integer(7);
/// assert_eq!(replies.pop(), Some(Reply::Array(vec![Reply::Integer(7)])));
/// ```
#[derive(Debug, Default)]
pub struct Replies {
    /// The aggregates that still lack items, the innermost last.
    open: Vec<Aggregate>,
    whole: VecDeque<Reply>,
}

#[derive(Debug)]
struct Aggregate {
    items: Vec<Reply>,
    len: usize,
    /// Makes the reply from the items. Without it they are dropped.
    finish: Option<fn(Vec<Reply>) -> Reply>,
}

fn paired(items: Vec<Reply>) -> Vec<(Reply, Reply)> {
    let mut items = items.into_iter();
    core::iter::from_fn(|| items.next().zip(items.next())).collect()
}

impl Replies {
    /// Makes a sink with no replies.
    pub fn new() -> Self {
        Self::default()
    }

    /// Removes and returns the oldest reply that is whole.
    pub fn pop(&mut self) -> Option<Reply> {
        self.whole.pop_front()
    }

    fn start(&mut self, len: usize, finish: fn(Vec<Reply>) -> Reply) {
        match len {
            0 => self.add(finish(Vec::new())),
            _ => self.open.push(Aggregate { items: Vec::new(), len, finish: Some(finish) }),
        }
    }

    /// Drops the next `len` items, which then do not count towards the aggregate that they are in.
    pub(crate) fn discard(&mut self, len: usize) {
        if len > 0 {
            self.open.push(Aggregate { items: Vec::new(), len, finish: None });
        }
    }

    /// Returns how many aggregates the next item is inside.
    pub(crate) fn depth(&self) -> usize {
        self.open.len()
    }

    pub(crate) fn add(&mut self, reply: Reply) {
        let Some(innermost) = self.open.last_mut() else { return self.whole.push_back(reply) };
        innermost.items.push(reply);
        if let Some(full) = self.open.pop_if(|it| it.items.len() == it.len)
            && let Some(finish) = full.finish
        {
            self.add(finish(full.items));
        }
    }
}

impl Sink for Replies {
    fn status(&mut self, text: &str) {
        self.add(Reply::Status(text.into()));
    }

    fn error(&mut self, text: &str) {
        self.add(Reply::Error(text.into()));
    }

    fn integer(&mut self, number: i64) {
        self.add(Reply::Integer(number));
    }

    fn bulk(&mut self, bytes: &[u8]) {
        self.add(Reply::Bulk(bytes.into()));
    }

    fn double(&mut self, number: f64) {
        self.add(Reply::Double(number));
    }

    fn boolean(&mut self, value: bool) {
        self.add(Reply::Boolean(value));
    }

    fn big_number(&mut self, digits: &str) {
        self.add(Reply::BigNumber(digits.into()));
    }

    fn verbatim(&mut self, text: &str) {
        self.add(Reply::Verbatim(text.into()));
    }

    fn null(&mut self) {
        self.add(Reply::Null);
    }

    fn null_array(&mut self) {
        self.add(Reply::NullArray);
    }

    fn array(&mut self, len: usize) {
        self.start(len, Reply::Array);
    }

    fn set(&mut self, len: usize) {
        self.start(len, Reply::Set);
    }

    fn map(&mut self, len: usize) {
        self.start(2 * len, |items| Reply::Map(paired(items)));
    }

    fn pairs(&mut self, len: usize) {
        self.start(2 * len, |items| Reply::Pairs(paired(items)));
    }

    fn pair(&mut self) {}

    fn push(&mut self, len: usize) {
        self.start(len, Reply::Push);
    }
}
