//! Reading a folder's files back.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::PathBuf;

use command::{Args, COMMANDS, Handler, Replies};
use keyspace::{Keyspace, LoadError, LoadOptions};
use sds::Sds;

use super::folder::{DUMP, Folder, LOG, Output, Place};
use super::log::Sizes;
use crate::StoreError;
use crate::error::Result;
use crate::request::{Parser, Source};

const CHUNK: usize = 256 << 10;
/// How many of the last `*`s in a torn tail are tried as the start of a command.
const SUSPECTS: usize = 64;

/// The end of a log that was cut off in the middle of a step, which opening has set aside.
///
/// No write in it was acknowledged, unless the machine died before the log was synced.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TornTail {
    /// Where it began, which is now the length of the log.
    pub offset: u64,
    /// Its size in bytes.
    pub len: u64,
    /// The file that holds it now.
    pub path: PathBuf,
}

fn unloadable(place: &Place, error: LoadError) -> StoreError {
    StoreError::Load { path: place.path.clone(), error: error.into() }
}

/// Replaces the keyspace's contents with the folder's dump, and returns whether it has one.
pub(crate) fn load_dump(folder: &Folder, keyspace: &mut Keyspace) -> Result<bool> {
    let place = folder.file(DUMP);
    let Some(file) = place.open()? else { return Ok(false) };
    keyspace.load_with(file, LoadOptions::new()).map_err(|error| unloadable(&place, error))?;
    Ok(true)
}

/// Replaces the keyspace's contents with the log's, and returns the sizes of its whole part.
pub(crate) fn replay(place: &Place, mut file: &File, keyspace: &mut Keyspace) -> Result<Sizes> {
    keyspace.replay(|keyspace| {
        let mut first = Vec::new();
        place.attempt("read", |_| file.take(1).read_to_end(&mut first).and(file.rewind()))?;
        let base = match first[..] {
            [] | [b'*'] => 0,
            _ => {
                keyspace
                    .load_with(file, LoadOptions::new())
                    .map_err(|it| unloadable(place, it))?
                    .bytes
            }
        };
        let end = place.attempt("read", |_| end_of_data(file, base))?;
        place.attempt("read", |_| file.seek(SeekFrom::Start(base)))?;
        let current = run_commands(place, file.take(end - base), base, keyspace)?;
        Ok(Sizes { current, base })
    })
}

/// Replays the log, sets a torn tail aside, and opens the file to go on with.
pub(crate) fn recover(
    folder: &Folder,
    mut file: &File,
    keyspace: &mut Keyspace,
) -> Result<(Output, Sizes, Option<TornTail>)> {
    let place = folder.file(LOG);
    let sizes = replay(&place, file, keyspace)?;
    let (output, offset) = (place.append()?, sizes.current);
    if output.len()? == offset {
        // What was replayed may be only in the system's cache, and is about to be built on.
        output.sync()?;
        return Ok((output, sizes, None));
    }
    let mut names = (1..).map(|nth| format!("{LOG}.torn-{nth}"));
    let name = names.find(|name| !folder.file(name).path.exists()).expect("the names do not end");
    let draft = folder.draft(&name)?;
    let len =
        draft.fill(|copy| file.seek(SeekFrom::Start(offset)).and(io::copy(&mut file, copy)))?;
    draft.publish()?;
    folder.sync()?;
    output.truncate(offset)?;
    output.sync()?;
    Ok((output, sizes, Some(TornTail { offset, len, path: folder.file(&name).path })))
}

/// Returns where the file ends, not counting the zeros that a power cut can leave after `start`.
fn end_of_data(mut file: &File, start: u64) -> io::Result<u64> {
    let (mut end, mut block) = (file.seek(SeekFrom::End(0))?.max(start), [0; 4096]);
    while end > start {
        let block = &mut block[..(end - start).min(4096) as usize];
        end = file.seek(SeekFrom::Start(end - block.len() as u64))?;
        file.read_exact(block)?;
        if let Some(last) = block.iter().rposition(|&byte| byte != 0) {
            return Ok(end + last as u64 + 1);
        }
    }
    Ok(end)
}

/// Runs each whole step of `input`, which starts at `offset`, and returns where the last one ends.
fn run_commands(
    place: &Place,
    mut input: impl Read,
    mut offset: u64,
    keyspace: &mut Keyspace,
) -> Result<u64> {
    let (mut buffer, mut parser) = (Sds::new(), Parser::default());
    // The buffer starts at `offset`. It has been parsed up to `at`, and run up to `done`.
    let (mut at, mut done, mut is_in_transaction) = (0, 0, false);
    loop {
        let damage = |at: usize, cause: String| StoreError::DamagedLog {
            path: place.path.clone(),
            offset: offset + at as u64,
            cause,
        };
        let parsed = parser.parse(&buffer[at..], Source::Log);
        let Some(request) = parsed.map_err(|cause| damage(at, cause.to_string()))? else {
            if place.attempt("read", |_| buffer.read_from(&mut input, CHUNK))? == 0 {
                if ends_with_a_command(&buffer[at..]) {
                    return Err(damage(at, "a length reaches past the commands after it".into()));
                }
                return Ok(offset + done as u64);
            }
            if done > 0 {
                buffer.keep_range(done..);
                (offset, at, done) = (offset + done as u64, at - done, 0);
            }
            continue;
        };
        request.with_args(|args| match (Control::of(args), is_in_transaction) {
            (None, false) => run(keyspace, args).map_err(|cause| damage(at, cause)),
            (None, true) => resolve(args).map(drop).map_err(|cause| damage(at, cause)),
            (Some(Control::Multi), false) => {
                is_in_transaction = true;
                Ok(())
            }
            (Some(Control::Exec), true) => {
                is_in_transaction = false;
                run_transaction(keyspace, &buffer[done..at])
                    .map_err(|(at, why)| damage(done + at, why))
            }
            (Some(_), _) => Err(damage(at, "MULTI and EXEC do not pair up".into())),
        })?;
        at += request.len;
        if !is_in_transaction {
            done = at;
        }
    }
}

enum Control {
    Multi,
    Exec,
}

impl Control {
    fn of(args: Args<'_>) -> Option<Self> {
        match args {
            [name] if name.eq_ignore_ascii_case(b"multi") => Some(Self::Multi),
            [name] if name.eq_ignore_ascii_case(b"exec") => Some(Self::Exec),
            _ => None,
        }
    }
}

fn resolve(args: Args<'_>) -> Result<Handler, String> {
    match COMMANDS.resolve(args).map(|spec| *spec.handler()) {
        Ok(write @ Handler::Write(_)) => Ok(write),
        Ok(_) => Err(format!("{} is no write", sds::quote(args[0]))),
        Err(error) => Err(error.to_string()),
    }
}

fn run(keyspace: &mut Keyspace, args: Args<'_>) -> Result<(), String> {
    resolve(args)?.run(keyspace, args, &mut Replies::new()).map_err(|error| error.to_string())
}

/// Runs the commands after the `MULTI` that `bytes` starts with. A failure comes with its place.
fn run_transaction(keyspace: &mut Keyspace, bytes: &[u8]) -> Result<(), (usize, String)> {
    let (mut parser, mut at) = (Parser::default(), 0);
    while let Ok(Some(request)) = parser.parse(&bytes[at..], Source::Log) {
        if at > 0 {
            request.with_args(|args| run(keyspace, args)).map_err(|cause| (at, cause))?;
        }
        at += request.len;
    }
    Ok(())
}

/// Tells a command whose length has been damaged, and so swallows the rest, from one that was cut.
fn ends_with_a_command(tail: &[u8]) -> bool {
    memchr::memmem::rfind_iter(tail, b"\r\n*").take(SUSPECTS).any(|at| {
        let (rest, mut parser) = (&tail[at + 2..], Parser::default());
        parser.parse(rest, Source::Log).ok().flatten().is_some_and(|request| {
            request.len == rest.len()
                && request.with_args(|args| Control::of(args).is_some() || resolve(args).is_ok())
        })
    })
}
