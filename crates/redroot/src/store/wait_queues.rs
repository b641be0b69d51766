//! Queues by name: of the waiters or watchers of a key, or the subscribers of a channel.

use std::sync::Arc;

use adlist::{Handle, List};
use dict::Dict;
use sds::Sds;

use super::listeners::Listeners;

/// Returns about how many bytes a member takes under this name, here and on its own side.
pub(crate) fn name_cost(name: &[u8]) -> usize {
    2 * name.len() + 256
}

/// For each name that has any, its members in the order that they joined.
pub(super) struct WaitQueues<T>(Dict<Sds, List<T>>);

impl<T> Default for WaitQueues<T> {
    fn default() -> Self {
        Self(Dict::new())
    }
}

impl<T> WaitQueues<T> {
    /// Returns the number of names.
    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn join(&mut self, name: &[u8], member: T) -> Handle {
        self.0.entry(name.into()).or_default().push_back_handle(member)
    }

    pub(super) fn leave(&mut self, name: &[u8], handle: &Handle) {
        let Some(members) = self.0.get_mut(name) else { return };
        members.remove(handle);
        if members.is_empty() {
            self.0.remove(name);
        }
    }

    pub(super) fn get(&self, name: &[u8]) -> Option<&List<T>> {
        self.0.get(name)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (&Sds, &List<T>)> {
        self.0.iter()
    }
}

/// The queues of keys, for each database.
pub(super) struct KeyWaitQueues<T> {
    databases: Vec<WaitQueues<T>>,
    members: usize,
    listeners: Arc<Listeners>,
}

impl<T> KeyWaitQueues<T> {
    pub(super) fn new(listeners: Arc<Listeners>) -> Self {
        Self { databases: Vec::new(), members: 0, listeners }
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.members == 0
    }

    pub(super) fn join(&mut self, db: usize, key: &[u8], member: T) -> Handle {
        self.databases.resize_with(self.databases.len().max(db + 1), WaitQueues::default);
        self.members += 1;
        self.listeners.join(db, key);
        self.databases[db].join(key, member)
    }

    pub(super) fn leave(&mut self, db: usize, key: &[u8], handle: &Handle) {
        self.members -= 1;
        self.listeners.leave(db, key);
        self.databases[db].leave(key, handle);
    }

    pub(super) fn of_key(&self, db: usize, key: &[u8]) -> impl Iterator<Item = &T> + use<'_, T> {
        self.databases.get(db).and_then(|queues| queues.get(key)).into_iter().flatten()
    }

    pub(super) fn of_database(&self, db: usize) -> impl Iterator<Item = (&Sds, &List<T>)> {
        self.databases.get(db).into_iter().flat_map(WaitQueues::iter)
    }

    pub(super) fn members(&self) -> impl Iterator<Item = &T> {
        self.databases.iter().flat_map(WaitQueues::iter).flat_map(|(_, members)| members)
    }
}
