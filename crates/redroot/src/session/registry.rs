//! What clients see of each other: the list of them, the monitors, the slow log and the totals.

use std::fmt::Write;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant, SystemTime};

use adlist::{Handle, List};
use command::Protocol;
use sds::Sds;

use super::slowlog::SlowLog;
use crate::settings::Settings;
use crate::store::Frontend;
use crate::store::pubsub::{Delivery, Inbox};
use crate::sync::{WakerSlot, lock};

/// One client, as others see it.
pub(super) struct ClientInfo {
    pub(super) id: u64,
    pub(super) address: String,
    pub(super) created_at: Instant,
    pub(super) waker: Arc<WakerSlot>,
    pub(super) is_killed: AtomicBool,
    pub(super) details: Mutex<Details>,
}

#[derive(Default)]
pub(super) struct Details {
    pub(super) name: Sds,
    pub(super) library: Sds,
    pub(super) version: Sds,
    pub(super) activity: Activity,
}

/// A copy from the session, which makes one after each burst of commands.
#[derive(Clone, Copy, Default)]
pub(super) struct Activity {
    pub(super) db: usize,
    pub(super) protocol: Protocol,
    pub(super) channels: usize,
    pub(super) patterns: usize,
    pub(super) queued: Option<usize>,
    pub(super) is_monitor: bool,
    pub(super) last_command: &'static str,
    pub(super) last_active: Option<Instant>,
    pub(super) commands: u64,
}

impl ClientInfo {
    pub(super) fn new(id: u64, address: String, waker: Arc<WakerSlot>) -> Self {
        let (is_killed, details) = Default::default();
        Self { id, address, created_at: Instant::now(), waker, is_killed, details }
    }
}

/// Counts that `CONFIG RESETSTAT` starts again.
#[derive(Clone, Copy, Default)]
pub(super) struct Totals {
    pub(super) connections: u64,
    pub(super) rejected: u64,
    pub(super) commands: u64,
    pub(super) keyspace: keyspace::Stats,
}

#[derive(Default)]
pub(super) struct ClientRegistry {
    clients: Mutex<Clients>,
    monitors: Mutex<List<Arc<Inbox>>>,
    has_monitors: AtomicBool,
    monitor_limit: AtomicUsize,
    pub(super) slowlog: SlowLog,
}

#[derive(Default)]
struct Clients {
    connected: List<Arc<ClientInfo>>,
    /// Its commands are those of the clients that have left.
    ever: Totals,
    at_reset: Totals,
}

/// Returns the time since 1970.
pub(super) fn unix_time(time: SystemTime) -> Duration {
    time.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default()
}

impl Frontend for ClientRegistry {
    fn configure(&self, settings: &Settings) {
        self.monitor_limit.store(settings.pubsub_buffer_limit, Relaxed);
        self.slowlog.configure(settings);
    }

    fn close(&self) {
        self.clients().iter().for_each(|client| client.waker.wake());
    }
}

impl ClientRegistry {
    /// Returns whether there are fewer clients than `maxclients`, and counts a refusal if not.
    pub(super) fn has_room(&self, maxclients: usize) -> bool {
        let clients = &mut *lock(&self.clients);
        let has_room = clients.connected.len() < maxclients;
        clients.ever.rejected += u64::from(!has_room);
        has_room
    }

    pub(super) fn add(&self, info: Arc<ClientInfo>) -> Handle {
        let clients = &mut *lock(&self.clients);
        clients.ever.connections += 1;
        clients.connected.push_back_handle(info)
    }

    pub(super) fn remove(&self, handle: &Handle) {
        let clients = &mut *lock(&self.clients);
        let info = clients.connected.remove(handle);
        clients.ever.commands += info.map_or(0, |it| lock(&it.details).activity.commands);
    }

    pub(super) fn clients(&self) -> Vec<Arc<ClientInfo>> {
        lock(&self.clients).connected.iter().cloned().collect()
    }

    /// Returns the counts since the last reset.
    pub(super) fn totals(&self, keys: keyspace::Stats) -> Totals {
        let clients = lock(&self.clients);
        let (now, then) = (clients.ever(keys), clients.at_reset);
        // The keyspace may have been replaced with one that has counted less.
        let since =
            |count: fn(&keyspace::Stats) -> u64| count(&keys).saturating_sub(count(&then.keyspace));
        let mut keyspace = keys;
        keyspace.expired_keys = since(|it| it.expired_keys);
        keyspace.evicted_keys = since(|it| it.evicted_keys);
        keyspace.keyspace_hits = since(|it| it.keyspace_hits);
        keyspace.keyspace_misses = since(|it| it.keyspace_misses);
        keyspace.typed_steps = since(|it| it.typed_steps);
        Totals {
            connections: now.connections - then.connections,
            rejected: now.rejected - then.rejected,
            commands: now.commands - then.commands,
            keyspace,
        }
    }

    pub(super) fn reset_totals(&self, keys: keyspace::Stats) {
        let clients = &mut *lock(&self.clients);
        clients.at_reset = clients.ever(keys);
    }

    #[inline]
    pub(super) fn has_monitors(&self) -> bool {
        self.has_monitors.load(Relaxed)
    }

    pub(super) fn add_monitor(&self, inbox: Arc<Inbox>) -> Handle {
        let monitors = &mut *lock(&self.monitors);
        self.has_monitors.store(true, Relaxed);
        monitors.push_back_handle(inbox)
    }

    pub(super) fn remove_monitor(&self, handle: &Handle) {
        let monitors = &mut *lock(&self.monitors);
        monitors.remove(handle);
        self.has_monitors.store(!monitors.is_empty(), Relaxed);
    }

    /// Shows a command to the monitors, and returns whom to wake for that.
    #[cold]
    pub(super) fn tell_monitors<'a>(
        &self,
        args: impl Iterator<Item = &'a [u8]>,
        db: usize,
        from: &ClientInfo,
    ) -> Vec<Arc<WakerSlot>> {
        let now = unix_time(SystemTime::now());
        let mut line =
            format!("{}.{:06} [{db} {}]", now.as_secs(), now.subsec_micros(), from.address);
        args.for_each(|arg| _ = write!(line, " {}", sds::quote(arg)));
        let (line, limit) = (Arc::<str>::from(line), self.monitor_limit.load(Relaxed));
        let mut wakers = Vec::new();
        for inbox in &*lock(&self.monitors) {
            inbox.deliver(Delivery::Line(line.clone()), limit, &mut wakers);
        }
        wakers
    }
}

impl Clients {
    fn ever(&self, keys: keyspace::Stats) -> Totals {
        let present: u64 =
            self.connected.iter().map(|it| lock(&it.details).activity.commands).sum();

        Totals { commands: self.ever.commands + present, keyspace: keys, ..self.ever }
    }
}
