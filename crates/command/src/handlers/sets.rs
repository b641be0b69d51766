//! Sets.

use keyspace::{Keyspace, Value};

use super::{Out, send, send_each};
use crate::args::{Options, at_least, key_count, pick_count, pop_count};
use crate::{Args, Error, Result, View};

fn send_set<'a>(out: Out, members: impl ExactSizeIterator<Item = Value<'a>>) -> Result {
    out.set(members.len());
    members.for_each(|member| out.bulk(&member));
    Ok(())
}

pub(crate) fn smembers(db: View, args: Args, out: Out) -> Result {
    send_set(out, db.smembers(args[1])?)
}

pub(crate) fn smismember(db: View, args: Args, out: Out) -> Result {
    send_each(out, &args[2..], super::prefetched(db.smismember(args[1], &args[2..])?))
}

pub(crate) fn spop(db: &mut Keyspace, args: Args, out: Out) -> Result {
    match args {
        [_, key] => send(out, db.spop(key)),
        [_, key, count] => send_set(out, db.spop_many(key, pop_count(count)?)?.into_iter()),
        _ => Err(Error::SYNTAX),
    }
}

pub(crate) fn srandmember(db: View, args: Args, out: Out) -> Result {
    match args {
        [_, key] => send(out, db.srandmember(key)),
        [_, key, count] => send(out, db.srandmember_many(key, pick_count(count)?)),
        _ => Err(Error::SYNTAX),
    }
}

pub(crate) fn sinter(db: View, args: Args, out: Out) -> Result {
    send_set(out, Vec::from_iter(db.sinter(&args[1..])?).into_iter())
}

pub(crate) fn sunion(db: View, args: Args, out: Out) -> Result {
    send_set(out, Vec::from_iter(db.sunion(&args[1..])?).into_iter())
}

pub(crate) fn sdiff(db: View, args: Args, out: Out) -> Result {
    send_set(out, Vec::from_iter(db.sdiff(&args[1..])?).into_iter())
}

/// Reads `[LIMIT limit]`, where zero means no limit.
pub(super) fn card_limit(mut options: Options) -> Result<Option<usize>> {
    let mut limit = 0;
    while let Some(word) = options.word() {
        if *word != *b"limit" {
            return Err(Error::SYNTAX);
        }
        limit = at_least(options.value()?, 0, "ERR LIMIT can't be negative")?;
    }
    Ok((limit > 0).then_some(limit))
}

pub(crate) fn sintercard(db: View, args: Args, out: Out) -> Result {
    let too_few = Error::new("ERR Number of keys can't be greater than number of args");
    let mut options = Options(&args[2..]);
    let keys = options.values(key_count(args[1])?).or(Err(too_few))?;
    send(out, db.sintercard(keys, card_limit(options)?))
}

plain! {
    reads {
        sismember(key, member);
        scard(key);
    }
    writes {
        sadd_many(key, ..members);
        srem_many(key, ..members);
        smove(source, destination, member);
        sinterstore(destination, ..keys);
        sunionstore(destination, ..keys);
        sdiffstore(destination, ..keys);
    }
}
