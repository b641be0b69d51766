//! Moving a torn tail out of the log.

use std::path::PathBuf;

use super::file::OpenFile;
use super::folder::{Folder, LOG};
use crate::error::Result;

/// The most bytes that are in both files at a time, and so the free room that a move needs.
const PIECE: u64 = 1 << 20;

/// The end of a log that was cut off in the middle of a step, which opening has left out.
///
/// No write in it was acknowledged, unless the machine died before the log was synced.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TornTail {
    /// Where it began in the log.
    pub offset: u64,
    /// Its size in bytes.
    pub len: u64,
    /// The file that holds it. That is the log itself if the disk had no room to move it yet, or if
    /// the log was only [loaded](crate::StoreBuilder::load).
    pub path: PathBuf,
}

/// Moves what follows `offset` in the log to a new file, and returns the path of that.
///
/// It goes from the end, a piece at a time. If it stops early, the log has a shorter torn tail, and the
/// new file has the rest at its place, with a hole before it.
pub(super) fn set_aside(folder: &Folder, log: &OpenFile, offset: u64) -> Result<PathBuf> {
    let stem = format!("{LOG}.torn");
    let path = folder.numbered(&stem).find(|it| !it.path.exists()).expect("the names do not end");
    let (source, len) = (log.reopen()?, log.len()?);
    let (tail, mut end) = (folder.create(path.clone(), LOG)?, len);
    while end > offset {
        let start = end.saturating_sub(PIECE).max(offset);
        let copied = tail.seek(start - offset).and_then(|()| {
            tail.copy_from(&source, start, end - start)?;
            tail.sync().and_then(|()| folder.sync())
        });
        if copied.is_err() && end == len {
            _ = path.remove();
        }
        copied.and_then(|()| log.truncate(start))?;
        end = start;
    }
    log.sync().map(|()| path.path)
}
