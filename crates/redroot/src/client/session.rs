//! What is kept for one client, from its first command to its last.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use adlist::Handle;
use command::{Args, Protocol, Sink};

use super::call::Call;
use super::commands::{Blocked, Transaction};
use super::lobby::{Activity, Profile};
use super::pushes::Pushes;
use crate::error::Result;
use crate::store::bell::Bell;
use crate::store::channels::{Subscriber, Topic};
use crate::store::inbox::Delivery;
use crate::store::watches::Watcher;
use crate::store::{Shared, State};
use crate::{Store, StoreError, lock};

pub(super) enum Origin {
    /// It is in this process, and so is trusted.
    Local,
    /// It is at this address.
    Remote(String),
}

/// Whether commands are answered, as `CLIENT REPLY` has set it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Answering {
    On,
    Off,
    SkipNext,
    SkipThis,
}

pub(super) struct Session {
    pub(super) profile: Arc<Profile>,
    pub(super) is_local: bool,
    pub(super) is_authenticated: bool,
    pub(super) has_quit: bool,
    pub(super) db: usize,
    pub(super) protocol: Protocol,
    pub(super) answering: Answering,
    pub(super) transaction: Option<Transaction>,
    pub(super) watcher: Watcher,
    pub(super) subscriber: Subscriber,
    /// Its place among the monitors.
    pub(super) monitor: Option<Handle>,
    pub(super) blocked: Option<Blocked>,
    /// The log's position after its last step, and after its last write that is still unanswered.
    pub(super) position: u64,
    pub(super) owed: u64,
    pub(super) last_command: &'static str,
    pub(super) commands: u64,
    pub(super) last_active: Instant,
}

impl Session {
    pub(super) fn id(&self) -> u64 {
        self.profile.id
    }

    #[inline]
    pub(super) fn is_listening(&self) -> bool {
        self.subscriber.total() > 0 || self.monitor.is_some()
    }

    /// Returns whether RESP2 allows it only the commands of a subscriber.
    #[inline]
    pub(super) fn is_confined(&self) -> bool {
        self.subscriber.total() > 0 && self.protocol == Protocol::Resp2
    }

    /// Ends its transaction, watches, subscriptions and monitoring, and takes the first settings.
    pub(super) fn reset(&mut self, shared: &Shared, state: &mut State) {
        state.watches.unwatch(&mut self.watcher, &state.keyspace);
        state.channels.unsubscribe_all(&mut self.subscriber);
        self.monitor.take().inspect(|place| shared.lobby.remove_monitor(place));
        (self.transaction, self.db, self.answering) = (None, 0, Answering::On);
        self.protocol = Protocol::Resp2;
        self.is_authenticated = self.is_local || shared.settings().requirepass.is_none();
    }

    /// Brings what other clients see of it up to date.
    pub(super) fn show(&self) {
        lock(&self.profile.card).activity = Activity {
            db: self.db,
            protocol: self.protocol,
            channels: self.subscriber.count(Topic::Channel),
            patterns: self.subscriber.count(Topic::Pattern),
            queued: self.transaction.as_ref().map(Transaction::len),
            is_monitor: self.monitor.is_some(),
            last_command: self.last_command,
            last_active: Some(self.last_active),
            commands: self.commands,
        };
    }

    /// Sends the oldest thing in its inbox, and returns whether there was one.
    pub(super) fn send_delivery(&self, out: &mut dyn Sink) -> bool {
        let mut deliveries = std::iter::from_fn(|| self.subscriber.inbox.take());
        // A monitor's lines count as replies.
        let is_off = self.answering == Answering::Off;
        match deliveries.find(|it| !(is_off && matches!(it, Delivery::Line(_)))) {
            None => return false,
            Some(Delivery::Line(line)) => out.status(&line),
            Some(Delivery::Gap(missed)) => {
                out.error(command::Error::from(StoreError::Lagged { missed }).as_str());
            }
            Some(Delivery::Message(message)) => {
                let head: &[&[u8]] = match message.pattern() {
                    Some(pattern) => &[b"pmessage", pattern],
                    None => &[b"message"],
                };
                out.push(head.len() + 2);
                head.iter()
                    .chain([&message.channel(), &message.payload()])
                    .for_each(|it| out.bulk(it));
            }
        }
        true
    }
}

/// A session on its store.
pub(super) struct Peer {
    pub(super) store: Store,
    pub(super) session: Session,
    place: Handle,
    /// The log's position at its last commit.
    committed: u64,
}

impl Peer {
    pub(super) fn new(store: &Store, origin: Origin) -> Self {
        let (shared, subscriber) = (store.shared(), Subscriber::default());
        let (is_local, address) = match origin {
            Origin::Local => (true, "local".into()),
            Origin::Remote(address) => (false, address),
        };
        let profile =
            Arc::new(Profile::new(shared.new_id(), address, subscriber.inbox.bell.clone()));
        let place = shared.lobby.enter(profile.clone());
        let session = Session {
            is_local,
            is_authenticated: is_local || shared.settings().requirepass.is_none(),
            has_quit: false,
            db: 0,
            protocol: if is_local { Protocol::Resp3 } else { Protocol::Resp2 },
            answering: Answering::On,
            transaction: None,
            watcher: Watcher::default(),
            subscriber,
            monitor: None,
            blocked: None,
            position: 0,
            owed: 0,
            last_command: "NULL",
            commands: 0,
            last_active: profile.born,
            profile,
        };
        session.show();
        Self { store: store.clone(), session, place, committed: 0 }
    }

    pub(super) fn bell(&self) -> &Bell {
        &self.session.profile.bell
    }

    pub(super) fn show(&self) {
        self.session.show();
    }

    #[inline]
    pub(super) fn is_finished(&self) -> bool {
        self.session.has_quit || self.session.profile.is_killed.load(Relaxed)
    }

    #[inline]
    pub(super) fn is_blocked(&self) -> bool {
        self.session.blocked.is_some()
    }

    /// Returns when its blocking pop times out.
    pub(super) fn deadline(&self) -> Option<Instant> {
        self.session.blocked.as_ref()?.deadline
    }

    /// Runs a command, and sends its reply unless it blocks. The reply must not reach the client
    /// before [`commit`](Self::commit).
    #[inline]
    pub(super) fn run(&mut self, args: Args<'_>, out: &mut dyn Sink) {
        if self.session.answering == Answering::On {
            Call::new(self.store.shared(), &mut self.session).dispatch(args, out);
        } else {
            self.run_unanswered(args, out);
        }
    }

    #[cold]
    fn run_unanswered(&mut self, args: Args<'_>, out: &mut dyn Sink) {
        let session = &mut self.session;
        let is_skipped = session.answering == Answering::SkipNext;
        if is_skipped {
            session.answering = Answering::SkipThis;
        }
        Call::new(self.store.shared(), session).dispatch(args, &mut Pushes::to(out));
        session.blocked.iter_mut().for_each(|blocked| blocked.is_unanswered = true);
        match session.answering {
            // The command that switches replies on is answered.
            Answering::On if session.last_command != "reset" => out.ok(),
            Answering::On if !is_skipped => out.status("RESET"),
            Answering::SkipThis => session.answering = Answering::On,
            _ => {}
        }
    }

    /// Sends the reply of its blocking pop if that has ended, and returns whether it has.
    pub(super) fn resume(&mut self, out: &mut dyn Sink) -> bool {
        let (shared, id) = (self.store.shared(), self.session.id());
        let Some(blocked) = &self.session.blocked else { return true };
        if self.is_finished() {
            shared.withdraw(id, &blocked.wish);
            out.error("ERR the client has been killed");
        } else {
            let is_late = blocked.deadline.is_some_and(|deadline| deadline <= Instant::now());
            let Some(outcome) = shared.collect(id, &blocked.wish, is_late) else { return false };
            blocked.answer(outcome, out);
        }
        self.session.blocked = None;
        true
    }

    /// Returns once the log has all that it has written.
    #[inline]
    pub(super) fn commit(&mut self) -> Result {
        let owed = std::mem::take(&mut self.session.owed);
        self.committed = self.committed.max(owed);
        self.store.shared().log.commit(owed).map_err(StoreError::after_write)
    }

    /// Returns the most bytes that may be waiting for [`commit`](Self::commit).
    #[inline]
    pub(super) fn uncommitted(&self) -> u64 {
        self.session.owed.saturating_sub(self.committed)
    }
}

impl Drop for Peer {
    fn drop(&mut self) {
        self.bell().silence();
        _ = self.commit();
        let (shared, session) = (self.store.shared(), &mut self.session);
        if let Some(blocked) = &session.blocked {
            shared.withdraw(session.id(), &blocked.wish);
        }
        if session.is_listening() || !session.watcher.is_empty() {
            shared.step(|state| session.reset(shared, state));
        }
        session.show();
        shared.lobby.leave(&self.place);
    }
}
