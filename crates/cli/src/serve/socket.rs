//! One client's socket: its options, and reading from it.

use std::io::{self, ErrorKind, Read, Write};
use std::time::{Duration, Instant};

use mio::net::TcpStream;
use redroot::Connection;
use socket2::{SockRef, TcpKeepalive};

/// Valkey's timing, which drops a peer that has vanished after ten minutes.
const KEEPALIVE: TcpKeepalive = TcpKeepalive::new()
    .with_time(Duration::from_secs(300))
    .with_interval(Duration::from_secs(100))
    .with_retries(3);

/// The most bytes that one turn writes to a socket.
const WRITE_SIZE: usize = 512 << 10;

pub(super) fn set_options(stream: &TcpStream) -> io::Result<()> {
    stream.set_nodelay(true)?;
    SockRef::from(stream).set_tcp_keepalive(&KEEPALIVE)
}

/// A socket, the store's connection that it feeds, and their state in the event loop.
pub(super) struct Socket {
    pub(super) stream: TcpStream,
    pub(super) connection: Connection,
    /// Its entry among the loop's timers.
    pub(super) timer: Option<Instant>,
    pub(super) is_scheduled: bool,
    pub(super) is_readable: bool,
    /// Whether the client has closed its side. No more events come, so it is read to its end.
    pub(super) has_hung_up: bool,
    pub(super) has_failed: bool,
}

impl Socket {
    pub(super) fn new(stream: TcpStream, connection: Connection) -> Self {
        let (timer, is_scheduled, is_readable, has_hung_up, has_failed) = Default::default();
        Self { stream, connection, timer, is_scheduled, is_readable, has_hung_up, has_failed }
    }

    /// Reads once if the socket is readable, and lets the connection run its commands.
    pub(super) fn feed(&mut self, buffer: &mut [u8]) {
        if !self.wants_to_read() {
            return self.connection.feed(&[]);
        }
        match self.stream.read(buffer) {
            Ok(0) => {
                self.is_readable = false;
                self.connection.end_input();
            }
            Ok(len) => {
                // After a short read the socket is empty, and epoll and kqueue will report new bytes.
                // Other systems report nothing until a read has failed with `WouldBlock`.
                self.is_readable = len == buffer.len() || self.has_hung_up || cfg!(not(unix));
                self.connection.feed(&buffer[..len]);
            }
            Err(error)
                if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) =>
            {
                self.is_readable = error.kind() == ErrorKind::Interrupted;
                self.connection.feed(&[]);
            }
            Err(_) => self.has_failed = true,
        }
    }

    /// Writes the replies that one turn has time for, and returns whether there may be more.
    pub(super) fn write(&mut self) -> io::Result<bool> {
        let mut stream = Limited { stream: &self.stream, left: WRITE_SIZE };
        self.connection.write_to(&mut stream)?;
        Ok(stream.left == 0)
    }

    /// Returns whether there may be bytes to read, and the connection has room for them.
    pub(super) fn wants_to_read(&self) -> bool {
        self.is_readable && self.connection.wants_input()
    }
}

/// A stream that has room for only so many more bytes, however quickly the client reads.
struct Limited<'a> {
    stream: &'a TcpStream,
    left: usize,
}

impl Write for Limited<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.left == 0 {
            return Err(ErrorKind::WouldBlock.into());
        }
        self.stream.write(&bytes[..bytes.len().min(self.left)]).inspect(|len| self.left -= len)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
