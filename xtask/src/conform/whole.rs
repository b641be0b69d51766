//! The checks that are not about one reply: dump files, and the table itself.

use anyhow::{Context, Result, ensure};
use keyspace::Keyspace;

use super::frame::{Command, Frame};
use super::generate::oracle_for;
use super::server::{Oracle, Server};
use super::subject::Subject;

/// The commands of a store that Redis 6.2 lacks. It does not list `QUIT` either.
pub(super) const LATER: [&str; 2] = ["blmpop", "bzmpop"];

/// Has each server load our dump, and loads theirs. `oracle` has just played the same script as we.
pub(super) fn exchange_dumps(
    subject: &mut dyn Subject,
    servers: &mut [Server; 2],
    oracle: Oracle,
) -> Result<()> {
    let dump = subject.save()?;
    let ours = Keyspace::load(&dump[..]).context("we cannot load our own dump")?;

    // Relative deadlines were set at different moments, so here it only counts that there is one.
    let server = &mut servers[oracle as usize];
    let theirs = Keyspace::load(&server.save()?[..])?;
    compare(&ours, &theirs, |_| 0).with_context(|| format!("in {oracle:?}'s own dump"))?;

    // The digest judges our writer without our reader. Valkey's would count the sign of a zero,
    // which it drops from a score that a command gives it.
    if oracle == Oracle::Redis {
        let digest = server.call(command!["DEBUG", "DIGEST"])?;
        server.load(&dump)?;
        ensure!(server.call(command!["DEBUG", "DIGEST"])? == digest, "our dump has another digest");
    }

    for (server, name) in servers.iter_mut().zip([Oracle::Redis, Oracle::Valkey]) {
        let mut round_trip = || {
            server.load(&dump)?;
            compare(&ours, &Keyspace::load(&server.save()?[..])?, |deadline| deadline)
        };
        round_trip().with_context(|| format!("after {name:?} has loaded and saved our dump"))?;
    }
    Ok(())
}

/// Checks that two keyspaces hold the same, looking at what `view` leaves of each deadline.
pub(super) fn compare(ours: &Keyspace, theirs: &Keyspace, view: fn(i64) -> i64) -> Result<()> {
    for (db, (ours, theirs)) in ours.databases().iter().zip(theirs.databases()).enumerate() {
        for key in ours.iter().chain(theirs.iter()).map(|record| record.key) {
            let [ours, theirs] = [ours, theirs]
                .map(|it| it.record(key).map(|it| (it.value, it.deadline_ms.map(view))));
            ensure!(
                ours == theirs,
                "{} in database {db} is {theirs:?}, not {ours:?}",
                sds::quote(key)
            );
        }
    }
    Ok(())
}

/// Compares each command's arity, flags and key positions with `COMMAND INFO`.
pub(super) fn check_table(servers: &mut [Server; 2]) -> Result<()> {
    for spec in redroot::commands().filter(|it| it.name() != "quit" && !LATER.contains(&it.name()))
    {
        let mut info = |command: Command| {
            let server = &mut servers[oracle_for(&command) as usize];
            let reply = server.call(command!["COMMAND", "INFO", spec.name()])?;
            anyhow::Ok(reply.items().first().map(Frame::items).unwrap_or_default().to_vec())
        };
        // A command that has gained an option has the arity of the newer server.
        let (old, new) = (info(command![spec.name()])?, info(command![spec.name(), "", "", ""])?);
        ensure!(old.len() > 5 && new.len() > 5, "the server lacks {}", spec.name());
        let integer = |number: i64| Frame::Line(b':', number.to_string());
        let flags = spec.flags().names().map(|name| Frame::Line(b'+', name.to_lowercase()));
        let (first, last, step) = spec.keys().fixed();
        let positions = [first as i64, last as i64, step as i64].map(integer);
        let ours =
            [&[integer(spec.arity().into()), Frame::List(b'*', flags.collect())], &positions[..]]
                .concat();
        let theirs = [&new[1..2], &old[2..6]].concat();
        let [ours, theirs] = [ours, theirs].map(|it| Frame::List(b'*', it));
        ensure!(
            ours == theirs,
            "the table has {ours} for {}, and the server {theirs}",
            spec.name()
        );
    }
    Ok(())
}
