//! A client at the other end of a byte stream.

use std::io::{self, Write};
use std::task::Waker;
use std::time::{Duration, Instant};
use std::{fmt, mem};

use command::{Args, Buffer, Encoder, Sink};
use sds::Sds;

use super::session::{Origin, Peer};
use crate::request::{Parser, Source};
use crate::{Store, StoreError};

/// A buffer that has grown past this is not kept once it is empty.
const KEPT: usize = 64 << 10;
/// The bytes of replies at which messages stay in the inbox, where subscribers share them.
const FED: usize = 256 << 10;
/// The bytes that may wait in either direction before a client has given the password.
const STRANGERS_BUFFER: usize = 256 << 10;
/// The bytes of the log's queue at which a pipeline stops to have them written.
const UNLOGGED: u64 = 4 << 20;
/// How long a client with a full or a final output may neither read nor write.
const PATIENCE: Duration = Duration::from_secs(5);
const HTTP_METHODS: [&[u8]; 7] =
    [b"GET", b"HEAD", b"PUT", b"DELETE", b"OPTIONS", b"PATCH", b"CONNECT"];

/// A client that speaks Redis's protocol over a stream that you own. It does no I/O by itself.
///
/// Give it what arrives with [`feed`](Self::feed), and then call [`write_to`](Self::write_to). Do the
/// same with no bytes when its waker is woken, and at its [`deadline`](Self::deadline). Close the
/// stream once it [`is_finished`](Self::is_finished).
///
/// It holds the client to the limits in [`Settings`](crate::Settings), and asks for the password if
/// there is one.
///
/// ```
/// let store = redroot::Store::new();
/// let mut connection = store.connect("127.0.0.1:50000", std::task::Waker::noop().clone())?;
/// connection.feed(b"*2\r\n$4\r\nINCR\r\n$4\r\nhits\r\nPING\r\n");
///
/// let mut socket = Vec::new();
/// connection.write_to(&mut socket)?;
/// assert_eq!(socket, b":1\r\n+PONG\r\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Connection {
    peer: Peer,
    waker: Waker,
    parser: Parser,
    /// What has arrived and has not been run.
    input: Sds,
    output: Output,
    limits: Limits,
    /// Whether no more is to be run, and the stream is to close once the output has gone.
    is_closing: bool,
    has_input_ended: bool,
    /// Since when it has been over its limit or closing, with no byte moving.
    stalled_since: Option<Instant>,
}

#[derive(Clone, Copy, Default)]
struct Limits {
    bulk: usize,
    input: usize,
    output: usize,
}

/// Replies on their way out.
#[derive(Default)]
struct Output {
    bytes: Sds,
    sent: usize,
    /// Whether the client may have a part of a reply.
    is_midway: bool,
    /// The length that no reply may take `bytes` past, and whether one would have.
    ceiling: usize,
    has_burst: bool,
}

impl Output {
    fn unsent(&self) -> usize {
        self.bytes.len() - self.sent
    }
}

impl Buffer for Output {
    #[inline]
    fn put(&mut self, bytes: &[u8]) {
        if self.bytes.len() + bytes.len() <= self.ceiling {
            self.bytes.extend_from_slice(bytes);
        } else {
            (self.ceiling, self.has_burst) = (0, true);
        }
    }
}

impl Store {
    /// Makes the connection of a client at `address`. The waker is woken when there is something
    /// to do that no input has caused, such as a message to send.
    ///
    /// # Errors
    ///
    /// Fails with [`StoreError::TooManyClients`].
    pub fn connect(
        &self,
        address: impl fmt::Display,
        waker: Waker,
    ) -> Result<Connection, StoreError> {
        let maxclients = self.shared().settings().maxclients;
        if !self.shared().lobby.has_room(maxclients) {
            return Err(StoreError::TooManyClients);
        }
        let peer = Peer::new(self, Origin::Remote(address.to_string()));
        peer.bell().listen(&waker);
        let (parser, input, output, limits, is_closing, has_input_ended, stalled_since) =
            Default::default();
        Ok(Connection {
            peer,
            waker,
            parser,
            input,
            output,
            limits,
            is_closing,
            has_input_ended,
            stalled_since,
        })
    }
}

impl Connection {
    /// Takes bytes from the client, and runs all that can be run.
    pub fn feed(&mut self, bytes: &[u8]) {
        self.peer.bell().listen(&self.waker);
        if !self.is_closing {
            self.stalled_since.take_if(|_| !bytes.is_empty());
            self.read_limits();
            self.take_in(bytes);
            self.peer.show();
        }
        self.enforce_limits();
    }

    /// Learns that the client will send no more. What it has sent is still run and answered, up to
    /// any pop that blocks.
    pub fn end_input(&mut self) {
        self.has_input_ended = true;
        // The client is probably gone, so what may have been popped for it goes back.
        self.is_closing |= self.peer.is_blocked();
        self.feed(&[]);
    }

    /// Writes replies until there are no more, or `stream` would block. First it waits for the log to
    /// have the writes that they answer. So feed all connections that have input, and then write
    /// them all: they share one sync.
    ///
    /// # Errors
    ///
    /// Fails if `stream` does, other than by having no room. It should then be closed.
    pub fn write_to(&mut self, mut stream: impl Write) -> io::Result<()> {
        self.commit();
        let was_full = self.is_full() || self.output.unsent() >= FED;
        while self.output.unsent() > 0 {
            match stream.write(&self.output.bytes[self.output.sent..]) {
                Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
                Ok(len) => (self.output.sent, self.stalled_since) = (self.output.sent + len, None),
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => break,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        self.output.is_midway = self.output.unsent() > 0;
        if self.output.sent >= self.output.unsent() {
            discard(&mut self.output.bytes, mem::take(&mut self.output.sent));
        }
        if was_full && !self.is_full() && self.output.unsent() < FED {
            self.waker.wake_by_ref();
        }
        self.enforce_limits();
        // Only now is it known that the client, and not this process, is the one that stands still.
        if self.stalled_since.is_some_and(|since| since.elapsed() >= PATIENCE) {
            self.abandon();
        }
        Ok(())
    }

    /// Returns when it has to be fed, if nothing has woken it by then.
    pub fn deadline(&self) -> Option<Instant> {
        let timeout = self.peer.deadline().filter(|_| !self.is_closing);
        timeout.into_iter().chain(self.stalled_since.map(|since| since + PATIENCE)).min()
    }

    /// Returns whether the stream is to be closed now.
    pub fn is_finished(&self) -> bool {
        self.is_closing && self.output.unsent() == 0
    }

    fn commit(&mut self) {
        if let Err(error) = self.peer.commit() {
            // Some of the replies are not true, so none is sent.
            let is_between_replies = !self.output.is_midway;
            self.abandon();
            if is_between_replies {
                self.close_with(command::Error::from(error).as_str());
            }
        }
    }

    fn read_limits(&mut self) {
        let shared = self.peer.store.shared();
        let bulk = shared.read().keyspace.config().limits.proto_max_bulk_len;
        let settings = shared.settings();
        let (input, output) =
            (settings.client_query_buffer_limit, settings.client_output_buffer_limit);
        self.peer.session.is_authenticated |= settings.requirepass.is_none();
        self.limits = Limits { bulk, input, output };
        // One reply has room for the longest string, whatever waits in front of it.
        self.output.ceiling = output.saturating_mul(2).saturating_add(bulk).saturating_add(KEPT);
    }

    fn for_now(&self, limit: usize) -> usize {
        if self.peer.session.is_authenticated { limit } else { limit.min(STRANGERS_BUFFER) }
    }

    fn is_full(&self) -> bool {
        self.output.unsent() > self.for_now(self.limits.output)
    }

    /// Runs straight from the caller's bytes when it can, and keeps only what is left.
    fn take_in(&mut self, bytes: &[u8]) {
        let mut input = mem::take(&mut self.input);
        if input.is_empty() {
            let used = self.run(bytes);
            if used < bytes.len() {
                input.extend_from_slice(&bytes[used..]);
            }
        } else {
            input.extend_from_slice(bytes);
            let used = self.run(&input);
            discard(&mut input, used);
        }
        self.input = if self.is_closing { Sds::new() } else { input };
    }

    /// Runs the requests that `input` starts with, and returns their size.
    fn run(&mut self, input: &[u8]) -> usize {
        let mut used = 0;
        loop {
            if self.peer.uncommitted() > UNLOGGED {
                self.commit();
            }
            let is_free = self.catch_up();
            self.is_closing |= self.peer.is_finished() || !is_free && self.has_input_ended;
            if self.is_closing || !is_free || self.is_full() || self.output.has_burst {
                return used;
            }
            let source = match self.peer.session.is_authenticated {
                true => Source::Client { max_bulk: self.limits.bulk },
                false => Source::Stranger,
            };
            match self.parser.parse(&input[used..], source) {
                Ok(Some(request)) => {
                    used += request.len;
                    let out = &mut Encoder::new(&mut self.output, self.peer.session.protocol);
                    request.with_args(|args| match args {
                        [] => {}
                        _ if request.is_inline() && is_http(args) => self.is_closing = true,
                        _ => self.peer.run(args, out),
                    });
                }
                Ok(None) => {
                    self.is_closing = self.has_input_ended;
                    return used;
                }
                Err(cause) => self.close_with(&format!("ERR Protocol error: {cause}")),
            }
        }
    }

    /// Sends what has come for it meanwhile, and returns whether it is free to run a command.
    #[inline]
    fn catch_up(&mut self) -> bool {
        let protocol = self.peer.session.protocol;
        // A transaction holds messages back, and may have left their channels since.
        let may_have_mail =
            self.peer.session.is_listening() || self.peer.session.last_command == "exec";
        while may_have_mail
            && !self.is_closing
            && self.output.unsent() < FED
            && self.peer.session.send_delivery(&mut Encoder::new(&mut self.output, protocol))
        {
        }
        !self.peer.is_blocked() || self.peer.resume(&mut Encoder::new(&mut self.output, protocol))
    }

    fn enforce_limits(&mut self) {
        let (is_full, waiting) = (self.is_full(), self.input.len());
        let is_stuck = is_full || self.is_closing && !self.is_finished();
        self.stalled_since = is_stuck.then(|| self.stalled_since.unwrap_or_else(Instant::now));
        let is_deaf = is_full && waiting > self.for_now(self.limits.output)
            || self.peer.session.subscriber.inbox.has_overflowed();
        if is_deaf || self.output.has_burst {
            self.abandon();
        } else if waiting > self.for_now(self.limits.input) {
            self.close_with("ERR Protocol error: request exceeds client-query-buffer-limit");
        }
    }

    fn close_with(&mut self, error: &str) {
        self.output.ceiling = usize::MAX;
        Encoder::new(&mut self.output, self.peer.session.protocol).error(error);
        (self.input, self.is_closing) = (Sds::new(), true);
    }

    fn abandon(&mut self) {
        (self.input, self.output, self.stalled_since) = Default::default();
        self.is_closing = true;
    }
}

/// Removes the first `len` bytes of a buffer.
fn discard(buffer: &mut Sds, len: usize) {
    if len == buffer.len() && buffer.capacity() > KEPT {
        *buffer = Sds::new();
    } else if len > 0 {
        buffer.keep_range(len..);
    }
}

/// Returns whether a line is part of an HTTP request. A web page can make a browser send one to
/// this port, with commands for a body.
fn is_http(args: Args<'_>) -> bool {
    match args {
        [name, ..] if name.eq_ignore_ascii_case(b"post") || name.eq_ignore_ascii_case(b"host:") => {
            true
        }
        [method, _, version] => HTTP_METHODS.contains(method) && version.starts_with(b"HTTP/"),
        _ => false,
    }
}

impl fmt::Debug for Connection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let profile = &self.peer.session.profile;
        let mut connection = f.debug_struct("Connection");
        connection
            .field("id", &profile.id)
            .field("address", &profile.address)
            .finish_non_exhaustive()
    }
}
