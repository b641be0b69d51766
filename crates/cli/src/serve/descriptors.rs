//! Keeps clients from taking the file descriptors that saves and the log need.

use redroot::{Store, StoreError};

/// Descriptors for the standard streams, the event loop, the store's files, and a client that is
/// accepted only to be refused. Valkey keeps as many.
#[cfg(unix)]
const RESERVED: usize = 32;

/// The most clients that the limit on open files allows.
pub(super) struct ClientCapacity(usize);

impl ClientCapacity {
    /// Raises the limit as far as it may be, and sets the reserve aside. Call it before opening files.
    #[cfg(unix)]
    pub(super) fn reserve() -> Self {
        use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

        let limit = getrlimit(Resource::Nofile);
        _ = setrlimit(Resource::Nofile, Rlimit { current: limit.maximum, ..limit });
        let limit = getrlimit(Resource::Nofile).current.and_then(|it| usize::try_from(it).ok());
        // The listing also holds the three standard streams, and itself.
        let inherited = std::fs::read_dir("/dev/fd").map_or(0, |it| it.count().saturating_sub(4));
        Self(limit.unwrap_or(usize::MAX).saturating_sub(RESERVED + inherited).max(1))
    }

    #[cfg(not(unix))]
    pub(super) fn reserve() -> Self {
        Self(usize::MAX)
    }

    /// Holds the store's `maxclients` to what fits, now and at each `CONFIG SET`.
    pub(super) fn limit_maxclients(&self, store: &Store) -> Result<(), StoreError> {
        let (wanted, capacity) = (store.settings().maxclients, self.0);
        store.configure(|it| {
            (it.maxclients, it.maxclients_limit) = (wanted.min(capacity), capacity);
        })?;
        if wanted > capacity {
            log::warn!(
                "lowered maxclients from {wanted} to {capacity}, to fit the limit on open files; \
                 raise that with ulimit -n"
            );
        }
        Ok(())
    }
}
