//! HyperLogLogs.

use keyspace::Keyspace;

use super::{Out, send};
use crate::args::Word;
use crate::error::echo;
use crate::{Args, Result};

/// This takes the keyspace to write since, as in Redis, the count of one key is kept in its string.
pub(crate) fn pfcount(db: &mut Keyspace, args: Args, out: Out) -> Result {
    match &args[1..] {
        [key] => send(out, db.pfcount_caching(key)),
        keys => send(out, db.pfcount_many(keys)),
    }
}

pub(crate) fn pfdebug(db: &mut Keyspace, args: Args, out: Out) -> Result {
    let encoding = db.pfdebug_encoding(args[2])?;
    match (&*Word::new(args[1]), &args[2..]) {
        (b"encoding", [_]) => out.status(encoding),
        (b"decode", [key]) => out.bulk(db.pfdebug_decode(key)?.as_bytes()),
        (b"todense", [key]) => out.count(db.pfdebug_todense(key)?),
        (b"getreg", [key]) => out.each(db.pfdebug_getreg(key)?, |out, rank| out.count(rank)),
        (b"encoding" | b"decode" | b"todense" | b"getreg", _) => {
            Err(format!("ERR Wrong number of arguments for the '{}' subcommand", echo(args[1])))?;
        }
        _ => Err(format!("ERR Unknown PFDEBUG subcommand '{}'", echo(args[1])))?,
    }
    Ok(())
}

pub(crate) fn pfselftest(db: &mut Keyspace, _: Args, out: Out) -> Result {
    send(out, db.pfselftest()?)
}

plain! {
    reads {}
    writes {
        pfadd_many(key, ..elements);
        pfmerge(destination, ..keys);
    }
}
