//! Who subscribes to what, and sending them messages and keyspace notifications.

use std::sync::Arc;

use adlist::{Handle, List};
use dict::Dict;
use keyspace::{Event, Value, glob_match};
use sds::Sds;

use super::inbox::{Delivery, Inbox, Message};
use crate::settings::Notifications;
use crate::store::wait_queues::{WaitQueues, name_cost};
use crate::sync::WakerSlot;

/// What a name that is subscribed to is. It indexes the tables that there are two of.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Topic {
    Channel,
    Pattern,
}

/// Every subscription.
#[derive(Default)]
pub(crate) struct Channels {
    queues: [WaitQueues<Arc<Inbox>>; 2],
    /// The wakers of typed subscriptions, which may have no topic and still have to hear of closing.
    pub(super) listeners: List<Arc<WakerSlot>>,
    /// The bytes that may wait for one subscriber.
    pub(in crate::store) limit: usize,
    /// A copy of the setting, for keyed steps.
    pub(in crate::store) notifications: Notifications,
}

/// One subscriber's side.
#[derive(Default)]
pub(crate) struct Subscriber {
    pub(crate) inbox: Arc<Inbox>,
    handles: [Dict<Sds, Handle>; 2],
    pub(crate) bytes: usize,
}

impl Subscriber {
    #[inline]
    pub(crate) fn count(&self, topic: Topic) -> usize {
        self.handles[topic as usize].len()
    }

    #[inline]
    pub(crate) fn total(&self) -> usize {
        self.count(Topic::Channel) + self.count(Topic::Pattern)
    }

    pub(crate) fn names(&self, topic: Topic) -> Vec<Sds> {
        self.handles[topic as usize].keys().cloned().collect()
    }
}

impl Channels {
    pub(crate) fn subscribe(&mut self, subscriber: &mut Subscriber, topic: Topic, name: &[u8]) {
        let join = || {
            subscriber.bytes += name_cost(name);
            self.queues[topic as usize].join(name, subscriber.inbox.clone())
        };
        subscriber.handles[topic as usize].entry(name.into()).or_insert_with(join);
    }

    pub(crate) fn unsubscribe(&mut self, subscriber: &mut Subscriber, topic: Topic, name: &[u8]) {
        if let Some(handle) = subscriber.handles[topic as usize].remove(name) {
            subscriber.bytes -= name_cost(name);
            self.queues[topic as usize].leave(name, &handle);
        }
    }

    pub(crate) fn unsubscribe_all(&mut self, subscriber: &mut Subscriber) {
        subscriber.bytes = 0;
        for (queues, handles) in self.queues.iter_mut().zip(&mut subscriber.handles) {
            handles.drain().for_each(|(name, handle)| queues.leave(&name, &handle));
        }
    }

    /// Returns how many channels or patterns have subscribers.
    #[inline]
    pub(crate) fn count(&self, topic: Topic) -> usize {
        self.queues[topic as usize].len()
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &Sds> {
        self.queues[Topic::Channel as usize].iter().map(|(name, _)| name)
    }

    pub(crate) fn subscribers(&self, channel: &[u8]) -> usize {
        self.queues[Topic::Channel as usize].get(channel).map_or(0, List::len)
    }

    /// Delivers a message, and returns to how many subscriptions.
    pub(crate) fn publish(
        &self,
        channel: &[u8],
        payload: &[u8],
        wakers: &mut Vec<Arc<WakerSlot>>,
    ) -> usize {
        let [channels, patterns] = &self.queues;
        let matches = patterns.iter().filter(|(pattern, _)| glob_match(pattern, channel));
        let direct = channels.get(channel).map(|inboxes| (None, inboxes));
        let (mut body, mut receivers) = (None, 0);
        for (pattern, inboxes) in direct.into_iter().chain(matches.map(|(it, to)| (Some(it), to))) {
            let body = body.get_or_insert_with(|| Arc::new([channel, payload].map(Value::copied)));
            let message =
                Message { body: body.clone(), pattern: pattern.map(|it| Value::copied(it)) };
            for inbox in inboxes {
                inbox.deliver(Delivery::Message(message.clone()), self.limit, wakers);
            }
            receivers += inboxes.len();
        }
        receivers
    }

    pub(in crate::store) fn notify(
        &self,
        events: Notifications,
        db: usize,
        key: &[u8],
        event: Event,
        wakers: &mut Vec<Arc<WakerSlot>>,
    ) {
        if self.queues.iter().all(|it| it.len() == 0) {
            return;
        }
        let (db, name) = (Value::from(db as i64), event.name().as_bytes());
        if events.by_key() {
            self.publish(&Sds::concat(&[b"__keyspace@", &db, b"__:", key]), name, wakers);
        }
        if events.by_event() {
            self.publish(&Sds::concat(&[b"__keyevent@", &db, b"__:", name]), key, wakers);
        }
    }

    pub(in crate::store) fn wake_all(&self, wakers: &mut Vec<Arc<WakerSlot>>) {
        wakers.extend(self.listeners.iter().cloned());
    }
}
