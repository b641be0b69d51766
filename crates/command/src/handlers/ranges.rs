//! Ranges of sorted sets.

use std::ops::Bound::{self, Excluded, Included, Unbounded};

use keyspace::{Keyspace, ZRange, parse_float_bound};

use super::{Out, send, send_pairs};
use crate::args::{Options, integer, size};
use crate::{Args, Error, Result, View};

fn scores(min: &[u8], max: &[u8]) -> Result<(Bound<f64>, Bound<f64>)> {
    let bound = |arg: &[u8]| match arg {
        [b'(', text @ ..] => parse_float_bound(text).map(Excluded),
        text => parse_float_bound(text).map(Included),
    };
    Ok(bound(min).zip(bound(max)).ok_or(keyspace::Error::BoundNotAFloat)?)
}

type Members<'a> = (Bound<&'a [u8]>, Bound<&'a [u8]>);

fn members<'a>(min: &'a [u8], max: &'a [u8]) -> Result<Members<'a>> {
    const NONE: Members = (Unbounded, Excluded(b""));
    // An infinity at the wrong end makes no bound, since nothing is beyond it.
    let bound = |arg: &'a [u8], infinity| match arg {
        [b'(', member @ ..] => Ok(Some(Excluded(member))),
        [b'[', member @ ..] => Ok(Some(Included(member))),
        [sign @ (b'-' | b'+')] | [sign @ (b'-' | b'+'), 0, ..] => {
            Ok((*sign == infinity).then_some(Unbounded))
        }
        _ => Err(Error::new("ERR min or max not valid string range item")),
    };
    Ok(bound(min, b'-')?.zip(bound(max, b'+')?).unwrap_or(NONE))
}

#[derive(Clone, Copy, PartialEq)]
enum By {
    Rank,
    Score,
    Lex,
}

/// What a command's name settles about its range. Its options may settle the rest.
#[derive(Clone, Copy, Default)]
struct Form {
    by: Option<By>,
    reversed: Option<bool>,
    stores: bool,
}

impl Form {
    const fn fixed(by: By, reversed: bool) -> Self {
        Self { by: Some(by), reversed: Some(reversed), stores: false }
    }

    /// Reads `min max [options]`, and returns also whether scores are wanted.
    fn read(mut self, args: Args<'_>) -> Result<(ZRange<'_>, bool)> {
        let (mut options, mut with_scores, mut limit) = (Options(&args[2..]), false, (0, -1));
        while let Some(word) = options.word() {
            match &*word {
                b"withscores" if !self.stores => with_scores = true,
                b"rev" if self.reversed.is_none() => self.reversed = Some(true),
                b"byscore" if self.by.is_none() => self.by = Some(By::Score),
                b"bylex" if self.by.is_none() => self.by = Some(By::Lex),
                b"limit" => {
                    let values = options.values(2)?;
                    limit = (integer(values[0])?, integer(values[1])?);
                }
                _ => return Err(Error::SYNTAX),
            }
        }
        let reversed = self.reversed == Some(true);
        let (min, max) = if reversed { (args[1], args[0]) } else { (args[0], args[1]) };
        let (offset, count) = (size(limit.0), size(limit.1));
        let range = match self.by.unwrap_or(By::Rank) {
            By::Rank if limit.1 != -1 => Err(Error::new(
                "ERR syntax error, LIMIT is only supported in combination with either BYSCORE or BYLEX",
            ))?,
            By::Lex if with_scores => Err(Error::new(
                "ERR syntax error, WITHSCORES not supported in combination with BYLEX",
            ))?,
            By::Rank => ZRange::by_rank(integer(args[0])?, integer(args[1])?),
            By::Score => ZRange::by_score(scores(min, max)?).limit(offset, count),
            By::Lex => ZRange::by_lex::<[u8]>(members(min, max)?).limit(offset, count),
        };
        Ok((if reversed { range.rev() } else { range }, with_scores))
    }

    fn run(self, db: View, args: Args, out: Out) -> Result {
        let (range, with_scores) = self.read(&args[2..])?;
        send_pairs(out, db.zrange_with(args[1], range)?, with_scores)
    }
}

pub(crate) fn zrange(db: View, args: Args, out: Out) -> Result {
    Form::default().run(db, args, out)
}

pub(crate) fn zrevrange(db: View, args: Args, out: Out) -> Result {
    Form::fixed(By::Rank, true).run(db, args, out)
}

pub(crate) fn zrangebyscore(db: View, args: Args, out: Out) -> Result {
    Form::fixed(By::Score, false).run(db, args, out)
}

pub(crate) fn zrevrangebyscore(db: View, args: Args, out: Out) -> Result {
    Form::fixed(By::Score, true).run(db, args, out)
}

pub(crate) fn zrangebylex(db: View, args: Args, out: Out) -> Result {
    Form::fixed(By::Lex, false).run(db, args, out)
}

pub(crate) fn zrevrangebylex(db: View, args: Args, out: Out) -> Result {
    Form::fixed(By::Lex, true).run(db, args, out)
}

pub(crate) fn zrangestore(db: &mut Keyspace, args: Args, out: Out) -> Result {
    let (range, _) = Form { stores: true, ..Form::default() }.read(&args[3..])?;
    send(out, db.zrangestore(args[1], args[2], range))
}

pub(crate) fn zcount(db: View, args: Args, out: Out) -> Result {
    send(out, db.zcount(args[1], scores(args[2], args[3])?))
}

pub(crate) fn zlexcount(db: View, args: Args, out: Out) -> Result {
    send(out, db.zlexcount::<[u8]>(args[1], members(args[2], args[3])?))
}

pub(crate) fn zremrangebyscore(db: &mut Keyspace, args: Args, out: Out) -> Result {
    send(out, db.zremrangebyscore(args[1], scores(args[2], args[3])?))
}

pub(crate) fn zremrangebylex(db: &mut Keyspace, args: Args, out: Out) -> Result {
    send(out, db.zremrangebylex::<[u8]>(args[1], members(args[2], args[3])?))
}

plain! {
    reads {}
    writes {
        zremrangebyrank(key, start: integer, stop: integer);
    }
}
