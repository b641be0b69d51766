//! Replies that real servers gave. `cargo xtask conform --record` asks them again.

use command::{COMMANDS, Encoder, Protocol, execute};
use keyspace::Keyspace;

use crate::{split, wire};

pub(crate) const TRANSCRIPTS: [&str; 2] =
    [include_str!("transcripts/redis.txt"), include_str!("transcripts/valkey.txt")];

/// Returns each command with its reply in `protocol`, quoted.
pub(crate) fn exchanges(transcript: &str, protocol: Protocol) -> Vec<(&str, &str)> {
    let mut exchanges: Vec<(&str, &str)> = Vec::new();
    for line in transcript.lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
        match line.split_once(' ') {
            Some(("3", _)) if protocol == Protocol::Resp2 => {}
            Some(("2" | "3", reply)) => exchanges.last_mut().unwrap().1 = reply,
            _ => exchanges.push((line, "")),
        }
    }
    exchanges
}

fn replay(run: impl Fn(&mut Keyspace, &str, Protocol) -> Vec<u8>) {
    for (transcript, protocol) in
        TRANSCRIPTS.into_iter().flat_map(|it| [(it, Protocol::Resp2), (it, Protocol::Resp3)])
    {
        let mut db = Keyspace::builder().configure(|config| config.rdbcompression = false).build();
        for (line, reply) in exchanges(transcript, protocol) {
            let ours = sds::quote(&run(&mut db, line, protocol)).to_string();
            assert_eq!(ours, reply, "{line} in {protocol:?}");
        }
    }
}

#[test]
fn streamed_replies_have_the_servers_bytes() {
    replay(wire);
}

#[test]
fn owned_replies_lose_nothing_of_either_protocol() {
    replay(|db, line, protocol| {
        let (reply, mut wire) = (execute(db, &split(line)), Vec::new());
        let reply = if protocol == Protocol::Resp2 { reply.into_resp2() } else { reply };
        reply.send(&mut Encoder::new(&mut wire, protocol));
        wire
    });
}

#[test]
fn the_transcripts_have_every_command_but_the_self_test() {
    let lines = TRANSCRIPTS.into_iter().flat_map(|it| exchanges(it, Protocol::Resp2));
    let names = Vec::from_iter(lines.filter_map(|(line, _)| line.split(' ').next()));
    let missing = COMMANDS.iter().map(|spec| spec.name()).filter(|name| !names.contains(name));
    assert_eq!(Vec::from_iter(missing), ["pfselftest"]);
}
