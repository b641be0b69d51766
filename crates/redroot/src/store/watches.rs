//! `WATCH`: noticing that a key has changed.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use adlist::Handle;
use dict::Dict;
use keyspace::{Event, EventClass, Keyspace};
use sds::Sds;

use super::listeners::Listeners;
use super::wait_queues::{KeyWaitQueues, name_cost};

/// Every watch, by key.
pub(crate) struct Watches(KeyWaitQueues<Watch>);

struct Watch {
    /// Whether the key existed when the watch began. Unless it is dirty, that still holds.
    existed: bool,
    is_dirty: Arc<AtomicBool>,
}

/// One client's watches.
#[derive(Default)]
pub(crate) struct Watcher {
    keys: Dict<(usize, Sds), (bool, Handle)>,
    pub(crate) bytes: usize,
    is_dirty: Arc<AtomicBool>,
}

impl Watcher {
    pub(crate) fn is_empty(&self) -> bool {
        self.keys.is_empty()
    }
}

fn exists(keyspace: &Keyspace, db: usize, key: &[u8]) -> bool {
    keyspace.databases().get(db).is_some_and(|database| database.exists(key))
}

impl Watch {
    fn mark_dirty(&self) {
        self.is_dirty.store(true, Relaxed);
    }
}

impl Watches {
    pub(super) fn new(listeners: Arc<Listeners>) -> Self {
        Self(KeyWaitQueues::new(listeners))
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn watch(
        &mut self,
        watcher: &mut Watcher,
        keyspace: &Keyspace,
        db: usize,
        key: &[u8],
    ) {
        watcher.keys.entry((db, key.into())).or_insert_with(|| {
            watcher.bytes += name_cost(key);
            let (existed, is_dirty) = (exists(keyspace, db, key), watcher.is_dirty.clone());
            (existed, self.0.join(db, key, Watch { existed, is_dirty }))
        });
    }

    /// Ends a client's watches, and returns whether any of the keys has changed or expired.
    pub(crate) fn unwatch(&mut self, watcher: &mut Watcher, keyspace: &Keyspace) -> bool {
        watcher.bytes = 0;
        let mut has_changed = watcher.is_dirty.swap(false, Relaxed);
        for ((db, key), (existed, handle)) in watcher.keys.drain() {
            has_changed |= existed && !exists(keyspace, db, &key);
            self.0.leave(db, &key, &handle);
        }
        has_changed
    }

    pub(super) fn touch(&self, db: usize, key: &[u8], event: Event) {
        // Freeing a key that had already expired changes nothing that the watcher saw.
        let is_change = |watch: &&Watch| watch.existed || event.class() != EventClass::Expired;
        self.0.of_key(db, key).filter(is_change).for_each(Watch::mark_dirty);
    }

    /// Notes that a database has been flushed or swapped.
    pub(super) fn touch_database(&self, db: usize, keyspace: &Keyspace) {
        for (key, watches) in self.0.of_database(db) {
            let exists = exists(keyspace, db, key);
            watches.iter().filter(|watch| watch.existed || exists).for_each(Watch::mark_dirty);
        }
    }

    pub(super) fn touch_all(&self) {
        self.0.members().for_each(Watch::mark_dirty);
    }
}
