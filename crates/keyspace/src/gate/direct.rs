//! The straight path for the commonest writes, which change a key where it lies.
//!
//! It takes a key only if most of a [`Slot`]'s work would come to nothing: the key is there and has the
//! right type, it has not expired, and no snapshot lacks it. Any other
//! is left untouched, for a slot.

use redis_object::{Collection, StringRef};

use super::{ChangeRecorder, Place, Slot, WriteContext};
use crate::storage::entry::EntryMut;
use crate::storage::shards::{Accounting, Shard};
use crate::storage::table::{KeyTable, by_length};
use crate::{Database, Effect, Event};

#[inline(always)]
fn find<'a>(table: &'a mut KeyTable, marks: u8, hash: u64, key: &[u8]) -> Option<EntryMut<'a>> {
    table.find_mut(hash, key).filter(|entry| entry.as_entry().marks() == marks)
}

/// Writes `string` over one of the same size that has no deadline, and returns whether there was one.
#[inline(always)]
pub(crate) fn overwrite(
    context: &mut WriteContext,
    place: &mut Place<'_>,
    string: StringRef<'_>,
    event: Event,
) -> bool {
    let Place { shard: Shard { table, .. }, env, .. } = place;
    let Some(mut entry) = find(table, context.snapshots.marks(), place.hash, place.key) else {
        return false;
    };
    if !entry.overwrite(string) {
        return false;
    }
    env.touch(entry.as_entry());
    if context.observers.is_some() {
        let mut recorder = ChangeRecorder::new(
            &context.config.limits,
            &mut context.observers,
            place.db,
            place.key,
        );
        recorder.record(event, Effect::Replaced { value: entry.as_entry().view(), deadline: None });
    }
    true
}

/// The part of [`edit`] that is compiled once for each type.
/// Outside a store there is no shard to choose, and that case is compiled apart.
#[inline(never)]
fn find_collection<'a, C: Collection, const IS_INLINE: bool>(
    database: &'a mut Database,
    marks: u8,
    key: &[u8],
) -> Option<(&'a mut C, &'a mut Accounting)> {
    if IS_INLINE && !database.shards.is_inline() {
        return find_collection::<C, false>(database, marks, key);
    }
    by_length(
        key,
        #[inline(always)]
        move |key| {
            let Database { shards, env, .. } = database;
            let hash = shards.inline_table().hash(key);
            let Shard { table, accounting, .. } =
                if IS_INLINE { shards.inline_mut() } else { shards.of_mut(hash, key) };
            // A slot notes the use of a key of another type, so this must not.
            let collection = find(table, marks, hash, key)?.into_collection_if(
                #[inline(always)]
                |entry| env.visit(entry).is_some(),
            );
            Some((collection?, accounting))
        },
    )
}

/// Runs `write` on the key's collection, or else gives it back.
#[inline(always)]
pub(crate) fn edit<C: Collection, R, W: FnOnce(&mut C, &mut ChangeRecorder<'_>) -> R>(
    database: &mut Database,
    context: &mut WriteContext,
    db: usize,
    key: &[u8],
    write: W,
) -> Result<R, W> {
    let mut open = Open { database, context, db, key, counted: None };
    let Open { database, context, counted, .. } = &mut open;
    let Some((collection, accounting)) =
        find_collection::<C, true>(database, context.snapshots.marks(), key)
    else {
        return Err(write);
    };
    let before = *counted.insert(collection.heap_bytes());
    let recorder =
        &mut ChangeRecorder::new(&context.config.limits, &mut context.observers, db, key);
    let result = write(collection, recorder);
    if !collection.is_empty() {
        *counted = None;
        // It wraps around if the collection has shrunk.
        if let grown @ 1.. = collection.heap_bytes().wrapping_sub(before) {
            for bytes in [&mut accounting.object_bytes, &mut accounting.counted, &mut context.used]
            {
                *bytes = bytes.wrapping_add(grown);
            }
        }
    }
    Ok(result)
}

/// A collection that is being written. If the write empties it or panics, a slot puts things in order.
struct Open<'a> {
    database: &'a mut Database,
    context: &'a mut WriteContext,
    db: usize,
    key: &'a [u8],
    /// The collection's size before the write, until it has been counted anew.
    counted: Option<usize>,
}

impl Drop for Open<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        if let Some(counted) = self.counted {
            Slot::settle(self.database, self.context, self.db, self.key, counted);
        }
    }
}
