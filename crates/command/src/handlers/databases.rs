//! Whole databases.

use keyspace::Keyspace;

use super::{Out, send};
use crate::args::{Word, between, size};
use crate::{Args, Error, Result, View};

/// Reads the number of a database, which Redis holds in a C `int`.
pub(super) fn index(arg: &[u8]) -> Result<usize> {
    between(arg, i32::MIN.into(), i32::MAX.into()).map(size)
}

pub(crate) fn swapdb(db: &mut Keyspace, args: Args, out: Out) -> Result {
    let first = index(args[1]).or(Err(Error::new("ERR invalid first DB index")))?;
    let second = index(args[2]).or(Err(Error::new("ERR invalid second DB index")))?;
    send(out, db.swapdb(first, second))
}

pub(crate) fn dbsize(db: View, _: Args, out: Out) -> Result {
    send(out, db.dbsize())
}

fn flush(db: &mut Keyspace, args: Args, out: Out, [now, later]: [fn(&mut Keyspace); 2]) -> Result {
    match args {
        [_] => now(db),
        [_, mode] if *Word::new(mode) == *b"sync" => now(db),
        [_, mode] if *Word::new(mode) == *b"async" => later(db),
        _ => return Err(Error::SYNTAX),
    }
    send(out, ())
}

pub(crate) fn flushdb(db: &mut Keyspace, args: Args, out: Out) -> Result {
    flush(db, args, out, [Keyspace::flushdb, Keyspace::flushdb_async])
}

pub(crate) fn flushall(db: &mut Keyspace, args: Args, out: Out) -> Result {
    flush(db, args, out, [Keyspace::flushall, Keyspace::flushall_async])
}

plain! {
    reads {}
    writes {
        select(db: index);
    }
}
