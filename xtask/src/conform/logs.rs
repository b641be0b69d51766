//! Real servers start from our log, and ours from theirs.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use keyspace::Keyspace;

use super::frame::{Command, Frame};
use super::server::{Oracle, Server};
use super::whole::compare;

/// The commands that a store logs in place of a large result, and some that it must not.
const DERIVED: [&str; 22] = [
    "BITOP AND @ bits:2 bits:3",
    "BITOP OR @ bits:2 bits:3 expired none",
    "BITOP XOR @ bits:2 bits:3 bits:5",
    "BITOP NOT @ bits:5",
    "SUNIONSTORE @ set:2 set:3 expired none",
    "SINTERSTORE @ set:2 set:3",
    "SDIFFSTORE @ set:2 set:3 expired",
    "ZUNIONSTORE @ 3 zset:5 zset:2 zset:3",
    // The order in which floats are added shows in their sum, and sets of one size have no order.
    "ZUNIONSTORE @ 4 zset:2 zset:2 set:2 zset:2 WEIGHTS 0.1 1e15 -0.3 -1e15",
    "ZUNIONSTORE @ 8 zset:3 zset:3 zset:3 zset:3 zset:3 zset:3 zset:3 zset:3 \
     WEIGHTS 0.1 1e15 0.7 -1e15 3 1e-9 1e9 -7",
    "ZINTERSTORE @ 8 zset:3 zset:3 zset:3 zset:3 zset:3 zset:3 zset:3 zset:3 \
     WEIGHTS 0.1 1e15 0.7 -1e15 3 1e-9 1e9 -7",
    "ZUNIONSTORE @ 3 zset:2 set:3 expired WEIGHTS 1e308 -1 2 AGGREGATE MIN",
    "ZUNIONSTORE @ 2 zset:2 zset:3 WEIGHTS 0 -1",
    "ZINTERSTORE @ 3 zset:2 set:5 zset:3 WEIGHTS 0.1 0.2 -0.3",
    "ZINTERSTORE @ 2 zset:2 zset:3 AGGREGATE MAX",
    "ZINTERSTORE @ 2 zset:2 zset:3 WEIGHTS inf 0",
    "ZDIFFSTORE @ 3 zset:2 set:3 expired",
    "ZRANGESTORE @ zset:2 +inf 10 BYSCORE REV LIMIT 7 2000",
    "ZRANGESTORE @ zset:3 5 -5",
    "COPY zset:5 @ DB 3",
    "COPY bits:2 @",
    "SORT set:5 ALPHA STORE @",
];

/// The programs that have to replay our logs.
pub(super) struct Replayers<'a> {
    pub(super) oracles: &'a [PathBuf; 2],
    pub(super) redis_8: Option<PathBuf>,
    /// Where the servers get their folders.
    pub(super) folder: &'a Path,
}

impl Replayers<'_> {
    /// Has each server start from our log, and checks that it then holds what our server does.
    pub(super) fn replay(&self, ours: &mut Server) -> Result<()> {
        let (expected, log) = (Keyspace::load(&ours.save()?[..])?, ours.log()?);
        let start = |mut command| Server::start(&mut command, self.folder, Some(&log));
        for oracle in [Oracle::Redis, Oracle::Valkey] {
            let mut server = start(oracle.command(&self.oracles[oracle as usize]))?;
            compare(&expected, &Keyspace::load(&server.save()?[..])?, |deadline| deadline)
                .with_context(|| format!("after {oracle:?} has replayed our log"))?;
            let digest = || command!["DEBUG", "DIGEST"];
            let is_equal =
                oracle == Oracle::Valkey || server.call(digest())? == ours.call(digest())?;
            ensure!(is_equal, "Redis's digest of our log is not our own digest");
        }
        let Some(program) = &self.redis_8 else { return Ok(()) };
        let found = read_by_commands(&mut start(Oracle::Redis.command(program))?)?;
        compare(&expected, &found, |deadline| deadline)
            .context("after Redis 8 has replayed our log")
    }
}

/// Copies a server's data without its dump, whose version may be one that we do not read.
fn read_by_commands(server: &mut Server) -> Result<Keyspace> {
    let mut copy = Keyspace::new();
    for db in 0..copy.databases().len() {
        copy.select(db)?;
        server.call(command!["SELECT", db.to_string()])?;
        for key in server.call(command!["KEYS", "*"])?.strings() {
            let Frame::Line(_, kind) = server.call(command!["TYPE", key])? else { continue };
            let (read, write) = match &*kind {
                "string" => (command!["GET", key], "SET"),
                "list" => (command!["LRANGE", key, "0", "-1"], "RPUSH"),
                "set" => (command!["SMEMBERS", key], "SADD"),
                "hash" => (command!["HGETALL", key], "HSET"),
                _ => (command!["ZRANGE", key, "0", "-1", "WITHSCORES"], "ZADD"),
            };
            let mut items = server.call(read)?.strings();
            if write == "ZADD" {
                // This puts each score before its member.
                items.reverse();
            }
            command::execute(&mut copy, &command![write, key].and(items).0);
            if let Some(at @ 0..) = server.call(command!["PEXPIRETIME", key])?.integer() {
                command::execute(&mut copy, &command!["PEXPIREAT", key, at.to_string()].0);
            }
        }
    }
    Ok(copy)
}

/// Makes the writes that the rounds' small values never cause: commands in place of their results, and
/// a transaction that streams to the file.
pub(super) fn write_large_values(ours: &mut Server) -> Result<()> {
    ours.call(command!["DEBUG", "SET-ACTIVE-EXPIRE", "0"])?;
    for step in [2, 3, 5] {
        let numbers = (0..30_000).step_by(step);
        let member = |number| format!("m{number}");
        let score = |number| match number {
            0 | 30 => ["inf", "-inf"][(number / 30 + step) % 2].into(),
            _ => (number as f64 / 7.0).to_string(),
        };
        let pairs = numbers.clone().flat_map(|number| [score(number), member(number)]);
        let bits = Vec::from_iter(numbers.clone().map(|number| number as u8));
        ours.call(command!["SADD", format!("set:{step}")].and(numbers.map(member)))?;
        ours.call(command!["ZADD", format!("zset:{step}")].and(pairs))?;
        ours.call(command!["SET", format!("bits:{step}"), bits, "EX", "9999"])?;
    }
    for (index, line) in DERIVED.iter().enumerate() {
        ours.call(command!["SET", "expired", "of another type", "PX", "1"])?;
        ours.call(command!["DEBUG", "SLEEP", "0.003"])?;
        ours.call(Command::of(&line.replace('@', &format!("result:{index}"))))?;
    }
    ours.call(command!["MULTI"])?;
    for index in 0..40 {
        ours.call(command!["SET", format!("large:{}", index % 3), vec![index; 512 << 10]])?;
        ours.call(command!["BITOP", "XOR", "sum", "sum", format!("large:{}", index % 3)])?;
    }
    ours.call(command!["EXEC"]).map(drop)
}

/// Has our server start from the log of Redis 6.2, and checks that they then hold the same.
pub(super) fn open_foreign_log(
    redis: &mut Server,
    start: &dyn Fn(&[u8]) -> Result<Server>,
) -> Result<()> {
    // Redis does not log what `DEBUG POPULATE` makes.
    let lines = ["SELECT 1", "DEL key:0 key:1", "SELECT 0", "DEL key:0 key:1"];
    redis.pipeline(&lines.map(Command::of))?;
    let expected = Keyspace::load(&redis.save()?[..])?;
    let found = Keyspace::load(&start(&redis.log()?)?.save()?[..])?;
    compare(&expected, &found, |deadline| deadline).context("after we have replayed Redis's log")
}
