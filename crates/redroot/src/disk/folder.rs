//! The folder, through which every file operation goes.

use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use crate::error::Result;
use crate::{StoreError, lock};

pub(crate) const DUMP: &str = "dump.rdb";
pub(crate) const LOG: &str = "appendonly.aof";
const LOCK: &str = "redroot.lock";

/// Is asked before each operation, so that a test can watch them and make any fail.
pub(crate) type Hook = Arc<dyn Fn(&'static str, &Path) -> io::Result<()> + Send + Sync>;

/// A file or a folder, and what to call it in an error.
#[derive(Clone)]
pub(crate) struct Place {
    pub(crate) path: PathBuf,
    hook: Option<Hook>,
}

impl Place {
    /// Runs one operation.
    pub(crate) fn attempt<T>(
        &self,
        action: &'static str,
        operation: impl FnOnce(&Path) -> io::Result<T>,
    ) -> Result<T> {
        let allowed = self.hook.as_ref().map_or(Ok(()), |hook| hook(action, &self.path));
        allowed.and_then(|()| operation(&self.path)).map_err(|error| self.error(action, error))
    }

    fn error(&self, action: &'static str, error: io::Error) -> StoreError {
        StoreError::Io { action, path: self.path.clone(), error: error.into() }
    }

    /// Opens the file for reading, if there is one.
    pub(crate) fn open(&self) -> Result<Option<File>> {
        self.attempt("open", |path| unless_missing(File::open(path)))
    }

    pub(crate) fn append(self) -> Result<Output> {
        let file = self.attempt("open", |path| OpenOptions::new().append(true).open(path))?;
        Ok(Output { file, place: self })
    }

    pub(crate) fn remove(&self) -> Result {
        self.attempt("remove", |path| unless_missing(fs::remove_file(path)).map(drop))
    }

    /// Makes a folder's new names durable. Only Unix can ask for that, or needs to.
    fn sync_folder(&self) -> Result {
        self.attempt("sync", |path| if cfg!(unix) { File::open(path)?.sync_all() } else { Ok(()) })
    }
}

fn unless_missing<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    match result {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        result => result.map(Some),
    }
}

/// A file that is open for writing at its end.
pub(crate) struct Output {
    file: File,
    place: Place,
}

impl Output {
    pub(crate) fn write(&self, bytes: &[u8]) -> Result {
        self.place.attempt("write", |_| (&self.file).write_all(bytes))
    }

    pub(crate) fn sync(&self) -> Result {
        self.place.attempt("sync", |_| self.file.sync_data())
    }

    pub(crate) fn len(&self) -> Result<u64> {
        self.place.attempt("measure", |_| Ok(self.file.metadata()?.len()))
    }

    pub(crate) fn truncate(&self, len: u64) -> Result {
        self.place.attempt("truncate", |_| self.file.set_len(len))
    }
}

/// A file under a temporary name. It is removed unless it is published.
pub(crate) struct Draft {
    output: Option<Output>,
    destination: Place,
}

impl Draft {
    pub(crate) fn output(&self) -> &Output {
        self.output.as_ref().expect("a draft has its file until it is published")
    }

    /// Syncs the file and gives it its name. The caller has yet to sync the folder.
    pub(crate) fn publish(mut self) -> Result<Output> {
        self.output().sync()?;
        self.output().place.attempt("rename", |path| fs::rename(path, &self.destination.path))?;
        let file = self.output.take().expect("a draft is published once").file;
        Ok(Output { file, place: self.destination.clone() })
    }

    /// Runs `write` on the file as a [`Write`].
    pub(crate) fn fill<T>(&self, write: impl FnOnce(&mut dyn Write) -> io::Result<T>) -> Result<T> {
        struct Adapter<'a>(&'a Output);

        impl Write for Adapter<'_> {
            fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
                self.0.write(bytes).map(|()| bytes.len()).map_err(io::Error::other)
            }

            fn flush(&mut self) -> io::Result<()> {
                Ok(())
            }
        }

        write(&mut Adapter(self.output())).map_err(|error| {
            error.downcast().unwrap_or_else(|error| self.output().place.error("write", error))
        })
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        if let Some(Output { file, place }) = self.output.take() {
            drop(file);
            // What is left behind goes when the folder is next opened.
            _ = place.remove();
        }
    }
}

/// A folder that this store alone has open.
pub(crate) struct Folder {
    place: Place,
    /// The system lets go of a file's lock when its process dies, so none is ever stale.
    lock: Mutex<Option<File>>,
}

impl Folder {
    /// Makes the folder if need be, and locks it.
    pub(crate) fn open(path: &Path, hook: Option<Hook>) -> Result<Self> {
        let given = Place { path: path.into(), hook };
        // The process may change its directory later.
        let place = Place { path: given.attempt("find", |it| std::path::absolute(it))?, ..given };
        let missing = place.path.ancestors().take_while(|it| !it.exists()).count();
        place.attempt("make the folder", |path| fs::create_dir_all(path))?;
        for parent in place.path.ancestors().skip(1).take(missing) {
            Place { path: parent.into(), hook: place.hook.clone() }.sync_folder()?;
        }

        let mut folder = Self { place, lock: Mutex::new(None) };
        let locked = folder.file(LOCK).attempt("lock", |path| {
            let file = OpenOptions::new().create(true).append(true).open(path)?;
            match file.try_lock() {
                Err(TryLockError::WouldBlock) => Ok(None),
                outcome => Ok(outcome.map(|()| Some(file))?),
            }
        })?;
        folder.lock = Mutex::new(Some(locked.ok_or(StoreError::InUse { path: path.into() })?));
        folder.refuse_foreign_logs()?;
        [DUMP, LOG].into_iter().try_for_each(|name| folder.temporary(name).remove())?;
        Ok(folder)
    }

    /// Fails on what looks like a log that would go unread: Redis 7's, or one of another name.
    fn refuse_foreign_logs(&self) -> Result {
        let list = |path: &Path| fs::read_dir(path)?.map(|entry| Ok(entry?.path())).collect();
        let paths: Vec<PathBuf> = self.place.attempt("list", list)?;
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
        &self.place.path
    }

    pub(crate) fn file(&self, name: &str) -> Place {
        Place { path: self.place.path.join(name), hook: self.place.hook.clone() }
    }

    fn temporary(&self, name: &str) -> Place {
        self.file(&format!("{name}.tmp"))
    }

    /// Starts the file that is to be called `name`. It gets the permissions of the one it replaces.
    pub(crate) fn draft(&self, name: &str) -> Result<Draft> {
        let (place, destination) = (self.temporary(name), self.file(name));
        let file = place.attempt("create", |path| {
            let file = File::create(path)?;
            let old = unless_missing(fs::metadata(&destination.path))?;
            old.map_or(Ok(()), |old| file.set_permissions(old.permissions())).map(|()| file)
        })?;
        Ok(Draft { output: Some(Output { file, place }), destination })
    }

    pub(crate) fn sync(&self) -> Result {
        self.place.sync_folder()
    }

    /// Lets another store have the folder.
    pub(crate) fn unlock(&self) {
        // Closing is not enough, since a child that is being spawned holds the file open too.
        lock(&self.lock).take().inspect(|file| _ = file.unlock());
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        self.unlock();
    }
}
