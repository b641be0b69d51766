//! The bytes that wait on a connection, in each direction.

use std::collections::VecDeque;
use std::mem;
use std::ops::Range;

use command::Buffer;
use keyspace::host::Dead;
use redis_object::SharedString;
use resp::SharedBytes;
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

    pub(super) fn truncate(&mut self, len: usize) {
        self.bytes.truncate(self.start + len);
    }

    pub(super) fn consume(&mut self, len: usize) {
        self.start += len;
        if self.len() == 0 && self.bytes.capacity() > KEPT {
            *self = Self::default();
        } else if self.start > 0 && self.start >= self.len() {
            self.bytes.keep_range(mem::take(&mut self.start)..);
        }
    }
}

/// Replies on their way out. One that answers a write may go only once the log has that write.
#[derive(Default)]
pub(super) struct Output {
    /// The shared strings, and what came before each. They go before `queue`.
    pieces: VecDeque<Piece>,
    /// Long pieces that have been sent, for another thread to drop.
    pub(super) dead: Dead,
    queue: ByteQueue,
    /// The bytes in `pieces` and `queue` together.
    len: usize,
    /// How many of the bytes may be sent. A reply ends there.
    released: usize,
    /// The log's position that is being waited for, and how many bytes may be sent then.
    held: Option<(u64, usize)>,
    /// The length that no reply may take the queue past, and whether one would have.
    pub(super) ceiling: usize,
    pub(super) has_overflowed: bool,
}

struct Piece {
    bytes: SharedBytes,
    /// The part that is still to be sent. It is not empty.
    range: Range<usize>,
}

impl Output {
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// Returns the next bytes that may be sent. There may be more after them, unless there are none.
    pub(super) fn released(&self) -> &[u8] {
        let bytes = match self.pieces.front() {
            Some(Piece { bytes, range }) => &(**bytes).as_ref()[range.clone()],
            None => self.queue.as_bytes(),
        };
        &bytes[..self.released.min(bytes.len())]
    }

    /// Removes bytes that `released` has returned, and that have been sent.
    pub(super) fn consume(&mut self, len: usize) {
        if let Some(piece) = self.pieces.front_mut() {
            std::hint::cold_path();
            piece.range.start += len;
            if let Some(sent) = self.pieces.pop_front_if(|piece| piece.range.is_empty())
                && sent.range.end >= SharedString::MIN_LEN
            {
                self.dead.push(Box::new(sent.bytes));
            }
        } else {
            self.queue.consume(len);
        }
        self.len -= len;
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
        let mut left = self.released;
        self.pieces.retain_mut(|Piece { range, .. }| {
            range.end = range.end.min(range.start + left);
            left -= range.len();
            range.start < range.end
        });
        self.len = self.released;
        self.queue.truncate(left);
        self.held = None;
    }

    /// Counts `len` more bytes, and returns `true`, unless they would pass the ceiling.
    #[inline]
    fn admit(&mut self, len: usize) -> bool {
        let fits = self.len + len <= self.ceiling;
        if fits {
            self.len += len;
        } else {
            (self.ceiling, self.has_overflowed) = (0, true);
        }
        fits
    }

    fn push_piece(&mut self, bytes: SharedBytes, start: usize) {
        let range = start..(*bytes).as_ref().len();
        if !range.is_empty() {
            self.pieces.push_back(Piece { bytes, range });
        }
    }
}

impl Buffer for Output {
    #[inline]
    fn put(&mut self, bytes: &[u8]) {
        if self.admit(bytes.len()) {
            self.queue.push(bytes);
        }
    }

    fn put_shared(&mut self, bytes: SharedBytes) {
        if self.admit((*bytes).as_ref().len()) {
            let before = mem::take(&mut self.queue);
            self.push_piece(Box::new(before.bytes), before.start);
            self.push_piece(bytes, 0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dropping_unreleased_replies_keeps_the_released_ones_around_any_shared_string() {
        let parts = ["a", "BB", "c", "DD", "e"];
        for kept in 0..=parts.len() {
            let mut output = Output { ceiling: usize::MAX, ..Output::default() };
            for (index, part) in parts.into_iter().enumerate() {
                match index % 2 {
                    0 => output.put(part.as_bytes()),
                    _ => output.put_shared(Box::new(part)),
                }
                if index < kept {
                    output.hold(0);
                    output.release();
                }
            }
            output.drop_unreleased();
            output.put(b"!");
            output.hold(0);
            output.release();
            let mut sent = Vec::new();
            while let Some(&byte) = output.released().first() {
                sent.push(byte);
                output.consume(1);
            }
            assert_eq!((sent, output.len()), ((parts[..kept].concat() + "!").into_bytes(), 0));
        }
    }
}
