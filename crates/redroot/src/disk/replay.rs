//! Running a log's commands on a keyspace.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};

use aof::{ErrorKind, Record};
use command::{Args, COMMANDS, Encoder, Handler, Protocol};
use keyspace::{Keyspace, LoadOptions, LoadReport, host};

use super::file::FilePath;
use super::preamble::{first_bytes, starts_commands};
use crate::error::{Result, StoreError};

/// Commands that need a connection and change no data, so that a replay can pass over them.
const HARMLESS: [&str; 4] = ["ping", "echo", "publish", "spublish"];
const OF_LUA: [&str; 5] = ["eval", "evalsha", "script", "function", "fcall"];

/// What a replay has found.
pub(crate) struct Replayed {
    /// That of the dump which the log starts with. If there is none, it has no bytes.
    pub(super) report: LoadReport,
    /// Where the last whole step ends. Anything after that is a torn tail.
    pub(super) whole_len: u64,
}

/// Why one pass over the log was given up.
enum Stop {
    /// Commands have run whose transaction proved to have no end. The log is whole up to this length.
    OpenTransaction(u64),
    Failed(StoreError),
}

impl From<StoreError> for Stop {
    fn from(error: StoreError) -> Self {
        Self::Failed(error)
    }
}

/// Replaces the keyspace's contents with the log's whole steps.
///
/// A transaction may be larger than memory, so its commands run as they are read. If the log ends
/// inside one, the replay starts again and stops before it.
pub(crate) fn replay(
    path: &FilePath,
    file: &File,
    keyspace: &mut Keyspace,
    options: LoadOptions,
) -> Result<Replayed> {
    let mut end = u64::MAX;
    loop {
        match host::replay(keyspace, |keyspace| pass(path, file, end, keyspace, options)) {
            Ok(replayed) => return Ok(replayed),
            Err(Stop::OpenTransaction(whole_len)) => end = whole_len,
            Err(Stop::Failed(error)) => return Err(error),
        }
    }
}

fn pass(
    path: &FilePath,
    mut file: &File,
    end: u64,
    keyspace: &mut Keyspace,
    options: LoadOptions,
) -> Result<Replayed, Stop> {
    let first = path.attempt("read", |_| file.rewind().and_then(|()| first_bytes(file)))?;
    let report = match first[..] {
        [0xEF, 0xBB, 0xBF, ..] | [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] => {
            let cause = "it starts with a byte-order mark, so an editor has saved it as text";
            return Err(unsupported(path, 0, cause.into()).into());
        }
        _ if starts_commands(&first) => LoadReport::default(),
        _ => {
            path.attempt("read", |_| file.rewind())?;
            keyspace
                .load_with(file, options)
                .map_err(|error| StoreError::load(&path.path, error))?
        }
    };
    path.attempt("read", |_| file.seek(SeekFrom::Start(report.bytes)))?;
    let commands = file.take(end - report.bytes);
    let (mut reader, mut replies) = (aof::Reader::with_offset(commands, report.bytes), Vec::new());
    let (offset, cause) = loop {
        let sound_len = reader.whole_len();
        match reader.next_record() {
            Ok(Some(Record::Command(command))) => {
                let (args, offset) = (Vec::from_iter(command.args()), command.offset());
                match run(keyspace, &args, &mut replies) {
                    Ok(()) => {}
                    Err(Refusal::Unsupported(cause)) => {
                        return Err(unsupported(path, offset, cause).into());
                    }
                    Err(Refusal::Damage(cause)) => break (sound_len, cause),
                }
            }
            Ok(Some(_)) => {}
            Ok(None) => return Ok(Replayed { report, whole_len: reader.whole_len() }),
            Err(error) => match (error.offset(), error.into_kind()) {
                (_, ErrorKind::Torn) if reader.position() > reader.whole_len() => {
                    return Err(Stop::OpenTransaction(reader.whole_len()));
                }
                (_, ErrorKind::Torn) => {
                    return Ok(Replayed { report, whole_len: reader.whole_len() });
                }
                (_, ErrorKind::Io(error)) => return Err(path.error("read", error).into()),
                (offset, kind @ ErrorKind::LineEnds(_)) => {
                    let cause = format!("{kind}; use a copy that was made byte for byte");
                    return Err(unsupported(path, offset, cause).into());
                }
                (_, kind) => break (sound_len, kind.to_string()),
            },
        }
    };
    Err(StoreError::DamagedLog { path: path.path.clone(), offset, cause }.into())
}

fn unsupported(path: &FilePath, offset: u64, cause: String) -> StoreError {
    StoreError::UnsupportedLog { path: path.path.clone(), offset, cause }
}

/// Why a command was not replayed.
enum Refusal {
    /// A server that has more than this one would run it.
    Unsupported(String),
    /// No server could have logged it here.
    Damage(String),
}

fn run(keyspace: &mut Keyspace, args: Args<'_>, replies: &mut Vec<u8>) -> Result<(), Refusal> {
    let is_among =
        |names: &[&str]| names.iter().any(|it| it.as_bytes().eq_ignore_ascii_case(args[0]));
    let name = || sds::quote(&args[0][..args[0].len().min(64)]);
    let Some(spec) = COMMANDS.get(args[0]) else {
        let is_word = !args[0].is_empty() && args[0].iter().all(u8::is_ascii_graphic);
        return match is_word {
            _ if is_among(&HARMLESS) => Ok(()),
            _ if is_among(&OF_LUA) => {
                Err(Refusal::Unsupported(format!("{} needs Lua, which is not built", name())))
            }
            true => Err(Refusal::Unsupported(format!("the command {} is not built", name()))),
            false => Err(Refusal::Damage(format!("{} is no command's name", name()))),
        };
    };
    let write @ Handler::Write(_) = *spec.handler() else { return Ok(()) };
    replies.clear();
    let out = &mut Encoder::new(replies, Protocol::Resp2);
    let Err(error) = spec.check_arity(args).and_then(|()| write.run(keyspace, args, out)) else {
        return Ok(());
    };
    let is = |known: keyspace::Error| error == known.into();
    Err(if is(keyspace::Error::NoSuchDatabase) {
        let (line, count) = (args.join(&b' '), keyspace.databases().len());
        let line = sds::quote(&line[..line.len().min(128)]).to_string();
        Refusal::Unsupported(format!("{line} needs more databases than the {count} that there are"))
    } else if error == command::Error::SYNTAX || spec.check_arity(args).is_err() {
        Refusal::Unsupported(format!("{} has an option that is not built", name()))
    } else if is(keyspace::Error::Payload) || is(keyspace::Error::PayloadFooter) {
        Refusal::Unsupported(format!(
            "{} has a value of a type or version that is not read",
            name()
        ))
    } else {
        Refusal::Damage(format!("{} fails with {error}", name()))
    })
}
