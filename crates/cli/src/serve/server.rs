//! The event loop: bytes between sockets and the store's connections, on one thread.
//!
//! Each turn feeds every connection that has something to do, and only then writes their replies.
//! So they share one write to the log, and one sync. A turn reads a bounded amount from each socket,
//! so a busy client cannot shut the others out.

use std::collections::BTreeSet;
use std::io::{self, ErrorKind, Read, Write};
use std::mem;
use std::net::SocketAddr;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};
use std::task::Wake;
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use mio::net::{TcpListener, TcpStream};
use mio::{Events, Interest, Poll, Token};
use redroot::{Connection, Store};
use slab::Slab;

const LISTENER: Token = Token(usize::MAX);
const ALARM: Token = Token(usize::MAX - 1);
/// The most bytes that one turn reads from a socket.
const READ: usize = 64 << 10;
/// How long to wait after `accept` has failed, as it does when no descriptor is free.
const ACCEPT_RETRY: Duration = Duration::from_millis(100);

pub(super) struct Server {
    poll: Poll,
    listener: TcpListener,
    alarm: Arc<Alarm>,
    links: Slab<Link>,
    /// When links have to be fed regardless. The listener's retry is among them.
    timers: BTreeSet<(Instant, Token)>,
    /// The links that the next turn is to serve.
    due: Vec<Token>,
}

/// A socket and its connection.
struct Link {
    stream: TcpStream,
    connection: Connection,
    timer: Option<Instant>,
    is_due: bool,
    is_readable: bool,
    /// Whether the client has closed its side, so that reading has to go on until it says so.
    has_hung_up: bool,
    has_failed: bool,
}

/// How the loop is woken by anything but a socket.
struct Alarm {
    waker: mio::Waker,
    thread: ThreadId,
    woken: Mutex<Vec<Token>>,
    is_stopping: AtomicBool,
}

/// One link's waker. It may outlive the link, and then costs its successor an idle turn.
struct Ticket(Token, Arc<Alarm>);

impl Wake for Ticket {
    fn wake(self: Arc<Self>) {
        let Self(token, alarm) = &*self;
        alarm.woken.lock().expect("nothing panics under this lock").push(*token);
        if thread::current().id() != alarm.thread {
            _ = alarm.waker.wake();
        }
    }
}

impl Server {
    pub(super) fn bind(address: SocketAddr) -> io::Result<Self> {
        let (poll, mut listener) = (Poll::new()?, TcpListener::bind(address)?);
        #[cfg(unix)]
        {
            use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
            // The defaults would turn away a thousand clients that connect at once.
            rustix::net::listen(&listener, 4096)?;
            let limit = getrlimit(Resource::Nofile);
            _ = setrlimit(Resource::Nofile, Rlimit { current: limit.maximum, ..limit });
        }
        poll.registry().register(&mut listener, LISTENER, Interest::READABLE)?;
        let alarm = Arc::new(Alarm {
            waker: mio::Waker::new(poll.registry(), ALARM)?,
            thread: thread::current().id(),
            woken: Mutex::default(),
            is_stopping: AtomicBool::new(false),
        });
        Ok(Self {
            poll,
            listener,
            alarm,
            links: Slab::new(),
            timers: BTreeSet::new(),
            due: Vec::new(),
        })
    }

    pub(super) fn address(&self) -> io::Result<SocketAddr> {
        self.listener.local_addr()
    }

    /// Returns what ends [`run`](Self::run) from another thread.
    pub(super) fn stopper(&self) -> impl Fn() + Send + 'static {
        let alarm = self.alarm.clone();
        move || {
            alarm.is_stopping.store(true, Relaxed);
            _ = alarm.waker.wake();
        }
    }

    /// Serves until it is stopped or the store closes, and then closes every socket.
    pub(super) fn run(&mut self, store: &Store) -> io::Result<()> {
        let (mut events, mut buffer, mut turn) =
            (Events::with_capacity(1024), vec![0; READ], Vec::new());
        while !self.alarm.is_stopping.load(Relaxed) && !store.is_closed() {
            self.wait(&mut events, store)?;
            mem::swap(&mut turn, &mut self.due);
            turn.iter().for_each(|token| self.links[token.0].feed(&mut buffer));
            turn.drain(..).for_each(|token| self.flush(token));
        }
        self.links.clear();
        Ok(())
    }

    /// Waits until something is due.
    fn wait(&mut self, events: &mut Events, store: &Store) -> io::Result<()> {
        self.take_woken();
        let next_timer =
            self.timers.first().map(|(at, _)| at.saturating_duration_since(Instant::now()));
        let timeout = if self.due.is_empty() { next_timer } else { Some(Duration::ZERO) };
        match self.poll.poll(events, timeout) {
            Err(error) if error.kind() == ErrorKind::Interrupted => return Ok(()),
            outcome => outcome?,
        }
        for event in events.iter() {
            if let Some(link) = self.links.get_mut(event.token().0) {
                link.has_hung_up |= event.is_read_closed() || event.is_error();
                link.is_readable |= event.is_readable() || link.has_hung_up;
            }
            self.attend(event.token(), store);
        }
        while let Some(&(at, token)) = self.timers.first()
            && at <= Instant::now()
        {
            self.timers.pop_first();
            self.links.get_mut(token.0).into_iter().for_each(|link| link.timer = None);
            self.attend(token, store);
        }
        Ok(())
    }

    fn attend(&mut self, token: Token, store: &Store) {
        match token {
            LISTENER => self.accept(store),
            ALARM => self.take_woken(),
            _ => self.make_due(token),
        }
    }

    fn take_woken(&mut self) {
        let woken =
            mem::take(&mut *self.alarm.woken.lock().expect("nothing panics under this lock"));
        woken.into_iter().for_each(|token| self.make_due(token));
    }

    fn make_due(&mut self, token: Token) {
        if self.links.get_mut(token.0).is_some_and(|link| !mem::replace(&mut link.is_due, true)) {
            self.due.push(token);
        }
    }

    fn accept(&mut self, store: &Store) {
        loop {
            match self.listener.accept() {
                Ok((mut stream, address)) => match self.connect(&mut stream, address, store) {
                    Ok(connection) => _ = self.links.insert(Link::new(stream, connection)),
                    Err(error) => _ = stream.write_all(format!("-ERR {error}\r\n").as_bytes()),
                },
                Err(error) if error.kind() == ErrorKind::WouldBlock => return,
                Err(_) => {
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
    ) -> anyhow::Result<Connection> {
        // `CONFIG SET` may have taken away the password that the address was allowed under.
        let is_safe =
            from.ip().to_canonical().is_loopback() || store.settings().requirepass.is_some();
        anyhow::ensure!(is_safe, "there is no password, so only local clients are served");
        let token = Token(self.links.vacant_key());
        let connection = store.connect(from, Arc::new(Ticket(token, self.alarm.clone())).into())?;
        stream.set_nodelay(true)?;
        self.poll.registry().register(stream, token, Interest::READABLE | Interest::WRITABLE)?;
        Ok(connection)
    }

    /// Writes a link's replies, and then closes it or notes when it is next due.
    fn flush(&mut self, token: Token) {
        let link = &mut self.links[token.0];
        let is_over = link.connection.write_to(&link.stream).is_err()
            || link.has_failed
            || link.connection.is_finished();
        let timer = link.connection.deadline().filter(|_| !is_over);
        if timer != link.timer {
            mem::replace(&mut link.timer, timer).map(|old| self.timers.remove(&(old, token)));
            self.timers.extend(timer.map(|at| (at, token)));
        }
        link.is_due = link.is_readable;
        if is_over {
            _ = self.poll.registry().deregister(&mut self.links.remove(token.0).stream);
        } else if link.is_due {
            self.due.push(token);
        }
    }
}

impl Link {
    fn new(stream: TcpStream, connection: Connection) -> Self {
        let (timer, is_due, is_readable, has_hung_up, has_failed) = Default::default();
        Self { stream, connection, timer, is_due, is_readable, has_hung_up, has_failed }
    }

    fn feed(&mut self, buffer: &mut [u8]) {
        if !self.is_readable {
            return self.connection.feed(&[]);
        }
        match self.stream.read(buffer) {
            Ok(0) => {
                self.is_readable = false;
                self.connection.end_input();
            }
            Ok(len) => {
                // A short read has emptied the socket, which spares the read that would say so. Only
                // epoll and kqueue then report the next bytes.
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
}
