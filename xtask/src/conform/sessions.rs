//! Several clients at once, over sockets: transactions, blocking pops, messages and notifications.
//!
//! In a turn, one client sends the same bytes to both servers. Then whatever each server has sent to
//! each client is compared. Writes on another connection show that a server has done all it will do.

use std::io::{ErrorKind, Read, Write};
use std::net::TcpStream;

use anyhow::{Context, Result, bail};
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use super::frame::{Command, Frame};
use super::server::{Oracle, Server, connect};

const TURNS: usize = 150;
/// The first clients work on data, and the others listen.
const WORKERS: usize = 3;
const CLIENTS: usize = 5;

// The lines of each role. A `$` and a letter stand for one of that pool. Nobody waits for `out`,
// since Redis 6.2 serves no waiter when a result replaces a key of another type.
const WORK: &str = "multi;multi;exec;exec;exec;discard;watch $k $k;watch $k $h;unwatch;select $d;\
    blpop $k $k 0;brpop $k 0;brpoplpush $k $k 0;blmove $k $k $e $e 0;bzpopmin $k $k 0;bzpopmax $k 0;\
    rpush $k $v $v;lpush $k $v;rpush $k $v;zadd $k $n $v $n $v;zadd $k $n $v;del $k $k;del $k;unlink $k;\
    lpop $k;rpop $k $n;lmove $k $k $e $e;lrem $k $n $v;ltrim $k $n $n;lset $k $n $v;lpushx $k $v;\
    linsert $k before $v $v;lrange $k 0 -1;zrange $k 0 -1 withscores;zincrby $k $n $v;zrem $k $v;\
    zpopmin $k;zremrangebyscore $k $n $n;zremrangebyrank $k $n $n;zunionstore out 2 $k $k;\
    zinterstore out 1 $k;zdiffstore out 1 $k;zrangestore out $k $n -1;sort $k alpha store out;\
    set $k $v;set $k $v pxat $t;set $k $v keepttl;setex $k 9999 $v;getset $k $v;getdel $k;getex $k persist;\
    getex $k pxat $t;append $k $v;setrange $k $n $v;incr $k;decrby $k $n;incrbyfloat $k $n;mset $k $v $k $v;\
    msetnx $k $v;setbit $k $n 1;bitop or $k $k $k;bitfield $k incrby u8 0 $n;pfadd $h $v;pfmerge $h $h;\
    hset $k $v $v;hdel $k $v;hincrby $k $v $n;hincrbyfloat $k $v $n;sadd $k $v;srem $k $v;smove $k $k $v;\
    sunionstore $k $k $k;sinterstore $k $k;sdiffstore $k $k $k;rename $k $k;renamenx $k $k;move $k $d;\
    copy $k $k db $d replace;pexpireat $k $t;expire $k -1;persist $k;swapdb 0 1;flushdb;flushall async;\
    dbsize;publish $c $v;publish $c $v;pubsub numsub $c $c;pubsub numpat;pubsub channels ch1;\
    debug digest;debug digest-value $k;nothing $k;get;exec now;reset;$o;$o;$o";
/// A waiter has one key that can come to exist, since Valkey looks at them all again when it wakes.
const LATER_WORK: &str = "multi;exec;exec;blmpop 0 2 none $k $e;blmpop 0 1 $k $e count $n;\
    bzmpop 0 2 none $k min;bzmpop 0 1 $k max count $n;rpush $k $v $v $v;zadd $k $n $v $n $v;del $k;lmpop 1 $k $e";
const LISTEN: &str = "subscribe $c;subscribe $c $c;psubscribe $p;psubscribe __key*;unsubscribe $c;\
    unsubscribe;punsubscribe $p;punsubscribe;ping;ping $v;echo $v;reset;client reply $m";
/// Commands that need no other client, most of them wrong.
const EDGE_CASES: &str = "hello 4;hello x;hello 3 auth a;auth x;auth a b;auth default b;auth a b c;ping a b;\
    blpop a -1;blpop a x;blpop a inf;blmove a b up left 0;client getname;client setname me;client x;\
    client unblock x;client unblock 1 x;client unblock 999999;client list x;client list type x;\
    client kill 1;client kill id 999999;command getkeys get;command getkeys nope a;command getkeys ping a;\
    command getkeys mset a b c d;command getkeys blpop a b 0;command x;config set x y;config x;\
    config set maxmemory x;config set maxmemory-policy x;config set appendonly x;config set save 1;\
    config set notify-keyspace-events Q;config set notify-keyspace-events $f;config get notify*;\
    config set proto-max-bulk-len 1;config set slowlog-max-len x;config set list-compress-depth -1;\
    config get maxmemory;config get hash-max-ziplist-value;config get appendfsync;config rewrite;debug x;\
    debug object nope;debug populate -1;debug populate 2 key 9;debug protocol $r;slowlog x;slowlog get x;\
    pubsub x;bgsave x;info nope";
const POOLS: [(&str, &str); 12] = [
    ("$k", "a b c d"),
    // Apart from the others, whose edits would corrupt them in ways that Redis does not notice.
    ("$h", "h1 h2"),
    ("$v", "1 x y 7"),
    ("$n", "0 1 2 -1"),
    ("$d", "0 0 1"),
    ("$e", "left right"),
    ("$m", "on off skip"),
    ("$t", "4102444800000 4102444800001"),
    ("$c", "ch1 ch2 __keyevent@0__:del"),
    ("$p", "ch* c?1 __keyspace@1*"),
    ("$f", "KEA KEA Kg$ Elz AK Esh"),
    ("$r", "string integer double bignum null array set map verbatim true false x"),
];

struct Client {
    /// Ours, and then the oracle's.
    streams: [TcpStream; 2],
    ids: [String; 2],
    is_blocked: bool,
    has_said_multi: bool,
}

impl Client {
    fn new(sides: &[Server; 2], protocol: &str) -> Result<Self> {
        let [ours, theirs] = [&sides[0], &sides[1]].map(|side| {
            let mut stream = connect(side.port)?;
            stream.write_all(format!("HELLO {protocol}\r\n").as_bytes())?;
            let hello = Frame::read(&mut std::io::BufReader::new(&stream))?;
            let id = hello.items().get(7).and_then(Frame::integer).context("HELLO gave no id")?;
            stream.set_nonblocking(true)?;
            anyhow::Ok((stream, id.to_string()))
        });
        let (ours, theirs) = (ours?, theirs?);
        Ok(Self {
            streams: [ours.0, theirs.0],
            ids: [ours.1, theirs.1],
            is_blocked: false,
            has_said_multi: false,
        })
    }
}

fn draw(lines: &str, rng: &mut Xoshiro256PlusPlus) -> String {
    let line = *Vec::from_iter(lines.split(';')).choose(rng).expect("there are lines");
    if line == "$o" {
        return draw(EDGE_CASES, rng);
    }
    let word = |word| match POOLS.iter().find(|pool| pool.0 == word) {
        Some((_, pool)) => *Vec::from_iter(pool.split(' ')).choose(rng).expect("no pool is empty"),
        None => word,
    };
    Vec::from_iter(line.split(' ').map(word)).join(" ")
}

/// Returns what has come for a client, without the orders that Redis leaves to its hash tables.
fn received(mut stream: &TcpStream, line: &str) -> Result<Vec<Frame>> {
    let mut bytes = Vec::new();
    match stream.read_to_end(&mut bytes) {
        Err(error) if error.kind() == ErrorKind::WouldBlock => {}
        outcome => bail!("a connection has ended with {outcome:?}"),
    }
    let (mut wire, mut frames) = (&bytes[..], Vec::new());
    while !wire.is_empty() {
        let mut frame = Frame::read(&mut wire)?;
        if let (Frame::List(_, items), true) = (&mut frame, line.ends_with("unsubscribe")) {
            items.remove(1);
        }
        frames.push(frame);
    }
    let pattern =
        |frame: &Frame| frame.items().get(1).filter(|_| frame.items().len() == 4).cloned();
    frames.sort_by_key(pattern);
    Ok(frames)
}

/// Plays a round, and returns the turns in which something was sent.
fn play(sides: &mut [Server; 2], oracle: Oracle, rng: &mut Xoshiro256PlusPlus) -> Result<u64> {
    let mut story = vec!["FLUSHALL".to_owned(), "CONFIG SET notify-keyspace-events KEA".into()];
    for side in sides.iter_mut() {
        side.call(command!["CLIENT", "KILL", "SKIPME", "yes"])?;
        // No client uses this database, so flushing it is a write that none of them notices.
        side.call(command!["SELECT", "9"])?;
        side.pipeline(&Vec::from_iter(story.iter().map(|line| Command::of(line))))?;
    }
    let protocols = [(); CLIENTS].map(|()| if rng.random() { "2" } else { "3" });
    story.push(format!("(the clients' protocols are {protocols:?})"));
    let mut clients =
        protocols.iter().map(|it| Client::new(sides, it)).collect::<Result<Vec<_>>>()?;
    let preamble = story.len();
    for _ in 0..TURNS {
        let may_listen = oracle == Oracle::Redis && rng.random_ratio(1, 3);
        let number = rng.random_range(0..if may_listen { CLIENTS } else { WORKERS });
        let lines = if number >= WORKERS {
            LISTEN
        } else if oracle == Oracle::Redis {
            WORK
        } else {
            LATER_WORK
        };
        let (mut line, is_inline, mut wire) = (draw(lines, rng), rng.random(), Vec::new());
        if !clients[number].is_blocked {
            // Valkey takes a nested `MULTI` otherwise than Redis 6.2.
            if oracle == Oracle::Valkey && matches!(&*line, "multi" | "exec") {
                let was_inside =
                    std::mem::replace(&mut clients[number].has_said_multi, line == "multi");
                if was_inside && line == "multi" {
                    continue;
                }
            }
            Command::of(&line).write(&mut wire);
            let wire = if is_inline { format!("{line}\r\n").into_bytes() } else { wire };
            clients[number].streams.iter().try_for_each(|mut stream| stream.write_all(&wire))?;
            // A listener never blocks, though it may have switched its replies off.
            clients[number].is_blocked = number < WORKERS;
        } else if rng.random_ratio(1, 4) {
            let reason = if is_inline { "TIMEOUT" } else { "ERROR" };
            line = format!("(is unblocked with {reason})");
            for (side, id) in sides.iter_mut().zip(&clients[number].ids) {
                side.call(command!["CLIENT", "UNBLOCK", id, reason])?;
            }
        } else {
            continue;
        }
        story.push(format!("{number}: {line}"));
        // The command may run in the pass that answers the first, and wake others in the next.
        // A read would not do, since it overtakes the replies that wait for the log.
        (0..3).try_for_each(|_| {
            sides.iter_mut().try_for_each(|it| it.call(command!["FLUSHDB"]).map(drop))
        })?;
        for (number, client) in clients.iter_mut().enumerate() {
            let (ours, theirs) =
                (received(&client.streams[0], &line)?, received(&client.streams[1], &line)?);
            if ours != theirs {
                let [ours, theirs] = [ours, theirs].map(|frames| Frame::List(b' ', frames));
                bail!(
                    "after\n{}\nclient {number} got\nours:{ours}\n{oracle:?}:{theirs}",
                    story.join("\n")
                );
            }
            client.is_blocked &= ours.is_empty();
        }
    }
    Ok((story.len() - preamble) as u64)
}

/// Plays at least so many turns on our server and the oracle, and returns how many that was.
pub(super) fn compare(
    sides: &mut [Server; 2],
    oracle: Oracle,
    seed: u64,
    turns: u64,
) -> Result<u64> {
    let (mut played, mut round) = (0, 0);
    while played < turns {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed.rotate_left(32) ^ round);
        played += play(sides, oracle, &mut rng)
            .with_context(|| format!("a difference with --seed {seed}"))?;
        round += 1;
    }
    Ok(played)
}
