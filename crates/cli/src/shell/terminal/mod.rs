//! The terminal's state, which the prompt shares with the threads that handle signals and input.

#[cfg(unix)]
mod relay;

use std::io::{self, IsTerminal, Write};
use std::sync::{Arc, Mutex};

use crate::lock;

/// The line editor switches bracketed paste on while it reads a line.
const BRACKETED_PASTE_OFF: &str = "\x1b[?2004l";

pub(super) struct Terminal {
    state: Mutex<State>,
    #[cfg(unix)]
    modes: relay::Modes,
}

#[derive(Default)]
struct State {
    is_editing: bool,
    lines_read: u64,
    /// Whether the terminal should be in raw mode, for the relay.
    is_relaying: bool,
    has_replaced_bytes: bool,
}

/// Gives the terminal back as it was found, even after an error or a panic.
pub(super) struct RestoreGuard<'a>(&'a Terminal);

impl Drop for RestoreGuard<'_> {
    fn drop(&mut self) {
        self.0.restore(&mut lock(&self.0.state));
    }
}

/// Whether the line editor leaves editing to the terminal, as it does for these values of `TERM`.
fn is_dumb() -> bool {
    let name = std::env::var("TERM").unwrap_or_default();
    ["dumb", "cons25", "emacs"].iter().any(|it| it.eq_ignore_ascii_case(&name))
}

impl Terminal {
    /// Takes over the terminal on standard input. Call it before making the line editor.
    pub(super) fn open() -> io::Result<Arc<Self>> {
        let terminal = Arc::new(Self {
            state: Mutex::default(),
            #[cfg(unix)]
            modes: relay::Modes::of_stdin()?,
        });
        #[cfg(unix)]
        if !is_dumb() {
            relay::start(&terminal)?;
        }
        Ok(terminal)
    }

    pub(super) fn restore_on_drop(&self) -> RestoreGuard<'_> {
        RestoreGuard(self)
    }

    /// Runs `read_line`, during which Ctrl-C is a key for the editor.
    pub(super) fn edit<T>(&self, read_line: impl FnOnce() -> T) -> T {
        lock(&self.state).is_editing = true;
        #[cfg(unix)]
        relay::resume(self);
        let line = read_line();
        let mut state = lock(&self.state);
        (state.is_editing, state.lines_read) = (false, state.lines_read + 1);
        line
    }

    /// Returns the number of the line that is running, or `None` while one is being edited.
    pub(super) fn running_line(&self) -> Option<u64> {
        let state = lock(&self.state);
        (!state.is_editing).then_some(state.lines_read)
    }

    /// Returns whether `line` holds the mark that stands for a byte which was not UTF-8.
    pub(super) fn had_invalid_bytes(&self, line: &str) -> bool {
        line.contains(char::REPLACEMENT_CHARACTER) && lock(&self.state).has_replaced_bytes
    }

    /// Restores the terminal, and exits with the status that `finish` returns.
    pub(super) fn exit(&self, finish: impl FnOnce() -> i32) -> ! {
        // Keeping the lock stops the prompt from reading another line, or exiting first.
        let mut state = lock(&self.state);
        let status = finish();
        self.restore(&mut state);
        if state.is_editing && io::stdout().is_terminal() {
            _ = writeln!(io::stdout(), "{}", if is_dumb() { "" } else { BRACKETED_PASTE_OFF });
        }
        std::process::exit(status)
    }

    fn restore(&self, state: &mut State) {
        state.is_relaying = false;
        #[cfg(unix)]
        self.modes.set_original();
    }
}
