//! Making a store, and opening its folder.

use std::path::Path;
use std::sync::Arc;
use std::{fmt, io};

use keyspace::Keyspace;

use super::saving::Job;
use super::{Owner, Shared, Store};
use crate::disk::{self, Folder, Hook, LOG};
use crate::settings::names::{self, All};
use crate::{Fsync, Settings, StoreError, TornTail};

/// Makes a [`Store`] that differs from the default.
///
/// ```
/// use redroot::{Fsync, Keyspace, Policy, Store};
///
/// # let folder = tempfile::tempdir()?;
/// let keyspace = Keyspace::builder().maxmemory(1 << 30, Policy::VolatileTtl).build();
/// let store = Store::builder().keyspace(keyspace).appendfsync(Fsync::Always).open(&folder)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Default)]
#[must_use]
pub struct StoreBuilder {
    keyspace: Keyspace,
    settings: Settings,
    is_threadless: bool,
    hook: Option<Hook>,
}

impl StoreBuilder {
    /// Supplies the keyspace, with its settings and its clock. Its contents stay, unless the store is
    /// opened on a folder that has data.
    pub fn keyspace(self, keyspace: Keyspace) -> Self {
        Self { keyspace, ..self }
    }

    /// Sets when the log is synced.
    pub fn appendfsync(self, fsync: Fsync) -> Self {
        self.configure(|settings| settings.appendfsync = fsync)
    }

    /// Changes any of the settings.
    pub fn configure(mut self, change: impl FnOnce(&mut Settings)) -> Self {
        change(&mut self.settings);
        self
    }

    /// Changes a setting of the store or of its keyspace, as `CONFIG SET name value` would.
    ///
    /// # Errors
    ///
    /// Fails if the name is not one of [`setting_names`](Self::setting_names), or the value is bad.
    pub fn set(mut self, name: &str, value: &str) -> Result<Self, StoreError> {
        let mut all = All { config: self.keyspace.config().clone(), settings: self.settings };
        all.set(name, value)?;
        self.keyspace.configure(|config| *config = all.config);
        Ok(Self { settings: all.settings, ..self })
    }

    /// Returns the names that [`set`](Self::set) takes.
    pub fn setting_names() -> impl Iterator<Item = &'static str> {
        names::all().map(|(name, _)| name)
    }

    /// Makes the store start no thread. Its background work is then done only by
    /// [`Store::maintain`], and a `BGSAVE` has ended when it replies.
    pub fn without_threads(self) -> Self {
        Self { is_threadless: true, ..self }
    }

    /// Calls `hook` before each file operation, which fails if the hook does.
    #[doc(hidden)]
    pub fn before_file_operations(
        self,
        hook: impl Fn(&'static str, &Path) -> io::Result<()> + Send + Sync + 'static,
    ) -> Self {
        Self { hook: Some(Arc::new(hook)), ..self }
    }

    /// Makes a store in memory, which has no log and saves nothing.
    ///
    /// # Panics
    ///
    /// Panics if the system will not start the background thread.
    pub fn build(self) -> Store {
        let settings = Settings { appendonly: false, save: Vec::new(), ..self.settings };
        start(Shared::new(self.keyspace, settings, None, self.is_threadless), None)
    }

    /// Opens the store in `folder`, which is made if need be.
    ///
    /// The data is that of `appendonly.aof`, or else of `dump.rdb`. A [torn tail](Store::torn_tail)
    /// of the log is set aside.
    ///
    /// # Errors
    ///
    /// Fails if another store has the folder, if a file cannot be read or written, if one is damaged,
    /// or if there is a log that would go unread. The dump and the log are then untouched.
    ///
    /// # Panics
    ///
    /// Panics if the system will not start the background thread.
    pub fn open(self, folder: impl AsRef<Path>) -> Result<Store, StoreError> {
        let Self { mut keyspace, settings, is_threadless, hook } = self;
        let (folder, appendonly) = (Folder::open(folder.as_ref(), hook)?, settings.appendonly);
        let place = folder.file(LOG);
        // Redis makes an empty log when it is told to keep one, whatever its dump holds.
        let log = place.open()?.filter(|file| !file.metadata().is_ok_and(|it| it.len() == 0));
        let (recovered, is_saved) = match log {
            Some(_) if !appendonly => return Err(StoreError::UnwantedLog { path: place.path }),
            Some(file) => (Some(disk::recover(&folder, &file, &mut keyspace)?), false),
            None => (None, disk::load_dump(&folder, &mut keyspace)?),
        };

        let shared = Shared::new(keyspace, settings, Some(folder), is_threadless);
        shared.step(|state| {
            let keys = state.keyspace.databases().iter().map(|database| database.dbsize() as u64);
            state.changes = if is_saved { 0 } else { keys.sum() };
            state.set_logging(recovered.is_some());
        });
        let torn_tail = match recovered {
            Some((file, sizes, torn_tail)) => {
                shared.log.resume(file, sizes);
                torn_tail
            }
            None if appendonly => shared.run(Job::StartLog).map(|()| None)?,
            None => None,
        };
        Ok(start(shared, torn_tail))
    }
}

fn start(shared: Arc<Shared>, torn_tail: Option<TornTail>) -> Store {
    shared.start_background();
    Store { owner: Arc::new(Owner { shared, torn_tail }) }
}

impl fmt::Debug for StoreBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StoreBuilder").field("settings", &self.settings).finish_non_exhaustive()
    }
}
