//! The real servers: starting them and talking to them.

use std::io::{BufReader, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::path::Path;
use std::process::{self, Child, Stdio};
use std::time::{Duration, Instant};
use std::{fs, thread};

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;

use super::frame::{Command, Frame};

const LOG: &str = "appendonly.aof";
const PATIENCE: Duration = Duration::from_secs(60);

/// Which server is asked.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Oracle {
    /// Redis 6.2, the reference.
    Redis,
    /// Valkey 9.1, for what came after Redis 6.2.
    Valkey,
}

impl Oracle {
    /// Starts the command line of `program`, which is this server.
    pub(crate) fn command(self, program: &Path) -> process::Command {
        let mut command = process::Command::new(program);
        command.args(["--enable-debug-command", "local"].iter().filter(|_| self == Self::Valkey));
        // `SORT` collates by the locale.
        command.env("LC_ALL", "C");
        command
    }
}

/// Starts the command line of our own server.
pub(crate) fn serve(program: &Path) -> process::Command {
    let mut command = process::Command::new(program);
    command.arg("serve");
    command
}

/// A server's process and its folder, both of which go when this is dropped.
struct Process {
    child: Child,
    folder: TempDir,
}

impl Process {
    fn log(&self) -> String {
        let log = fs::read(self.folder.path().join("log")).unwrap_or_default();
        let log = String::from_utf8_lossy(&log);
        let from = log
            .find("BUG REPORT START")
            .unwrap_or(log.floor_char_boundary(log.len().saturating_sub(2000)));
        format!("the server's log says:\n{}", String::from_iter(log[from..].chars().take(3000)))
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

pub(crate) fn connect(port: u16) -> Result<TcpStream> {
    let stream = TcpStream::connect((Ipv4Addr::LOCALHOST, port))?;
    stream.set_nodelay(true)?;
    stream.set_read_timeout(Some(PATIENCE))?;
    Ok(stream)
}

/// A server of our own on loopback, and a connection to it.
pub(crate) struct Server {
    connection: BufReader<TcpStream>,
    process: Process,
    pub(crate) port: u16,
}

impl Server {
    /// Starts a server in a new folder under `parent`, in which it finds `log` if there is one.
    pub(crate) fn start(
        command: &mut process::Command,
        parent: &Path,
        log: Option<&[u8]>,
    ) -> Result<Self> {
        let port = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?.local_addr()?.port();
        let folder = fs::create_dir_all(parent).and_then(|()| TempDir::new_in(parent))?;
        if let Some(log) = log {
            fs::write(folder.path().join(LOG), log)?;
            command.args(["--appendonly", "yes"]);
        }
        let output = fs::File::create(folder.path().join("log"))?;
        command.args(["--bind", "127.0.0.1", "--port", &port.to_string(), "--save", "", "--dir"]);
        command.arg(folder.path()).stdin(Stdio::null()).stdout(output.try_clone()?).stderr(output);
        let program = Path::new(command.get_program()).to_owned();
        let child =
            command.spawn().with_context(|| format!("cannot start {}", program.display()))?;
        let (mut process, started) = (Process { child, folder }, Instant::now());
        // The log tells that it is this process which has the port.
        while !process.log().contains("Ready to accept connections") {
            let is_starting = process.child.try_wait()?.is_none() && started.elapsed() < PATIENCE;
            ensure!(is_starting, "{} did not start; {}", program.display(), process.log());
            thread::sleep(Duration::from_millis(10));
        }
        Ok(Self { connection: BufReader::with_capacity(1 << 16, connect(port)?), process, port })
    }

    pub(crate) fn id(&self) -> u32 {
        self.process.child.id()
    }

    pub(crate) fn folder(&self) -> &Path {
        self.process.folder.path()
    }

    /// Returns a field of `INFO`.
    pub(crate) fn info(&mut self, field: &str) -> Result<String> {
        let page = String::from_utf8(self.call(command!["INFO"])?.strings().concat())?;
        let value = page.lines().find_map(|line| line.strip_prefix(field)?.strip_prefix(':'));
        Ok(value.with_context(|| format!("the server's INFO has no {field}"))?.into())
    }

    /// Sends all the commands at once, and returns their replies.
    pub(crate) fn pipeline<'a>(
        &mut self,
        commands: impl IntoIterator<Item = &'a Command> + Clone,
    ) -> Result<Vec<Frame>> {
        let mut wire = Vec::new();
        commands.clone().into_iter().for_each(|command| command.write(&mut wire));
        self.connection.get_mut().write_all(&wire).with_context(|| self.process.log())?;
        let replies = commands.into_iter().map(|_| Frame::read(&mut self.connection));
        replies.collect::<Result<_>>().with_context(|| self.process.log())
    }

    /// Runs a command that has to succeed.
    pub(crate) fn call(&mut self, command: Command) -> Result<Frame> {
        let reply = self.pipeline([&command])?.remove(0);
        ensure!(reply.error().is_none(), "{command} failed with {reply}; {}", self.process.log());
        Ok(reply)
    }

    /// Returns the append-only log, as it is at this moment.
    pub(super) fn log(&self) -> Result<Vec<u8>> {
        Ok(fs::read(self.folder().join(LOG))?)
    }

    /// Returns a dump of all that the server holds.
    pub(super) fn save(&mut self) -> Result<Vec<u8>> {
        self.call(command!["SAVE"])?;
        Ok(fs::read(self.folder().join("dump.rdb"))?)
    }

    /// Replaces all that the server holds with a dump.
    pub(super) fn load(&mut self, dump: &[u8]) -> Result<()> {
        fs::write(self.folder().join("dump.rdb"), dump)?;
        self.call(command!["DEBUG", "RELOAD", "NOSAVE"]).map(drop)
    }
}
