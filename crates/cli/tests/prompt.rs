//! The prompt, through a pseudo-terminal.

use std::fs::File;
use std::io::Read;
use std::os::unix::process::CommandExt;
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use rustix::fs::{Mode, OFlags};
use rustix::io::{FdFlags, fcntl_setfd};
use rustix::process::{Pid, Signal, WaitOptions, kill_process, waitpid};
use rustix::pty::{self, OpenptFlags};
use rustix::termios::{LocalModes, tcgetattr};

use crate::*;

/// A paste whose first line prints `(integer) 1`, and whose second blocks.
const BLOCKING_PASTE: &str = "\x1b[200~incr started\nblpop jobs 0\x1b[201~\r";

/// A shell at its prompt, which is killed when this is dropped.
struct Prompt {
    child: Child,
    keyboard: File,
    terminal: File,
    output: Receiver<Vec<u8>>,
    unread: Vec<u8>,
}

impl Prompt {
    fn start(term: &str, args: &[&str]) -> Self {
        let master = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
        fcntl_setfd(&master, FdFlags::CLOEXEC).unwrap();
        pty::grantpt(&master).and_then(|()| pty::unlockpt(&master)).unwrap();
        let name = pty::ptsname(&master, Vec::new()).unwrap();
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
        let terminal = File::from(rustix::fs::open(name, flags, Mode::empty()).unwrap());
        let stream = || terminal.try_clone().unwrap();
        let mut command = program(args);
        // Ctrl-C and Ctrl-Z signal the whole process group.
        command.env("TERM", term).env("REDROOT_HISTFILE", "").process_group(0);
        let child = command.stdin(stream()).stdout(stream()).stderr(stream()).spawn().unwrap();

        let (keyboard, (sender, output)) = (File::from(master), mpsc::channel());
        let (mut screen, mut buffer) = (keyboard.try_clone().unwrap(), [0; 4096]);
        thread::spawn(move || {
            while let Ok(len @ 1..) = screen.read(&mut buffer) {
                _ = sender.send(buffer[..len].to_vec());
            }
        });
        let mut prompt = Self { child, keyboard, terminal, output, unread: Vec::new() };
        prompt.expect("redroot> ");
        prompt
    }

    fn send(&mut self, keys: impl AsRef<[u8]>) -> &mut Self {
        self.keyboard.write_all(keys.as_ref()).unwrap();
        self
    }

    /// Skips the output up to and including `text`.
    #[track_caller]
    fn expect(&mut self, text: &str) -> &mut Self {
        loop {
            if let Some(at) = self.unread.windows(text.len()).position(|it| it == text.as_bytes()) {
                self.unread.drain(..at + text.len());
                return self;
            }
            match self.output.recv_timeout(Duration::from_secs(60)) {
                Ok(bytes) => self.unread.extend(bytes),
                Err(_) => panic!("no {text:?} in {}", self.unread.escape_ascii()),
            }
        }
    }

    fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    fn is_in_line_mode(&self) -> bool {
        let modes = tcgetattr(&self.terminal).unwrap().local_modes;
        modes.contains(LocalModes::ICANON | LocalModes::ECHO | LocalModes::ISIG)
    }

    #[track_caller]
    fn expect_exit(&mut self, status: i32) {
        assert_eq!(self.child.wait().unwrap().code(), Some(status));
        assert!(self.is_in_line_mode());
    }
}

impl Drop for Prompt {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

#[test]
fn lines_that_arrive_together_all_run() {
    let mut prompt = Prompt::start("xterm", &[]);
    let long = format!("debug sleep 0.1\rappend long {}\r", "€".repeat(3000));
    prompt.send("incr n\r".repeat(1000) + &long + "get n\r");
    prompt.expect("(integer) 9000\r\n").expect("\"1000\"").expect("redroot> ");
    prompt.send("\x04").expect_exit(0);
}

#[test]
fn a_line_that_is_not_utf8_is_refused_and_the_next_ones_run() {
    for term in ["xterm", "dumb"] {
        let mut prompt = Prompt::start(term, &[]);
        prompt.send(b"set a caf\xe9\rincr n\rset b \xff incr n\rincr n\rexists a b\r");
        let refusal = "redroot: the line is not UTF-8";
        for reply in [refusal, "(integer) 1", refusal, "(integer) 2", "(integer) 0"] {
            prompt.expect(reply);
        }
        prompt.send("exit\r").expect_exit(0);
    }
}

#[test]
fn a_character_may_be_split_between_reads() {
    let mut prompt = Prompt::start("xterm", &[]);
    prompt.send(b"ping\rappend k \xe2\x82").expect("PONG");
    prompt.send(b"\xac\xef\xbf\xbd\r").expect("(integer) 6");
}

#[test]
fn sigterm_closes_the_store_and_restores_the_terminal_even_during_a_pop() {
    for is_blocked in [false, true] {
        let folder = tempfile::tempdir().unwrap();
        let dir = ["--dir", folder.path().to_str().unwrap()];
        let mut prompt = Prompt::start("xterm", &dir);
        // With the log off, only closing the store saves the key.
        prompt.send("config set appendonly no\rset k saved\rping\r").expect("PONG").expect("> ");
        if is_blocked {
            prompt.send(BLOCKING_PASTE).expect("(integer) 1");
        }
        assert!(!prompt.is_in_line_mode());
        prompt.signal(Signal::TERM);
        prompt.expect_exit(143);
        if !is_blocked {
            prompt.expect("\x1b[?2004l");
        }
        assert_eq!(output(&dir, b"get k"), "\"saved\"\n");
    }
}

#[test]
fn ctrl_c_clears_the_line_or_ends_a_pop() {
    let mut prompt = Prompt::start("xterm", &[]);
    prompt.send("set k v\x03").expect("\n").expect("redroot> ");
    prompt.send(BLOCKING_PASTE).expect("(integer) 1");
    prompt.send("\x03").expect("(nil)").expect("redroot> ");
    prompt.send("exists k\r").expect("(integer) 0");
}

#[test]
fn ctrl_z_gives_the_terminal_back_until_the_shell_continues() {
    let mut prompt = Prompt::start("xterm", &[]);
    prompt.send("pi\x1a");
    let stopped = waitpid(Some(Pid::from_child(&prompt.child)), WaitOptions::UNTRACED);
    assert!(stopped.unwrap().unwrap().1.stopped() && prompt.is_in_line_mode());
    prompt.signal(Signal::CONT);
    prompt.expect("redroot> pi").send("ng\r").expect("PONG").expect("redroot> ");
    assert!(!prompt.is_in_line_mode());
}
