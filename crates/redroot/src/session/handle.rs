//! A session on its store: running its commands, resuming its pops, and leaving.

use std::mem;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::task::Poll;
use std::time::Instant;

use adlist::Handle;
use command::{Args, Protocol, Sink};

use super::call::Call;
use super::pushes::Pushes;
use super::registry::{ClientInfo, ClientRegistry};
use super::state::{ReplyMode, Session};
use crate::error::{Result, StoreError};
use crate::store::Store;
use crate::store::blocking::Outcome;
use crate::store::pubsub::Subscriber;
use crate::store::watches::Watcher;
use crate::sync::WakerSlot;

pub(super) enum Origin {
    /// It is in this process, and so is trusted.
    Local,
    /// It is at this address.
    Remote(String),
}

pub(super) struct SessionHandle {
    pub(super) store: Store,
    pub(super) session: Session,
    registry: Arc<ClientRegistry>,
    /// Its place in the registry.
    registration: Handle,
}

impl SessionHandle {
    pub(super) fn new(store: &Store, origin: Origin) -> Self {
        let (shared, subscriber) = (store.shared(), Subscriber::default());
        let (is_local, address) = match origin {
            Origin::Local => (true, "local".into()),
            Origin::Remote(address) => (false, address),
        };
        let info =
            Arc::new(ClientInfo::new(shared.new_id(), address, subscriber.inbox.waker.clone()));
        let registry = shared.frontend::<ClientRegistry>();
        let registration = registry.add(info.clone());
        let session = Session {
            is_local,
            is_authenticated: is_local || shared.settings().requirepass.is_none(),
            has_quit: false,
            db: 0,
            protocol: if is_local { Protocol::Resp3 } else { Protocol::Resp2 },
            reply_mode: ReplyMode::On,
            forced_reply: None,
            transaction: None,
            shared_args: Vec::new(),
            watcher: Watcher::default(),
            subscriber,
            has_held_messages: false,
            monitor: None,
            blocked: None,
            position: 0,
            unanswered_position: 0,
            log_waker: None,
            last_command: "NULL",
            commands: 0,
            last_active: info.created_at,
            info,
        };
        session.update_info();
        Self { store: store.clone(), session, registry, registration }
    }

    pub(super) fn waker(&self) -> &WakerSlot {
        &self.session.info.waker
    }

    #[inline]
    pub(super) fn is_finished(&self) -> bool {
        self.session.has_quit || self.is_killed()
    }

    #[inline]
    pub(super) fn is_killed(&self) -> bool {
        self.session.info.is_killed.load(Relaxed)
    }

    #[inline]
    pub(super) fn is_blocked(&self) -> bool {
        self.session.blocked.is_some()
    }

    /// Returns whether its blocking pop still waits for data, and not only for the log.
    pub(super) fn is_waiting_for_data(&self) -> bool {
        self.session.blocked.as_ref().is_some_and(|blocked| blocked.ended_at.is_none())
    }

    /// Returns when its blocking pop times out.
    pub(super) fn deadline(&self) -> Option<Instant> {
        self.session.blocked.as_ref().filter(|_| self.is_waiting_for_data())?.deadline
    }

    /// Runs a command, and sends its reply unless it blocks. The reply must not reach the client
    /// before the log has reached the session's `unanswered_position`.
    #[inline(always)]
    pub(super) fn run(&mut self, args: Args<'_>, out: &mut dyn Sink) {
        if self.session.reply_mode == ReplyMode::On {
            Call::new(self.store.shared(), &self.registry, &mut self.session).dispatch(args, out);
        } else {
            self.run_unanswered(args, out);
        }
    }

    #[cold]
    fn run_unanswered(&mut self, args: Args<'_>, out: &mut dyn Sink) {
        let session = &mut self.session;
        if session.reply_mode == ReplyMode::SkipNext {
            session.reply_mode = ReplyMode::SkipThis;
        }
        Call::new(self.store.shared(), &self.registry, session)
            .dispatch(args, &mut Pushes::to(out));
        session.blocked.iter_mut().for_each(|blocked| blocked.is_unanswered = true);
        session.forced_reply.take().inspect(|status| out.status(status));
        if session.reply_mode == ReplyMode::SkipThis {
            session.reply_mode = ReplyMode::On;
        }
    }

    /// Lets go of the last command's shared arguments.
    pub(super) fn release_shared_args(&mut self) {
        self.store.shared().release(mem::take(&mut self.session.shared_args));
    }

    /// Sends the reply of its blocking pop if that has ended, and returns whether it has.
    pub(super) fn resume(&mut self, out: &mut dyn Sink) -> bool {
        if self.is_finished() {
            self.withdraw();
            out.error("ERR the client has been killed");
            return true;
        }
        let (shared, id) = (self.store.shared(), self.session.id());
        let Session { blocked: Some(blocked), log_waker, .. } = &mut self.session else {
            return true;
        };
        if blocked.ended_at.is_none() {
            let is_late = blocked.deadline.is_some_and(|deadline| deadline <= Instant::now());
            let ((is_waiting, is_served), position) = shared.step(|state| {
                if is_late {
                    state.waiters.end(id, Outcome::TimedOut);
                }
                (state.waiters.is_waiting(id), state.waiters.is_served(id))
            });
            blocked.ended_at = (!is_waiting).then_some(if is_served { position } else { 0 });
        }
        // What was popped stays among the waiters until the log has the pop, so that it can go back.
        let is_logged =
            |position: &u64| shared.poll_commit(*position, log_waker.as_ref()).is_ready();
        let Some(position) = blocked.ended_at.filter(is_logged) else { return false };
        let outcome = shared.step(|state| state.waiters.collect(id)).0.expect("its wait has ended");
        blocked.answer(shared.deliver(&blocked.request, outcome, position), out);
        self.session.blocked = None;
        true
    }

    /// Gives up its blocking pop, and has anything that was popped for it put back.
    fn withdraw(&mut self) {
        let Some(blocked) = self.session.blocked.take() else { return };
        let (id, waker) = (self.session.id(), self.session.log_waker.clone());
        self.store.shared().when_unlocked(move |shared| {
            // A failure stays with the log, and the next write hears of it.
            _ = shared.poll_commit(shared.withdraw(id, &blocked.request), waker.as_ref());
        });
    }

    /// Waits for the log to have its writes up to `position`, or has its `log_waker` woken then.
    #[inline]
    pub(super) fn poll_commit(&self, position: u64) -> Poll<Result> {
        let waker = self.session.log_waker.as_ref();
        self.store.shared().poll_commit(position, waker).map_err(StoreError::after_write)
    }
}

impl Drop for SessionHandle {
    fn drop(&mut self) {
        self.waker().clear();
        _ = self.poll_commit(self.session.unanswered_position);
        self.withdraw();
        let (shared, session) = (self.store.shared(), &mut self.session);
        if session.subscriber.total() > 0 {
            shared.with_channels(|channels, _| channels.unsubscribe_all(&mut session.subscriber));
        }
        if !session.watcher.is_empty() {
            let mut watcher = mem::take(&mut session.watcher);
            shared.when_unlocked(move |shared| {
                shared.step(|state| state.watches.unwatch(&mut watcher, &state.keyspace));
            });
        }
        session.monitor.take().inspect(|monitor| self.registry.remove_monitor(monitor));
        session.update_info();
        self.registry.remove(&self.registration);
    }
}
