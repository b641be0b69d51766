//! `INFO` and `TIME`. A figure of Redis's that is not kept here is left out.

use std::fmt::{Display, Write};
use std::time::SystemTime;

use command::args::Word;
use command::{Args, Result};
use keyspace::Value;

use super::{Out, REDIS_VERSION};
use crate::session::call::Call;
use crate::session::registry::unix_time;
use crate::store::State;
use crate::store::jobs::{Job, JobHistory};
use crate::store::pubsub::Topic;
use crate::sync::lock;

type Section = fn(&Call, &State, &mut Page);

const SECTIONS: [(&str, Section); 8] = [
    ("Server", server),
    ("Clients", clients),
    ("Memory", memory),
    ("Persistence", persistence),
    ("Stats", stats),
    ("Replication", |_, _, page| _ = page.line("role", "master").line("connected_slaves", 0)),
    ("Cluster", |_, _, page| _ = page.line("cluster_enabled", 0)),
    ("Keyspace", keyspace),
];

struct Page(String);

impl Page {
    fn line(&mut self, name: impl Display, value: impl Display) -> &mut Self {
        _ = write!(self.0, "{name}:{value}\r\n");
        self
    }

    fn bytes(&mut self, name: &str, bytes: usize) -> &mut Self {
        let power = (bytes.max(1).ilog2() / 10).min(4);
        let human = match ["B", "K", "M", "G", "T"][power as usize] {
            "B" => format!("{bytes}B"),
            unit => format!("{:.2}{unit}", bytes as f64 / 1024_f64.powi(power as i32)),
        };
        self.line(name, bytes).line(format_args!("{name}_human"), human)
    }

    fn status(&mut self, name: &str, has_failed: bool) -> &mut Self {
        self.line(name, if has_failed { "err" } else { "ok" })
    }
}

fn server(call: &Call, _: &State, page: &mut Page) {
    let uptime = call.shared.opened_at.map_or(0, |at| at.elapsed().as_secs());
    page.line("redis_version", REDIS_VERSION)
        .line("redroot_version", env!("CARGO_PKG_VERSION"))
        .line("redis_mode", "standalone")
        .line("os", std::env::consts::OS)
        .line("arch_bits", usize::BITS)
        .line("process_id", std::process::id())
        .line("uptime_in_seconds", uptime)
        .line("uptime_in_days", uptime / 86_400);
}

fn clients(call: &Call, state: &State, page: &mut Page) {
    page.line("connected_clients", call.registry.clients().len())
        .line("maxclients", call.shared.settings().maxclients)
        .line("blocked_clients", state.waiters.waiting());
}

/// Returns the process's resident bytes, where the system tells them as Linux does.
fn resident() -> Option<usize> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?;
    line.trim().strip_suffix(" kB")?.parse::<usize>().ok()?.checked_mul(1024)
}

fn memory(_: &Call, State { keyspace, .. }: &State, page: &mut Page) {
    page.bytes("used_memory", keyspace.used_memory());
    resident().map(|bytes| page.bytes("used_memory_rss", bytes));
    page.bytes("maxmemory", keyspace.config().maxmemory.unwrap_or(0))
        .line("maxmemory_policy", keyspace.config().maxmemory_policy);
}

fn persistence(call: &Call, state: &State, page: &mut Page) {
    let (sizes, log_has_failed) = (call.shared.log.sizes(), call.shared.log.check().is_err());
    let status = call.shared.jobs.status();
    let is_running =
        |writes_log| u8::from(status.running.is_some_and(|it| it.writes_log() == writes_log));
    let has_failed = |record: &JobHistory| record.failure.is_some();
    page.line("loading", 0)
        .line("rdb_changes_since_last_save", status.unsaved(state.keyspace.changes()))
        .line("rdb_bgsave_in_progress", is_running(false))
        .line("rdb_last_save_time", unix_time(status.saved_at).as_secs())
        .status("rdb_last_bgsave_status", has_failed(&status.saves))
        .line("rdb_saves", status.saves.succeeded)
        .line("aof_enabled", u8::from(sizes.is_some()))
        .line("aof_rewrite_in_progress", is_running(true))
        .line("aof_rewrite_scheduled", u8::from(status.scheduled.contains(&Job::Rewrite)))
        .status("aof_last_bgrewrite_status", has_failed(&status.rewrites))
        .status("aof_last_write_status", log_has_failed)
        .line("aof_rewrites", status.rewrites.succeeded)
        .line("latest_snapshot_pause_usec", status.longest_hold.as_micros());
    sizes.map(|sizes| {
        page.line("aof_current_size", sizes.current).line("aof_base_size", sizes.base)
    });
    for (name, record) in [("rdb", &status.saves), ("aof", &status.rewrites)] {
        if let Some((error, ..)) = &record.failure {
            page.line(format_args!("{name}_last_error"), error.to_string().escape_debug());
        }
    }
}

fn stats(call: &Call, state: &State, page: &mut Page) {
    let totals = call.registry.totals(state.keyspace.stats());
    let channels = lock(&state.channels);
    page.line("total_connections_received", totals.connections)
        .line("total_commands_processed", totals.commands)
        .line("total_typed_steps", totals.keyspace.typed_steps)
        .line("rejected_connections", totals.rejected)
        .line("expired_keys", totals.keyspace.expired_keys)
        .line("evicted_keys", totals.keyspace.evicted_keys)
        .line("keyspace_hits", totals.keyspace.keyspace_hits)
        .line("keyspace_misses", totals.keyspace.keyspace_misses)
        .line("pubsub_channels", channels.count(Topic::Channel))
        .line("pubsub_patterns", channels.count(Topic::Pattern));
}

fn keyspace(_: &Call, state: &State, page: &mut Page) {
    for (db, it) in state.keyspace.databases().iter().enumerate().filter(|(_, it)| it.dbsize() > 0)
    {
        let (keys, expires, ttl) = (it.dbsize(), it.expiring(), it.mean_ttl());
        page.line(
            format_args!("db{db}"),
            format_args!("keys={keys},expires={expires},avg_ttl={ttl}"),
        );
    }
}

pub(in crate::session) fn info(call: &mut Call, args: Args, out: Out) -> Result {
    let is_asked = |title: &str| {
        let is_it = |word: Word| {
            matches!(&*word, b"all" | b"default" | b"everything")
                || word.eq_ignore_ascii_case(title.as_bytes())
        };
        args.len() == 1 || args[1..].iter().map(|arg| Word::new(arg)).any(is_it)
    };
    call.session.update_info();
    let mut page = Page(String::new());
    for (title, section) in SECTIONS.into_iter().filter(|(title, _)| is_asked(title)) {
        let gap = if page.0.is_empty() { "" } else { "\r\n" };
        _ = write!(page.0, "{gap}# {title}\r\n");
        call.read(|state| section(call, state, &mut page));
    }
    out.verbatim(&page.0);
    Ok(())
}

pub(in crate::session) fn time(_: &mut Call, _: Args, out: Out) -> Result {
    let now = unix_time(SystemTime::now());
    out.bulks([now.as_secs().cast_signed(), now.subsec_micros().into()].map(Value::from));
    Ok(())
}
