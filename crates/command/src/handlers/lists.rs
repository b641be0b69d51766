//! Lists.

use keyspace::{End, Keyspace, ListSearch, Side};

use super::{Out, send};
use crate::args::{Options, Word, at_least, end, integer, multi_pop, pop_count, size};
use crate::{Args, Error, Result, View};

fn pop(db: &mut Keyspace, args: Args, out: Out, name: &str, end: End) -> Result {
    let (key, count) = match (args, end) {
        ([_, key], End::Front) => return send(out, db.lpop(key)),
        ([_, key], End::Back) => return send(out, db.rpop(key)),
        ([_, key, count], _) => (key, pop_count(count)?),
        _ => return Err(Error::arity(name)),
    };
    match db.lmpop([key], end, count)? {
        Some((_, elements)) => out.bulks(elements),
        None => out.null_array(),
    }
    Ok(())
}

pub(crate) fn lpop(db: &mut Keyspace, args: Args, out: Out) -> Result {
    pop(db, args, out, "lpop", End::Front)
}

pub(crate) fn rpop(db: &mut Keyspace, args: Args, out: Out) -> Result {
    pop(db, args, out, "rpop", End::Back)
}

pub(crate) fn lmpop(db: &mut Keyspace, args: Args, out: Out) -> Result {
    let (keys, end, count) = multi_pop(&args[1..], end)?;
    match db.lmpop(keys, end, count)? {
        Some((key, elements)) => crate::replies::popped_elements(out, key, &elements),
        None => out.null_array(),
    }
    Ok(())
}

pub(crate) fn lindex(db: View, args: Args, out: Out) -> Result {
    match integer(args[2]) {
        Err(_) if db.llen(args[1])? == 0 => send(out, None::<()>),
        index => send(out, db.lindex(args[1], index?)),
    }
}

pub(crate) fn lset(db: &mut Keyspace, args: Args, out: Out) -> Result {
    match integer(args[2]) {
        Err(_) if db.llen(args[1])? == 0 => Err(keyspace::Error::NoSuchKey.into()),
        index => send(out, db.lset(args[1], index?, args[3])),
    }
}

pub(crate) fn lrange(db: View, args: Args, out: Out) -> Result {
    out.bulks(db.lrange(args[1], integer(args[2])?, integer(args[3])?)?);
    Ok(())
}

pub(crate) fn linsert(db: &mut Keyspace, args: Args, out: Out) -> Result {
    let side = match &*Word::new(args[2]) {
        b"before" => Side::Before,
        b"after" => Side::After,
        _ => return Err(Error::SYNTAX),
    };
    send(out, db.linsert(args[1], side, args[3], args[4])?.map_or(-1, |len| len as i64))
}

pub(crate) fn lpos(db: View, args: Args, out: Out) -> Result {
    let unless_zero = |limit| if limit == 0 { usize::MAX } else { limit };
    let (mut options, mut rank, mut count, mut within) = (Options(&args[3..]), 1, None, 0);
    while let Some(word) = options.word() {
        match &*word {
            b"rank" => rank = options.integer()?,
            b"count" => count = Some(at_least(options.value()?, 0, "ERR COUNT can't be negative")?),
            b"maxlen" => within = at_least(options.value()?, 0, "ERR MAXLEN can't be negative")?,
            _ => return Err(Error::SYNTAX),
        }
        if rank == 0 {
            return Err(Error::new(
                "ERR RANK can't be zero: use 1 to start from the first match, 2 from the second, ...",
            ));
        }
    }
    let (from, skipped) = if rank > 0 { (End::Front, rank - 1) } else { (End::Back, -(rank + 1)) };
    let search = ListSearch::starting_at(from).within(unless_zero(within));
    let mut found = db.lpos_with(args[1], args[2], search)?.skip(size(skipped));
    match count {
        Some(count) => send(out, Vec::from_iter(found.take(unless_zero(count)))),
        None => send(out, found.next()),
    }
}

plain! {
    reads {
        llen(key);
    }
    writes {
        lpush_many(key, ..elements);
        rpush_many(key, ..elements);
        lpushx_many(key, ..elements);
        rpushx_many(key, ..elements);
        lmove(source, destination, from: end, to: end);
        rpoplpush(source, destination);
        lrem(key, count: integer, element);
        ltrim(key, start: integer, stop: integer);
    }
}
