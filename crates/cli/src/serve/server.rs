//! The event loop: bytes between sockets and the store's connections, on one thread.
//!
//! Each turn feeds every connection that has something to do, and only then writes their replies.
//! Another thread writes the log meanwhile, and wakes the connections whose replies wait for that, so
//! the disk holds up no reader. A turn reads and writes a bounded amount on each socket, so a busy client
//! cannot shut the others out.

use std::collections::BTreeSet;
use std::io::{self, ErrorKind, Write};
use std::mem;
use std::net::SocketAddr;
use std::sync::{Arc, Mutex};
use std::task::Wake;
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use mio::net::{TcpListener, TcpStream};
use mio::{Events, Interest, Poll, Token};
use redroot::{Connection, Reply, Store};
use slab::Slab;

use super::descriptors::ClientCapacity;
use super::socket::{self, Socket};
use crate::lock;
use crate::signals::Signal;

const LISTENER: Token = Token(usize::MAX);
const NOTIFIER: Token = Token(usize::MAX - 1);
/// The most bytes that one turn reads from a socket.
const READ_SIZE: usize = 64 << 10;
/// How long to wait after `accept` has failed, as it does when no descriptor is free.
const ACCEPT_RETRY: Duration = Duration::from_millis(100);

pub(super) struct Server {
    poll: Poll,
    listener: TcpListener,
    capacity: ClientCapacity,
    notifier: Arc<Notifier>,
    sockets: Slab<Socket>,
    /// The connections' deadlines, such as a blocking pop's timeout, and when to retry `accept`.
    timers: BTreeSet<(Instant, Token)>,
    /// The sockets to serve in the next turn.
    scheduled: Vec<Token>,
}

/// Wakes the loop for anything but socket readiness.
struct Notifier {
    waker: mio::Waker,
    loop_thread: ThreadId,
    woken: Mutex<Vec<Token>>,
    /// A signal that the loop has yet to act on.
    signal: Mutex<Option<Signal>>,
}

/// One connection's waker. If it outlives the connection, the socket that reuses the token gets a
/// harmless extra turn.
struct ConnectionWaker(Token, Arc<Notifier>);

impl Wake for ConnectionWaker {
    fn wake(self: Arc<Self>) {
        let Self(token, notifier) = &*self;
        let mut woken = lock(&notifier.woken);
        woken.push(*token);
        let is_first = woken.len() == 1;
        drop(woken);
        // The loop checks `woken` before it polls, so its own thread can skip the system call.
        if is_first && thread::current().id() != notifier.loop_thread {
            _ = notifier.waker.wake();
        }
    }
}

/// Asks the loop to shut down, from another thread.
pub(super) struct ShutdownHandle(Arc<Notifier>);

impl ShutdownHandle {
    pub(super) fn request(&self, signal: Signal) {
        *lock(&self.0.signal) = Some(signal);
        _ = self.0.waker.wake();
    }
}

/// Runs `SHUTDOWN`, which leaves the store open if the data cannot be saved.
fn shut_down(store: &Store, signal: Signal) -> Result<()> {
    log::info!("received {signal}; shutting down");
    if let Reply::Error(error) = store.client().execute(&["SHUTDOWN"]) {
        let cause = error.strip_prefix("ERR ").unwrap_or(&error);
        ensure!(!store.is_closed(), "{cause}");
        log::error!(
            "still serving, since exiting would lose data: {cause}; \
             fix that and signal again, or send SHUTDOWN NOSAVE"
        );
    }
    Ok(())
}

impl Server {
    pub(super) fn bind(address: SocketAddr) -> io::Result<Self> {
        let capacity = ClientCapacity::reserve();
        let (poll, mut listener) = (Poll::new()?, TcpListener::bind(address)?);
        // The default backlog would turn away a thousand clients that connect at once.
        #[cfg(unix)]
        rustix::net::listen(&listener, 4096)?;
        poll.registry().register(&mut listener, LISTENER, Interest::READABLE)?;
        let notifier = Arc::new(Notifier {
            waker: mio::Waker::new(poll.registry(), NOTIFIER)?,
            loop_thread: thread::current().id(),
            woken: Mutex::default(),
            signal: Mutex::default(),
        });
        Ok(Self {
            poll,
            listener,
            capacity,
            notifier,
            sockets: Slab::new(),
            timers: BTreeSet::new(),
            scheduled: Vec::new(),
        })
    }

    pub(super) fn address(&self) -> io::Result<SocketAddr> {
        self.listener.local_addr()
    }

    pub(super) fn shutdown_handle(&self) -> ShutdownHandle {
        ShutdownHandle(self.notifier.clone())
    }

    /// Serves until a signal or `SHUTDOWN` closes the store, and then closes every socket.
    pub(super) fn run(&mut self, store: &Store) -> Result<()> {
        self.capacity.limit_maxclients(store)?;
        let (mut events, mut buffer, mut turn) =
            (Events::with_capacity(1024), vec![0; READ_SIZE], Vec::new());
        while !store.is_closed() {
            self.wait(&mut events, store)?;
            mem::swap(&mut turn, &mut self.scheduled);
            turn.iter().for_each(|token| self.sockets[token.0].feed(&mut buffer));
            turn.drain(..).for_each(|token| self.flush(token));
            let signal = lock(&self.notifier.signal).take();
            signal.map_or(Ok(()), |signal| shut_down(store, signal))?;
        }
        self.sockets.clear();
        Ok(())
    }

    /// Waits for socket readiness, a waker or a timer, and schedules the sockets concerned.
    fn wait(&mut self, events: &mut Events, store: &Store) -> io::Result<()> {
        self.take_woken();
        let next_timer =
            self.timers.first().map(|(at, _)| at.saturating_duration_since(Instant::now()));
        let timeout = if self.scheduled.is_empty() { next_timer } else { Some(Duration::ZERO) };
        match self.poll.poll(events, timeout) {
            Err(error) if error.kind() == ErrorKind::Interrupted => return Ok(()),
            outcome => outcome?,
        }
        for event in events.iter() {
            if let Some(socket) = self.sockets.get_mut(event.token().0) {
                socket.has_hung_up |= event.is_read_closed() || event.is_error();
                socket.is_readable |= event.is_readable() || socket.has_hung_up;
            }
            self.dispatch(event.token(), store);
        }
        while let Some(&(at, token)) = self.timers.first()
            && at <= Instant::now()
        {
            self.timers.pop_first();
            self.sockets.get_mut(token.0).into_iter().for_each(|socket| socket.timer = None);
            self.dispatch(token, store);
        }
        Ok(())
    }

    fn dispatch(&mut self, token: Token, store: &Store) {
        match token {
            LISTENER => self.accept(store),
            NOTIFIER => self.take_woken(),
            _ => self.schedule(token),
        }
    }

    fn take_woken(&mut self) {
        let woken = mem::take(&mut *lock(&self.notifier.woken));
        woken.into_iter().for_each(|token| self.schedule(token));
    }

    fn schedule(&mut self, token: Token) {
        if self
            .sockets
            .get_mut(token.0)
            .is_some_and(|socket| !mem::replace(&mut socket.is_scheduled, true))
        {
            self.scheduled.push(token);
        }
    }

    fn accept(&mut self, store: &Store) {
        loop {
            match self.listener.accept() {
                Ok((mut stream, address)) => match self.connect(&mut stream, address, store) {
                    Ok(connection) => _ = self.sockets.insert(Socket::new(stream, connection)),
                    Err(error) => {
                        log::warn!("refused the client at {address}: {error}");
                        _ = stream.write_all(format!("-ERR {error}\r\n").as_bytes());
                    }
                },
                Err(error) if error.kind() == ErrorKind::WouldBlock => return,
                Err(error) => {
                    log::warn!("cannot accept a client: {error}");
                    self.timers.retain(|&(_, token)| token != LISTENER);
                    self.timers.insert((Instant::now() + ACCEPT_RETRY, LISTENER));
                    return;
                }
            }
        }
    }

    fn connect(
        &self,
        stream: &mut TcpStream,
        from: SocketAddr,
        store: &Store,
    ) -> Result<Connection> {
        // `--bind` needed a password for a public address, but `CONFIG SET` may have removed it.
        let is_safe =
            from.ip().to_canonical().is_loopback() || store.settings().requirepass.is_some();
        ensure!(is_safe, "there is no password, so only local clients are served");
        let token = Token(self.sockets.vacant_key());
        let waker = Arc::new(ConnectionWaker(token, self.notifier.clone()));
        let mut connection = store.connect(from, waker.into())?;
        connection.set_nonblocking(true);
        socket::set_options(stream)?;
        self.poll.registry().register(stream, token, Interest::READABLE | Interest::WRITABLE)?;
        Ok(connection)
    }

    /// Writes a socket's replies, and then closes it or schedules its next turn.
    fn flush(&mut self, token: Token) {
        let socket = &mut self.sockets[token.0];
        let has_more = socket.write();
        let should_close =
            has_more.is_err() || socket.has_failed || socket.connection.is_finished();
        let timer = socket.connection.deadline().filter(|_| !should_close);
        if timer != socket.timer {
            mem::replace(&mut socket.timer, timer).map(|old| self.timers.remove(&(old, token)));
            self.timers.extend(timer.map(|at| (at, token)));
        }
        socket.is_scheduled = socket.wants_to_read() || has_more.unwrap_or(false);
        if should_close {
            _ = self.poll.registry().deregister(&mut self.sockets.remove(token.0).stream);
        } else if socket.is_scheduled {
            self.scheduled.push(token);
        }
    }
}
