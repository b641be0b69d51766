//! The tests of reading and writing dumps.

mod build;
mod damage;
mod layouts;
mod memory;
mod payloads;
mod records;
mod writing;

use rdb::{Content, Error, Meta, Reader, Unsupported};
use redis_object::{Collection, End, Hash, Limits, List, Object, Score, Set, SortedSet, StringRef};

#[global_allocator]
static ALLOCATOR: testkit::alloc::Counting = testkit::alloc::Counting;

/// A key that has outlived its reader.
#[derive(Debug, PartialEq)]
struct Key {
    name: Vec<u8>,
    meta: Meta,
    value: Result<Object, Unsupported>,
}

fn read_with(dump: impl std::io::Read, limits: &Limits) -> Result<Vec<Key>, Error> {
    let mut reader = Reader::with_limits(dump, limits.clone())?;
    let mut keys = Vec::new();
    while let Some(record) = reader.next_key()? {
        if let Content::Object(object) = &record.content {
            object.check_invariants();
        }
        let (name, meta) = (record.key.to_vec(), record.meta);
        keys.push(Key { name, meta, value: record.content.into_object() });
    }
    Ok(keys)
}

fn read(dump: &[u8]) -> Result<Vec<Key>, Error> {
    read_with(dump, &Limits::default())
}

/// Returns the value of a dump's only key.
#[track_caller]
fn only(dump: &[u8]) -> Result<Object, Unsupported> {
    let [key] = read(dump).unwrap().try_into().unwrap();
    key.value
}

fn string(text: impl AsRef<[u8]>) -> Object {
    StringRef::new(text.as_ref(), &Limits::default()).unwrap().into()
}

fn collect<C: Collection, T>(items: &[T], mut add: impl FnMut(&mut C, &T, &Limits)) -> C {
    let limits = Limits::default();
    let mut collection = C::new(&limits);
    items.iter().for_each(|item| add(&mut collection, item, &limits));
    collection
}

fn list(items: &[&str]) -> Object {
    collect(items, |list: &mut List, it, limits| list.push(End::Back, it.as_bytes(), limits)).into()
}

fn set(members: &[&str]) -> Object {
    collect(members, |set: &mut Set, it, limits| _ = set.insert(it.as_bytes(), limits)).into()
}

fn hash(pairs: &[(&str, &str)]) -> Hash {
    collect(pairs, |hash: &mut Hash, (field, value), limits| {
        hash.insert(field.as_bytes(), value.as_bytes(), limits);
    })
}

fn zset(pairs: &[(&str, f64)]) -> Object {
    collect(pairs, |set: &mut SortedSet, (member, score), limits| {
        set.insert(member.as_bytes(), Score::new(*score).unwrap(), limits);
    })
    .into()
}
