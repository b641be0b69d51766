//! The shell: lines in, replies out, at a prompt or from a script.

mod explain;
mod help;
mod lines;
mod prompt;
mod reply;
mod terminal;

use std::fs::File;
use std::io::{self, BufReader, IsTerminal, Read, Write};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use redroot::command::args::Word;
use redroot::sds::{self, Sds};
use redroot::{Client, Reply, Store};

use self::lines::Lines;
use self::reply::Shown;
use crate::open::{self, OpenFlags};
use crate::text::Escaped;

/// Where the shell's data comes from.
#[derive(clap::Args)]
pub(crate) struct Source {
    /// Start from this dump or log, which is not changed
    #[arg(long, value_name = "FILE", group = "data")]
    load: Option<PathBuf>,
    /// Keep the data in this folder
    #[arg(long, group = "data")]
    dir: Option<PathBuf>,
    #[command(flatten)]
    open: OpenFlags,
}

/// Run a script of commands, one a line, and print their replies
///
/// A line that fails is reported with its number. The rest still run, and the exit status is 1.
#[derive(clap::Args)]
pub(crate) struct Run {
    /// The script, or - for standard input
    file: PathBuf,
    #[command(flatten)]
    source: Source,
}

impl Source {
    fn open(&self) -> Result<Store> {
        let builder = self.open.builder();
        let store = match (&self.dir, &self.load) {
            (Some(dir), _) => builder.open(dir),
            (_, Some(file)) => builder.load(file),
            _ => Ok(builder.build()),
        };
        store.map_err(open::explain)
    }
}

/// Opens the prompt, or runs standard input if that is no terminal.
pub(crate) fn start(source: &Source) -> Result<()> {
    let mut shell = Shell::new(source.open()?);
    let outcome = if io::stdin().is_terminal() {
        prompt::run(&mut shell)
    } else {
        shell.run_script(io::stdin())
    };
    shell.finish(outcome)
}

impl Run {
    pub(crate) fn run(&self) -> Result<()> {
        let script: Box<dyn Read> = if self.file.as_os_str() == "-" {
            Box::new(io::stdin())
        } else {
            let name = Escaped(self.file.as_os_str().as_encoded_bytes()).to_string();
            Box::new(File::open(&self.file).context(name)?)
        };
        let mut shell = Shell::new(self.source.open()?);
        let outcome = shell.run_script(script);
        shell.finish(outcome)
    }
}

struct Shell {
    store: Store,
    client: Client,
    has_exited: bool,
}

impl Shell {
    fn new(store: Store) -> Self {
        let mut client = store.client();
        // redis-cli's replies are those of RESP2.
        client.execute(&["HELLO", "2"]);
        Self { store, client, has_exited: false }
    }

    fn finish(self, outcome: Result<()>) -> Result<()> {
        self.store.close()?;
        // Freeing every key would only delay the exit.
        std::mem::forget(self);
        outcome
    }

    /// Runs a line and prints what it gives. Returns the error among that, if there is one.
    fn run_line(&mut self, line: &[u8], out: &mut dyn Write) -> io::Result<Option<String>> {
        let reply = match sds::split_args(line) {
            _ if line.trim_ascii_start().starts_with(b"#") => None,
            Ok(args) => self.reply_to(&args),
            Err(error) => Some(Reply::Error(format!("ERR {error}"))),
        };
        let error = reply.as_ref().and_then(reply::first_error).map(String::from);
        let pushed = std::iter::from_fn(|| self.client.receive(Duration::ZERO));
        reply.into_iter().chain(pushed).try_for_each(|reply| writeln!(out, "{}", Shown(&reply)))?;
        self.has_exited |= self.client.is_finished();
        Ok(error)
    }

    fn reply_to(&mut self, args: &[Sds]) -> Option<Reply> {
        let words = Vec::from_iter(args.iter().take(2).map(|arg| Word::new(arg)));
        let text =
            |outcome: Result<String, String>| outcome.map_or_else(Reply::Error, Reply::Verbatim);
        Some(match (&**words.first()?, &args[1..]) {
            (b"exit" | b"quit", []) => {
                self.has_exited = true;
                return None;
            }
            (b"help" | b"?", topic) => text(help::about(topic.first().map(Sds::as_bytes))),
            (b"explain", [key]) => {
                let db = self.client.selected();
                text(self.store.read(|keyspace| explain::key(keyspace, db, key)))
            }
            (b"explain", _) => redroot::command::Error::arity("explain").into(),
            (name, _) => {
                let is_prose = name == b"info"
                    || name == b"client"
                        && words.get(1).is_some_and(|it| matches!(&**it, b"list" | b"info"));
                match self.client.execute(args) {
                    Reply::Bulk(prose) if is_prose => {
                        Reply::Verbatim(String::from_utf8_lossy(&prose).into())
                    }
                    _ if self.store.is_closed() => return None,
                    reply => reply,
                }
            }
        })
    }

    fn run_script(&mut self, script: impl Read) -> Result<()> {
        let (mut lines, mut out) = (Lines::new(BufReader::new(script)), io::stdout().lock());
        let (mut failures, mut number, mut last_outside) = (0, 0, 0);
        let mut fail = |number: usize, cause: &str| {
            failures += 1;
            _ = writeln!(io::stderr(), "redroot: line {number}: {}", reply::Plain(cause));
        };
        while !self.has_exited
            && let Some(line) = lines.next().context("cannot read the script")?
        {
            number += 1;
            let error = match line {
                // Lines that have not run must not pass for a success, as a closed pipe otherwise does.
                Ok(line) => self.run_line(&line, &mut out).map_err(|error| {
                    anyhow::anyhow!("stopped after line {number}: cannot print its reply: {error}")
                })?,
                Err(cause) => Some(cause.into()),
            };
            error.inspect(|cause| fail(number, cause));
            if !self.client.is_in_transaction() {
                last_outside = number;
            }
        }
        if self.client.is_in_transaction() {
            fail(last_outside + 1, "MULTI has no EXEC, so its commands have not run");
        }
        ensure!(
            failures == 0,
            "{failures} {} failed",
            if failures == 1 { "line" } else { "lines" }
        );
        Ok(())
    }
}
