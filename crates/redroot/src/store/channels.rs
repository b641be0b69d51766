//! Publishing and subscribing, and keyspace notifications.

use std::sync::Arc;

use adlist::{Handle, List};
use dict::Dict;
use keyspace::{Event, Value, glob_match};
use sds::Sds;

use super::bell::Bell;
use super::inbox::{Delivery, Inbox, Message};
use super::roster::{Roster, name_cost};
use crate::{Notifications, Settings};

/// What a name that is subscribed to is. It indexes the tables that there are two of.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Topic {
    Channel,
    Pattern,
}

/// Every subscription.
#[derive(Default)]
pub(crate) struct Channels {
    rosters: [Roster<Arc<Inbox>>; 2],
    /// The bells of typed subscriptions, which may have no topic and still have to hear of closing.
    pub(super) listeners: List<Arc<Bell>>,
    pub(super) events: Notifications,
    limit: usize,
}

/// One subscriber's side.
#[derive(Default)]
pub(crate) struct Subscriber {
    pub(crate) inbox: Arc<Inbox>,
    places: [Dict<Sds, Handle>; 2],
    pub(crate) bytes: usize,
}

impl Subscriber {
    #[inline]
    pub(crate) fn count(&self, topic: Topic) -> usize {
        self.places[topic as usize].len()
    }

    #[inline]
    pub(crate) fn total(&self) -> usize {
        self.count(Topic::Channel) + self.count(Topic::Pattern)
    }

    pub(crate) fn names(&self, topic: Topic) -> Vec<Sds> {
        self.places[topic as usize].keys().cloned().collect()
    }
}

impl Channels {
    pub(super) fn configure(&mut self, settings: &Settings) {
        (self.events, self.limit) = (settings.notify_keyspace_events, settings.pubsub_buffer_limit);
    }

    pub(crate) fn subscribe(&mut self, subscriber: &mut Subscriber, topic: Topic, name: &[u8]) {
        let join = || {
            subscriber.bytes += name_cost(name);
            self.rosters[topic as usize].join(name, subscriber.inbox.clone())
        };
        subscriber.places[topic as usize].entry(name.into()).or_insert_with(join);
    }

    pub(crate) fn unsubscribe(&mut self, subscriber: &mut Subscriber, topic: Topic, name: &[u8]) {
        if let Some(place) = subscriber.places[topic as usize].remove(name) {
            subscriber.bytes -= name_cost(name);
            self.rosters[topic as usize].leave(name, &place);
        }
    }

    pub(crate) fn unsubscribe_all(&mut self, subscriber: &mut Subscriber) {
        subscriber.bytes = 0;
        for (roster, places) in self.rosters.iter_mut().zip(&mut subscriber.places) {
            places.drain().for_each(|(name, place)| roster.leave(&name, &place));
        }
    }

    /// Returns how many channels or patterns have subscribers.
    #[inline]
    pub(crate) fn count(&self, topic: Topic) -> usize {
        self.rosters[topic as usize].len()
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &Sds> {
        self.rosters[Topic::Channel as usize].iter().map(|(name, _)| name)
    }

    pub(crate) fn subscribers(&self, channel: &[u8]) -> usize {
        self.rosters[Topic::Channel as usize].get(channel).map_or(0, List::len)
    }

    /// Delivers a message, and returns to how many subscriptions.
    pub(crate) fn publish(
        &self,
        channel: &[u8],
        payload: &[u8],
        bells: &mut Vec<Arc<Bell>>,
    ) -> usize {
        let [channels, patterns] = &self.rosters;
        let matches = patterns.iter().filter(|(pattern, _)| glob_match(pattern, channel));
        let direct = channels.get(channel).map(|inboxes| (None, inboxes));
        let (mut body, mut receivers) = (None, 0);
        for (pattern, inboxes) in direct.into_iter().chain(matches.map(|(it, to)| (Some(it), to))) {
            let body = body.get_or_insert_with(|| Arc::new([channel, payload].map(Value::copied)));
            let message =
                Message { body: body.clone(), pattern: pattern.map(|it| Value::copied(it)) };
            for inbox in inboxes {
                inbox.deliver(Delivery::Message(message.clone()), self.limit, bells);
            }
            receivers += inboxes.len();
        }
        receivers
    }

    #[inline]
    pub(super) fn wants_events(&self) -> bool {
        self.events != Notifications::default()
    }

    pub(super) fn notify(&self, db: usize, key: &[u8], event: Event, bells: &mut Vec<Arc<Bell>>) {
        if !self.events.covers(event.class()) || self.rosters.iter().all(|it| it.len() == 0) {
            return;
        }
        let (db, name) = (Value::from(db as i64), event.name().as_bytes());
        if self.events.by_key() {
            self.publish(&Sds::concat(&[b"__keyspace@", &db, b"__:", key]), name, bells);
        }
        if self.events.by_event() {
            self.publish(&Sds::concat(&[b"__keyevent@", &db, b"__:", name]), key, bells);
        }
    }

    pub(super) fn ring_all(&self, bells: &mut Vec<Arc<Bell>>) {
        bells.extend(self.listeners.iter().cloned());
    }
}
