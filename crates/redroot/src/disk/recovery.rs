//! Opening a folder or a file: which file holds the data, and what must not be lost without a word.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use keyspace::{Keyspace, LoadOptions, LoadReport};

use super::file::FilePath;
use super::folder::{DUMP, Folder, LOG};
use super::log::{Log, Sizes};
use super::preamble::{Preamble, first_bytes, starts_commands};
use super::replay::{Replayed, replay};
use super::tail::{TornTail, set_aside};
use crate::error::{Result, StoreError};

/// What opening has found.
#[derive(Default)]
pub(crate) struct Recovered {
    /// That of the dump, or of the dump that the log starts with, if there was a file.
    pub(crate) report: Option<LoadReport>,
    pub(crate) torn_tail: Option<TornTail>,
    /// Whether the data is that of the folder's dump.
    pub(crate) is_from_dump: bool,
}

/// Loads the folder's log, or else its dump. `log` is there if the log is to be on, and is switched on
/// if the folder's can be gone on with.
pub(crate) fn recover(
    folder: &mut Folder,
    keyspace: &mut Keyspace,
    log: Option<&Log>,
    options: LoadOptions,
) -> Result<Recovered> {
    let path = folder.file(LOG);
    // Redis makes an empty log when it is told to keep one, whatever its dump holds.
    let file = path.open()?.filter(|file| !file.metadata().is_ok_and(|it| it.len() == 0));
    let (log, file) = match (log, file) {
        (Some(log), Some(file)) => (log, file),
        (None, Some(_)) => return Err(StoreError::UnwantedLog { path: path.path }),
        (_, None) => {
            let report = load_dump(folder, keyspace, options)?;
            folder.known_dump = foreign_dump(folder)?.map(|dump| dump.fingerprint);
            return Ok(Recovered { is_from_dump: report.is_some(), report, torn_tail: None });
        }
    };

    check_dump_beside(folder, &path, &file)?;
    let Replayed { report, whole_len } = replay(&path, &file, keyspace, options)?;
    let mut torn_tail = find_tail(&path, &file, whole_len)?;
    if account_for(&path, &report, options)? {
        // The log has to stay as it is, so the store starts another.
        folder.keep_original(LOG)?;
    } else {
        let file = path.open_at_end()?;
        let failure = match &mut torn_tail {
            Some(tail) => set_aside(folder, &file, whole_len).map(|path| tail.path = path).err(),
            // What was replayed may be only in the system's cache, and is about to be built on.
            None => file.sync().err(),
        };
        let failure = failure.map(StoreError::if_disk_is_full).transpose()?;
        log.resume(file, Sizes { current: whole_len, base: report.bytes });
        match (failure, &torn_tail) {
            (Some(error), Some(_)) => log.await_room_for_tail(error),
            (Some(error), None) => log.await_rewrite(error, false),
            (None, _) => {}
        }
    }
    torn_tail.iter().for_each(report_tail);
    Ok(Recovered { report: Some(report), torn_tail, is_from_dump: false })
}

/// Replaces the keyspace's contents with the folder's dump, if it has one.
pub(crate) fn load_dump(
    folder: &Folder,
    keyspace: &mut Keyspace,
    options: LoadOptions,
) -> Result<Option<LoadReport>> {
    let path = folder.file(DUMP);
    let Some(file) = path.open()? else { return Ok(None) };
    let report =
        keyspace.load_with(file, options).map_err(|it| StoreError::load(&path.path, it))?;
    if account_for(&path, &report, options)? {
        folder.keep_original(DUMP)?;
    }
    Ok(Some(report))
}

/// Replaces the keyspace's contents with a dump or a log, which is only read.
pub(crate) fn load_file(
    path: &Path,
    keyspace: &mut Keyspace,
    options: LoadOptions,
) -> Result<Recovered> {
    let path = FilePath { path: path.into(), hook: None };
    let mut file = &path.attempt("open", |path| File::open(path))?;
    // The file may be a pipe, so a dump is read without seeking.
    let first = path.attempt("read", |_| first_bytes(file))?;
    if !Preamble::parse(&first).is_log {
        let loaded = keyspace.load_with(first.chain(file), options);
        let report = loaded.map_err(|error| StoreError::load(&path.path, error))?;
        let rest = file.seek(SeekFrom::Start(report.bytes)).and_then(|_| first_bytes(file));
        if !rest.is_ok_and(|rest| starts_commands(&rest)) {
            report_omissions(&path, &report);
            return Ok(Recovered { report: Some(report), ..Recovered::default() });
        }
    }
    let Replayed { report, whole_len } = replay(&path, file, keyspace, options)?;
    let torn_tail = find_tail(&path, file, whole_len)?;
    report_omissions(&path, &report);
    torn_tail.iter().for_each(report_tail);
    Ok(Recovered { report: Some(report), torn_tail, is_from_dump: false })
}

fn find_tail(path: &FilePath, file: &File, offset: u64) -> Result<Option<TornTail>> {
    let len = path.attempt("measure", |_| Ok(file.metadata()?.len()))?.saturating_sub(offset);
    Ok((len > 0).then(|| TornTail { offset, len, path: path.path.clone() }))
}

fn report_tail(TornTail { offset, len, path }: &TornTail) {
    log::warn!(
        "the log ended in an unfinished write; its {len} bytes from byte {offset} on are in {}",
        path.display()
    );
}

/// Returns whether the file holds what the store will not write back, and fails if nobody has agreed
/// to that.
fn account_for(path: &FilePath, report: &LoadReport, options: LoadOptions) -> Result<bool> {
    if report.ignored_records > 0 && options != options.skip_unsupported() {
        let (path, count) = (path.path.clone(), report.ignored_records);
        return Err(StoreError::UnsupportedRecords { path, count });
    }
    Ok(report_omissions(path, report))
}

/// Logs what was left out, in a line for each kind, and returns whether there was any.
fn report_omissions(path: &FilePath, report: &LoadReport) -> bool {
    const NAMED: usize = 3;
    let (path, mut kinds) = (path.path.display(), BTreeMap::<_, Vec<_>>::new());
    for skipped in &report.skipped {
        kinds.entry(skipped.value.to_string()).or_default().push(&skipped.key);
    }
    for (kind, keys) in &kinds {
        let named =
            Vec::from_iter(keys.iter().take(NAMED).map(|key| format!("{key:?}"))).join(", ");
        match keys.len() {
            1 => log::warn!("{path}: left out {named}, {kind}"),
            ..=NAMED => log::warn!("{path}: left out {named}, each {kind}"),
            len => log::warn!("{path}: left out {named} and {} more, each {kind}", len - NAMED),
        }
    }
    if let count @ 1.. = report.ignored_records {
        log::warn!("{path}: left out its function libraries and module records, {count} in all");
    }
    !kinds.is_empty() || report.ignored_records > 0
}

struct ForeignDump {
    file: File,
    created: Option<u64>,
    fingerprint: String,
}

/// Returns the folder's dump, if Redis or Valkey wrote it.
fn foreign_dump(folder: &Folder) -> Result<Option<ForeignDump>> {
    let path = folder.file(DUMP);
    let Some(file) = path.open()? else { return Ok(None) };
    path.attempt("read", |_| {
        let preamble = Preamble::of(&file)?;
        let (created, fingerprint) = (preamble.created, preamble.fingerprint(&file)?);
        Ok(preamble.is_foreign.then_some(ForeignDump { file, created, fingerprint }))
    })
}

/// Fails if another server has saved a dump since our log was last written. Such a server does not
/// read the log unless it is told to, so each of the two files may hold what the other lacks.
fn check_dump_beside(folder: &mut Folder, path: &FilePath, log: &File) -> Result {
    let Some(dump) = foreign_dump(folder)? else { return Ok(()) };
    let ours = path.attempt("read", |_| Preamble::of(log))?;
    // The files' times alone would not do, since copying a folder changes them.
    let is_known = match ours.tracks_dump {
        _ if ours.is_foreign || ours.created.is_none() => true,
        true => ours.known_dump.as_ref() == Some(&dump.fingerprint),
        false => dump.created < ours.created && dump.created.is_some(),
    };
    if !is_known {
        let modified = |file: &File| path.attempt("measure", |_| file.metadata()?.modified());
        if modified(&dump.file)? >= modified(log)? {
            return Err(StoreError::NewerDump { path: folder.file(DUMP).path });
        }
        log::warn!("another server's dump is older than the log, and is not loaded");
        folder.keep_original(DUMP)?;
    }
    folder.known_dump = Some(dump.fingerprint);
    Ok(())
}
