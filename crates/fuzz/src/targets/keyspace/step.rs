//! The commands that a history is made of, and how the keyspace is given each.

use keyspace::{Combine, CopyOptions, End, Expiry, Keyspace, Result, Side, Sort, Value, ZRange};

use crate::Input;
use crate::input::weighted;
use crate::plain::Text;

#[derive(Clone, Copy, Debug, PartialEq)]
#[rustfmt::skip]
pub(super) enum Command {
    Set, Psetex, Incrby, Append, Setrange, Getex, Mset, Get,
    Rpush, Lpop, Lmove, Lset, Linsert, Lrem, Ltrim, Lrange,
    Hset, Hincrby, Hdel,
    Sadd, Spop, Smove, Sinterstore,
    Zadd, Zincrby, Zrem, Zpopmax, Zremrangebyscore, Zunionstore, Zrangestore, Zrange,
    SortStore, Unlink, Rename, Move, Copy, Pexpire, Pttl, Select, Swapdb, Flushdb,
}

use Command::*;

/// What makes a collection or a deadline is here twice, so that the rest has something to work on.
#[rustfmt::skip]
const COMMANDS: &[Command] = &[
    Set, Psetex, Incrby, Append, Setrange, Getex, Mset, Get,
    Rpush, Rpush, Lpop, Lmove, Lset, Linsert, Lrem, Ltrim, Lrange,
    Hset, Hset, Hincrby, Hdel,
    Sadd, Sadd, Spop, Smove, Sinterstore,
    Zadd, Zadd, Zincrby, Zrem, Zpopmax, Zremrangebyscore, Zunionstore, Zrangestore, Zrange,
    SortStore, Unlink, Rename, Move, Copy, Pexpire, Pexpire, Pttl, Select, Swapdb,
];

/// A command with two keys, a text and a small number. Each command reads them in its own way.
#[derive(Debug)]
pub(super) struct Step {
    pub(super) command: Command,
    pub(super) keys: [String; 2],
    pub(super) text: String,
    pub(super) n: i64,
}

#[derive(Debug, PartialEq)]
pub(super) enum Reply {
    Done,
    Number(i64),
    Texts(Vec<Text>),
}

pub(super) fn number(number: impl TryInto<i64>) -> Reply {
    Reply::Number(number.try_into().ok().unwrap())
}

fn texts<'a>(values: impl IntoIterator<Item = Value<'a>>) -> Reply {
    Reply::Texts(values.into_iter().map(Vec::from).collect())
}

impl Step {
    pub(super) fn new(command: Command, key: String) -> Self {
        Self { command, keys: [key, String::new()], text: String::new(), n: 0 }
    }

    pub(super) fn draw(input: &mut Input<'_>) -> Self {
        let command = input.pick(COMMANDS);
        let keys = [(); 2].map(|()| input.pick(&["a", "b", "c", "d", "e", "f"]).into());
        let text = input.pick(&["0", "1", "2", "3", "4", "5"]);
        let text = weighted! { input;
            7 => text.into(),
            1 => input.pick(&["x", "y", "9223372036854775807"]).into(),
            4 => "z".repeat(300),
        };
        Self { command, keys, text, n: input.int(-3..6) }
    }

    pub(super) fn count(&self) -> usize {
        self.n.unsigned_abs() as usize
    }

    pub(super) fn ends(&self) -> [End; 2] {
        [self.n % 2, self.n / 2 % 2].map(|bit| if bit == 0 { End::Front } else { End::Back })
    }

    pub(super) fn apply(&self, db: &mut Keyspace) -> Result<Reply> {
        let &Self { command, keys: [ref a, ref b], ref text, n } = self;
        let (count, [from, to], done) = (self.count(), self.ends(), |()| Reply::Done);
        match command {
            Set => db.set(a, text).map(done),
            Psetex => db.psetex(a, n, text).map(done),
            Incrby => db.incrby(a, n).map(number),
            Append => db.append(a, text).map(number),
            Setrange => db.setrange(a, count, text).map(number),
            Getex if n > 0 => db.getex(a, Expiry::Millis(n)).map(texts),
            Getex => db.getex_persist(a).map(texts),
            Mset => db.mset(&[(a, text), (b, text)]).map(done),
            Get => db.get(a).map(texts),
            Rpush => db.rpush_many(a, [text, b, text]).map(number),
            Lpop => db.lpop_many(a, count).map(texts),
            Lmove => db.lmove(a, b, from, to).map(texts),
            Lset => db.lset(a, n, text).map(done),
            Linsert => {
                let side = if n < 0 { Side::Before } else { Side::After };
                db.linsert(a, side, b, text).map(|len| len.map_or(number(-1), number))
            }
            Lrem => db.lrem(a, n, text).map(number),
            Ltrim => db.ltrim(a, n, -2).map(done),
            Lrange => db.lrange(a, n, -2).map(texts),
            Hset => db.hset_many(a, [(b, text), (text, b)]).map(number),
            Hincrby => db.hincrby(a, b, n).map(number),
            Hdel => db.hdel_many(a, [b, text]).map(number),
            Sadd => db.sadd_many(a, [text, &n.to_string()]).map(number),
            Spop => db.spop_many(a, count).map(texts),
            Smove => db.smove(a, b, text).map(number),
            Sinterstore => db.sinterstore(a, [a, b]).map(number),
            Zadd => db.zadd_many(a, &[(n as f64, text), (0.5, b)]).map(number),
            Zincrby => db.zincrby(a, n as f64 / 10.0, text).map(drop).map(done),
            Zrem => db.zrem(a, text).map(number),
            Zpopmax => db.zpopmax_many(a, count).map(|all| texts(all.into_iter().map(|it| it.0))),
            Zremrangebyscore => db.zremrangebyscore(a, ..n as f64).map(number),
            Zunionstore => db.zunionstore(a, [a, b], Combine::new()).map(number),
            Zrangestore => db.zrangestore(a, b, ZRange::by_rank(0, n)).map(number),
            Zrange => db.zrange(a, n, -1).map(|all| texts(all.map(|it| it.0))),
            SortStore => db.sort_store(a, &Sort::new().alpha(), b).map(number),
            Unlink => db.unlink_many([a, b]).map(number),
            Rename => db.rename(a, b).map(done),
            Move => db.move_to(a, count % 2).map(number),
            Copy => db.copy_with(a, b, CopyOptions::new().db(count % 2).replace()).map(number),
            Pexpire => db.pexpire(a, n).map(number),
            Pttl => Ok(number(db.pttl(a))),
            Select => db.select(count % 2).map(done),
            Swapdb => db.swapdb(0, 1).map(done),
            Flushdb => {
                db.flushdb_async();
                Ok(Reply::Done)
            }
        }
    }
}
