//! The fields at the start of a dump or a log, which tell who wrote it and when.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

use rdb::Item;

use super::folder::Folder;

/// Every server writes its fields within so many bytes.
const LEN: u64 = 4096;
const IS_LOG: &str = "aof-preamble";
const LOG_FORMAT: &str = "redroot-format";
const KNOWN_DUMP: &str = "redroot-known-dump";

/// Returns the fields that the store adds to a dump, or to the dump that starts a log.
pub(crate) fn aux_fields(folder: &Folder, is_log: bool) -> Vec<(&'static str, &str)> {
    if !is_log {
        return vec![(IS_LOG, "0")];
    }
    let known_dump = folder.known_dump.as_deref().map(|it| (KNOWN_DUMP, it));
    [(IS_LOG, "1"), (LOG_FORMAT, "2")].into_iter().chain(known_dump).collect()
}

/// What the first bytes of a file say. Damage there is left for loading to report.
#[derive(Default)]
pub(super) struct Preamble {
    pub(super) is_log: bool,
    /// Whether Redis or Valkey wrote it.
    pub(super) is_foreign: bool,
    /// When it was written, in Unix seconds.
    pub(super) created: Option<u64>,
    /// Whether it is a log of format 2 or later, which would have a `known_dump` if there was one.
    pub(super) tracks_dump: bool,
    /// The [`fingerprint`] of another server's dump that lay beside the log when that was written.
    pub(super) known_dump: Option<String>,
}

/// Returns whether a log's commands start with these bytes.
pub(super) fn starts_commands(bytes: &[u8]) -> bool {
    matches!(bytes, [b'*' | b'#', ..])
}

/// Reads as much of `input` as a preamble needs.
pub(super) fn first_bytes(input: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    input.take(LEN).read_to_end(&mut bytes).map(|_| bytes)
}

impl Preamble {
    pub(super) fn parse(bytes: &[u8]) -> Self {
        let mut reader = match rdb::Reader::new(bytes) {
            Ok(reader) => reader,
            Err(error) => {
                let is_log = starts_commands(bytes);
                let is_foreign = is_log || matches!(error.kind(), rdb::ErrorKind::Version(_));
                return Self { is_log, is_foreign, ..Self::default() };
            }
        };
        // Dumps before version 7 have no fields, and the store writes none of those.
        let mut preamble = Self { is_foreign: !bytes.starts_with(b"REDIS0009"), ..Self::default() };
        while let Ok(Some(Item::Aux { name, value })) = reader.next_item() {
            let value = String::from_utf8_lossy(value);
            match str::from_utf8(name).unwrap_or_default() {
                "redis-ver" | "valkey-ver" => preamble.is_foreign = true,
                "ctime" => preamble.created = value.parse().ok(),
                IS_LOG => preamble.is_log = value == "1",
                LOG_FORMAT => preamble.tracks_dump = true,
                KNOWN_DUMP => preamble.known_dump = Some(value.into()),
                _ => {}
            }
        }
        preamble
    }

    /// Reads the start of a file, and goes back there.
    pub(super) fn of(mut file: &File) -> io::Result<Self> {
        let bytes = first_bytes(file)?;
        file.rewind().map(|()| Self::parse(&bytes))
    }

    /// Returns what tells this dump from any other, and survives copying: its time, its size and its
    /// last eight bytes, which are its checksum.
    pub(super) fn fingerprint(&self, mut dump: &File) -> io::Result<String> {
        let (len, mut last) = (dump.metadata()?.len(), [0; 8]);
        dump.seek(SeekFrom::Start(len.saturating_sub(8)))?;
        dump.read_exact(&mut last[..len.min(8) as usize])?;
        dump.rewind()?;
        Ok(format!("{}-{len}-{:016x}", self.created.unwrap_or(0), u64::from_le_bytes(last)))
    }
}
