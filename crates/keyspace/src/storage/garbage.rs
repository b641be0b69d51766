//! Huge dead values and flushed databases, waiting to be freed a little at a time.

use std::collections::VecDeque;

use redis_object::{Disposal, Object};

use crate::storage::table::{Drain, KeyTable};

#[derive(Default)]
pub(crate) struct Garbage {
    queue: VecDeque<Dead>,
    bytes: usize,
    /// The bytes that have been added since any were freed.
    new_bytes: usize,
}

enum Dead {
    Value(Disposal),
    /// Entries, and the bytes that are left of them. Any may hold a huge value of its own.
    Keys(Box<Drain>, usize),
}

impl Garbage {
    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.queue.is_empty()
    }

    pub(crate) fn bytes(&self) -> usize {
        self.bytes
    }

    pub(crate) fn new_bytes(&self) -> usize {
        self.new_bytes
    }

    #[inline]
    pub(crate) fn add(&mut self, disposal: Option<Disposal>) {
        if let Some(disposal) = disposal {
            self.push(Dead::Value(disposal));
        }
    }

    /// Takes over the entries of a table, whose objects hold `object_bytes`.
    pub(crate) fn add_keys(&mut self, table: &mut KeyTable, object_bytes: usize) {
        if !table.is_empty() {
            let bytes = object_bytes + table.used_bytes();
            self.push(Dead::Keys(Box::new(table.drain()), bytes));
        }
    }

    fn push(&mut self, dead: Dead) {
        self.bytes += dead.bytes();
        self.new_bytes += dead.bytes();
        self.queue.push_back(dead);
    }

    /// Frees up to `budget` pieces, oldest first, and returns how many that was.
    pub(crate) fn advance(&mut self, budget: usize) -> usize {
        let mut freed = 0;
        while freed < budget
            && let Some(oldest) = self.queue.front_mut()
        {
            let before = oldest.bytes();
            let (pieces, huge) = oldest.advance(budget - freed);
            self.bytes -= before - if pieces == 0 { 0 } else { oldest.bytes() };
            if pieces == 0 {
                self.queue.pop_front();
            }
            self.add(huge);
            freed += pieces;
        }
        self.new_bytes = 0;
        if self.queue.is_empty() {
            self.queue.shrink_to_fit();
        }
        freed
    }
}

impl Dead {
    fn bytes(&self) -> usize {
        match self {
            Self::Value(disposal) => disposal.heap_bytes(),
            Self::Keys(_, bytes) => *bytes,
        }
    }

    /// Returns how many pieces it freed, which is zero at the end, and any huge value that it met.
    fn advance(&mut self, budget: usize) -> (usize, Option<Disposal>) {
        match self {
            Self::Value(disposal) => (disposal.advance(budget), None),
            Self::Keys(entries, bytes) => {
                let object = entries.next(|entry| *bytes -= entry.size() + entry.object_bytes());
                (object.is_some().into(), object.flatten().and_then(Object::dispose))
            }
        }
    }
}
