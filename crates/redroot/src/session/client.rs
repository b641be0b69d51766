//! A client in this process.

use std::collections::VecDeque;
use std::fmt;
use std::task::Poll;
use std::time::Duration;

use command::{Protocol, Replies, Reply};

use super::handle::{Origin, SessionHandle};
use crate::store::Store;
use crate::sync::{block_on, deadline};

/// Runs commands as a connection to Redis does, with no socket and no password.
///
/// It has its own selected database, transaction, watches and subscriptions, and keeps its store
/// open. It starts as if it had said `HELLO 3`. [`commands`](crate::commands) lists what it can run.
///
/// ```
/// use redroot::{Reply, Store};
///
/// let mut client = Store::new().client();
/// client.execute(&["MULTI"]);
/// client.execute(&["INCR", "hits"]);
/// assert_eq!(client.execute(&["EXEC"]), Reply::Array(vec![Reply::Integer(1)]));
/// ```
pub struct Client {
    handle: SessionHandle,
    /// The replies after the first, of a command that had several.
    extra: VecDeque<Reply>,
}

impl Store {
    /// Makes a client.
    pub fn client(&self) -> Client {
        Client { handle: SessionHandle::new(self, Origin::Local), extra: VecDeque::new() }
    }
}

impl Client {
    /// Runs a command, and returns its reply, which may be an error. A blocking pop blocks this
    /// thread, and a write returns once it is in the log.
    ///
    /// Of a command with several replies, such as `SUBSCRIBE a b`, the later ones come from
    /// [`receive`](Self::receive). One with none, as after `CLIENT REPLY OFF`, gives [`Reply::Null`].
    pub fn execute(&mut self, args: &[impl AsRef<[u8]>]) -> Reply {
        if self.is_finished() {
            return Reply::Error("ERR the client has quit or been killed".into());
        }
        let (args, mut replies) = (Vec::from_iter(args.iter().map(AsRef::as_ref)), Replies::new());
        self.handle.run(&args, &mut replies);
        self.handle.session.update_info();
        while self.handle.is_blocked() {
            block_on(self.handle.deadline(), |cx| {
                self.handle.waker().register(cx.waker());
                if self.handle.resume(&mut replies) { Poll::Ready(()) } else { Poll::Pending }
            });
        }
        let position = std::mem::take(&mut self.handle.session.unanswered_position);
        if let Poll::Ready(Err(error)) = self.handle.poll_commit(position) {
            return command::Error::from(error).into();
        }
        let first = replies.pop().unwrap_or(Reply::Null);
        self.extra.extend(std::iter::from_fn(|| replies.pop()));
        self.in_protocol(first)
    }

    /// Returns the next thing that answers no command, or `None` if none comes within `timeout`.
    ///
    /// That is a published message, or a line of `MONITOR`. Where some were dropped because
    /// [too many](crate::Settings::pubsub_buffer_limit) were waiting, it is an error that says so.
    pub fn receive(&mut self, timeout: Duration) -> Option<Reply> {
        let reply = self.extra.pop_front().or_else(|| {
            let mut replies = Replies::new();
            block_on(deadline(timeout), |cx| {
                self.handle.waker().register(cx.waker());
                let is_over = self.is_finished() || self.handle.store.is_closed();
                let has_one = self.handle.session.send_delivery(&mut replies);
                if has_one || is_over { Poll::Ready(replies.pop()) } else { Poll::Pending }
            })?
        });
        reply.map(|reply| self.in_protocol(reply))
    }

    /// Returns the number of the selected database.
    pub fn selected(&self) -> usize {
        self.handle.session.db
    }

    /// Returns its number, which `CLIENT UNBLOCK` and `CLIENT KILL` take.
    pub fn id(&self) -> u64 {
        self.handle.session.id()
    }

    /// Returns whether it has run `MULTI`, and not yet `EXEC` or `DISCARD`.
    pub fn is_in_transaction(&self) -> bool {
        self.handle.session.transaction.is_some()
    }

    /// Returns whether it has run `QUIT` or `SHUTDOWN`, or has been killed by `CLIENT KILL`.
    pub fn is_finished(&self) -> bool {
        self.handle.is_finished()
    }

    fn in_protocol(&self, reply: Reply) -> Reply {
        if self.handle.session.protocol == Protocol::Resp2 { reply.into_resp2() } else { reply }
    }
}

impl fmt::Debug for Client {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Client").field("id", &self.handle.session.id()).finish_non_exhaustive()
    }
}
