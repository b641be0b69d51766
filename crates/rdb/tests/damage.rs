//! Bad input gets an error that names the cause, the offset and the key.

use proptest::prelude::*;
use rdb::ErrorKind;

use crate::build::{
    VALUE_AT, bytes, dump, listpack, listpack_of, module_fields, module_id, number, one, stream,
    text, texts, ziplist,
};
use crate::layouts::{collections, expiring_hashes};
use crate::read;

/// Returns a small dump with every layout in it.
pub(crate) fn sampler() -> Vec<u8> {
    let others = [
        (0, bytes![[0xC3, 5, 8], b"\x01ab\x80\x01"]),
        (0, bytes![[0xC2, 1, 2, 3, 4]]),
        (7, bytes![module_id(), module_fields()]),
        (21, stream(21)),
    ];
    let values = collections().into_iter().map(|(tag, bytes, _)| (tag, bytes));
    let values = values.chain(expiring_hashes()).chain(others);
    let keys: Vec<u8> = values.flat_map(|(tag, value)| bytes![[tag], text("k"), value]).collect();
    dump("REDIS0012", &bytes![[0xFA], texts(&["a", "b"]), [0xFE, 1, 0xFC], [1; 8], keys])
}

#[test]
fn a_dump_cut_at_any_byte_is_cut_short_at_that_byte() {
    for dump in [sampler(), dump("VALKEY080", &crate::records::asides())] {
        for len in 0..dump.len() {
            let error = read(&dump[..len]).unwrap_err();
            assert!(matches!(error.kind(), ErrorKind::Truncated), "{len}: {error}");
            assert_eq!(error.offset(), len as u64);
        }
    }
}

#[test]
fn any_flipped_bit_after_the_header_is_an_error() {
    let mut dump = sampler();
    for (at, bit) in (9..dump.len()).flat_map(|at| (0..8).map(move |bit| (at, 1 << bit))) {
        dump[at] ^= bit;
        let error = read(&dump).expect_err(&format!("byte {at}, bit {bit}"));
        assert!(error.offset() <= dump.len() as u64, "{error}");
        dump[at] ^= bit;
    }
}

proptest! {
    #![proptest_config(testkit::seeded(3000))]

    /// `read` checks the invariants of every value that gets through.
    #[test]
    fn without_a_checksum_damage_gives_an_error_or_sound_values(
        edits in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 1..4),
    ) {
        let mut dump = sampler();
        let summed = dump.len() - 8;
        dump[summed..].fill(0);
        for (at, byte) in edits {
            dump[at.index(summed)] = byte;
        }
        let (result, usage) = testkit::alloc::measure(|| read(&dump));
        prop_assert!(usage.peak < 2 << 20, "{usage:?}");
        prop_assert!(result.err().is_none_or(|error| error.offset() <= dump.len() as u64));
    }
}

#[test]
fn a_file_that_is_no_dump_is_named_for_what_it_is() {
    let cases: [(&[u8], &str); 9] = [
        (b"\x1f\x8b\x08", "at byte 0: the file is compressed with gzip; decompress it first"),
        (b"\x28\xb5\x2f\xfd and so on", "at byte 0: the file is compressed with zstd"),
        (b"*2\r\n$6\r\nSELECT", "at byte 0: not a dump"),
        (b"hi", "at byte 0: not a dump"),
        (b"REDIS is a server", "at byte 0: not a dump"),
        (b"REDIS0013", "at byte 5: version REDIS0013 is newer than this reader"),
        (b"REDIS0000", "at byte 5: version REDIS0000"),
        (b"REDIS0080", "at byte 5: version REDIS0080"),
        (b"VALKEY081", "at byte 6: version VALKEY081"),
    ];
    for (file, start) in cases {
        let message = read(file).unwrap_err().to_string();
        assert!(message.starts_with(start), "{message}");
    }
}

#[test]
fn a_damaged_record_is_blamed_on_no_key() {
    let key = bytes![[0], texts(&["k", "v"])];
    let cases = [
        (bytes![[8]], "unknown record type 8"),
        (bytes![[26]], "unknown record type 26"),
        (bytes![[0xF3]], "unknown record type 243"),
        (bytes![[0xFE], number(1 << 32)], "a database number is too large"),
    ];
    for (record, cause) in cases {
        let error = read(&dump("REDIS0012", &bytes![key, record])).unwrap_err();
        assert_eq!(error.to_string(), format!("at byte 14: {cause}"));
    }
    let error = read(&bytes!["REDIS0009", key, [0xFF], [1; 8]]).unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::Checksum { stored: 0x0101_0101_0101_0101, .. }));
    assert_eq!((error.offset(), error.key()), (15, None));
}

#[test]
fn a_damaged_value_is_named_with_its_cause_offset_and_key() {
    let scored = |score: f64| bytes![text("a"), score.to_le_bytes()];
    let intset = |count: u8, values: &[u8]| text(bytes![[2, 0, 0, 0, count, 0, 0, 0], values]);
    let mut lying_ziplist = ziplist(&["a", "b"]);
    lying_ziplist[9] = 4;
    let twice = "\"a\" is there twice";
    let cases = [
        (0, bytes![[0x82]], 0, "unknown length encoding"),
        (0, bytes![[0xC4]], 0, "unknown length encoding"),
        (0, bytes![[0xC3, 5, 7], b"\x01ab\x80\x01"], 0, "does not expand to its stated length"),
        (0, bytes![[0xC3, 5, 9], b"\x01ab\x80\x01"], 0, "does not expand to its stated length"),
        (0, bytes![[0xC3, 5, 8], b"\x01ab\x80\x09"], 0, "refers to bytes before its start"),
        (1, bytes![[0xC0, 1]], 0, "unknown length encoding"),
        (2, bytes![[2], texts(&["a", "a"])], 3, twice),
        (2, bytes![[2], text("1"), [0xC0, 1]], 3, "\"1\" is there twice"),
        (3, bytes![[1], text("a"), [253]], 3, "the score \"nan\" is not a number"),
        (3, bytes![[1], texts(&["a", "1x"])], 3, "the score \"1x\" is not a number"),
        (4, bytes![[2], texts(&["a", "1", "a", "2"])], 5, twice),
        (5, bytes![[1], scored(f64::NAN)], 3, "the score \"nan\" is not a number"),
        (5, bytes![[2], scored(1.0), scored(2.0)], 11, twice),
        (7, bytes![module_id(), [6]], 9, "a module's field is of an unknown kind"),
        (9, text(b"\x00\xff"), 0, "the zipmap is empty"),
        (9, text(b"\x02\x01a\x01\x001\xff"), 0, "a count that is not its number of fields"),
        (9, text(b"\x01\x01a\x01\x091\xff"), 0, "zipmap has an entry that runs past its end"),
        (9, text(b"\x01\x01a\x01\x001"), 0, "zipmap has no end marker"),
        (9, text(b"\x02\x01a\x00\x00\x01a\x00\x00\xff"), 0, twice),
        (11, intset(0, &[]), 0, "the intset is empty"),
        (11, intset(2, &[2, 0, 1, 0]), 0, "the intset is out of order"),
        (11, intset(2, &[1, 0, 1, 0]), 0, "the intset holds 1 twice"),
        (11, intset(3, &[1, 0, 2, 0]), 0, "the intset's count calls for"),
        (12, ziplist(&["a", "2", "b", "1"]), 0, "the member \"b\" is out of order"),
        (12, ziplist(&["a", "nan"]), 0, "the score \"nan\" is not a number"),
        (13, ziplist(&["a", "1", "b"]), 0, "3 entries cannot make pairs"),
        (13, ziplist(&["a", "1", "a", "2"]), 0, twice),
        (14, bytes![[1], lying_ziplist], 1, "a count that is not its number of entries"),
        (15, bytes![[1], text("short")], 1, "a stream node's ID is not 16 bytes long"),
        (16, listpack(&["a", "1", "a", "2"]), 0, twice),
        (17, listpack(&["a", "1", "a", "2"]), 0, twice),
        (18, bytes![[1, 3]], 1, "a list node is neither plain nor packed"),
        (20, listpack(&["a", "a"]), 0, twice),
        (20, text([0xFF]), 0, "a listpack cannot be shorter than 7 bytes"),
        (20, text([8, 0, 0, 0, 0, 0, 0xFF]), 0, "listpack has a size that is not its length"),
        (20, text([7, 0, 0, 0, 0, 0, 0]), 0, "listpack has no end marker"),
        (20, listpack_of(2, &[5, 1]), 0, "listpack has a count that is not"),
        (20, listpack_of(1, &[5, 2]), 0, "listpack has a back-length that is not"),
        (20, listpack_of(1, &[0x89, 1]), 0, "listpack has an entry that runs past its end"),
        (20, listpack_of(1, &[0xF5, 1]), 0, "listpack has an unknown entry encoding"),
        (20, listpack_of(1, &[5, 1, 0xFF]), 0, "listpack has an end marker before its end"),
        (22, bytes![[1], number(u64::MAX), texts(&["a", "1"])], 1, "expiry is not a time"),
        (23, listpack(&["a", "1"]), 0, "a field lacks its value or its expiry"),
        (23, listpack(&["a", "1", "soon"]), 0, "expiry is not a time"),
        (23, listpack(&["a", "1", "0", "a", "2", "0"]), 0, twice),
    ];
    for (tag, value, offset, cause) in cases {
        let error = read(&one(tag, value)).expect_err(cause);
        assert!(error.to_string().contains(cause), "type {tag}: {error}");
        assert_eq!((error.offset(), error.key()), (VALUE_AT + offset, Some(&b"k"[..])), "{error}");
    }
}

#[test]
fn an_error_shows_its_key_escaped_and_cut_short() {
    let key = bytes!["\x1b[2J\n", [b'x'; 1000]];
    let error = read(&bytes!["REDIS0009", [0], text(&key)]).unwrap_err();
    assert_eq!(error.key(), Some(&key[..]));
    let shown = format!("in key \"\\x1b[2J\\n{}\"...: the dump is cut short", "x".repeat(123));
    assert!(error.to_string().ends_with(&shown), "{error}");
}
