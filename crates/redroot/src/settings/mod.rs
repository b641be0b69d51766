//! A store's own settings. Those of its keyspace are a [`Config`](keyspace::Config).

pub(crate) mod names;
mod notifications;

use std::fmt;
use std::time::Duration;

pub use self::notifications::Notifications;

/// A store's settings, under Redis's names. Each field's sentence ends with its default.
///
/// Give them to a [`StoreBuilder`](crate::StoreBuilder), or change them with
/// [`Store::configure`](crate::Store::configure). The memory limit and the encodings belong to the
/// keyspace's [`Config`](crate::Config).
#[derive(Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    /// Whether every write goes to the append-only log: yes, if there is a folder.
    pub appendonly: bool,
    /// When the log is synced: once a second.
    pub appendfsync: Fsync,
    /// By how much the log grows before it is rewritten, or 0 for never: 100.
    pub auto_aof_rewrite_percentage: u64,
    /// The size below which the log is not rewritten: 64 MiB.
    pub auto_aof_rewrite_min_size: u64,
    /// When a dump is saved in the background: never. Without a log, closing saves one regardless.
    pub save: Vec<SavePoint>,
    /// Whether writes are refused after a save has failed, until one succeeds: no. As in Redis, it
    /// applies only while there are save points.
    pub stop_writes_on_bgsave_error: bool,
    /// Which changes are published: none.
    pub notify_keyspace_events: Notifications,
    /// How long a command takes to get into the slow log, or `None` for no log: 10 ms.
    pub slowlog_log_slower_than: Option<Duration>,
    /// How many commands the slow log keeps: 128.
    pub slowlog_max_len: usize,
    /// The bytes of messages that wait for a subscriber or a monitor before more are dropped: 32 MiB.
    pub pubsub_buffer_limit: usize,
    /// The bytes of replies that wait for a [`Connection`](crate::Connection) before its commands
    /// do, and it is closed if it does not read them: `usize::MAX`, which never closes one.
    pub client_output_buffer_limit: usize,
    /// The bytes of requests that a connection may have waiting, and again in a transaction: 1 GiB.
    pub client_query_buffer_limit: usize,
    /// The number of clients at which a new connection is refused: 10,000.
    pub maxclients: usize,
    /// The highest `maxclients` that `CONFIG SET` accepts, for a server to set from its limit on open
    /// files: `usize::MAX`.
    pub maxclients_limit: usize,
    /// What a connection has to give to `AUTH`: nothing.
    pub requirepass: Option<String>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            appendonly: true,
            appendfsync: Fsync::default(),
            auto_aof_rewrite_percentage: 100,
            auto_aof_rewrite_min_size: 64 << 20,
            save: Vec::new(),
            stop_writes_on_bgsave_error: false,
            notify_keyspace_events: Notifications::default(),
            slowlog_log_slower_than: Some(Duration::from_millis(10)),
            slowlog_max_len: 128,
            pubsub_buffer_limit: 32 << 20,
            client_output_buffer_limit: usize::MAX,
            client_query_buffer_limit: 1 << 30,
            maxclients: 10_000,
            maxclients_limit: usize::MAX,
            requirepass: None,
        }
    }
}

/// Shows the settings as `CONFIG GET` does, without the password.
impl fmt::Debug for Settings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let requirepass = self.requirepass.as_ref().map(|_| "(redacted)".into());
        let settings = Self { requirepass, ..self.clone() };
        let all = names::All { config: keyspace::Config::default(), settings };
        f.debug_map()
            .entries(names::OF_STORE.iter().map(|it| (it.names[0], (it.get)(&all))))
            .finish()
    }
}

/// When the log is synced to the disk.
///
/// Under each, a write has reached the operating system when it returns, so the death of the process
/// loses nothing. They differ in what the death of the machine loses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Fsync {
    /// Before a write returns. Writers that wait at the same time share one sync.
    Always,
    /// Once a second, in the background.
    #[default]
    EverySec,
    /// When the operating system chooses, and on closing.
    No,
}

/// A dump is due once there have been this many changes, and this many seconds, since the last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SavePoint {
    /// The seconds since the last save.
    pub seconds: u64,
    /// The keys, elements, fields and members that have been written since.
    pub changes: u64,
}
