//! A store's folder: its lock, the names in it, and the permissions of new files.

use std::fs::{self, File, OpenOptions, TryLockError};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use super::file::{FilePath, Hook, OpenFile, TempFile, may_be_same_file};
use crate::error::{Result, StoreError};
use crate::sync::lock;

pub(crate) const DUMP: &str = "dump.rdb";
pub(crate) const LOG: &str = "appendonly.aof";
/// Holds the writes that arrive while a log is being switched on.
pub(super) const SPOOL: &str = "appendonly.aof.spool.tmp";
const LOCK: &str = "redroot.lock";

/// A folder that this store alone has open.
pub(crate) struct Folder {
    path: FilePath,
    /// The system lets go of a file's lock when its process dies, so none is ever stale.
    lock: Mutex<Option<File>>,
    /// The fingerprint of another server's dump that lies here, and that opening has accounted for.
    pub(super) known_dump: Option<String>,
    /// Whether the folder has been deleted since a dump was last saved in it.
    pub(crate) has_lost_dump: AtomicBool,
}

impl Folder {
    /// Makes the folder if need be, and locks it.
    pub(crate) fn open(path: &Path, hook: Option<Hook>) -> Result<Self> {
        let given = FilePath { path: path.into(), hook };
        // The process may change its directory later.
        let path = FilePath {
            path: given.attempt("find", |it| std::path::absolute(it))?,
            ..given.clone()
        };
        let missing = path.path.ancestors().take_while(|it| !it.exists()).count();
        path.attempt("make the folder", |path| fs::create_dir_all(path))?;
        for parent in path.path.ancestors().skip(1).take(missing) {
            FilePath { path: parent.into(), hook: path.hook.clone() }.sync_folder()?;
        }

        let mut folder =
            Self { path, lock: Mutex::new(None), known_dump: None, has_lost_dump: false.into() };
        folder.lock = Mutex::new(Some(folder.take_lock(&given.path)?));
        folder.refuse_foreign_logs()?;
        let leftovers = [folder.temporary(DUMP), folder.temporary(LOG), folder.file(SPOOL)];
        leftovers.iter().try_for_each(FilePath::remove)?;
        Ok(folder)
    }

    fn take_lock(&self, shown: &Path) -> Result<File> {
        let locked = self.file(LOCK).attempt("lock", |path| {
            // Windows locks no file that is open for appending only.
            let mut options = OpenOptions::new();
            let file = options.read(true).write(true).create(true).truncate(false).open(path)?;
            match file.try_lock() {
                Err(TryLockError::WouldBlock) => Ok(None),
                outcome => Ok(outcome.map(|()| Some(file))?),
            }
        })?;
        locked.ok_or_else(|| StoreError::InUse { path: shown.into() })
    }

    /// Fails if the folder has been deleted. If it has been made again since, this locks the new one.
    /// The store never makes it again itself: the path may be that of a volume that is not mounted.
    pub(crate) fn check(&self) -> Result {
        let held = &mut *lock(&self.lock);
        if held.as_ref().is_some_and(|file| self.file(LOCK).has_lost(file)) {
            self.has_lost_dump.store(true, Relaxed);
            if !self.path().is_dir() {
                return Err(self.path.deleted());
            }
            *held = Some(self.take_lock(self.path())?);
        }
        Ok(())
    }

    /// Fails on what looks like a log that would go unread: Redis 7's, or one of another name.
    fn refuse_foreign_logs(&self) -> Result {
        let list = |path: &Path| fs::read_dir(path)?.map(|entry| Ok(entry?.path())).collect();
        let paths: Vec<PathBuf> = self.path.attempt("list", list)?;
        let has_ours = paths.iter().any(|path| path.ends_with(LOG));
        let is_foreign = |path: &PathBuf| match path.extension().and_then(|it| it.to_str()) {
            Some("manifest") => true,
            Some("aof") => !has_ours,
            _ => path.ends_with("appendonlydir"),
        };
        paths
            .into_iter()
            .find(is_foreign)
            .map_or(Ok(()), |path| Err(StoreError::ForeignLog { path }))
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path.path
    }

    pub(crate) fn file(&self, name: &str) -> FilePath {
        FilePath { path: self.path().join(name), hook: self.path.hook.clone() }
    }

    fn temporary(&self, name: &str) -> FilePath {
        self.file(&format!("{name}.tmp"))
    }

    /// Returns the files `stem-1`, `stem-2` and so on.
    pub(super) fn numbered(&self, stem: &str) -> impl Iterator<Item = FilePath> {
        (1..).map(move |nth| self.file(&format!("{stem}-{nth}")))
    }

    /// Makes a file that nobody can read who cannot read the log, or the file that it is to replace.
    /// With neither there, it takes after the dump.
    pub(super) fn create(&self, path: FilePath, replaces: &str) -> Result<OpenFile> {
        const OWNER: u32 = 0o600;
        let modes = [LOG, replaces].into_iter().filter_map(|name| self.file(name).mode());
        let mode = modes.reduce(|a, b| a & b).or_else(|| self.file(DUMP).mode());
        path.create(mode.map(|mode| mode | OWNER))
    }

    /// Starts the file that is to be called `name`.
    pub(crate) fn create_temp(&self, name: &str) -> Result<TempFile> {
        self.check()?;
        Ok(TempFile::new(self.create(self.temporary(name), name)?, self.file(name)))
    }

    /// Gives a second name to a file that is going to be replaced, and that holds what the store does
    /// not. It does nothing if there is no such file.
    pub(super) fn keep_original(&self, name: &str) -> Result {
        let original = self.file(name);
        let Ok(ours) = original.path.metadata() else { return Ok(()) };
        let is_it = |other: fs::Metadata| {
            let times = [&ours, &other].map(|it| it.modified().ok());
            may_be_same_file(&ours, &other) && ours.len() == other.len() && times[0] == times[1]
        };
        let stem = format!("{name}.kept");
        let kept = self.numbered(&stem).find(|it| it.path.metadata().map_or(true, is_it));
        let kept = kept.expect("the names do not end");
        if !kept.path.exists() {
            kept.attempt("create", |path| link_or_copy(&original.path, path))?;
            self.sync()?;
        }
        log::warn!("{} is kept as {}", original.path.display(), kept.path.display());
        Ok(())
    }

    pub(crate) fn sync(&self) -> Result {
        self.path.sync_folder()
    }

    /// Lets another store have the folder.
    pub(crate) fn unlock(&self) {
        // Closing is not enough, since a child that is being spawned holds the file open too.
        lock(&self.lock).take().inspect(|file| _ = file.unlock());
    }
}

/// A link needs no room, but not every file system has links.
fn link_or_copy(from: &Path, to: &Path) -> std::io::Result<()> {
    fs::hard_link(from, to).or_else(|_| {
        let copied = fs::copy(from, to).and_then(|_| File::options().write(true).open(to));
        copied.and_then(|copy| copy.sync_all()).inspect_err(|_| _ = fs::remove_file(to))
    })
}

impl Drop for Folder {
    fn drop(&mut self) {
        self.unlock();
    }
}
