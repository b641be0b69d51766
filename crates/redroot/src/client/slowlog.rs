//! The latest commands that took long.

use std::fmt::Write;
use std::sync::Mutex;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Instant, SystemTime};

use adlist::List;
use command::args::{Word, integer, size};
use command::{Args, Error, Result, Sink};
use sds::Sds;

use super::call::Call;
use super::lobby::{Profile, unix_time};
use crate::{Settings, lock};

/// An entry keeps so many arguments, and so many bytes of each.
const MAX_ARGS: usize = 32;
const MAX_BYTES: usize = 128;
const OFF: u64 = u64::MAX;

#[derive(Default)]
pub(super) struct SlowLog {
    /// In microseconds.
    threshold: AtomicU64,
    book: Mutex<Book>,
}

#[derive(Default)]
struct Book {
    /// The newest comes first.
    entries: List<Entry>,
    max_len: usize,
    next_id: i64,
}

struct Entry {
    id: i64,
    unix_seconds: u64,
    micros: u64,
    args: Vec<Sds>,
    address: Sds,
    name: Sds,
}

/// Returns the arguments, with a mark in place of each that may be a password or goes with one.
pub(super) fn redacted<'a>(args: Args<'a>) -> impl Iterator<Item = &'a [u8]> {
    let is = |at: usize, word: &[u8]| args.get(at).is_some_and(|arg| *Word::new(arg) == *word);
    let (is_auth, is_hello) = (is(0, b"auth"), is(0, b"hello"));
    let sets_password = is(0, b"config") && (is(2, b"requirepass") || is(2, b"masterauth"));
    args.iter().enumerate().map(move |(at, &arg)| {
        let follows_auth = || (1..=2).any(|back| at > back && is(at - back, b"auth"));
        let is_secret = is_auth && at > 0 || sets_password && at > 2 || is_hello && follows_auth();
        if is_secret { b"(redacted)" } else { arg }
    })
}

fn abridged(args: Args<'_>) -> Vec<Sds> {
    let kept = if args.len() > MAX_ARGS { MAX_ARGS - 1 } else { args.len() };
    let cut = |arg: &[u8]| {
        let mut head = Sds::from(&arg[..arg.len().min(MAX_BYTES)]);
        if arg.len() > MAX_BYTES {
            _ = write!(head, "... ({} more bytes)", arg.len() - MAX_BYTES);
        }
        head
    };
    let rest = (kept < args.len()).then(|| format!("... ({} more arguments)", args.len() - kept));
    redacted(args).take(kept).map(cut).chain(rest.map(|it| it.as_bytes().into())).collect()
}

impl SlowLog {
    pub(super) fn configure(&self, settings: &Settings) {
        let micros = settings.slowlog_log_slower_than.and_then(|it| it.as_micros().try_into().ok());
        self.threshold.store(micros.unwrap_or(OFF), Relaxed);
        lock(&self.book).max_len = settings.slowlog_max_len;
    }

    /// Keeps a command that has just ended, if it took long enough.
    #[inline]
    pub(super) fn offer(&self, began: Instant, args: Args<'_>, from: &Profile) {
        let threshold = self.threshold.load(Relaxed);
        if threshold != OFF
            && let micros = began.elapsed().as_micros() as u64
            && micros >= threshold
        {
            self.keep(micros, args, from);
        }
    }

    #[cold]
    fn keep(&self, micros: u64, args: Args<'_>, from: &Profile) {
        let (address, name) = (from.address.as_bytes().into(), lock(&from.card).name.clone());
        let (unix_seconds, args) = (unix_time(SystemTime::now()).as_secs(), abridged(args));
        let book = &mut *lock(&self.book);
        book.entries.push_front(Entry {
            id: book.next_id,
            unix_seconds,
            micros,
            args,
            address,
            name,
        });
        book.next_id += 1;
        while book.entries.len() > book.max_len {
            book.entries.pop_back();
        }
    }
}

pub(super) fn slowlog(call: &mut Call, args: Args, out: &mut dyn Sink) -> Result {
    let book = &mut *lock(&call.shared.lobby.slowlog.book);
    match (&*Word::new(args[1]), &args[2..]) {
        (b"len", []) => out.count(book.entries.len()),
        (b"reset", []) => {
            book.entries.clear();
            out.ok();
        }
        (b"get", count @ ([] | [_])) => {
            let count = count.first().map_or(Ok(10), |count| integer(count))?;
            out.each(book.entries.iter().take(size(count)), |out, entry| {
                out.array(6);
                out.integer(entry.id);
                out.integer(entry.unix_seconds.cast_signed());
                out.integer(entry.micros.cast_signed());
                out.bulks(&entry.args);
                out.bulk(&entry.address);
                out.bulk(&entry.name);
            });
        }
        (b"help", []) => out.help(&[
            "SLOWLOG GET [count]: the newest entries, 10 by default and all for -1. Each has an id,",
            "    a Unix time, microseconds, arguments, and the client's address and name.",
            "SLOWLOG LEN: the number of entries.",
            "SLOWLOG RESET: removes them.",
        ]),
        _ => return Err(Error::unknown_subcommand("slowlog", args[1])),
    }
    Ok(())
}
