//! Why a store did not do what it was asked.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use keyspace::LoadError;

pub(crate) type Result<T = (), E = StoreError> = std::result::Result<T, E>;

/// Why a [`Store`](crate::Store) did not do what it was asked. The text includes the cause.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant's sentence names its fields")]
pub enum StoreError {
    /// The keyspace refused an operation.
    #[error(transparent)]
    Refused(#[from] keyspace::Error),
    /// The store has been closed.
    #[error("the store is closed")]
    Closed,
    /// The write was made in memory, but the log then failed for this cause. So it may or may not
    /// outlive a crash, and making it again would make it twice.
    #[error("the write was made, but may not be on disk: {0}")]
    Unlogged(Arc<StoreError>),
    /// The log has failed for this cause. Writes are refused until it can be written again, which the
    /// store tries by itself.
    #[error("writes are refused until the log can be written: {0}")]
    LogFailed(Arc<StoreError>),
    /// The last save has failed for this cause, and
    /// [`stop_writes_on_bgsave_error`](crate::Settings::stop_writes_on_bgsave_error) is set.
    #[error("writes are refused until a dump can be saved: {0}")]
    SaveFailed(Arc<StoreError>),
    /// The `action` on the file or folder at `path` failed with `error`.
    #[error("cannot {action} {}: {error}", path.display())]
    #[non_exhaustive]
    Io { action: &'static str, path: PathBuf, error: Arc<io::Error> },
    /// Another store, in this process or another, has the folder at `path` open.
    #[error("{} is in use by another store", path.display())]
    #[non_exhaustive]
    InUse { path: PathBuf },
    /// The dump at `path`, or the one that starts the log there, was not loaded because of `error`.
    #[error("cannot load {}: {error}", path.display())]
    #[non_exhaustive]
    Load { path: PathBuf, error: Arc<LoadError> },
    /// The log at `path` is damaged by this `cause`. The steps before `offset` are sound.
    #[error(
        "{} cannot be replayed from byte {offset} on: {cause}; restore a backup, or cut a copy of \
         the file to that length to keep what came before",
        path.display()
    )]
    #[non_exhaustive]
    DamagedLog { path: PathBuf, offset: u64, cause: String },
    /// The log at `path` needs what this store lacks, which `cause` names, at `offset`. That is no sign
    /// of damage.
    #[error("{} cannot be replayed here: at byte {offset}, {cause}", path.display())]
    #[non_exhaustive]
    UnsupportedLog { path: PathBuf, offset: u64, cause: String },
    /// The file at `path` has a `count` of records that the next save would drop, and
    /// [`skip_unsupported`](crate::StoreBuilder::skip_unsupported) was not asked for.
    #[error(
        "{} holds function libraries or module records, {count} in all, which a store cannot keep; \
         ask to skip them",
        path.display()
    )]
    #[non_exhaustive]
    UnsupportedRecords { path: PathBuf, count: usize },
    /// Redis or Valkey has saved the dump at `path` since the store last wrote its log.
    #[error(
        "{} was saved by another server, and is newer than the log beside it; move appendonly.aof \
         away to use the dump, or the dump to use the log",
        path.display()
    )]
    #[non_exhaustive]
    NewerDump { path: PathBuf },
    /// There is a log at `path` in a layout that is not read, such as that of Redis 7.
    #[error(
        "{} is a log in a layout that is not read; have the server that wrote it SAVE, and open a \
         folder that holds only its dump.rdb",
        path.display()
    )]
    #[non_exhaustive]
    ForeignLog { path: PathBuf },
    /// The log is off, but there is one at `path`, which may be newer than the dump.
    #[error("{} would be ignored; set appendonly, or remove it to use the dump", path.display())]
    #[non_exhaustive]
    UnwantedLog { path: PathBuf },
    /// The store keeps no files.
    #[error("the store is in memory only; open it on a folder to save it")]
    NoFolder,
    /// There is no log to rewrite.
    #[error("there is no log; set appendonly first")]
    NoLog,
    /// A closure replaced the whole keyspace during a save.
    #[error("the save was given up, because the keyspace was replaced")]
    Disturbed,
    /// A setting is unknown, or its value is bad. The text is that of `CONFIG SET`'s reply.
    #[error("{0}")]
    Setting(String),
    /// A subscriber fell too far behind, and has `missed` this many messages. Later ones follow.
    #[error("{missed} messages were dropped, because the subscriber fell too far behind")]
    #[non_exhaustive]
    Lagged { missed: u64 },
    /// The store has [`maxclients`](crate::Settings::maxclients) clients already.
    #[error("max number of clients reached")]
    TooManyClients,
    /// A value does not convert [to](crate::ToValue) or [from](crate::FromValue) the stored bytes. The
    /// text names the type and the cause.
    #[error("{0}")]
    Conversion(String),
}

impl StoreError {
    pub(crate) fn load(path: &Path, error: LoadError) -> Self {
        Self::Load { path: path.into(), error: error.into() }
    }

    pub(crate) fn io_kind(&self) -> Option<io::ErrorKind> {
        if let Self::Io { error, .. } = self { Some(error.kind()) } else { None }
    }

    /// Returns the error as a value if it is for want of room, which does not stop a store from opening.
    pub(crate) fn if_disk_is_full(self) -> Result<Self> {
        use io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
        let cause = if let Self::LogFailed(cause) = &self { cause } else { &self };
        let is_full = matches!(cause.io_kind(), Some(StorageFull | QuotaExceeded | FileTooLarge));
        if is_full { Ok(cause.clone()) } else { Err(self) }
    }

    /// Rewords the log's failure for the write that it came too late to refuse.
    pub(crate) fn after_write(self) -> Self {
        if let Self::LogFailed(cause) = self { Self::Unlogged(cause) } else { self }
    }
}

impl From<StoreError> for command::Error {
    fn from(error: StoreError) -> Self {
        match error {
            StoreError::Refused(error) => error.into(),
            StoreError::Unlogged(_) | StoreError::LogFailed(_) | StoreError::SaveFailed(_) => {
                format!("MISCONF {error}").into()
            }
            _ => format!("ERR {error}").into(),
        }
    }
}
