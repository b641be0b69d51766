//! The dump that a command is given: a file, or standard input.

use std::fs::File;
use std::io::{self, BufRead, BufReader, IsTerminal, Read};
use std::path::PathBuf;

use anyhow::{Context, bail, ensure};
use redroot::object::ObjectRef;
use redroot::rdb::{Content, Reader, Unsupported};

use crate::text::Escaped;

const ADVICE: &str = "have its store SAVE (for one that is not running, `echo save | redroot --dir FOLDER`), and read the dump.rdb";

#[derive(clap::Args)]
pub(crate) struct Dump {
    /// A dump of Redis or Valkey, or - for standard input
    file: PathBuf,
}

impl Dump {
    fn is_stdin(&self) -> bool {
        self.file.as_os_str() == "-"
    }

    /// Returns what to call the dump in a message.
    pub(crate) fn name(&self) -> String {
        if self.is_stdin() {
            return "standard input".into();
        }
        Escaped(self.file.as_os_str().as_encoded_bytes()).to_string()
    }

    /// Returns the bytes, and their number if that is known.
    pub(crate) fn open(&self) -> anyhow::Result<(Box<dyn Read>, Option<u64>)> {
        if self.is_stdin() {
            if io::stdin().is_terminal() {
                bail!("standard input is a terminal; pipe a dump in, or name a file");
            }
            return Ok((Box::new(io::stdin().lock()), None));
        }
        let file = File::open(&self.file).with_context(|| self.name())?;
        let len = file.metadata().ok().filter(|it| it.is_file()).map(|it| it.len());
        Ok((Box::new(file), len))
    }
}

/// Starts to read a dump. A log of commands alone is refused as what it is.
pub(crate) fn reader<R: Read>(input: R) -> anyhow::Result<Reader<BufReader<R>>> {
    // The reader's own reads are larger than this buffer, and so pass it by.
    let mut input = BufReader::with_capacity(16, input);
    ensure!(!input.fill_buf().is_ok_and(starts_commands), "it is a log, not a dump; {ADVICE}");
    Ok(Reader::new(input)?)
}

/// Fails if commands follow the dump that has been read to its end, since it then lacks their writes.
pub(crate) fn refuse_commands(reader: Reader<impl Read>) -> anyhow::Result<()> {
    let (offset, mut next) = (reader.position(), Vec::new());
    reader.into_rest().take(19).read_to_end(&mut next)?;
    // One changed byte in the first command must not make it pass for padding.
    let is_log = starts_commands(&next) || next.windows(3).any(|it| it == b"\r\n$");
    ensure!(
        !is_log,
        "it is a log, whose commands from byte {offset} on have not been read; {ADVICE}"
    );
    Ok(())
}

fn starts_commands(bytes: &[u8]) -> bool {
    matches!(bytes, [b'*' | b'#', ..])
}

/// Returns the type of a value, in the words of Redis's `TYPE`.
pub(crate) fn type_name(content: &Content<'_>) -> &'static str {
    match content.view() {
        Ok(value) => value.kind().name(),
        Err(Unsupported::Stream { .. }) => "stream",
        Err(Unsupported::Module { .. }) => "module",
        Err(Unsupported::ExpiringHash { .. }) => "hash",
        Err(_) => "unknown",
    }
}

/// Returns the value, or as much of it as an object can hold.
pub(crate) fn value_of<'a>(content: &'a Content<'_>) -> Option<ObjectRef<'a>> {
    match content.view() {
        Ok(value) => Some(value),
        Err(Unsupported::ExpiringHash { hash, .. }) => Some(ObjectRef::Hash(hash)),
        Err(_) => None,
    }
}
