//! Making a store, and opening its folder.

use std::path::Path;
use std::sync::Arc;
use std::{fmt, io, thread};

use keyspace::host::{MAX_SHARDS, Sharding};
use keyspace::{Keyspace, LoadOptions};

use super::counts::ThreadCounts;
use super::jobs::Job;
use super::{Owner, Shared, Store};
use crate::disk::{self, Folder, Hook, Log, Recovered};
use crate::error::StoreError;
use crate::settings::names::{self, All};
use crate::settings::{Fsync, Settings};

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
    shards: Option<usize>,
    counts: Arc<ThreadCounts>,
    is_threadless: bool,
    load_options: LoadOptions,
    hook: Option<Hook>,
}

impl StoreBuilder {
    /// Supplies the keyspace, with its settings and its clock. Its contents stay, unless the store is
    /// opened on a folder that has data. Dividing them among the [shards](Self::shards) takes *O*(*n*) time.
    pub fn keyspace(self, keyspace: Keyspace) -> Self {
        Self { keyspace, ..self }
    }

    /// Sets how many shards the keys are divided among. [Keyed steps](Store::write_keys) run side by side
    /// if their shards differ.
    ///
    /// The default is four for each processor, from 16 to 64. A store that only one thread uses needs
    /// only one.
    ///
    /// # Panics
    ///
    /// Panics unless `count` is a power of two, up to 64.
    pub fn shards(self, count: usize) -> Self {
        assert!(
            count.is_power_of_two() && count <= MAX_SHARDS,
            "a store has 1, 2, 4, 8, 16, 32 or 64 shards, not {count}"
        );
        Self { shards: Some(count), ..self }
    }

    /// Divides the keyspace. Doing so before it is loaded saves moving the keys.
    fn divide(&mut self) -> Sharding {
        let count = *self.shards.get_or_insert_with(|| {
            let processors = thread::available_parallelism().map_or(1, usize::from);
            (4 * processors).next_power_of_two().clamp(16, MAX_SHARDS)
        });
        let sharding = Sharding { count, meter: self.counts.clone() };
        sharding.divide(&mut self.keyspace);
        sharding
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

    /// Lets the store open a dump that holds what it cannot: streams, module values, hashes with field
    /// expiries, function libraries and module records. They are left out, and are in the
    /// [report](Store::load_report). In a folder, the file is kept as `dump.rdb.kept-1` or the like.
    ///
    /// A log's commands are never skipped, since later ones may depend on them.
    pub fn skip_unsupported(self) -> Self {
        Self { load_options: self.load_options.skip_unsupported(), ..self }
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
        self.build_in_memory(Recovered::default())
    }

    /// Makes a store in memory from a dump or a log. The file is only read, and may be one that another
    /// store is using.
    ///
    /// # Errors
    ///
    /// Fails if the file cannot be read, is damaged, or holds what is not built.
    ///
    /// # Panics
    ///
    /// Panics if the system will not start the background thread.
    pub fn load(mut self, file: impl AsRef<Path>) -> Result<Store, StoreError> {
        self.divide();
        let recovered = disk::load_file(file.as_ref(), &mut self.keyspace, self.load_options)?;
        Ok(self.build_in_memory(recovered))
    }

    fn build_in_memory(mut self, recovered: Recovered) -> Store {
        let sharding = (self.divide(), self.counts);
        let settings = Settings { appendonly: false, save: Vec::new(), ..self.settings };
        start(
            Shared::new(
                self.keyspace,
                sharding,
                settings,
                None,
                Arc::default(),
                self.is_threadless,
            ),
            recovered,
        )
    }

    /// Opens the store in `folder`, which is made if need be.
    ///
    /// The data is that of `appendonly.aof`, or else of `dump.rdb`. A [torn tail](Store::torn_tail)
    /// of the log is set aside. On a full disk the store opens, and refuses writes until there is room.
    ///
    /// # Errors
    ///
    /// Fails if another store has the folder, if a file cannot be read or written, if one is damaged,
    /// or if something in the folder would go unread. The dump and the log are then untouched.
    ///
    /// # Panics
    ///
    /// Panics if the system will not start a background thread.
    pub fn open(mut self, folder: impl AsRef<Path>) -> Result<Store, StoreError> {
        let sharding = (self.divide(), self.counts);
        let Self { mut keyspace, settings, is_threadless, load_options, hook, .. } = self;
        let (mut folder, log) = (Folder::open(folder.as_ref(), hook)?, Arc::<Log>::default());
        let wanted_log = settings.appendonly.then(|| log.clone());
        let recovered =
            disk::recover(&mut folder, &mut keyspace, wanted_log.as_deref(), load_options)?;
        let keys: u64 = keyspace.databases().iter().map(|database| database.dbsize() as u64).sum();

        let shared = Shared::new(keyspace, sharding, settings, Some(folder), log, is_threadless);
        shared.jobs.status().unsaved_at_open = if recovered.is_from_dump { 0 } else { keys };
        let needs_first_log = wanted_log.is_some() && shared.log.sizes().is_none();
        shared.step(|state| state.set_logging(wanted_log));
        if needs_first_log && let Err(error) = shared.run_with_permit(Job::Rewrite) {
            let is_in_no_file = keys > 0 && recovered.report.is_none();
            shared.log.await_rewrite(error.if_disk_is_full()?, is_in_no_file);
        }
        Ok(start(shared, recovered))
    }
}

fn start(shared: Arc<Shared>, recovered: Recovered) -> Store {
    shared.start_background();
    Store { owner: Arc::new(Owner { shared, recovered, loads: Default::default() }) }
}

impl fmt::Debug for StoreBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StoreBuilder").field("settings", &self.settings).finish_non_exhaustive()
    }
}
