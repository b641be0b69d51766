//! The prompt: editing, history, completion and signals.

use std::io::{self, ErrorKind};
use std::path::PathBuf;
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use anyhow::Result;
use redroot::{Reply, Store};
use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Context, Editor};

use super::terminal::Terminal;
use super::{Shell, help};
use crate::signals::{self, Signal};

/// The most keys that completion looks at, and the most that it offers.
const KEYS_SEEN: usize = 100_000;
const KEYS_OFFERED: usize = 100;

struct Completions {
    store: Store,
    db: usize,
}

impl Completions {
    /// Returns the keys that start with `start` and need no quotes.
    fn keys(&self, start: &str) -> Vec<String> {
        self.store.read(|keyspace| {
            let keys =
                keyspace.databases()[self.db].iter().take(KEYS_SEEN).map(|record| record.key);
            let is_bare =
                |key: &&[u8]| key.iter().all(|it| it.is_ascii_graphic() && !b"\"'".contains(it));
            let keys = keys.filter(|key| key.starts_with(start.as_bytes())).filter(is_bare);
            keys.take(KEYS_OFFERED).map(|key| String::from_utf8_lossy(key).into()).collect()
        })
    }
}

impl Completer for Completions {
    type Candidate = String;

    /// Completes the name of a command, and after that its keywords and the keys.
    fn complete(
        &self,
        line: &str,
        at: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let from = line[..at].rfind(' ').map_or(0, |space| space + 1);
        let (command, start) = (line[..from].split_whitespace().next(), &line[from..at]);
        let (words, keys): (Vec<&str>, _) = match command.map(str::to_lowercase).as_deref() {
            None | Some("help") => (help::entries().map(|entry| entry.0).collect(), Vec::new()),
            Some(name) => {
                let syntax =
                    help::entries().find(|entry| entry.0 == name).map_or("", |entry| entry.1);
                let words = syntax.split([' ', '[', ']', '<', '>']);
                (
                    words.filter(|word| word.starts_with(char::is_uppercase)).collect(),
                    self.keys(start),
                )
            }
        };
        let is_upper = start.starts_with(char::is_uppercase);
        let words = words
            .iter()
            .map(|word| if is_upper { word.to_uppercase() } else { word.to_lowercase() });
        let mut found = Vec::from_iter(words.filter(|word| word.starts_with(start)).chain(keys));
        found.sort_unstable();
        found.dedup();
        Ok((from, found))
    }
}

impl rustyline::hint::Hinter for Completions {
    type Hint = String;
}
impl rustyline::highlight::Highlighter for Completions {}
impl rustyline::validate::Validator for Completions {}
impl rustyline::Helper for Completions {}

/// Returns the file of the history, unless `REDROOT_HISTFILE` is set and empty.
fn history_file() -> Option<PathBuf> {
    match std::env::var_os("REDROOT_HISTFILE") {
        Some(path) => (!path.is_empty()).then(|| path.into()),
        None => Some(std::env::home_dir()?.join(".redroot_history")),
    }
}

fn may_hold_password(line: &str) -> bool {
    let words = redroot::sds::split_args(line.to_lowercase().as_bytes()).unwrap_or_default();
    let is_secret = |word: &redroot::sds::Sds| matches!(&**word, b"auth" | b"requirepass");
    words.iter().take(5).any(is_secret)
}

/// Ends the client's blocking pop. Returns false if its command is of another kind, and is still
/// running after a second.
fn interrupt(store: &Store, id: &str, terminal: &Terminal) -> bool {
    let Some(line) = terminal.running_line() else { return true };
    // The signal can come just before the pop blocks, or just before a quick command ends.
    (0..100).any(|_| {
        let has_ended = terminal.running_line() != Some(line)
            || store.client().execute(&["CLIENT", "UNBLOCK", id]) == Reply::Integer(1);
        if !has_ended {
            thread::sleep(Duration::from_millis(10));
        }
        has_ended
    })
}

/// Makes SIGINT end a blocking pop, and SIGTERM and SIGHUP end the program.
fn handle_signals(shell: &Shell, terminal: Arc<Terminal>) -> Result<()> {
    let (store, id) = (shell.store.clone(), shell.client.id().to_string());
    signals::on_stop(move |signal| {
        let is_interrupt = signal == Signal::Interrupt;
        if is_interrupt && interrupt(&store, &id, &terminal) {
            return;
        }
        terminal.exit(|| {
            // Closing waits for the command that the user is trying to get away from. With a log,
            // a sync is enough to keep every write that was answered.
            let can_skip_close = is_interrupt && store.settings().appendonly;
            let outcome = if can_skip_close { store.sync() } else { store.close() };
            outcome.inspect_err(|error| log::error!("{error}")).map_or(1, |()| signal.exit_status())
        });
    })
}

fn refuse_encoding() {
    log::error!(r#"the line is not UTF-8, so it has not run; write other bytes as "\xff""#);
}

pub(super) fn run(shell: &mut Shell) -> Result<()> {
    let terminal = Terminal::open()?;
    let _restore = terminal.restore_on_drop();
    let config = Config::builder().completion_type(CompletionType::List).max_history_size(1000)?;
    let (mut editor, history) =
        (Editor::<Completions, FileHistory>::with_config(config.build())?, history_file());
    // The editor has set its own handler for SIGINT, which this replaces.
    handle_signals(shell, terminal.clone())?;
    // The shell works without a history, so a missing or read-only file is no error.
    history.iter().for_each(|path| _ = editor.load_history(path));
    println!(
        "redroot {}. Try help, or set hello world and then explain hello.",
        env!("CARGO_PKG_VERSION")
    );
    while !shell.has_exited {
        let db = shell.client.selected();
        editor.set_helper(Some(Completions { store: shell.store.clone(), db }));
        let db = if db == 0 { String::new() } else { format!("[{db}]") };
        let transaction = if shell.client.is_in_transaction() { "(TX)" } else { "" };
        let prompt = format!("redroot{db}{transaction}> ");
        let line = match terminal.edit(|| editor.readline(&prompt)) {
            Err(ReadlineError::Io(error)) if error.kind() == ErrorKind::InvalidData => {
                refuse_encoding();
                continue;
            }
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => break,
            line => line?,
        };
        if !may_hold_password(&line) && editor.add_history_entry(&line)? {
            history.iter().for_each(|path| _ = editor.append_history(path));
        }
        // A paste can bring several lines.
        for line in line.lines() {
            if terminal.had_invalid_bytes(line) {
                refuse_encoding();
            } else if !shell.has_exited {
                shell.run_line(line.as_bytes(), &mut io::stdout())?;
            }
        }
    }
    Ok(())
}
