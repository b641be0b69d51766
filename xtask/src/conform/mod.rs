//! `cargo xtask conform`: seeded commands, here and on real servers.

#[macro_use]
pub(crate) mod frame;

mod coverage;
mod differences;
mod docs;
mod draw;
mod expect;
mod generate;
mod grammar;
mod logs;
mod plan;
mod pools;
mod round;
pub(crate) mod server;
mod sessions;
mod subject;
mod transcript;
mod whole;

use std::path::PathBuf;

use anyhow::{Context, Result, bail};

use self::coverage::Coverage;
use self::generate::{Generator, Step};
use self::logs::Replayers;
use self::server::{Oracle, Server};
use self::subject::{Embedded, Subject};
use crate::cargo::{build_program, root};
use crate::install;

/// Dump files are exchanged after one round in this many. It is odd, so both servers get turns.
const DUMP_PERIOD: u64 = 25;
/// One round in this many goes through our server, and those that exchange files are among them.
const SOCKET_PERIOD: u64 = 5;

/// Compare our replies with those of real servers
///
/// Runs seeded commands here and on Redis 6.2, or on Valkey 9.1 for what Redis 6.2 lacks, and
/// compares replies, encodings and dumps. A difference is shrunk to a few commands. The servers are
/// started on loopback, and installed under target/ unless paths are given.
#[derive(clap::Args)]
pub(crate) struct Conform {
    /// What the commands are drawn from
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// How many commands to compare
    #[arg(long, default_value_t = 500_000)]
    commands: u64,
    /// How many turns to give several clients at once
    #[arg(long, default_value_t = 10_000)]
    turns: u64,
    /// The round to start at
    #[arg(long, default_value_t = 0)]
    round: u64,
    /// Redis 6.2's redis-server
    #[arg(long, value_name = "PATH")]
    redis: Option<PathBuf>,
    /// Valkey 9.1's valkey-server
    #[arg(long, value_name = "PATH")]
    valkey: Option<PathBuf>,
    /// Redis 8.8's redis-server, which only replays our logs
    #[arg(long, value_name = "PATH")]
    redis_8: Option<PathBuf>,
    /// Only record the servers' replies in the transcripts that the tests replay
    #[arg(long)]
    record: bool,
    /// Only write docs/commands.md
    #[arg(long, conflicts_with = "record")]
    docs: bool,
}

impl Conform {
    pub(crate) fn run(&self) -> Result<()> {
        if self.docs {
            return docs::write();
        }
        let folder = root().join("target/conform");
        let redis = self.redis.clone().map_or_else(install::redis, Ok)?;
        let oracles = [redis, self.valkey.clone().map_or_else(install::valkey, Ok)?];
        let start = |oracle: Oracle, log: Option<&[u8]>| {
            Server::start(&mut oracle.command(&oracles[oracle as usize]), &folder, log)
        };
        let mut servers = [start(Oracle::Redis, None)?, start(Oracle::Valkey, None)?];
        if self.record {
            return transcript::record(&mut servers);
        }
        whole::check_table(&mut servers)?;

        let program = build_program("dev")?;
        let start_ours =
            |log: &[u8]| Server::start(&mut server::serve(&program), &folder, Some(log));
        let redis_8 = self.redis_8.clone().map_or_else(install::redis_8, |path| Ok(Some(path)))?;
        let replayers = Replayers { oracles: &oracles, redis_8, folder: &folder };
        let mut large = start_ours(b"")?;
        logs::write_large_values(&mut large)?;
        replayers.replay(&mut large).context("with large values")?;
        drop(large);

        let (generator, mut coverage) = (Generator::new(), Coverage::new());
        let (mut embedded, mut served) = (Embedded::default(), start_ours(b"")?);
        let (mut round, mut exchanges) = (self.round, 0);
        while coverage.compared < self.commands {
            let place = || format!("with --seed {} --round {round}", self.seed);
            let mut script = generator.script(self.seed, round);
            // It takes as long as many rounds, and has no arguments to vary.
            if round == self.round {
                script.steps.push(Step::Run(command!["PFSELFTEST"]));
            }
            let is_served = round % SOCKET_PERIOD == 0;
            let subject: &mut dyn Subject = if is_served { &mut served } else { &mut embedded };
            let server = &mut servers[script.oracle as usize];
            let plans = match round::play(&script, subject, server).with_context(place)? {
                Ok(plans) => plans,
                Err(mismatch) => {
                    let account =
                        round::shrink(script, mismatch, subject, server).with_context(place)?;
                    bail!("a difference {}. {account}", place());
                }
            };
            for (step, plan) in script.steps.iter().zip(&plans) {
                if let Step::Run(command) = step {
                    coverage.count(command, plan);
                }
            }
            if round % DUMP_PERIOD == 0 {
                whole::exchange_dumps(subject, &mut servers, script.oracle).with_context(place)?;
                replayers.replay(&mut served).with_context(place)?;
                exchanges += 1;
            }
            round += 1;
        }
        if self.commands > 0 {
            coverage.report()?;
        }
        let mut sides = [start_ours(b"")?, start(Oracle::Redis, Some(b""))?];
        let turns = sessions::compare(&mut sides, Oracle::Redis, self.seed, self.turns)?;
        logs::open_foreign_log(&mut sides[1], &start_ours)?;
        replayers.replay(&mut sides[0])?;
        let mut sides = [start_ours(b"")?, start(Oracle::Valkey, None)?];
        let turns =
            turns + sessions::compare(&mut sides, Oracle::Valkey, self.seed, self.turns / 8)?;
        match replayers.redis_8 {
            Some(_) => println!("Redis 6.2, Redis 8.8 and Valkey 9.1 have replayed our logs"),
            None => {
                println!("Redis 8.8 has NOT replayed our logs: it needs micromamba or --redis-8");
            }
        }
        println!("no difference in {turns} turns of clients that block, watch and subscribe");
        println!(
            "no difference in {} commands and {exchanges} exchanges of dumps and logs: seed {}, {} rounds",
            coverage.compared,
            self.seed,
            round - self.round
        );
        Ok(())
    }
}
