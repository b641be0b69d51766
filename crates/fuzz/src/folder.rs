//! Stores on scratch folders.

use keyspace::{Keyspace, ManualClock};
use redroot::{Store, StoreBuilder};
use tempfile::TempDir;

pub(crate) const LOG: &str = "appendonly.aof";

/// Makes a folder, in memory where there is such a place, so that a sync takes no time.
pub(crate) fn scratch() -> TempDir {
    TempDir::new_in("/dev/shm").or_else(|_| TempDir::new()).unwrap()
}

/// Starts a store that does the same each time.
pub(crate) fn builder(clock: &ManualClock) -> StoreBuilder {
    let keyspace = Keyspace::builder().databases(3).seed(1).clock(clock.clone());
    let keyspace = keyspace.configure(|config| config.limits.proto_max_bulk_len = 1 << 14);
    Store::builder().keyspace(keyspace.build()).without_threads()
}
