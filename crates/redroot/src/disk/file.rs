//! Files whose errors name the path and the action, and whose operations a test can make fail.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, ErrorKind, IoSlice, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::error::{Result, StoreError};

/// Is called before each operation, which fails if the hook does.
pub(crate) type Hook = Arc<dyn Fn(&'static str, &Path) -> io::Result<()> + Send + Sync>;

/// The path of a file or a folder, through which every operation on it goes.
#[derive(Clone)]
pub(crate) struct FilePath {
    pub(crate) path: PathBuf,
    pub(super) hook: Option<Hook>,
}

impl FilePath {
    /// Runs one operation.
    pub(super) fn attempt<T>(
        &self,
        action: &'static str,
        operation: impl FnOnce(&Path) -> io::Result<T>,
    ) -> Result<T> {
        let allowed = self.hook.as_ref().map_or(Ok(()), |hook| hook(action, &self.path));
        allowed.and_then(|()| operation(&self.path)).map_err(|error| self.error(action, error))
    }

    pub(crate) fn error(&self, action: &'static str, error: io::Error) -> StoreError {
        StoreError::Io { action, path: self.path.clone(), error: error.into() }
    }

    pub(super) fn deleted(&self) -> StoreError {
        self.error("find", io::Error::new(ErrorKind::NotFound, "it has been deleted or replaced"))
    }

    /// Opens the file for reading, if there is one.
    pub(crate) fn open(&self) -> Result<Option<File>> {
        self.attempt("open", |path| unless_missing(File::open(path)))
    }

    /// Opens the file for writing at its end. Append mode would not do: Windows then refuses to
    /// truncate it.
    pub(super) fn open_at_end(self) -> Result<OpenFile> {
        let file = self.attempt("open", |path| {
            let mut file = OpenOptions::new().write(true).open(path)?;
            file.seek(SeekFrom::End(0)).map(|_| file)
        })?;
        Ok(OpenFile { file, path: self })
    }

    /// Makes an empty file with these Unix permissions, or else with the usual ones.
    pub(super) fn create(self, mode: Option<u32>) -> Result<OpenFile> {
        let mut options = OpenOptions::new();
        options.write(true).create(true).truncate(true);
        #[cfg(unix)]
        mode.map(|mode| std::os::unix::fs::OpenOptionsExt::mode(&mut options, mode));
        let file = self.attempt("create", |path| options.open(path))?;
        #[cfg(unix)]
        if let Some(mode) = mode {
            // This only adds what the umask took away, and some file systems refuse it.
            let permissions = std::os::unix::fs::PermissionsExt::from_mode(mode);
            _ = self.attempt("set the permissions of", |_| file.set_permissions(permissions));
        }
        #[cfg(not(unix))]
        let _ = mode;
        Ok(OpenFile { file, path: self })
    }

    /// Returns the file's Unix permissions, if there are such.
    pub(super) fn mode(&self) -> Option<u32> {
        #[cfg(unix)]
        return fs::metadata(&self.path)
            .ok()
            .map(|it| std::os::unix::fs::MetadataExt::mode(&it) & 0o777);
        #[cfg(not(unix))]
        None
    }

    /// Returns whether the path is known to lead to `file` no longer.
    pub(super) fn has_lost(&self, file: &File) -> bool {
        match unless_missing(fs::metadata(&self.path)) {
            Ok(Some(named)) => file.metadata().is_ok_and(|open| !may_be_same_file(&named, &open)),
            Ok(None) => true,
            Err(_) => false,
        }
    }

    pub(crate) fn remove(&self) -> Result {
        self.attempt("remove", |path| unless_missing(fs::remove_file(path)).map(drop))
    }

    /// Makes a folder's new names durable. Only Unix can ask for that, and there some network and
    /// user-space file systems answer that they have no such operation.
    pub(super) fn sync_folder(&self) -> Result {
        let sync = |path: &Path| if cfg!(unix) { File::open(path)?.sync_all() } else { Ok(()) };
        self.attempt("sync", sync).or_else(|error| match error.io_kind() {
            Some(ErrorKind::InvalidInput | ErrorKind::Unsupported) => Ok(()),
            _ => Err(error),
        })
    }
}

#[cfg(unix)]
pub(super) fn may_be_same_file(a: &Metadata, b: &Metadata) -> bool {
    use std::os::unix::fs::MetadataExt;
    (a.dev(), a.ino()) == (b.dev(), b.ino())
}

#[cfg(not(unix))]
pub(super) fn may_be_same_file(_: &Metadata, _: &Metadata) -> bool {
    true
}

fn unless_missing<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    match result {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        result => result.map(Some),
    }
}

/// A file that is open for writing.
pub(crate) struct OpenFile {
    file: File,
    pub(super) path: FilePath,
}

impl OpenFile {
    /// Writes the pieces one after the other, in one call to the system if that takes them all.
    pub(super) fn write<const N: usize>(&self, pieces: [&[u8]; N]) -> Result {
        self.path.attempt("write", |_| {
            let mut rest = &mut pieces.map(IoSlice::new)[..];
            IoSlice::advance_slices(&mut rest, 0);
            while !rest.is_empty() {
                match (&self.file).write_vectored(rest) {
                    Ok(0) => return Err(ErrorKind::WriteZero.into()),
                    Ok(len) => IoSlice::advance_slices(&mut rest, len),
                    Err(error) if error.kind() == ErrorKind::Interrupted => {}
                    Err(error) => return Err(error),
                }
            }
            Ok(())
        })
    }

    /// Adds `len` bytes of `source`, from its `offset` on.
    pub(super) fn copy_from(&self, source: &Source, offset: u64, len: u64) -> Result {
        const PIECE: u64 = 256 << 10;
        let (mut buffer, mut file) = (vec![0; len.min(PIECE) as usize], &source.file);
        source.path.attempt("read", |_| file.seek(SeekFrom::Start(offset)))?;
        (0..len).step_by(PIECE as usize).try_for_each(|done| {
            let piece = &mut buffer[..PIECE.min(len - done) as usize];
            source.path.attempt("read", |_| file.read_exact(piece))?;
            self.write([piece])
        })
    }

    pub(super) fn sync(&self) -> Result {
        self.path.attempt("sync", |_| self.file.sync_data())
    }

    pub(super) fn len(&self) -> Result<u64> {
        self.path.attempt("measure", |_| Ok(self.file.metadata()?.len()))
    }

    /// Sets where the next write goes.
    pub(super) fn seek(&self, offset: u64) -> Result {
        self.path.attempt("seek in", |_| (&self.file).seek(SeekFrom::Start(offset)).map(drop))
    }

    /// Cuts the file to `len`, where the next write then goes.
    pub(super) fn truncate(&self, len: u64) -> Result {
        self.path.attempt("truncate", |_| self.file.set_len(len))?;
        self.seek(len)
    }

    /// Returns whether the file has been deleted, or another has taken its name.
    pub(super) fn is_unlinked(&self) -> bool {
        self.path.has_lost(&self.file)
    }

    /// Opens the file once more, to read it while it is being written.
    pub(super) fn reopen(&self) -> Result<Source> {
        let file = self.path.open()?.filter(|_| !self.is_unlinked());
        Ok(Source { file: file.ok_or_else(|| self.path.deleted())?, path: self.path.clone() })
    }
}

/// A file that is being copied from.
pub(super) struct Source {
    file: File,
    path: FilePath,
}

/// A file under a temporary name. It is removed unless it is published.
pub(crate) struct TempFile {
    file: Option<OpenFile>,
    destination: FilePath,
}

impl TempFile {
    pub(super) fn new(file: OpenFile, destination: FilePath) -> Self {
        Self { file: Some(file), destination }
    }

    pub(super) fn file(&self) -> &OpenFile {
        self.file.as_ref().expect("the file is there until it is published")
    }

    /// Syncs the file and gives it its name. The caller has yet to sync the folder.
    pub(crate) fn publish(mut self) -> Result<OpenFile> {
        self.file().sync()?;
        self.file().path.attempt("rename", |path| fs::rename(path, &self.destination.path))?;
        let file = self.file.take().expect("a file is published once").file;
        Ok(OpenFile { file, path: self.destination.clone() })
    }

    /// Runs `write` on the file as a [`Write`].
    pub(crate) fn fill<T>(&self, write: impl FnOnce(&mut dyn Write) -> io::Result<T>) -> Result<T> {
        struct Adapter<'a>(&'a OpenFile);

        impl Write for Adapter<'_> {
            fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
                self.0.write([bytes]).map(|()| bytes.len()).map_err(io::Error::other)
            }

            fn flush(&mut self) -> io::Result<()> {
                Ok(())
            }
        }

        write(&mut Adapter(self.file())).map_err(|error| {
            error.downcast().unwrap_or_else(|error| self.file().path.error("write", error))
        })
    }
}

impl Drop for TempFile {
    fn drop(&mut self) {
        if let Some(OpenFile { file, path }) = self.file.take() {
            drop(file);
            // What is left behind goes when the folder is next opened.
            _ = path.remove();
        }
    }
}
