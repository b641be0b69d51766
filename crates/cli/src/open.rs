//! The flags for opening a store that the shell and the server share.

use anyhow::anyhow;
use redroot::{Keyspace, LoadError, Store, StoreBuilder, StoreError};

use crate::text::Escaped;

#[derive(clap::Args)]
pub(crate) struct OpenFlags {
    /// The number of databases
    #[arg(long, default_value_t = 16, value_parser = clap::value_parser!(u16).range(1..))]
    databases: u16,
    /// Leave out a dump's streams, module data, function libraries and hashes with field expiries.
    /// In a folder, the file is kept under another name
    #[arg(long, requires = "data")]
    skip_unsupported: bool,
}

impl OpenFlags {
    pub(crate) fn builder(&self) -> StoreBuilder {
        let keyspace = Keyspace::builder().databases(self.databases.into()).build();
        // One thread runs all the commands.
        let builder = Store::builder().keyspace(keyspace).shards(1);
        if self.skip_unsupported { builder.skip_unsupported() } else { builder }
    }
}

/// Words an error in opening for a terminal, with the flag that would avoid it.
pub(crate) fn explain(error: StoreError) -> anyhow::Error {
    let advice = match &error {
        StoreError::UnsupportedRecords { .. } => " with --skip-unsupported",
        StoreError::Load { error, .. } => match **error {
            LoadError::Unsupported { .. } => " with --skip-unsupported",
            LoadError::NoSuchDatabase { .. } => ", by --databases",
            _ => "",
        },
        StoreError::UnsupportedLog { cause, .. } if cause.contains("databases") => {
            "; set --databases"
        }
        _ => "",
    };
    // The error quotes a key safely, but not a path.
    let mut text = error.to_string();
    if text.contains(crate::text::is_unprintable) {
        text = Escaped(text.as_bytes()).to_string();
    }
    anyhow!("{text}{advice}")
}
