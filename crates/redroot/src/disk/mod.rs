//! A store's files: the folder, the log, and reading them back.

mod file;
mod folder;
mod log;
mod preamble;
mod recovery;
mod replay;
mod tail;

pub(crate) use self::file::Hook;
pub(crate) use self::folder::{DUMP, Folder, LOG};
pub(crate) use self::log::{Log, LogWriter};
pub(crate) use self::preamble::aux_fields;
pub(crate) use self::recovery::{Recovered, load_dump, load_file, recover};
pub(crate) use self::replay::replay;
pub use self::tail::TornTail;
