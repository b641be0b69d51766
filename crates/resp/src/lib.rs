#![doc = include_str!("../README.md")]
#![no_std]

extern crate alloc;

mod encoder;
mod error;
mod length;
mod reply;
mod reply_parser;
mod request_parser;
mod sink;

pub use crate::encoder::{Buffer, Encoder, Protocol, encode_request};
pub use crate::error::{ReplyError, ReplyErrorKind, RequestError};
pub use crate::reply::{Replies, Reply};
pub use crate::reply_parser::ReplyParser;

pub use crate::request_parser::{Request, RequestLimits, RequestParser, UnfinishedArg};
pub use crate::sink::{SharedBytes, Sink};
