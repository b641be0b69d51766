//! What surrounds the values: headers, opcodes, the end, and the input itself.

use std::io::{self, Read};

use rdb::{ErrorKind, Flavor, Item, Reader};
use redis_object::Limits;

use crate::build::{bytes, crc, dump, module_fields, module_id, number, one, text, texts};
use crate::{read, read_with, string};

/// One of each record that is no key.
pub(crate) fn asides() -> Vec<u8> {
    bytes![
        bytes![[0xFA], text("ctime"), [0xC0, 99]],
        bytes![[0xFE, 3, 0xFB], number(70_000), [2]],
        [0xF4, 9, 2, 1],
        bytes![[0xF3], text("job"), [2, 1, 5, 7, 9]],
        bytes![[0xF5], text("code")],
        bytes![[0xF6], texts(&["name", "LUA"]), [1], texts(&["about", "first"])],
        bytes![[0xF6], texts(&["name", "LUA"]), [0], text("second")],
        bytes![[0xF7], module_id(), [2, 2], module_fields()],
    ]
}

#[test]
fn versions_1_to_12_and_valkeys_are_read_and_have_checksums_from_5_on() {
    let redis = (1..=12).map(|number| (format!("REDIS{number:04}"), Flavor::Redis, number));
    for (header, flavor, number) in redis.chain([("VALKEY080".into(), Flavor::Valkey, 80)]) {
        let dump = dump(&header, &[]);
        let mut reader = Reader::new(&dump[..]).unwrap();
        let version = reader.version();
        assert_eq!((version.flavor(), version.number()), (flavor, number));
        assert_eq!(version.to_string(), header);

        assert!(reader.next_item().unwrap().is_none());
        let checksum = (number >= 5).then(|| u64::from_le_bytes(crc(&dump[..10])));
        assert_eq!(reader.checksum(), checksum);
        assert_eq!(reader.position(), if number >= 5 { 18 } else { 10 });
    }
}

#[test]
fn each_record_that_is_no_key_is_reported_or_passed_over_as_asked() {
    let dump = dump("VALKEY080", &bytes![asides(), [0], texts(&["k", "v"])]);
    let mut reader = Reader::new(&dump[..]).unwrap();
    macro_rules! next_is {
        ($($pattern:tt)*) => { assert!(matches!(reader.next_item().unwrap().unwrap(), $($pattern)*)) };
    }
    next_is!(Item::Aux { name: b"ctime", value: b"99" });
    next_is!(Item::SizeHint { db: 3, keys: 70_000, expiring: 2 });
    next_is!(Item::SlotHint { slot: 9, keys: 2, expiring: 1 });
    next_is!(Item::SlotImport { job: b"job", .. });
    next_is!(Item::Function { code: b"code" });
    next_is!(Item::Function { code: b"first" });
    next_is!(Item::Function { code: b"second" });
    next_is!(Item::ModuleAux { module, .. } if module == "hello-_09");
    next_is!(Item::Key(record) if record.offset == 9 + asides().len() as u64);

    assert_eq!(read(&dump).unwrap().len(), 1);
}

#[test]
fn a_deadline_idle_time_and_frequency_belong_to_the_next_key_alone() {
    let key = bytes![[0], texts(&["k", "v"])];
    let records = bytes![
        bytes![[0xFD], 1_000_i32.to_le_bytes(), [0xF8], number(300), key],
        bytes![[0xFE, 15, 0xFC], 1_234_i64.to_le_bytes(), [0xF9, 200], key],
        key,
        bytes![[0xFC], (-1_i64).to_le_bytes(), key],
    ];
    let keys = read(&dump("REDIS0009", &records)).unwrap();
    let metas = keys.iter().map(|key| key.meta);
    assert_eq!(
        Vec::from_iter(metas.map(|it| (it.db, it.deadline_ms, it.idle_seconds, it.frequency))),
        [
            (0, Some(1_000_000), Some(300), None),
            (15, Some(1_234), None, Some(200)),
            (15, None, None, None),
            (15, None, None, None),
        ]
    );
}

#[test]
fn a_checksum_of_zero_means_none() {
    let dump = bytes!["REDIS0009", [0xFF], [0; 8]];
    let mut reader = Reader::new(&dump[..]).unwrap();
    assert!(reader.next_item().unwrap().is_none());
    assert_eq!(reader.checksum(), None);
}

#[test]
fn what_follows_the_checksum_is_left_for_the_caller() {
    let (dump, commands) = (one(0, text("v")), b"*1\r\n$4\r\nPING\r\n".repeat(10_000));
    let log = bytes![dump, commands];
    let mut reader = Reader::new(&log[..]).unwrap();
    while reader.next_item().unwrap().is_some() {}
    assert!(reader.next_item().unwrap().is_none(), "the end lasts");
    assert_eq!(reader.position(), dump.len() as u64);

    let mut rest = Vec::new();
    reader.into_rest().read_to_end(&mut rest).unwrap();
    assert!(rest == commands);
}

/// Gives one byte at a time, and is interrupted before each.
struct Trickle<'a>(&'a [u8], bool);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1 = !self.1;
        if self.1 { Err(io::ErrorKind::Interrupted.into()) } else { self.0.read(&mut buffer[..1]) }
    }
}

#[test]
fn short_and_interrupted_reads_change_nothing() {
    for dump in [crate::damage::sampler(), one(0, text([7; 70_000]))] {
        let trickled = read_with(Trickle(&dump, false), &Limits::default());
        assert_eq!(trickled.unwrap(), read(&dump).unwrap());
    }
}

#[test]
fn a_failing_input_is_an_error_with_its_offset_and_key() {
    struct Failing;
    impl Read for Failing {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("the disk is gone"))
        }
    }
    let dump = one(0, text("value"));
    let error = read_with(dump[..15].chain(Failing), &Limits::default()).unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::Io(_)));
    assert_eq!(error.to_string(), "at byte 15, in key \"k\": the disk is gone");
}

#[test]
fn an_error_is_never_followed_by_a_clean_end() {
    let dump = bytes!["REDIS0003", [99, 0xFF]];
    let mut reader = Reader::new(&dump[..]).unwrap();
    assert!(reader.next_item().is_err());
    assert!(reader.next_item().is_err());
}

#[test]
fn the_limit_on_strings_applies_to_values_and_not_to_ziplists() {
    let mut limits = Limits::default();
    limits.proto_max_bulk_len = 3;
    let load = |dump: Vec<u8>| read_with(&dump[..], &limits);
    assert_eq!(load(one(0, text("abc"))).unwrap()[0].value, Ok(string("abc")));
    assert!(matches!(load(one(0, text("abcd"))).unwrap_err().kind(), ErrorKind::TooLong(_)));
    assert!(load(one(13, crate::build::ziplist(&["a", "b"]))).is_ok());
}
