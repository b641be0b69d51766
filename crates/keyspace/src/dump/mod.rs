//! Redis's dump files and `DUMP` payloads, in and out.

mod bulk;
mod error;
mod load;
mod payload;
mod save;

pub use self::error::LoadError;
pub use self::load::{LoadOptions, LoadReport, Skipped};
pub use self::payload::RestoreOptions;
pub(crate) use self::save::DumpHeader;
