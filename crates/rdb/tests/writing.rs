//! What the writer writes, the reader reads.

use std::io::{self, Write};

use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;
use rdb::{Compression, Meta, Writer, from_payload, to_payload};
use redis_object::{Collection, End, Hash, Limits, List, ListLayout, Object, Set, SortedSet};

use crate::build::{bytes, dump, number, text, texts};
use crate::{Key, list, read, read_with, string};

fn in_db(db: u32) -> Meta {
    let mut meta = Meta::default();
    meta.db = db;
    meta
}

fn write(keys: &[Key], compression: Compression) -> Vec<u8> {
    let mut writer = Writer::with_compression(Vec::new(), compression);
    for key in keys {
        writer.write_key(&key.name, key.value.as_ref().unwrap().view(), key.meta).unwrap();
    }
    writer.finish().unwrap()
}

#[test]
fn a_database_is_selected_whenever_it_changes() {
    let mut writer = Writer::new(Vec::new());
    writer.write_aux(b"ctime", b"99").unwrap();
    writer.write_size_hint(0, 1 << 32, 16_384).unwrap();
    for db in [0, 0, 64, 0] {
        writer.write_key(b"k", string("v").view(), in_db(db)).unwrap();
    }
    let key = bytes![[0], texts(&["k", "v"])];
    let records = bytes![
        bytes![[0xFA], text("ctime"), [0xC0, 99]],
        bytes![[0xFE, 0, 0xFB], number(1 << 32), number(16_384), key, key],
        bytes![[0xFE], number(64), key, [0xFE, 0], key],
    ];
    assert_eq!(writer.finish().unwrap(), dump("REDIS0009", &records));
}

#[test]
fn only_strings_of_over_20_bytes_are_compressed_and_only_if_asked() {
    let second = |len, compression| to_payload(string(vec![b'a'; len]).view(), compression)[1];
    assert_eq!(second(20, Compression::Lzf), 20);
    assert_eq!(second(21, Compression::Lzf), 0xC3);
    assert_eq!(second(21, Compression::None), 21);
}

#[test]
fn a_deadline_of_minus_one_stays_in_the_past() {
    let mut meta = Meta::default();
    meta.deadline_ms = Some(-1);
    let dump = write(&[Key { name: vec![], meta, value: Ok(string("v")) }], Compression::Lzf);
    assert!(read(&dump).unwrap()[0].meta.deadline_ms.is_some_and(|time| time < 0));
}

#[test]
fn an_empty_collection_is_refused_and_leaves_the_dump_sound() {
    let mut writer = Writer::new(Vec::new());
    let error = writer.write_key(b"k", list(&[]).view(), in_db(1)).unwrap_err();
    assert_eq!(error.kind(), io::ErrorKind::InvalidInput);
    assert_eq!(writer.finish().unwrap(), dump("REDIS0009", &[]));
}

#[test]
fn bytes_may_be_taken_from_the_output_between_keys() {
    let (mut writer, mut taken) = (Writer::new(Vec::new()), Vec::new());
    for name in [b"a", b"b"] {
        writer.write_key(name, string("v").view(), Meta::default()).unwrap();
        writer.flush().unwrap();
        assert!(writer.get_mut().ends_with(&bytes![name, text("v")]));
        taken.append(writer.get_mut());
    }
    taken.extend(writer.finish().unwrap());
    assert_eq!(read(&taken).unwrap().len(), 2);
}

#[test]
fn a_dump_with_a_hole_cannot_be_finished() {
    #[derive(Debug)]
    struct FullOnce(bool);
    impl Write for FullOnce {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            let was_full = std::mem::take(&mut self.0);
            if was_full { Err(io::ErrorKind::StorageFull.into()) } else { Ok(bytes.len()) }
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let mut writer = Writer::with_compression(FullOnce(true), Compression::None);
    let error = writer.write_aux(b"large", &[0; 100_000]).unwrap_err();
    assert_eq!(error.kind(), io::ErrorKind::StorageFull);
    assert!(writer.write_key(b"k", string("v").view(), Meta::default()).is_err());
    assert!(writer.finish().is_err());
}

fn build(kind: u8, items: &[(Vec<u8>, i16)], limits: &Limits) -> Object {
    let (mut list, mut set) = (List::new(limits), Set::new(limits));
    let (mut hash, mut ranked) = (Hash::new(limits), SortedSet::new(limits));
    for (text, number) in items {
        match kind {
            0 => return string(text),
            1 => list.push(End::Back, text, limits),
            2 => _ = set.insert(text, limits),
            3 => _ = set.insert(number.to_string().as_bytes(), limits),
            4 => _ = hash.insert(text, number.to_string().as_bytes(), limits),
            _ => {
                let score = redis_object::Score::new(f64::from(*number) / 10.0).unwrap();
                ranked.insert(text, score, limits);
            }
        }
    }
    match kind {
        1 => list.into(),
        2 | 3 => set.into(),
        4 => hash.into(),
        _ => ranked.into(),
    }
}

#[test]
fn collections_larger_than_any_buffer_or_reservation_come_back() {
    let items = Vec::from_iter((0..40_000).map(|n| (format!("item:{n}").into_bytes(), n as i16)));
    let key = |kind| {
        let value = Ok(build(kind, &items, &Limits::default()));
        Key { name: vec![kind], meta: Meta::default(), value }
    };
    let keys = Vec::from_iter((1..=5).map(key));
    assert!(read(&write(&keys, Compression::Lzf)).unwrap() == keys);
}

fn any_text() -> impl Strategy<Value = Vec<u8>> {
    prop_oneof![
        8 => vec(any::<u8>(), 0..30),
        8 => (any::<i64>(), 0..64_u32).prop_map(|(number, shift)| (number >> shift).to_string().into()),
        4 => (0..90_usize).prop_map(|len| vec![b'a'; len]),
        // Too large for a quicklist's node, so it gets a plain one.
        1 => (vec(any::<u8>(), 9), 1000..9000_usize).prop_map(|(unit, times)| unit.repeat(times)),
    ]
}

fn any_limits() -> impl Strategy<Value = Limits> {
    (0..40_usize, any::<bool>(), -2..4_i32, 0..2_u32).prop_map(|(items, classic, fill, depth)| {
        let mut limits = Limits::default();
        limits.list_layout = if classic { ListLayout::Classic } else { ListLayout::Quicklist };
        limits.quicklist = quicklist::Options::new(fill, depth);
        (limits.list_max_ziplist_entries, limits.set_max_intset_entries) = (items, items);
        (limits.hash_max_ziplist_entries, limits.zset_max_ziplist_entries) = (items, items);
        limits
    })
}

fn any_meta() -> impl Strategy<Value = Meta> {
    (0..3_u32, option::of(0..i64::MAX), any::<Option<u64>>(), any::<Option<u8>>()).prop_map(
        |(db, deadline, idle, frequency)| {
            let mut meta = in_db(db);
            (meta.deadline_ms, meta.idle_seconds, meta.frequency) = (deadline, idle, frequency);
            meta
        },
    )
}

proptest! {
    #![proptest_config(testkit::seeded(150))]

    #[test]
    fn any_keys_come_back_under_any_limits(
        keys in vec((any_text(), any_meta(), 0..6_u8, vec((any_text(), any::<i16>()), 1..30)), 0..6),
        (saved, loaded) in (any_limits(), any_limits()),
        compression in prop_oneof![Just(Compression::Lzf), Just(Compression::None)],
    ) {
        let keys = Vec::from_iter(keys.into_iter().map(|(name, meta, kind, items)| {
            Key { name, meta, value: Ok(build(kind, &items, &saved)) }
        }));
        prop_assert_eq!(&read_with(&write(&keys, compression)[..], &loaded).unwrap(), &keys);

        for value in keys.iter().flat_map(|key| &key.value) {
            let restored = from_payload(&to_payload(value.view(), compression), &saved).unwrap();
            prop_assert_eq!(&restored, value);
            prop_assert_eq!(restored.view().encoding(), value.view().encoding());
        }
    }
}
