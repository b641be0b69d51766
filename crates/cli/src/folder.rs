//! Opening a store's folder.

use std::io::{self, Write};
use std::path::Path;

use redroot::{Store, StoreBuilder};

/// Opens the store, and tells of anything that had to be set aside.
pub(crate) fn open(builder: StoreBuilder, folder: &Path) -> anyhow::Result<Store> {
    let store = builder.open(folder)?;
    if let Some(tail) = store.torn_tail() {
        _ = writeln!(
            io::stderr(),
            "redroot: the log ended in an unfinished write; its {} bytes from byte {} on are in {}",
            tail.len,
            tail.offset,
            tail.path.display()
        );
    }
    Ok(store)
}
