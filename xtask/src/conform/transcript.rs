//! Recording the transcripts that the command crate's tests replay.
//!
//! A line that starts with `2 ` is the reply in RESP2 to the command above it. One that starts with
//! `3 ` is the reply in RESP3, where that differs. Both are written anew from the commands.

use std::fmt::Write;
use std::fs;

use anyhow::{Context, Result};

use super::frame::Command;
use super::server::Server;

pub(super) fn record(servers: &mut [Server; 2]) -> Result<()> {
    for (server, name) in servers.iter_mut().zip(["redis.txt", "valkey.txt"]) {
        let path = crate::cargo::root().join("crates/command/tests/transcripts").join(name);
        let old = fs::read_to_string(&path).with_context(|| path.display().to_string())?;
        let lines = old.lines().filter(|line| !line.starts_with("2 ") && !line.starts_with("3 "));
        let is_command = |line: &&str| !line.is_empty() && !line.starts_with('#');
        let commands = lines.clone().filter(is_command).map(|line| {
            let args = sds::split_args(line.as_bytes()).with_context(|| line.to_owned())?;
            Ok(Command(Vec::new()).and(args))
        });
        let commands = commands.collect::<Result<Vec<_>>>()?;
        // Payloads have equal bytes only without compression.
        server.call(command!["CONFIG", "SET", "rdbcompression", "no"])?;
        let mut replies = |protocol| {
            server.pipeline(&[
                command!["HELLO", protocol],
                command!["FLUSHALL"],
                command!["SELECT", "0"],
            ])?;
            server.pipeline(&commands)
        };
        let (mut replies, mut new) = (replies("2")?.into_iter().zip(replies("3")?), String::new());
        for line in lines {
            writeln!(new, "{line}")?;
            let Some((resp2, resp3)) = is_command(&line).then(|| replies.next()).flatten() else {
                continue;
            };
            writeln!(new, "2 {}", sds::quote(&resp2.wire()))?;
            if resp3 != resp2 {
                writeln!(new, "3 {}", sds::quote(&resp3.wire()))?;
            }
        }
        fs::write(&path, new)?;
    }
    Ok(())
}
