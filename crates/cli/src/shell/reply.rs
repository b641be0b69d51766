//! Replies, as redis-cli shows them in a terminal.

use std::fmt::{self, Display, Formatter, Write};

use redroot::Reply;
use redroot::sds::quote;

use crate::text::is_unprintable;

/// Displays text with escapes for what a terminal would act on.
pub(super) struct Plain<'a>(pub(super) &'a str);

impl Display for Plain<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| match is_unprintable(c) {
            true => c.encode_utf8(&mut [0; 4]).as_bytes().escape_ascii().fmt(f),
            false => f.write_char(c),
        })
    }
}

pub(super) struct Shown<'a>(pub(super) &'a Reply);

impl Display for Shown<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        show(f, self.0, 0)
    }
}

/// Returns the error that a reply is, or the first that an `EXEC`'s holds.
pub(super) fn first_error(reply: &Reply) -> Option<&str> {
    match reply {
        Reply::Error(text) => Some(text),
        Reply::Array(items) => items.iter().find_map(first_error),
        _ => None,
    }
}

/// Writes a reply whose lines after the first are indented so far.
fn show(f: &mut Formatter<'_>, reply: &Reply, indent: usize) -> fmt::Result {
    let item = |f: &mut Formatter<'_>, item: &Reply, indent| show(f, item, indent);
    match reply {
        Reply::Status(text) => Plain(text).fmt(f),
        Reply::Error(text) => write!(f, "(error) {}", Plain(text)),
        Reply::Integer(number) => write!(f, "(integer) {number}"),
        Reply::Bulk(bytes) => quote(bytes).fmt(f),
        Reply::Double(_) => match reply.clone().into_resp2() {
            Reply::Bulk(digits) => write!(f, "(double) {}", digits.escape_ascii()),
            other => show(f, &other, indent),
        },
        Reply::Boolean(value) => write!(f, "({value})"),
        Reply::BigNumber(digits) => write!(f, "(big number) {digits}"),
        Reply::Verbatim(text) => text.lines().enumerate().try_for_each(|(index, line)| {
            write!(f, "{}{}", if index == 0 { "" } else { "\n" }, Plain(line))
        }),
        Reply::Array(items) | Reply::Push(items) => {
            numbered(f, items, (')', "array"), indent, item)
        }
        Reply::Set(items) => numbered(f, items, ('~', "set"), indent, item),
        Reply::Map(pairs) => {
            numbered(f, pairs, ('#', "hash"), indent, |f, (key, value), indent| {
                show(f, key, indent).and(f.write_str(" => ")).and(show(f, value, indent))
            })
        }
        Reply::Pairs(pairs) => numbered(f, pairs, (')', "array"), indent, |f, pair, indent| {
            numbered(f, &<[_; 2]>::from(pair.clone()), (')', "array"), indent, item)
        }),
        _ => f.write_str("(nil)"),
    }
}

fn numbered<T>(
    f: &mut Formatter<'_>,
    items: &[T],
    (mark, kind): (char, &str),
    indent: usize,
    show: impl Fn(&mut Formatter<'_>, &T, usize) -> fmt::Result,
) -> fmt::Result {
    let Some(width) = items.len().checked_ilog10().map(|log| log as usize + 1) else {
        return write!(f, "(empty {kind})");
    };
    for (number, item) in (1..).zip(items) {
        if number > 1 {
            write!(f, "\n{:indent$}", "")?;
        }
        write!(f, "{number:width$}{mark} ")?;
        show(f, item, indent + width + 2)?;
    }
    Ok(())
}
