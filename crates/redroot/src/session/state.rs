//! What is kept for one client, from its first command to its last.

use std::sync::Arc;
use std::task::Waker;
use std::time::Instant;

use adlist::Handle;
use command::{Protocol, Sink};
use redis_object::SharedString;

use super::commands::{Blocked, Transaction};
use super::registry::{Activity, ClientInfo};
use crate::error::StoreError;
use crate::store::pubsub::{Delivery, Subscriber, Topic};
use crate::store::watches::Watcher;
use crate::sync::lock;

/// Whether commands are answered, as `CLIENT REPLY` has set it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum ReplyMode {
    On,
    Off,
    SkipNext,
    SkipThis,
}

pub(super) struct Session {
    pub(super) info: Arc<ClientInfo>,
    pub(super) is_local: bool,
    pub(super) is_authenticated: bool,
    pub(super) has_quit: bool,
    pub(super) db: usize,
    pub(super) protocol: Protocol,
    pub(super) reply_mode: ReplyMode,
    /// The status of a command that has switched replies on, which is sent although they were off.
    pub(super) forced_reply: Option<&'static str>,
    pub(super) transaction: Option<Transaction>,
    /// The owners of those arguments of the running command that need not be copied.
    pub(super) shared_args: Vec<SharedString>,
    pub(super) watcher: Watcher,
    pub(super) subscriber: Subscriber,
    /// Whether a transaction has held messages back, whose channels it may have left since.
    pub(super) has_held_messages: bool,
    /// Its place among the monitors.
    pub(super) monitor: Option<Handle>,
    pub(super) blocked: Option<Blocked>,
    /// The log's position after its last step, and after its last write that is still unanswered.
    pub(super) position: u64,
    pub(super) unanswered_position: u64,
    /// What to wake when the log has caught up, if it must not wait for the disk.
    pub(super) log_waker: Option<Waker>,
    pub(super) last_command: &'static str,
    pub(super) commands: u64,
    pub(super) last_active: Instant,
}

impl Session {
    pub(super) fn id(&self) -> u64 {
        self.info.id
    }

    #[inline]
    pub(super) fn is_listening(&self) -> bool {
        self.subscriber.total() > 0 || self.monitor.is_some()
    }

    /// Returns whether RESP2 allows it only the commands of a subscriber.
    #[inline]
    pub(super) fn is_in_subscriber_mode(&self) -> bool {
        self.subscriber.total() > 0 && self.protocol == Protocol::Resp2
    }

    /// Brings what other clients see of it up to date.
    pub(super) fn update_info(&self) {
        lock(&self.info.details).activity = Activity {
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
        let is_off = self.reply_mode == ReplyMode::Off;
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
