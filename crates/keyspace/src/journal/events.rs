//! The events of a step, kept until the store has passed them on.

use sds::Sds;

use crate::Event;

/// Room for more changes than this is not kept between steps.
const KEPT: usize = 1024;

/// What watchers, waiters and subscribers have to hear of.
#[derive(Clone, Copy, Debug)]
pub enum Change {
    /// A key has raised this event.
    Key(Event),
    /// A database has been flushed or swapped.
    Database,
    /// The keyspace has been replaced with another, so there is no telling what has changed.
    Everything,
}

/// Changes in order, each with its database and key.
#[derive(Default)]
pub(crate) struct PendingEvents {
    keys: Sds,
    /// With the length of each key.
    items: Vec<(usize, usize, Change)>,
}

impl PendingEvents {
    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    pub(crate) fn push(&mut self, db: usize, key: &[u8], change: Change) {
        self.keys.extend_from_slice(key);
        self.items.push((db, key.len(), change));
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (usize, &[u8], Change)> {
        let mut keys = self.keys.as_bytes();
        self.items.iter().map(move |&(db, len, it)| (db, keys.split_off(..len).unwrap_or(b""), it))
    }

    pub(crate) fn clear(&mut self) {
        if self.items.len() > KEPT || self.keys.len() > 64 * KEPT {
            *self = Self::default();
        }
        self.keys.clear();
        self.items.clear();
    }
}
