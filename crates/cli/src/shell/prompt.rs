//! The prompt: editing, history, completion and Ctrl-C.

use std::io;
use std::path::PathBuf;

use anyhow::Result;
use redroot::{Reply, Store};
use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Context, Editor};

use super::{Shell, help};

/// The most keys that completion looks at, and the most that it offers.
const KEYS_SEEN: usize = 100_000;
const KEYS_OFFERED: usize = 100;

struct Words {
    store: Store,
    db: usize,
}

impl Words {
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

impl Completer for Words {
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

impl rustyline::hint::Hinter for Words {
    type Hint = String;
}
impl rustyline::highlight::Highlighter for Words {}
impl rustyline::validate::Validator for Words {}
impl rustyline::Helper for Words {}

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

/// Makes a signal end a blocking pop, or else the program.
fn handle_signals(shell: &Shell) -> Result<()> {
    let (store, id) = (shell.store.clone(), shell.client.id().to_string());
    Ok(ctrlc::set_handler(move || {
        if store.client().execute(&["CLIENT", "UNBLOCK", &id]) != Reply::Integer(1) {
            // Every write that was answered is in the log, and closing could wait for a long one.
            _ = store.sync();
            std::process::exit(130);
        }
    })?)
}

pub(super) fn run(shell: &mut Shell) -> Result<()> {
    let config = Config::builder().completion_type(CompletionType::List).max_history_size(1000)?;
    let (mut editor, history) =
        (Editor::<Words, FileHistory>::with_config(config.build())?, history_file());
    // The editor has set a handler of its own, which this replaces.
    handle_signals(shell)?;
    // The shell works without a history, so a missing or read-only file is no error.
    history.iter().for_each(|path| _ = editor.load_history(path));
    println!(
        "redroot {}. Try help, or set hello world and then explain hello.",
        env!("CARGO_PKG_VERSION")
    );
    while !shell.has_exited {
        let db = shell.client.selected();
        editor.set_helper(Some(Words { store: shell.store.clone(), db }));
        let db = if db == 0 { String::new() } else { format!("[{db}]") };
        let transaction = if shell.client.is_in_transaction() { "(TX)" } else { "" };
        let line = match editor.readline(&format!("redroot{db}{transaction}> ")) {
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => break,
            line => line?,
        };
        if !may_hold_password(&line) && editor.add_history_entry(&line)? {
            history.iter().for_each(|path| _ = editor.append_history(path));
        }
        // A paste can bring several lines.
        for line in line.lines() {
            shell.run_line(line.as_bytes(), &mut io::stdout())?;
        }
    }
    Ok(())
}
