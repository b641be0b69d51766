//! Sorted sets, a member at a time.

use keyspace::{Extreme, Keyspace};

use super::expiry::Conditions;
use super::{Out, send, send_each, send_pairs, with_collected};
use crate::args::{Word, extreme, flag, float, integer, multi_pop, picks, size};
use crate::{Args, Error, Result, View};

pub(crate) fn zadd(db: &mut Keyspace, args: Args, out: Out) -> Result {
    let (mut conditions, mut changed, mut increment) = (Conditions::default(), false, false);
    let mut rest = &args[2..];
    // No option starts with a digit, so most scores skip the conversion to lower case.
    while let [arg @ [b'A'..=b'z', ..], after @ ..] = rest {
        match &*Word::new(arg) {
            b"ch" => changed = true,
            b"incr" => increment = true,
            word if conditions.take(word) => {}
            _ => break,
        }
        rest = after;
    }
    let (pairs @ [_, ..], []) = rest.as_chunks() else { return Err(Error::SYNTAX) };
    let when = conditions.when().ok_or(Error::new(if conditions.nx && conditions.xx {
        "ERR XX and NX options at the same time are not compatible"
    } else {
        "ERR GT, LT, and/or NX options at the same time are not compatible"
    }))?;
    if increment {
        let [[amount, member]] = pairs else {
            return Err(Error::new("ERR INCR option supports a single increment-element pair"));
        };
        return send(out, db.zincrby_with(args[1], when, float(amount)?, member));
    }
    let members = pairs.iter().map(|&[score, member]| Ok((float(score)?, member)));
    let added = with_collected(members, |members| db.zadd_with(args[1], when, members))??;
    send(out, added.new + if changed { added.updated } else { 0 })
}

pub(crate) fn zincrby(db: &mut Keyspace, args: Args, out: Out) -> Result {
    // Redis reads this as `ZADD`, so an option in place of the amount leaves half a pair.
    let amount = float(args[2]).map_err(|error| match &*Word::new(args[2]) {
        b"nx" | b"xx" | b"gt" | b"lt" | b"ch" | b"incr" => Error::SYNTAX,
        _ => error,
    })?;
    send(out, db.zincrby(args[1], amount, args[3]))
}

pub(crate) fn zmscore(db: View, args: Args, out: Out) -> Result {
    send_each(out, &args[2..], super::prefetched(db.zmscore(args[1], &args[2..])?))
}

fn rank(
    args: Args,
    out: Out,
    name: &str,
    find: impl FnOnce() -> keyspace::Result<Option<(usize, f64)>>,
) -> Result {
    if args.len() > 4 {
        return Err(Error::arity(name));
    }
    match (flag(&args[3..], b"withscore")?, find()?) {
        (false, found) => out.or_null(found, |out, (rank, _)| out.count(rank)),
        (true, None) => out.null_array(),
        (true, Some((rank, score))) => {
            out.array(2);
            out.count(rank);
            out.double(score);
        }
    }
    Ok(())
}

pub(crate) fn zrank(db: View, args: Args, out: Out) -> Result {
    rank(args, out, "zrank", || db.zrank_withscore(args[1], args[2]))
}

pub(crate) fn zrevrank(db: View, args: Args, out: Out) -> Result {
    rank(args, out, "zrevrank", || db.zrevrank_withscore(args[1], args[2]))
}

pub(crate) fn zrandmember(db: View, args: Args, out: Out) -> Result {
    let Some((count, with_scores)) = picks(&args[2..], b"withscores")? else {
        return send(out, db.zrandmember(args[1])?.map(|(member, _)| member));
    };
    send_pairs(out, db.zrandmember_many(args[1], count)?, with_scores)
}

fn pop(db: &mut Keyspace, args: Args, out: Out, from: Extreme) -> Result {
    let count = match args {
        [_, _] => 1,
        [_, _, count] => size(integer(count)?.max(0)),
        _ => return Err(Error::SYNTAX),
    };
    let popped = match from {
        _ if count == 0 => Vec::new(),
        Extreme::Min => db.zpopmin_many(args[1], count)?,
        Extreme::Max => db.zpopmax_many(args[1], count)?,
    };
    match &popped[..] {
        [(member, score)] if args.len() == 2 => {
            out.array(2);
            out.bulk(member);
            send(out, *score)
        }
        _ => send_pairs(out, popped, true),
    }
}

pub(crate) fn zpopmin(db: &mut Keyspace, args: Args, out: Out) -> Result {
    pop(db, args, out, Extreme::Min)
}

pub(crate) fn zpopmax(db: &mut Keyspace, args: Args, out: Out) -> Result {
    pop(db, args, out, Extreme::Max)
}

pub(crate) fn zmpop(db: &mut Keyspace, args: Args, out: Out) -> Result {
    let (keys, from, count) = multi_pop(&args[1..], extreme)?;
    match db.zmpop(keys, from, count)? {
        Some((key, members)) => crate::replies::popped_members(out, key, &members),
        None => out.null_array(),
    }
    Ok(())
}

plain! {
    reads {
        zcard(key);
        zscore(key, member);
    }
    writes {
        zrem_many(key, ..members);
    }
}
