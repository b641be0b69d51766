//! The straight path for the commonest writes, which change a key where it lies.
//!
//! It takes a key only if most of a [`Slot`]'s work would come to nothing: the key is there and has the
//! right type, it has not expired, and no snapshot lacks it. Any other
//! is left untouched, for a slot.

use redis_object::{Collection, StringRef};

use super::{ChangeRecorder, Place, Slot, WriteContext};
use crate::storage::entry::EntryMut;
use crate::storage::env::Env;
use crate::storage::table::KeyTable;
use crate::{Database, Effect, Event};

#[inline(always)]
fn find<'a>(
    table: &'a mut KeyTable,
    context: &WriteContext,
    place: Place<'_>,
) -> Option<EntryMut<'a>> {
    let entry = table.find_mut(place.hash, place.key)?;
    (entry.as_entry().marks() == context.snapshots.marks()).then_some(entry)
}

/// Writes `string` over one of the same size that has no deadline, and returns whether there was one.
#[inline(always)]
pub(crate) fn overwrite(
    Database { table, env, .. }: &mut Database,
    context: &mut WriteContext,
    place: Place<'_>,
    string: StringRef<'_>,
    event: Event,
) -> bool {
    let Some(mut entry) = find(table, context, place) else { return false };
    if !entry.overwrite(string) {
        return false;
    }
    env.touch(entry.as_entry());
    if context.observers.is_some() {
        let mut recorder =
            ChangeRecorder::new(&context.config.limits, &mut context.observers, place);
        recorder.record(event, Effect::Replaced { value: entry.as_entry().view(), deadline: None });
    }
    true
}

/// The part of [`edit`] that is compiled once for each type.
#[inline(never)]
fn find_collection<'a, C: Collection>(
    table: &'a mut KeyTable,
    env: &Env,
    context: &WriteContext,
    place: &Place<'_>,
) -> Option<&'a mut C> {
    let entry = find(table, context, *place)?;
    if entry.as_entry().view().collection::<C>().is_none() || env.has_expired(entry.as_entry()) {
        return None;
    }
    env.touch(entry.as_entry());
    entry.into_object()?.collection_mut()
}

/// Runs `write` on the key's collection, or else gives it back.
#[inline(always)]
pub(crate) fn edit<C: Collection, R, W: FnOnce(&mut C, &mut ChangeRecorder<'_>) -> R>(
    database: &mut Database,
    context: &mut WriteContext,
    place: Place<'_>,
    write: W,
) -> Result<R, W> {
    let gate = &mut DirectGate { database, context, place, outcome: Outcome::default() };
    let DirectGate { database: Database { table, env, .. }, context, outcome, .. } = gate;
    let Some(collection) = find_collection::<C>(table, env, context, &place) else {
        return Err(write);
    };
    let recorder = ChangeRecorder::new(&context.config.limits, &mut context.observers, place);
    let open = &mut Open { counted: collection.heap_bytes(), collection, recorder, outcome };
    Ok(write(open.collection, &mut open.recorder))
}

#[derive(Default)]
struct Outcome {
    /// The bytes by which the collection has grown, which wrap around if it has shrunk.
    grown: usize,
    /// There is one if the collection has been emptied, with the last event that was raised.
    emptied: Option<Option<Event>>,
}

/// A collection that is being written. Dropping it notes the outcome, even if the write has panicked.
struct Open<'a, C: Collection> {
    collection: &'a mut C,
    counted: usize,
    recorder: ChangeRecorder<'a>,
    outcome: &'a mut Outcome,
}

impl<C: Collection> Drop for Open<'_, C> {
    #[inline(always)]
    fn drop(&mut self) {
        self.outcome.grown = self.collection.heap_bytes().wrapping_sub(self.counted);
        if self.collection.is_empty() {
            self.outcome.emptied = Some(self.recorder.raised);
        }
    }
}

/// What outlives an [`Open`], which borrows from the table. Dropping it acts on the outcome.
struct DirectGate<'a> {
    database: &'a mut Database,
    context: &'a mut WriteContext,
    place: Place<'a>,
    outcome: Outcome,
}

impl Drop for DirectGate<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        let Self { database, context, place, outcome } = self;
        for bytes in [
            &mut database.accounting.object_bytes,
            &mut database.accounting.counted,
            &mut context.used,
        ] {
            *bytes = bytes.wrapping_add(outcome.grown);
        }
        if let Some(raised) = outcome.emptied {
            remove_emptied(database, context, *place, raised);
        }
    }
}

/// Opens a slot only to drop it, which removes an empty collection.
#[inline(never)]
fn remove_emptied(
    database: &mut Database,
    context: &mut WriteContext,
    place: Place<'_>,
    raised: Option<Event>,
) {
    Slot::reopen(database, context, place).recorder.raised = raised;
}
