//! Hashes.

use keyspace::Keyspace;

use super::{Out, send, send_each};
use crate::args::{integer, long_double, picks};
use crate::{Args, Error, Result, View};

fn set_fields(db: &mut Keyspace, args: Args, name: &str) -> Result<usize> {
    let (pairs, []) = args[2..].as_chunks() else { return Err(Error::arity(name)) };
    Ok(db.hset_many(args[1], pairs.iter().map(|&[field, value]| (field, value)))?)
}

pub(crate) fn hset(db: &mut Keyspace, args: Args, out: Out) -> Result {
    send(out, set_fields(db, args, "hset")?)
}

pub(crate) fn hmset(db: &mut Keyspace, args: Args, out: Out) -> Result {
    set_fields(db, args, "hmset").map(|_| out.ok())
}

pub(crate) fn hmget(db: View, args: Args, out: Out) -> Result {
    send_each(out, &args[2..], super::prefetched(db.hmget(args[1], &args[2..])?))
}

pub(crate) fn hgetall(db: View, args: Args, out: Out) -> Result {
    let fields = db.hgetall(args[1])?;
    out.map(fields.len());
    for (field, value) in fields {
        out.bulk(&field);
        out.bulk(&value);
    }
    Ok(())
}

pub(crate) fn hkeys(db: View, args: Args, out: Out) -> Result {
    out.bulks(db.hkeys(args[1])?);
    Ok(())
}

pub(crate) fn hvals(db: View, args: Args, out: Out) -> Result {
    out.bulks(db.hvals(args[1])?);
    Ok(())
}

pub(crate) fn hrandfield(db: View, args: Args, out: Out) -> Result {
    let Some((count, with_values)) = picks(&args[2..], b"withvalues")? else {
        return send(out, db.hrandfield(args[1])?.map(|(field, _)| field));
    };
    super::send_pairs(out, db.hrandfield_many(args[1], count)?, with_values)
}

plain! {
    reads {
        hget(key, field);
        hexists(key, field);
        hstrlen(key, field);
        hlen(key);
    }
    writes {
        hsetnx(key, field, value);
        hincrby(key, field, amount: integer);
        hincrbyfloat(key, field, amount: long_double);
        hdel_many(key, ..fields);
    }
}
