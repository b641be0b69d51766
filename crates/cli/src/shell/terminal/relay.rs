//! Passes the terminal's input to the line editor as valid UTF-8.
//!
//! At a byte that is not UTF-8, rustyline fails and drops all that it has read ahead. That can be
//! several lines and half of the next, whose other half would then run as a command. It can read
//! only from a terminal, so standard input is replaced with a pseudo-terminal, and a thread copies
//! the real one's input into it, with U+FFFD for such bytes. Output still goes to the real one.
//!
//! The real terminal stays in raw mode while commands run, since line mode would cut long lines of a
//! paste short. So the thread also turns Ctrl-C and Ctrl-Z into signals, as line mode would.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::{AsFd, OwnedFd};
use std::sync::Arc;
use std::thread;

use rustix::fs::{Mode, OFlags};
use rustix::process::{Signal, kill_current_process_group};
use rustix::pty::{self, OpenptFlags};
use rustix::termios::{OptionalActions, SpecialCodeIndex, Termios, tcgetattr, tcsetattr};
use signal_hook::consts::SIGCONT;
use signal_hook::iterator::Signals;

use super::Terminal;
use crate::lock;

/// The real terminal, and the two modes that it is switched between.
pub(super) struct Modes {
    tty: File,
    original: Termios,
    raw: Termios,
}

impl Modes {
    pub(super) fn of_stdin() -> io::Result<Self> {
        let tty = File::from(io::stdin().as_fd().try_clone_to_owned()?);
        let original = tcgetattr(&tty)?;
        let mut raw = original.clone();
        raw.make_raw();
        // Replies are printed with bare line feeds.
        raw.output_modes = original.output_modes;
        Ok(Self { tty, original, raw })
    }

    pub(super) fn set_original(&self) {
        self.set(&self.original);
    }

    fn set(&self, mode: &Termios) {
        // This fails once the terminal has hung up, and then its mode does not matter.
        _ = tcsetattr(&self.tty, OptionalActions::Now, mode);
    }

    fn is_key(&self, byte: u8, key: SpecialCodeIndex) -> bool {
        // Zero means that the key is switched off.
        byte != 0 && byte == self.original.special_codes[key]
    }
}

/// Returns the two ends of a new pseudo-terminal: the one to write to, and the one to read from.
fn open_pty(mode: &Termios) -> io::Result<(File, OwnedFd)> {
    let master = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY)?;
    pty::grantpt(&master)?;
    pty::unlockpt(&master)?;
    let name = pty::ptsname(&master, Vec::new())?;
    let slave = rustix::fs::open(name, OFlags::RDWR | OFlags::NOCTTY, Mode::empty())?;
    tcsetattr(&slave, OptionalActions::Now, mode)?;
    Ok((master.into(), slave))
}

/// Starts the relay. If the system has no pseudo-terminal to give, the editor reads the real one.
pub(super) fn start(terminal: &Arc<Terminal>) -> io::Result<()> {
    let Ok((master, slave)) = open_pty(&terminal.modes.raw) else { return Ok(()) };
    rustix::stdio::dup2_stdin(slave)?;
    let (mut continues, shared) = (Signals::new([SIGCONT])?, terminal.clone());
    thread::Builder::new().spawn(move || continues.forever().for_each(|_| resume(&shared)))?;
    let shared = terminal.clone();
    // When the terminal hangs up, dropping `master` ends the editor's input too.
    thread::Builder::new().name("relay".into()).spawn(move || copy_input(&shared, master))?;
    lock(&terminal.state).is_relaying = true;
    resume(terminal);
    Ok(())
}

/// Puts the real terminal in raw mode, which it leaves when the program is suspended.
pub(super) fn resume(terminal: &Terminal) {
    let state = lock(&terminal.state);
    if state.is_relaying {
        terminal.modes.set(&terminal.modes.raw);
    }
}

fn copy_input(terminal: &Terminal, mut editor: File) -> io::Result<()> {
    let (mut buffer, mut pending) = ([0; 4096], Vec::new());
    loop {
        let len = match (&terminal.modes.tty).read(&mut buffer) {
            Ok(0) => return Ok(()),
            Err(error) if error.kind() == ErrorKind::Interrupted => continue,
            outcome => outcome?,
        };
        pending.extend(buffer[..len].iter().filter(|&&byte| !intercept(terminal, byte)));
        let complete = pending.len() - unfinished_char_len(&pending);
        if str::from_utf8(&pending[..complete]).is_err() {
            lock(&terminal.state).has_replaced_bytes = true;
        }
        editor.write_all(String::from_utf8_lossy(&pending[..complete]).as_bytes())?;
        pending.drain(..complete);
    }
}

/// Returns how many of the last bytes begin a character that the next read may complete.
fn unfinished_char_len(bytes: &[u8]) -> usize {
    let tail = bytes.utf8_chunks().last().map_or(&[][..], |chunk| chunk.invalid());
    if str::from_utf8(tail).is_err_and(|it| it.error_len().is_none()) { tail.len() } else { 0 }
}

/// Sends the signal that `byte` stands for if a command is running, and returns whether it did.
fn intercept(terminal: &Terminal, byte: u8) -> bool {
    let is_key = |key| terminal.modes.is_key(byte, key);
    let signal = if is_key(SpecialCodeIndex::VSUSP) {
        // The editor suspends the program too, but restores only the pseudo-terminal.
        terminal.modes.set_original();
        Signal::TSTP
    } else if is_key(SpecialCodeIndex::VINTR) || is_key(SpecialCodeIndex::VQUIT) {
        Signal::INT
    } else {
        return false;
    };
    terminal.running_line().is_some() && kill_current_process_group(signal).is_ok()
}
