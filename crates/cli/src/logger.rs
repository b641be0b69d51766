//! Prints what the program and the library report through the `log` facade, on standard error.

use std::collections::HashMap;
use std::fmt::{Display, Write as _};
use std::io::{self, Write};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Mutex, OnceLock};
use std::time::{Duration, Instant, SystemTime};
use std::{mem, thread};

use log::{Level, LevelFilter, Log, Metadata, Record};

use crate::lock;
use crate::text::is_unprintable;

/// The most lines that wait for standard error to take them.
const QUEUE_LEN: usize = 1024;
/// The most messages that one call site prints in a [`WINDOW`].
const BURST: u64 = 10;
const WINDOW: Duration = Duration::from_secs(60);
/// How long the exit waits for standard error.
const FLUSH_TIMEOUT: Duration = Duration::from_secs(2);

static SERVER_LOGGER: OnceLock<ServerLogger> = OnceLock::new();

/// Prints warnings and errors as `redroot: …`.
pub(crate) fn install_for_terminal() {
    install(&TerminalLogger, LevelFilter::Warn);
}

/// Prints messages with their time and level, from a thread of its own.
pub(crate) fn install_for_server() -> io::Result<()> {
    let (queue, entries) = mpsc::sync_channel(QUEUE_LEN);
    let logger = SERVER_LOGGER.get_or_init(|| ServerLogger { queue, omitted: Mutex::default() });
    thread::Builder::new().name("logger".into()).spawn(move || logger.write_entries(&entries))?;
    install(logger, LevelFilter::Info);
    Ok(())
}

fn install(logger: &'static dyn Log, level: LevelFilter) {
    log::set_logger(logger).expect("the program installs one logger");
    log::set_max_level(level);
}

/// Prints the error that ends the program, after any messages that are queued.
pub(crate) fn print_fatal(error: &anyhow::Error) {
    let line = format!("redroot: {error:#}\n");
    match SERVER_LOGGER.get() {
        Some(logger) => _ = logger.queue.try_send(Entry::Line(line)),
        None => print(&line),
    }
}

fn print(line: &str) {
    // There is nowhere to report that standard error is closed.
    _ = io::stderr().write_all(line.as_bytes());
}

/// Escapes control characters, so that a message can neither forge a line nor drive a terminal.
fn escape(message: impl Display) -> String {
    let mut escaped = String::new();
    for c in message.to_string().chars() {
        if is_unprintable(c) {
            _ = write!(escaped, "{}", c.encode_utf8(&mut [0; 4]).as_bytes().escape_ascii());
        } else {
            escaped.push(c);
        }
    }
    escaped
}

struct TerminalLogger;

impl Log for TerminalLogger {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        // The line editor warns of every key that it has no binding for.
        !metadata.target().starts_with("rustyline")
    }

    fn log(&self, record: &Record<'_>) {
        if self.enabled(record.metadata()) {
            print(&format!("redroot: {}\n", escape(record.args())));
        }
    }

    fn flush(&self) {}
}

/// A logger that never waits for standard error, which may be a pipe that nobody reads.
struct ServerLogger {
    queue: SyncSender<Entry>,
    omitted: Mutex<Omitted>,
}

enum Entry {
    Line(String),
    /// Asks for an answer once everything before it has been written.
    Flush(SyncSender<()>),
}

/// Counts the messages that have not been printed.
#[derive(Default)]
struct Omitted {
    /// The rate limit of each call site, by its file and line.
    windows: HashMap<(Option<&'static str>, Option<u32>), Window>,
    /// The lines that found the queue full.
    dropped: u64,
}

struct Window {
    start: Instant,
    count: u64,
    level: Level,
    last_message: String,
}

fn timestamped(level: Level, message: impl Display) -> String {
    let now = SystemTime::now().max(SystemTime::UNIX_EPOCH);
    format!("{} {level:<5} {message}\n", humantime::format_rfc3339_millis(now))
}

impl ServerLogger {
    fn write_entries(&self, entries: &Receiver<Entry>) {
        loop {
            // The timeout lets a window's count be printed although no other message follows.
            match entries.recv_timeout(Duration::from_secs(1)) {
                Ok(Entry::Line(line)) => print(&line),
                Ok(Entry::Flush(done)) => {
                    self.print_omitted(Duration::ZERO);
                    _ = done.send(());
                }
                Err(_) => {}
            }
            self.print_omitted(WINDOW);
        }
    }

    /// Ends the windows that are at least `age` old, and says what was left out.
    fn print_omitted(&self, age: Duration) {
        let mut omitted = lock(&self.omitted);
        let dropped = mem::take(&mut omitted.dropped);
        let ended = Vec::from_iter(omitted.windows.extract_if(|_, it| it.start.elapsed() >= age));
        // Printing can block, and `log` needs this lock.
        drop(omitted);
        for (_, Window { count, level, last_message, .. }) in ended {
            if let more @ 1.. = count.saturating_sub(BURST) {
                print(&timestamped(level, format_args!("{more} more like this: {last_message}")));
            }
        }
        if dropped > 0 {
            let message = format_args!("standard error was full, so {dropped} lines were dropped");
            print(&timestamped(Level::Warn, message));
        }
    }
}

impl Log for ServerLogger {
    fn enabled(&self, _: &Metadata<'_>) -> bool {
        true
    }

    fn log(&self, record: &Record<'_>) {
        let (level, message) = (record.level(), escape(record.args()));
        let mut omitted = lock(&self.omitted);
        let window =
            omitted.windows.entry((record.file_static(), record.line())).or_insert_with(|| {
                Window { start: Instant::now(), count: 0, level, last_message: String::new() }
            });
        window.count += 1;
        if window.count > BURST {
            window.last_message = message;
        } else if self.queue.try_send(Entry::Line(timestamped(level, message))).is_err() {
            omitted.dropped += 1;
        }
    }

    fn flush(&self) {
        let (done, answer) = mpsc::sync_channel(1);
        if self.queue.try_send(Entry::Flush(done)).is_ok() {
            _ = answer.recv_timeout(FLUSH_TIMEOUT);
        }
    }
}
