//! What a server's reply has to be, given ours.

use std::collections::BTreeSet;
use std::fmt;
use std::time::Duration;

use keyspace::Limits;

use super::frame::Frame;

type Strings = Vec<Vec<u8>>;

/// A claim about the server's reply.
pub(super) enum Expect {
    /// The command only prepares the server, and may fail.
    Anything,
    /// It is no error. The command only brings the server into step.
    Success,
    Equal(Frame),
    /// It is equal once floats are read: Valkey formats them with fewer digits.
    EqualFloats(Frame),
    /// It is equal up to each string's first NUL, which is all that C collates.
    EqualInC(Frame),
    /// It has the same items, taken this many at a time, in any order.
    Permutation(Frame, usize),
    /// It has the same kinds and lengths.
    Shape(Frame),
    /// It is an array of this length.
    Length(usize),
    /// It is an array of statuses.
    Help,
    /// It is an integer.
    Integer,
    /// Its strings, taken this many at a time, include these.
    Includes(Strings, usize),
    /// It is the only page of a scan, with these strings, taken this many at a time.
    Page(Strings, usize),
    /// It is this time, in units of so many milliseconds, give or take what the round took.
    Near(i64, u128),
    /// It is a `DUMP` payload of the same value.
    Holds(Vec<u8>),
    /// It is that, and of the same encoding.
    SameValue(Vec<u8>),
    /// It is that for a list, and has the same bytes if it has one node too.
    OneNode(Vec<u8>),
    /// No reply will do, since ours is wrong in itself.
    Fault(&'static str, Frame),
}

pub(super) fn distinct(strings: &[Vec<u8>], width: usize) -> BTreeSet<&[Vec<u8>]> {
    strings.chunks(width).collect()
}

/// Returns the strings on a page of a scan, or in any other reply.
fn listed(reply: &Frame) -> Strings {
    match reply.items() {
        [Frame::Bulk(_), page @ Frame::List(..)] => page.strings(),
        _ => reply.strings(),
    }
}

impl Expect {
    pub(super) fn holds(&self, theirs: &Frame, elapsed: Duration) -> bool {
        let equal_after = |ours: &Frame, change: fn(&[u8]) -> Vec<u8>| {
            ours.map_strings(&change) == theirs.map_strings(&change)
        };
        match self {
            Self::Anything => true,
            Self::Success => theirs.error().is_none(),
            Self::Equal(ours) => ours == theirs,
            Self::EqualFloats(ours) => equal_after(ours, |text| {
                // Valkey drops the sign of a zero in a small sorted set.
                keyspace::parse_float(text).map_or(text.into(), |it| (it + 0.0).to_string().into())
            }),
            Self::EqualInC(ours) => equal_after(ours, |text| command::args::c_string(text).into()),
            Self::Permutation(ours, width) => {
                let sorted = |reply: &Frame| {
                    let Frame::List(kind, items) = reply else { return reply.clone() };
                    let mut groups = Vec::from_iter(items.chunks(*width));
                    groups.sort();
                    Frame::List(*kind, groups.concat())
                };
                sorted(ours) == sorted(theirs)
            }
            Self::Shape(ours) => equal_after(ours, |_| Vec::new()),
            Self::Length(len) => matches!(theirs, Frame::List(b'*', items) if items.len() == *len),
            Self::Help => is_help(theirs),
            Self::Integer => theirs.integer().is_some(),
            Self::Includes(ours, width) => {
                distinct(ours, *width).is_subset(&distinct(&listed(theirs), *width))
            }
            Self::Page(ours, width) => {
                theirs.items().first() == Some(&Frame::Bulk(b"0".into()))
                    && distinct(ours, *width) == distinct(&listed(theirs), *width)
            }
            Self::Near(ours, unit) => theirs.integer().is_some_and(|theirs| {
                theirs >= 0 && u128::from(theirs.abs_diff(*ours)) <= elapsed.as_millis() / unit + 2
            }),
            Self::OneNode(ours) if matches!(theirs, Frame::Bulk(it) if it.starts_with(&ours[..2])) => {
                *theirs == Frame::Bulk(ours.clone())
            }
            Self::Holds(ours) | Self::SameValue(ours) | Self::OneNode(ours) => {
                let Frame::Bulk(theirs) = theirs else { return false };
                let [a, b] = [ours, theirs].map(|it| rdb::from_payload(it, &Limits::default()));
                (ours[0] == theirs[0] || matches!(self, Self::Holds(_)))
                    && matches!((a, b), (Ok(a), Ok(b)) if a.view() == b.view())
            }
            Self::Fault(..) => false,
        }
    }
}

pub(super) fn is_help(reply: &Frame) -> bool {
    reply.items().len() > 1 && reply.items().iter().all(|line| matches!(line, Frame::Line(b'+', _)))
}

impl fmt::Display for Expect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list =
            |all: &Strings| Frame::List(b'*', all.iter().cloned().map(Frame::Bulk).collect());
        match self {
            Self::Anything => write!(f, "anything"),
            Self::Success => write!(f, "no error"),
            Self::Equal(ours) | Self::EqualFloats(ours) | Self::EqualInC(ours) => ours.fmt(f),
            Self::Permutation(ours, _) => write!(f, "{ours}, in any order"),
            Self::Shape(ours) => write!(f, "the shape of {ours}"),
            Self::Length(len) => write!(f, "{len} items"),
            Self::Help => write!(f, "lines of help"),
            Self::Integer => write!(f, "an integer"),
            Self::Includes(ours, _) => write!(f, "at least {}", list(ours)),
            Self::Page(ours, _) => write!(f, "{} in a whole scan", list(ours)),
            Self::Near(ours, _) => write!(f, "about {ours}"),
            Self::Holds(ours) | Self::SameValue(ours) | Self::OneNode(ours) => {
                write!(f, "the value in {}", sds::quote(ours))
            }
            Self::Fault(fault, ours) => write!(f, "{ours}, which {fault}"),
        }
    }
}
