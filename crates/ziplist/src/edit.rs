//! Every edit, written once for each kind of storage.
//!
//! Redis inserts one entry at a time, and the width of a `prevlen` depends on the list's history. To
//! give the same bytes with one resize, [`splice`] first plays Redis's steps on the sizes alone:
//!
//! - A removal gives the next entry the narrowest `prevlen` that will do.
//! - So does an insertion, unless the new entry is smaller than the four bytes that would be saved.
//! - A replacement of the same size is written in place. Any other is a removal, then an insertion.
//! - Joining two lists never narrows a `prevlen`.

use core::ops::Range;

use crate::cascade::Cascade;
use crate::codec::{self, Encoded, HEADER, MAX_BYTES, NARROW, UNCOUNTED, WIDE};
use crate::{Entry, Error, ZiplistRef};

/// Memory that holds one ziplist. It looks after `zlbytes` and the end marker itself.
pub(crate) trait Storage {
    fn view(&self) -> ZiplistRef<'_>;

    /// Makes `range` of the body `size` bytes long. Those bytes, `zltail` and `zllen` are left
    /// unspecified.
    fn resize(&mut self, range: Range<usize>, size: usize);

    /// Returns `zltail` with `zllen`, and the body.
    fn parts_mut(&mut self) -> (&mut [u8; 6], &mut [u8]);
}

/// Splits a ziplist that lacks its `zlbytes` for [`Storage::parts_mut`].
#[inline]
pub(crate) fn split_parts(bytes: &mut [u8]) -> (&mut [u8; 6], &mut [u8]) {
    let (fields, rest) = bytes.split_first_chunk_mut().expect("a list has a header");
    let end = rest.len() - 1;
    (fields, &mut rest[..end])
}

#[inline]
pub(crate) fn write_fields(fields: &mut [u8; 6], tail: usize, count: usize) {
    fields[..4].copy_from_slice(&((HEADER + tail) as u32).to_le_bytes());
    fields[4..].copy_from_slice(&(count.min(UNCOUNTED) as u16).to_le_bytes());
}

#[inline]
fn check_size(kept: usize, added: usize) -> Result<(), Error> {
    if kept.saturating_add(added) <= MAX_BYTES { Ok(()) } else { Err(Error::TOO_LARGE) }
}

/// Replaces the `removed` entries that fill `range` with `entries`.
fn splice(
    storage: &mut impl Storage,
    range: Range<usize>,
    removed: usize,
    entries: &[Entry<'_>],
) -> Result<(), Error> {
    if removed == 0 && entries.is_empty() {
        return Ok(());
    }
    let list = storage.view();
    let (body, old_tail, old_count) = (list.body(), list.tail(), list.stored_count());
    let before = list.size_before(range.start);
    let has_next = range.end < body.len();

    let mut width = match removed {
        0 if has_next => codec::width_at(body, range.end),
        _ => codec::width_for(before),
    };
    let mut widest = width;
    let (mut previous, mut added) = (before, 0_usize);
    for &entry in entries {
        previous = codec::width_for(previous) + Encoded::new(entry).size();
        added = added.saturating_add(previous);
        if previous >= WIDE - NARROW {
            width = codec::width_for(previous);
            widest = widest.max(width);
        }
    }

    let cascade = has_next.then(|| Cascade::plan(body, range.end, width, widest));
    let cut = range.start..range.end + cascade.as_ref().map_or(0, Cascade::old_width);
    let hole = added.saturating_add(cascade.as_ref().map_or(0, Cascade::room));
    check_size(list.as_bytes().len() - cut.len(), hole)?;
    storage.resize(cut.clone(), hole);

    let (fields, body) = storage.parts_mut();
    let (mut previous, mut at) = (before, range.start);
    for &entry in entries {
        previous = Encoded::new(entry).write(body, at, previous);
        at += previous;
    }
    let tail = match cascade {
        Some(cascade) => {
            let reached = cascade.apply(body, at, previous);
            reached.unwrap_or_else(|| old_tail + hole - cut.len())
        }
        None => at - previous,
    };
    let count = match old_count {
        ..UNCOUNTED => old_count + entries.len() - removed,
        _ if removed > entries.len() => codec::count(body, UNCOUNTED),
        _ => UNCOUNTED,
    };
    write_fields(fields, tail, count);
    Ok(())
}

pub(crate) fn push_back(storage: &mut impl Storage, entry: Entry<'_>) -> Result<(), Error> {
    let end = storage.view().body().len();
    splice(storage, end..end, 0, &[entry])
}

/// Removes the one entry in `range`, which is the first or the last.
#[inline(never)]
pub(crate) fn pop(storage: &mut impl Storage, range: Range<usize>) {
    splice(storage, range, 1, &[]).expect("a removal at an end starts no cascade");
}

pub(crate) fn insert(
    storage: &mut impl Storage,
    at: usize,
    entries: &[Entry<'_>],
) -> Result<(), Error> {
    splice(storage, at..at, 0, entries)
}

/// Removes up to `count` entries from `at` on, and returns how many there were.
pub(crate) fn remove(storage: &mut impl Storage, at: usize, count: usize) -> Result<usize, Error> {
    let body = storage.view().body();
    let (mut end, mut removed) = (at, 0);
    while removed < count && end < body.len() {
        end = codec::skip(body, end);
        removed += 1;
    }
    splice(storage, at..end, removed, &[]).map(|()| removed)
}

/// Removes the entries whose indexes are in `range`.
pub(crate) fn remove_range(storage: &mut impl Storage, range: Range<usize>) -> Result<(), Error> {
    let mut cursor = storage.view().cursor_front();
    cursor.seek(range.start);
    let start = cursor.offset();
    cursor.seek(range.end);
    let bytes = start..cursor.offset();
    splice(storage, bytes, range.len(), &[])
}

pub(crate) fn replace(
    storage: &mut impl Storage,
    at: usize,
    entry: Entry<'_>,
) -> Result<(), Error> {
    let body = storage.view().body();
    let value = at + codec::width_at(body, at);
    let end = codec::skip_value(body, value);
    let encoded = Encoded::new(entry);
    if encoded.size() != end - value {
        return splice(storage, at..end, 1, &[entry]);
    }
    encoded.write_value(storage.parts_mut().1, value);
    Ok(())
}

pub(crate) fn append(storage: &mut impl Storage, other: ZiplistRef<'_>) -> Result<(), Error> {
    if other.is_empty() {
        return Ok(());
    }
    let list = storage.view();
    let end = list.body().len();
    let previous = list.size_before(end);
    let count = list.stored_count() + other.stored_count();

    let width = codec::width_for(previous).max(codec::width_at(other.body(), 0));
    let cascade = Cascade::plan(other.body(), 0, width, width);
    let copied = &other.body()[cascade.old_width()..];
    check_size(list.as_bytes().len(), cascade.room() + copied.len())?;
    storage.resize(end..end, cascade.room() + copied.len());

    let (fields, body) = storage.parts_mut();
    body[end + cascade.room()..].copy_from_slice(copied);
    let moved_tail = end + other.tail() + cascade.room() - cascade.old_width();
    write_fields(fields, cascade.apply(body, end, previous).unwrap_or(moved_tail), count);
    Ok(())
}
