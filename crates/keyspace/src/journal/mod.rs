//! What a store learns of each step: how much has changed, the events, and the commands for its log.

mod commands;
mod encoded;
mod events;

use std::sync::{Arc, Mutex, PoisonError};

use redis_object::SharedString;

pub(crate) use self::commands::{CommandBuffer, Derivation};
pub use self::encoded::EncodedCommands;
pub use self::events::Change;
pub(crate) use self::events::PendingEvents;
use crate::{Effect, Event, EventClass};

/// The bytes of commands at which a step passes them on without waiting for its end.
const OVERFLOW: usize = 8 << 20;

/// Takes the commands so far of a step that has not ended, and leaves the buffer empty.
pub type Overflow = Arc<dyn Fn(&mut EncodedCommands) + Send + Sync>;

/// Is shared by a journal and its host. A closure can move a keyspace out of its store, with the
/// journal in it. The host then drops its share, and that journal records nothing more.
pub(crate) type Link = Arc<Mutex<Option<Overflow>>>;

/// Huge values and flushed databases, which no longer count as used. Dropping them frees them.
pub type Dead = Vec<Box<dyn Send + Sync>>;

#[derive(Default)]
pub(crate) struct Journal {
    pub(crate) link: Link,
    /// How many keys, elements, fields and members the step has written.
    pub(crate) changes: u64,
    /// Whether the step has made a change of its own, as opposed to an expiry or an eviction.
    pub(crate) has_written: bool,
    /// Whether the step's writes pass the memory limit without evicting.
    pub(crate) is_limit_waived: bool,
    /// Whether anybody wants `events`.
    pub(crate) is_listening: bool,
    pub(crate) events: PendingEvents,
    /// The step's commands, if there is a log.
    pub(crate) commands: Option<CommandBuffer>,
    /// What the step would have freed at once outside a store.
    pub(crate) dead: Dead,
    /// The long arguments of the step's commands, which a key or the log can keep without a copy.
    pub(crate) shared_args: Vec<SharedString>,
}

impl Journal {
    #[inline]
    pub(crate) fn has_host(&self) -> bool {
        Arc::strong_count(&self.link) > 1
    }

    #[cold]
    pub(crate) fn set_shared_args(&mut self, args: &[SharedString]) {
        self.shared_args = args.to_vec();
        self.commands.iter_mut().for_each(|commands| commands.shared_args = args.to_vec());
    }

    /// Returns the buffer for one more command, if there is a log.
    #[inline]
    pub(crate) fn commands(&mut self) -> Option<&mut CommandBuffer> {
        let commands = self.commands.as_mut()?;
        if commands.len() >= OVERFLOW {
            let overflow = self.link.lock().unwrap_or_else(PoisonError::into_inner);
            if let Some(overflow) = &*overflow {
                commands.drain(|bytes, _| overflow(bytes));
            }
        }
        Some(commands)
    }

    /// Takes note of a change that raises `event`.
    #[inline]
    pub(crate) fn note_cause(&mut self, event: Option<Event>) {
        self.has_written |=
            !matches!(event.map(Event::class), Some(EventClass::Expired | EventClass::Evicted));
    }

    #[inline]
    pub(crate) fn effect(&mut self, db: usize, key: &[u8], effect: &Effect<'_>) {
        self.changes += 1;
        if let Some(commands) = self.commands() {
            commands.effect(db, key, effect);
        }
    }

    #[inline]
    pub(crate) fn event(&mut self, db: usize, key: &[u8], change: Change) {
        if self.is_listening {
            self.events.push(db, key, change);
        }
    }
}
