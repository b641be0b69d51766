//! HyperLogLogs.

use hyperloglog::{HyperLogLogRef, Union};
use keyspace::{Keyspace, Value};

use super::{Out, send};
use crate::args::Word;
use crate::error::echo;
use crate::{Args, Error, Result};

/// This takes the keyspace to write since, as in Redis, the count of one key is kept in its string.
pub(crate) fn pfcount(db: &mut Keyspace, args: Args, out: Out) -> Result {
    match &args[1..] {
        [key] => send(out, db.pfcount_caching(key)),
        keys => send(out, db.pfcount_many(keys)),
    }
}

/// Returns the string at `key`, for `PFDEBUG` to inspect.
fn existing<'a>(db: &'a Keyspace, key: &[u8]) -> Result<Value<'a>> {
    db.get(key)?.ok_or(Error::new("ERR The specified key does not exist"))
}

fn view(bytes: &[u8]) -> Result<HyperLogLogRef<'_>> {
    Ok(HyperLogLogRef::from_bytes(bytes).or(Err(keyspace::Error::NotAHyperLogLog))?)
}

pub(crate) fn pfdebug(db: &mut Keyspace, args: Args, out: Out) -> Result {
    // Redis refuses every subcommand at the memory limit, though only two of them write.
    db.make_room()?;
    let string = existing(db, args[2])?;
    let found = view(&string)?;
    match (&*Word::new(args[1]), &args[2..]) {
        (b"encoding", [_]) => out.status(if found.is_dense() { "dense" } else { "sparse" }),
        (b"decode", [_]) => {
            let runs = found.describe_runs().ok_or(Error::new("ERR HLL encoding is not sparse"))?;
            out.bulk(runs.as_bytes());
        }
        (b"todense", [key]) => out.count(db.pfdebug_todense(key)?),
        (b"getreg", [key]) => {
            let mut union = Union::new();
            union.include(found).or(Err(keyspace::Error::CorruptHyperLogLog))?;
            // Redis makes it dense to read the registers, and leaves it so.
            db.pfdebug_todense(key)?;
            out.each(union.registers(), |out, &rank| out.count(rank));
        }
        (b"encoding" | b"decode" | b"todense" | b"getreg", _) => {
            Err(format!("ERR Wrong number of arguments for the '{}' subcommand", echo(args[1])))?;
        }
        _ => Err(format!("ERR Unknown PFDEBUG subcommand '{}'", echo(args[1])))?,
    }
    Ok(())
}

plain! {
    reads {}
    writes {
        pfadd_many(key, ..elements);
        pfmerge(destination, ..keys);
    }
}
