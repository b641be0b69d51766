//! What waits for one subscriber or monitor, within a bound.

use std::collections::VecDeque;
use std::fmt;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::sync::{Arc, Mutex};

use keyspace::Value;

use crate::sync::WakerSlot;
use crate::sync::lock;

/// What a delivery counts for, apart from its text.
const OVERHEAD: usize = 128;

/// A published message. Its clones, and its other receivers, share its bytes.
#[derive(Clone, PartialEq, Eq)]
pub struct Message {
    /// The channel and the payload.
    pub(super) body: Arc<[Value<'static>; 2]>,
    pub(super) pattern: Option<Value<'static>>,
}

impl Message {
    /// Returns the channel that it was published on.
    pub fn channel(&self) -> &[u8] {
        &self.body[0]
    }

    /// Returns what was published.
    pub fn payload(&self) -> &[u8] {
        &self.body[1]
    }

    /// Returns the pattern that matched the channel, if it came by one.
    pub fn pattern(&self) -> Option<&[u8]> {
        self.pattern.as_deref()
    }
}

impl fmt::Debug for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut message = f.debug_struct("Message");
        message.field("channel", &self.body[0]).field("payload", &self.body[1]);
        message.field("pattern", &self.pattern).finish()
    }
}

pub(crate) enum Delivery {
    Message(Message),
    /// A command that a monitor is shown.
    Line(Arc<str>),
    /// So many were dropped here.
    Gap(u64),
}

impl Delivery {
    fn bytes(&self) -> usize {
        OVERHEAD
            + match self {
                Self::Message(it) => {
                    it.channel().len() + it.payload().len() + it.pattern().map_or(0, <[u8]>::len)
                }
                Self::Line(line) => line.len(),
                Self::Gap(_) => 0,
            }
    }
}

#[derive(Default)]
pub(crate) struct Inbox {
    queue: Mutex<Queue>,
    /// Whether anything has ever been dropped.
    has_overflowed: AtomicBool,
    pub(crate) waker: Arc<WakerSlot>,
}

#[derive(Default)]
struct Queue {
    deliveries: VecDeque<Delivery>,
    bytes: usize,
}

impl Inbox {
    /// Adds a delivery, unless `limit` bytes are waiting already. So even a larger one gets through
    /// to a receiver that keeps up.
    pub(crate) fn deliver(
        &self,
        delivery: Delivery,
        limit: usize,
        wakers: &mut Vec<Arc<WakerSlot>>,
    ) {
        let queue = &mut *lock(&self.queue);
        let is_full = queue.bytes > limit;
        if is_full && let Some(Delivery::Gap(missed)) = queue.deliveries.back_mut() {
            *missed += 1;
            return;
        }
        if is_full || queue.deliveries.is_empty() {
            wakers.push(self.waker.clone());
        }
        self.has_overflowed.fetch_or(is_full, Release);
        let delivery = if is_full { Delivery::Gap(1) } else { delivery };
        queue.bytes += delivery.bytes();
        queue.deliveries.push_back(delivery);
    }

    pub(crate) fn take(&self) -> Option<Delivery> {
        let queue = &mut *lock(&self.queue);
        let delivery = queue.deliveries.pop_front()?;
        queue.bytes -= delivery.bytes();
        if queue.deliveries.is_empty() {
            queue.deliveries.shrink_to(64);
        }
        Some(delivery)
    }

    pub(crate) fn has_overflowed(&self) -> bool {
        self.has_overflowed.load(Acquire)
    }
}
