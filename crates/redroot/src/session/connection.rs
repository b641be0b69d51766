//! A client at the other end of a byte stream.

use std::io::{self, Write};
use std::task::{Poll, Waker};
use std::time::{Duration, Instant};
use std::{fmt, mem};

use command::{Args, Encoder, Sink};
use resp::{Request, RequestLimits, RequestParser};

use super::buffers::{ByteQueue, KEPT, Output};
use super::handle::{Origin, SessionHandle};
use super::long_args::LongArgs;
use super::prefetch::prefetch;
use super::registry::ClientRegistry;
use crate::error::StoreError;
use crate::store::Store;

/// The bytes of replies at which messages stay in the inbox, where subscribers share them.
const PAUSE_MESSAGES: usize = 256 << 10;
/// The bytes of replies at which commands wait, unless the limit on replies is lower.
const PAUSE_COMMANDS: usize = 64 << 20;
/// The bytes that may wait in either direction before a client has given the password.
const UNAUTHENTICATED_BUFFER: usize = 256 << 10;
/// The bytes of the log's queue at which a pipeline stops to have them written.
const MAX_UNLOGGED: u64 = 4 << 20;
/// How long a client that is held to a limit may stand still with a full or a final output.
const STALL_TIMEOUT: Duration = Duration::from_secs(5);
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
    handle: SessionHandle,
    waker: Waker,
    parser: RequestParser,
    /// What has arrived and has not been run.
    input: ByteQueue,
    /// The arguments that have been taken out of the first request in `input`.
    long_args: LongArgs,
    /// Whether the last run stopped for want of input.
    is_starved: bool,
    output: Output,
    /// The log's position as of the last replies that were released.
    committed: u64,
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
        if !self.shared().frontend::<ClientRegistry>().has_room(maxclients) {
            return Err(StoreError::TooManyClients);
        }
        let handle = SessionHandle::new(self, Origin::Remote(address.to_string()));
        handle.waker().register(&waker);
        let (parser, input, output, committed, limits, is_closing, has_input_ended, stalled_since) =
            Default::default();
        Ok(Connection {
            handle,
            waker,
            parser,
            input,
            long_args: LongArgs::default(),
            is_starved: false,
            output,
            committed,
            limits,
            is_closing,
            has_input_ended,
            stalled_since,
        })
    }
}

impl Connection {
    /// Chooses whether it may wait for the log, which it does at first.
    ///
    /// If it may not, another thread writes the log. The replies that wait for that are held back,
    /// and the waker is woken when they can go. So a slow disk holds up no other connection on this
    /// thread. Give it bytes only while it [`wants_input`](Self::wants_input).
    ///
    /// It makes no difference in a store [without threads](crate::StoreBuilder::without_threads), nor to
    /// commands such as `SAVE` whose work is to wait for the disk.
    pub fn set_nonblocking(&mut self, nonblocking: bool) {
        self.handle.session.log_waker = nonblocking.then(|| self.waker.clone());
    }

    /// Returns `false` while its commands wait for the log to catch up with them. Leave its stream
    /// unread until its waker is woken, so that the client slows down.
    pub fn wants_input(&self) -> bool {
        self.input.len() == 0 || self.output.awaited().is_none() || self.unlogged() <= MAX_UNLOGGED
    }

    /// Takes bytes from the client, and runs all that can be run.
    pub fn feed(&mut self, bytes: &[u8]) {
        self.handle.waker().register(&self.waker);
        if !self.is_closing {
            self.stalled_since.take_if(|_| !bytes.is_empty());
            self.read_limits();
            self.take_in(bytes);
            self.handle.session.update_info();
        }
        self.enforce_limits();
    }

    /// Learns that the client will send no more. What it has sent is still run and answered, up to
    /// any pop that blocks.
    pub fn end_input(&mut self) {
        self.has_input_ended = true;
        // The client is probably gone, so what may have been popped for it goes back.
        self.is_closing |= self.handle.is_waiting_for_data();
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
        let was_behind = self.unlogged() > MAX_UNLOGGED;
        self.commit();
        let was_paused = was_behind || self.is_full() || self.output.len() >= PAUSE_MESSAGES;
        while !self.output.released().is_empty() {
            match stream.write(self.output.released()) {
                Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
                Ok(len) => {
                    self.output.consume(len);
                    self.stalled_since = None;
                }
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => break,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        if !self.output.dead.is_empty() {
            self.handle.store.shared().free(mem::take(&mut self.output.dead));
        }
        let is_behind = self.unlogged() > MAX_UNLOGGED;
        if was_paused && !is_behind && !self.is_full() && self.output.len() < PAUSE_MESSAGES {
            self.waker.wake_by_ref();
        }
        self.enforce_limits();
        // Only now is it known that the client, and not this process, is the one that stands still.
        if self.stalled_since.is_some_and(|since| since.elapsed() >= STALL_TIMEOUT) {
            log::warn!("closed {}: it has read no reply for {STALL_TIMEOUT:?}", self.address());
            self.abandon();
        }
        Ok(())
    }

    /// Returns when it has to be fed, if nothing has woken it by then.
    pub fn deadline(&self) -> Option<Instant> {
        let timeout = self.handle.deadline().filter(|_| !self.is_closing);
        timeout.into_iter().chain(self.stalled_since.map(|since| since + STALL_TIMEOUT)).min()
    }

    /// Returns whether the stream is to be closed now.
    pub fn is_finished(&self) -> bool {
        self.is_closing && self.output.len() == 0
    }

    fn address(&self) -> &str {
        &self.handle.session.info.address
    }

    /// Returns the most bytes of its writes that the log may still lack.
    #[inline]
    fn unlogged(&self) -> u64 {
        let last = self.handle.session.unanswered_position.max(self.output.awaited().unwrap_or(0));
        last.saturating_sub(self.committed)
    }

    /// Releases the replies whose writes the log has. A blocking connection waits until that is all.
    fn commit(&mut self) {
        loop {
            let earlier = self.output.awaited();
            let position = earlier.unwrap_or_else(|| {
                let position = mem::take(&mut self.handle.session.unanswered_position);
                self.output.hold(position);
                position
            });
            match self.handle.poll_commit(position) {
                Poll::Pending => return,
                Poll::Ready(Ok(())) => self.committed = self.committed.max(position),
                Poll::Ready(Err(error)) => {
                    // Some of the replies are not true, so none of them is sent.
                    self.output.drop_unreleased();
                    self.handle.session.unanswered_position = 0;
                    self.close_with(command::Error::from(error).as_str());
                    self.output.hold(0);
                }
            }
            self.output.release();
            if earlier.is_none() {
                return;
            }
        }
    }

    fn read_limits(&mut self) {
        let shared = self.handle.store.shared();
        let bulk = shared.max_bulk_len();
        let settings = shared.settings();
        let (input, output) =
            (settings.client_query_buffer_limit, settings.client_output_buffer_limit);
        self.handle.session.is_authenticated |= settings.requirepass.is_none();
        self.limits = Limits { bulk, input, output };
        // One reply has room for the longest string, whatever waits in front of it.
        self.output.ceiling = output.saturating_mul(2).saturating_add(bulk).saturating_add(KEPT);
    }

    fn effective(&self, limit: usize) -> usize {
        if self.handle.session.is_authenticated { limit } else { limit.min(UNAUTHENTICATED_BUFFER) }
    }

    fn is_full(&self) -> bool {
        self.output.len() > self.effective(self.limits.output).min(PAUSE_COMMANDS)
    }

    /// Runs straight from the caller's bytes when it can, and keeps only what is left.
    fn take_in(&mut self, bytes: &[u8]) {
        let mut input = mem::take(&mut self.input);
        if input.len() == 0 {
            let used = self.run(bytes);
            if used < bytes.len() {
                input.push(&bytes[used..]);
            }
        } else {
            input.push(self.long_args.fill(bytes));
            input.consume(self.run(input.as_bytes()));
        }
        if mem::take(&mut self.is_starved) && input.len() > 0 {
            self.long_args.detach(&self.parser, &mut input);
        }
        self.input = input;
        if self.is_closing {
            self.drop_input();
        }
    }

    #[cold]
    fn drop_input(&mut self) {
        self.input = ByteQueue::default();
        self.handle.session.shared_args.extend(self.long_args.take().1);
        self.handle.release_shared_args();
    }

    /// Runs the requests that `input` starts with, and returns their size.
    fn run(&mut self, input: &[u8]) -> usize {
        let (mut used, mut prefetched) = (0, 0);
        loop {
            if self.unlogged() > MAX_UNLOGGED {
                self.commit();
                if self.unlogged() > MAX_UNLOGGED {
                    return used;
                }
            }
            let is_free = self.catch_up();
            self.is_closing |= self.handle.is_finished()
                || self.has_input_ended && self.handle.is_waiting_for_data();
            if self.is_closing || !is_free || self.is_full() || self.output.has_overflowed {
                return used;
            }
            let limits = match self.handle.session.is_authenticated {
                true => RequestLimits::Authenticated { max_bulk_len: self.limits.bulk },
                false => RequestLimits::Unauthenticated,
            };
            match self.parser.parse(&input[used..], limits) {
                Ok(Some(request)) => {
                    if used >= prefetched && used + request.size() < input.len() {
                        prefetched =
                            used.saturating_add(prefetch(&self.handle, &input[used..], limits));
                    }
                    used += request.size();
                    let out = &mut Encoder::new(&mut self.output, self.handle.session.protocol);
                    if !self.long_args.is_empty() {
                        run_with_long_args(&mut self.handle, request, &mut self.long_args, out);
                        continue;
                    }
                    request.with_args(|args| match args {
                        [] => {}
                        _ if request.is_inline() && is_http(args) => self.is_closing = true,
                        _ => self.handle.run(args, out),
                    });
                }
                Ok(None) => {
                    (self.is_closing, self.is_starved) = (self.has_input_ended, true);
                    return used;
                }
                Err(cause) => {
                    log::warn!("closed {}: protocol error: {cause}", self.address());
                    self.close_with(&format!("ERR Protocol error: {cause}"));
                }
            }
        }
    }

    /// Sends what has come for it meanwhile, and returns whether it is free to run a command.
    #[inline]
    fn catch_up(&mut self) -> bool {
        let protocol = self.handle.session.protocol;
        let session = &mut self.handle.session;
        while (session.is_listening() || session.has_held_messages)
            && !self.is_closing
            && self.output.len() < PAUSE_MESSAGES
        {
            if !session.send_delivery(&mut Encoder::new(&mut self.output, protocol)) {
                session.has_held_messages = false;
                break;
            }
        }
        !self.handle.is_blocked()
            || self.handle.resume(&mut Encoder::new(&mut self.output, protocol))
    }

    fn enforce_limits(&mut self) {
        let (is_full, waiting) = (self.is_full(), self.input.len() + self.long_args.len());
        let limit = self.effective(self.limits.output);
        // With no limit on replies, a client may take as long as it likes to read them.
        let is_stuck = (limit != usize::MAX || self.handle.is_killed())
            && self.output.awaited().is_none()
            && (self.output.len() > limit || self.is_closing && !self.is_finished());
        self.stalled_since = is_stuck.then(|| self.stalled_since.unwrap_or_else(Instant::now));
        if self.is_finished() {
            return;
        }
        if self.handle.session.subscriber.inbox.has_overflowed() {
            log::warn!("closed {}: its messages exceed client-output-buffer-limit", self.address());
            self.abandon();
        } else if self.output.has_overflowed || is_full && waiting > limit {
            log::warn!("closed {}: its replies exceed client-output-buffer-limit", self.address());
            self.abandon();
        } else if waiting > self.effective(self.limits.input) {
            log::warn!("closed {}: its requests exceed client-query-buffer-limit", self.address());
            self.close_with("ERR Protocol error: request exceeds client-query-buffer-limit");
        }
    }

    fn close_with(&mut self, error: &str) {
        self.output.ceiling = usize::MAX;
        Encoder::new(&mut self.output, self.handle.session.protocol).error(error);
        self.is_closing = true;
        self.drop_input();
    }

    fn abandon(&mut self) {
        (self.output, self.stalled_since) = Default::default();
        self.is_closing = true;
        self.drop_input();
    }
}

#[cold]
fn run_with_long_args(
    handle: &mut SessionHandle,
    request: Request<'_>,
    long_args: &mut LongArgs,
    out: &mut dyn Sink,
) {
    let (indexes, strings) = long_args.take();
    let mut args = Vec::from_iter(request.args());
    indexes.into_iter().zip(&strings).for_each(|(index, string)| args[index] = string);
    handle.session.shared_args.clone_from(&strings);
    handle.run(&args, out);
    drop(strings);
    handle.release_shared_args();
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
        let info = &self.handle.session.info;
        let mut connection = f.debug_struct("Connection");
        connection.field("id", &info.id).field("address", &info.address).finish_non_exhaustive()
    }
}
