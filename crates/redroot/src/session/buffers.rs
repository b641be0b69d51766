//! The bytes that wait on a connection, in each direction.

use command::Buffer;
use sds::Sds;

/// A buffer that has grown past this is not kept once it is empty.
pub(super) const KEPT: usize = 64 << 10;

/// Bytes that are added at the back, and taken from the front in amortized *O*(1) time.
#[derive(Default)]
pub(super) struct ByteQueue {
    bytes: Sds,
    start: usize,
}

impl ByteQueue {
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.bytes.len() - self.start
    }

    #[inline]
    pub(super) fn as_bytes(&self) -> &[u8] {
        &self.bytes[self.start..]
    }

    #[inline]
    pub(super) fn push(&mut self, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
    }

    pub(super) fn consume(&mut self, len: usize) {
        self.start += len;
        if self.len() == 0 && self.bytes.capacity() > KEPT {
            *self = Self::default();
        } else if self.start > 0 && self.start >= self.len() {
            self.bytes.keep_range(std::mem::take(&mut self.start)..);
        }
    }
}

/// Replies on their way out. One that answers a write may go only once the log has that write.
#[derive(Default)]
pub(super) struct Output {
    queue: ByteQueue,
    /// How many of the bytes may be sent. A reply ends there.
    released: usize,
    /// The log's position that is being waited for, and how many bytes may be sent then.
    held: Option<(u64, usize)>,
    /// The length that no reply may take the queue past, and whether one would have.
    pub(super) ceiling: usize,
    pub(super) has_overflowed: bool,
}

impl Output {
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.queue.len()
    }

    pub(super) fn released(&self) -> &[u8] {
        &self.queue.as_bytes()[..self.released]
    }

    /// Removes bytes that have been sent.
    pub(super) fn consume(&mut self, len: usize) {
        self.queue.consume(len);
        self.released -= len;
        self.held.iter_mut().for_each(|(_, held)| *held -= len);
    }

    /// Returns the position that some replies are waiting for.
    #[inline]
    pub(super) fn awaited(&self) -> Option<u64> {
        self.held.map(|(position, _)| position)
    }

    /// Makes all replies so far wait for the log to reach `position`.
    pub(super) fn hold(&mut self, position: u64) {
        self.held = Some((position, self.len()));
    }

    /// Lets those replies go.
    pub(super) fn release(&mut self) {
        self.released = self.held.take().map_or(self.released, |(_, len)| len);
    }

    /// Drops every reply that has not been released.
    pub(super) fn drop_unreleased(&mut self) {
        self.queue.bytes.truncate(self.queue.start + self.released);
        self.held = None;
    }
}

impl Buffer for Output {
    #[inline]
    fn put(&mut self, bytes: &[u8]) {
        if self.len() + bytes.len() <= self.ceiling {
            self.queue.push(bytes);
        } else {
            (self.ceiling, self.has_overflowed) = (0, true);
        }
    }
}
