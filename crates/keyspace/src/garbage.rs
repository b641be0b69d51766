//! Huge dead values, waiting to be freed a little at a time.

use std::collections::VecDeque;

use redis_object::Disposal;

#[derive(Default)]
pub(crate) struct Garbage {
    queue: VecDeque<Disposal>,
    bytes: usize,
}

impl Garbage {
    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.queue.is_empty()
    }

    pub(crate) fn bytes(&self) -> usize {
        self.bytes
    }

    #[inline]
    pub(crate) fn add(&mut self, disposal: Option<Disposal>) {
        if let Some(disposal) = disposal {
            self.bytes += disposal.heap_bytes();
            self.queue.push_back(disposal);
        }
    }

    /// Frees up to `budget` pieces, oldest first, and returns how many that was.
    pub(crate) fn advance(&mut self, budget: usize) -> usize {
        let mut freed = 0;
        while freed < budget
            && let Some(oldest) = self.queue.front_mut()
        {
            self.bytes -= oldest.heap_bytes();
            freed += oldest.advance(budget - freed);
            if freed < budget {
                self.queue.pop_front();
            } else {
                self.bytes += oldest.heap_bytes();
            }
        }
        if self.queue.is_empty() {
            self.queue.shrink_to_fit();
        }
        freed
    }

    pub(crate) fn take(&mut self) -> Vec<Disposal> {
        std::mem::take(self).queue.into()
    }
}
