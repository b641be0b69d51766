//! Publishing and subscribing as typed calls.

use std::fmt;
use std::future::poll_fn;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use adlist::Handle;

use super::channels::{Channels, Subscriber, Topic};
use super::inbox::{Delivery, Message};
use crate::error::StoreError;
use crate::store::{Shared, Store};
use crate::sync::{block_on, deadline};

/// Receives what is published on some channels, in order. Await [`recv`](Self::recv) on any
/// runtime, or [`wait`](Self::wait). Dropping it unsubscribes.
///
/// A publisher never waits. Once [`pubsub_buffer_limit`](crate::Settings::pubsub_buffer_limit) bytes
/// are unread, messages are dropped, and [`StoreError::Lagged`] stands where they would have. After
/// the last message of a closed store comes [`StoreError::Closed`].
///
/// ```
/// let store = redroot::Store::new();
/// let mut news = store.psubscribe(["news.*"]);
/// assert_eq!(store.publish("news.rust", "1.95 is out"), 1);
/// assert_eq!(news.wait()?.channel(), b"news.rust");
/// # Ok::<(), redroot::StoreError>(())
/// ```
pub struct Subscription {
    shared: Arc<Shared>,
    subscriber: Subscriber,
    handle: Handle,
}

/// Publishing and subscribing. Channels are the same in every database, and messages are not kept.
impl Store {
    /// Sends `payload` to the subscribers of `channel`, and returns how many subscriptions matched.
    ///
    /// Inside a [`write`](Self::write) it is a part of that step, so a subscriber that then reads the
    /// store sees all of the step. The step's keyspace notifications come after it.
    pub fn publish(&self, channel: impl AsRef<[u8]>, payload: impl AsRef<[u8]>) -> usize {
        let (channel, payload) = (channel.as_ref(), payload.as_ref());
        self.shared().with_channels(|channels, wakers| channels.publish(channel, payload, wakers))
    }

    /// Subscribes to channels.
    pub fn subscribe(&self, channels: impl IntoIterator<Item: AsRef<[u8]>>) -> Subscription {
        let mut subscription = Subscription::new(self.shared());
        subscription.subscribe(channels);
        subscription
    }

    /// Subscribes to the channels that match [globs](crate::glob_match).
    pub fn psubscribe(&self, patterns: impl IntoIterator<Item: AsRef<[u8]>>) -> Subscription {
        let mut subscription = Subscription::new(self.shared());
        subscription.psubscribe(patterns);
        subscription
    }
}

impl Subscription {
    fn new(shared: &Arc<Shared>) -> Self {
        let subscriber = Subscriber::default();
        let waker = subscriber.inbox.waker.clone();
        let handle = shared.with_channels(|channels, _| channels.listeners.push_back_handle(waker));
        Self { shared: shared.clone(), subscriber, handle }
    }

    fn change(
        &mut self,
        change: fn(&mut Channels, &mut Subscriber, Topic, &[u8]),
        topic: Topic,
        names: impl IntoIterator<Item: AsRef<[u8]>>,
    ) {
        for name in names {
            let name = name.as_ref();
            self.shared
                .with_channels(|channels, _| change(channels, &mut self.subscriber, topic, name));
        }
    }

    /// Adds channels.
    pub fn subscribe(&mut self, channels: impl IntoIterator<Item: AsRef<[u8]>>) {
        self.change(Channels::subscribe, Topic::Channel, channels);
    }

    /// Adds patterns.
    pub fn psubscribe(&mut self, patterns: impl IntoIterator<Item: AsRef<[u8]>>) {
        self.change(Channels::subscribe, Topic::Pattern, patterns);
    }

    /// Removes channels. What has come on them can still be received.
    pub fn unsubscribe(&mut self, channels: impl IntoIterator<Item: AsRef<[u8]>>) {
        self.change(Channels::unsubscribe, Topic::Channel, channels);
    }

    /// Removes patterns. What has come by them can still be received.
    pub fn punsubscribe(&mut self, patterns: impl IntoIterator<Item: AsRef<[u8]>>) {
        self.change(Channels::unsubscribe, Topic::Pattern, patterns);
    }

    /// Returns the next message. Dropping the future loses none.
    ///
    /// # Errors
    ///
    /// Fails where messages were dropped, and once the store is closed.
    pub async fn recv(&mut self) -> Result<Message, StoreError> {
        poll_fn(|cx| self.poll_recv(cx)).await
    }

    /// Does what [`recv`](Self::recv) does, for writing a future or a stream by hand.
    pub fn poll_recv(&mut self, cx: &mut Context<'_>) -> Poll<Result<Message, StoreError>> {
        self.subscriber.inbox.waker.register(cx.waker());
        let is_closed = self.shared.is_closed();
        match self.subscriber.inbox.take() {
            Some(Delivery::Message(message)) => Poll::Ready(Ok(message)),
            Some(Delivery::Gap(missed)) => Poll::Ready(Err(StoreError::Lagged { missed })),
            Some(Delivery::Line(_)) => unreachable!("a subscription is no monitor"),
            None if is_closed => Poll::Ready(Err(StoreError::Closed)),
            None => Poll::Pending,
        }
    }

    /// Blocks this thread until there is a message.
    ///
    /// # Errors
    ///
    /// Fails as [`recv`](Self::recv) does.
    pub fn wait(&mut self) -> Result<Message, StoreError> {
        if let Some(message) = self.wait_timeout(Duration::ZERO)? {
            return Ok(message);
        }
        self.shared.forbid_reentry();
        self.wait_timeout(Duration::MAX).map(|message| message.expect("that timeout never passes"))
    }

    /// Blocks this thread until there is a message, or returns `None` after `timeout`.
    ///
    /// # Errors
    ///
    /// Fails as [`recv`](Self::recv) does.
    pub fn wait_timeout(&mut self, timeout: Duration) -> Result<Option<Message>, StoreError> {
        block_on(deadline(timeout), |cx| self.poll_recv(cx)).transpose()
    }
}

impl Drop for Subscription {
    fn drop(&mut self) {
        self.subscriber.inbox.waker.clear();
        self.shared.with_channels(|channels, _| {
            channels.unsubscribe_all(&mut self.subscriber);
            channels.listeners.remove(&self.handle);
        });
    }
}

impl fmt::Debug for Subscription {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut subscription = f.debug_struct("Subscription");
        subscription.field("channels", &self.subscriber.names(Topic::Channel));
        subscription.field("patterns", &self.subscriber.names(Topic::Pattern)).finish()
    }
}
