//! Objects, in the layouts of version 9.

use std::io;

use quicklist::{Form, Quicklist};
use redis_object::{Collection, Hash, List, ObjectRef, Set, SortedSet, StringRef};
use ziplist::Ziplist;
use ziplist::compact::ShortRef;

use super::sink::Output;
use crate::Compression;
use crate::format::tag;

/// Writes the tag of `value`, then the key if there is one, then the value.
#[inline]
pub(super) fn write(
    output: &mut Output<'_>,
    key: Option<&[u8]>,
    value: ObjectRef<'_>,
) -> io::Result<()> {
    let head = Head { output, key };
    match value {
        ObjectRef::String(value) => string(head, value),
        ObjectRef::List(value) => list(head, value),
        ObjectRef::Set(value) => set(head, value),
        ObjectRef::SortedSet(value) => sorted_set(head, value),
        ObjectRef::Hash(value) => hash(head, value),
        _ => Err(io::Error::other(format!("a dump cannot hold a {}", value.kind()))),
    }
}

/// The start of a record, which waits for the value to choose a tag.
struct Head<'a, 'w> {
    output: &'a mut Output<'w>,
    key: Option<&'a [u8]>,
}

impl<'a, 'w> Head<'a, 'w> {
    #[inline]
    fn tag(self, tag: u8) -> io::Result<&'a mut Output<'w>> {
        self.output.put([tag]);
        if let Some(key) = self.key {
            self.output.string(key)?;
        }
        Ok(self.output)
    }

    /// Writes a value that is a count and then that many items.
    fn items<T>(
        self,
        tag: u8,
        len: usize,
        mut items: impl Iterator<Item = T>,
        mut write: impl FnMut(&mut Output<'_>, T) -> io::Result<()>,
    ) -> io::Result<()> {
        let output = self.tag(tag)?;
        output.number(len as u64);
        items.try_for_each(|item| write(output, item))
    }
}

#[inline]
fn string(head: Head<'_, '_>, string: StringRef<'_>) -> io::Result<()> {
    let output = head.tag(tag::STRING)?;
    match string {
        StringRef::Int(number) if let Ok(number) = number.try_into() => output.integer(number),
        _ => output.string(&string.value()),
    }
}

fn list(head: Head<'_, '_>, list: &List) -> io::Result<()> {
    if let Some(node) = list.as_ziplist().map(|it| ShortRef::Whole(it.view())).or(list.as_short()) {
        return node.with_ziplist(|node| {
            // An empty quicklist has no node.
            let count = usize::from(!node.is_empty() || list.as_ziplist().is_some());
            let node = std::iter::repeat_n(node.as_bytes(), count);
            head.items(tag::LIST_ZIPLISTS, count, node, |output, node| output.string(node))
        });
    }
    let Some(list) = list.as_quicklist().filter(|list| fits_ziplists(list)) else {
        return head.items(tag::LIST, list.len(), list.iter(), |output, it| output.string(&it));
    };
    head.items(tag::LIST_ZIPLISTS, list.nodes().len(), list.nodes(), |output, node| {
        match node.form() {
            Form::CompressedZiplist(packed) if output.compression == Compression::Lzf => {
                output.compressed(packed, node.size())
            }
            // Version 9 has no plain nodes, so one is wrapped in a ziplist of its own.
            _ => output.string(&node.ziplist_bytes().map_err(io::Error::other)?),
        }
    })
}

fn fits_ziplists(list: &Quicklist) -> bool {
    list.nodes().all(|node| node.size() <= Ziplist::MAX_BYTES / 2)
}

fn set(head: Head<'_, '_>, set: &Set) -> io::Result<()> {
    match set.as_intset() {
        Some(numbers) => head.tag(tag::SET_INTSET)?.string(numbers.as_bytes()),
        None => head.items(tag::SET, set.len(), set.iter(), |output, it| output.string(&it)),
    }
}

fn sorted_set(head: Head<'_, '_>, set: &SortedSet) -> io::Result<()> {
    if let Some(pairs) = set.as_ziplist() {
        return head.tag(tag::ZSET_ZIPLIST)?.string(pairs.as_bytes());
    }
    // Highest first, so that a server loads each member at the head of its skip list.
    head.items(tag::ZSET, set.len(), set.iter().rev(), |output, (member, score)| {
        output.string(&member)?;
        output.put(score.get().to_le_bytes());
        Ok(())
    })
}

fn hash(head: Head<'_, '_>, hash: &Hash) -> io::Result<()> {
    if let Some(pairs) = hash.as_ziplist() {
        return head.tag(tag::HASH_ZIPLIST)?.string(pairs.as_bytes());
    }
    head.items(tag::HASH, hash.len(), hash.iter(), |output, (field, value)| {
        output.string(&field)?;
        output.string(&value)
    })
}
