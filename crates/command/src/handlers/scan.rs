//! The four scans.

use keyspace::{Kind, Scan, Value};
use redis_object::{Score, format_score};

use super::Out;
use crate::args::{Options, Word, c_string, size};
use crate::{Args, Error, Result, View};

/// Reads a cursor as C's `strtoul` does, so an empty text is zero and a negative number wraps around.
fn cursor(arg: &[u8]) -> Result<u64> {
    let unsigned = |digits| str::from_utf8(digits).ok()?.parse::<u64>().ok();
    match c_string(arg) {
        [] => Some(0),
        [b'-', digits @ ..] if !digits.starts_with(b"+") => unsigned(digits).map(u64::wrapping_neg),
        digits => unsigned(digits),
    }
    .ok_or(Error::new("ERR invalid cursor"))
}

/// Reads a scan's options. `TYPE` is accepted only if the caller has somewhere to put the name.
fn scan_options<'a>(rest: Args<'a>, mut kind: Option<&mut Option<Word>>) -> Result<Scan<'a>> {
    let (mut options, mut how) = (Options(rest), Scan::new());
    while let Some(word) = options.word() {
        match (&*word, &mut kind) {
            (b"match", _) => how = how.matching(options.value()?),
            (b"type", Some(kind)) => **kind = Some(Word::new(options.value()?)),
            (b"count", _) => match options.integer()? {
                count @ 1.. => how = how.count(size(count)),
                _ => return Err(Error::SYNTAX),
            },
            _ => return Err(Error::SYNTAX),
        }
    }
    Ok(how)
}

fn send_page<const N: usize, T>(
    out: Out,
    (cursor, items): (u64, Vec<T>),
    strings: impl Fn(&T) -> [Value<'_>; N],
) -> Result {
    out.array(2);
    out.bulk(itoa::Buffer::new().format(cursor).as_bytes());
    out.array(N * items.len());
    items.iter().flat_map(strings).for_each(|string| out.bulk(&string));
    Ok(())
}

pub(crate) fn scan(db: View, args: Args, out: Out) -> Result {
    const KINDS: [Kind; 5] = [Kind::String, Kind::List, Kind::Set, Kind::SortedSet, Kind::Hash];
    let (cursor, mut name) = (cursor(args[1])?, None);
    let how = scan_options(&args[2..], Some(&mut name))?;
    let page = match name.map(|name| KINDS.into_iter().find(|it| *it.name().as_bytes() == *name)) {
        None => db.scan(cursor, how),
        Some(Some(kind)) => db.scan(cursor, how.kind(kind)),
        Some(None) => (0, Vec::new()),
    };
    send_page(out, page, |key| [Value::from(&**key)])
}

/// Reads the arguments of a scan of one collection. Redis ignores the options if there is none.
fn within<'a>(db: View, args: Args<'a>, kind: Kind) -> Result<(u64, Scan<'a>)> {
    let cursor = cursor(args[2])?;
    match scan_options(&args[3..], None) {
        Err(_) if db.kind(args[1]) != Some(kind) => Ok((cursor, Scan::new())),
        how => Ok((cursor, how?)),
    }
}

pub(crate) fn hscan(db: View, args: Args, out: Out) -> Result {
    let (cursor, how) = within(db, args, Kind::Hash)?;
    send_page(out, db.hscan(args[1], cursor, how)?, |(field, value)| {
        [Value::from(&**field), Value::from(&**value)]
    })
}

pub(crate) fn sscan(db: View, args: Args, out: Out) -> Result {
    let (cursor, how) = within(db, args, Kind::Set)?;
    send_page(out, db.sscan(args[1], cursor, how)?, |member| [Value::from(&**member)])
}

pub(crate) fn zscan(db: View, args: Args, out: Out) -> Result {
    let (cursor, how) = within(db, args, Kind::SortedSet)?;
    send_page(out, db.zscan(args[1], cursor, how)?, |(member, score)| {
        [
            Value::from(&**member),
            format_score(Score::new(*score).expect("a stored score is a number")),
        ]
    })
}
