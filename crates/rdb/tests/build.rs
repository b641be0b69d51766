//! Dumps put together byte by byte, with none of the code under test.

use intset::IntSet;
use ziplist::Ziplist;

/// Joins any byte strings.
macro_rules! bytes {
    ($($part:expr),* $(,)?) => { [$(AsRef::<[u8]>::as_ref(&$part)),*].concat() };
}
pub(crate) use bytes;

pub(crate) fn hex(digits: &str) -> Vec<u8> {
    let byte = |at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap();
    (0..digits.len()).step_by(2).map(byte).collect()
}

pub(crate) fn crc(bytes: &[u8]) -> [u8; 8] {
    let shift = |crc: u64, _| (crc >> 1) ^ ((crc & 1) * 0x95AC_9329_AC4B_C9B5);
    bytes.iter().fold(0, |crc, &byte| (0..8).fold(crc ^ u64::from(byte), shift)).to_le_bytes()
}

pub(crate) fn number(number: u64) -> Vec<u8> {
    match number {
        ..64 => vec![number as u8],
        64..16_384 => (0x4000 | number as u16).to_be_bytes().into(),
        16_384..=0xFFFF_FFFF => bytes![[0x80], (number as u32).to_be_bytes()],
        _ => bytes![[0x81], number.to_be_bytes()],
    }
}

/// Puts a length before `bytes`.
pub(crate) fn text(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    bytes![number(bytes.as_ref().len() as u64), bytes]
}

pub(crate) fn texts(texts: &[&str]) -> Vec<u8> {
    texts.iter().flat_map(text).collect()
}

pub(crate) fn ziplist(entries: &[&str]) -> Vec<u8> {
    text(Ziplist::from_iter(entries.iter().copied()).as_bytes())
}

pub(crate) fn intset(members: &[i64]) -> Vec<u8> {
    text(IntSet::from_iter(members).as_bytes())
}

/// Wraps entries that have their encodings and back-lengths.
pub(crate) fn listpack_of(count: u16, entries: &[u8]) -> Vec<u8> {
    text(bytes![(entries.len() as u32 + 7).to_le_bytes(), count.to_le_bytes(), entries, [0xFF]])
}

/// Makes a listpack of short strings.
pub(crate) fn listpack(entries: &[&str]) -> Vec<u8> {
    let entry = |it: &&str| bytes![[0x80 | it.len() as u8], it, [it.len() as u8 + 1]];
    listpack_of(entries.len() as u16, &entries.iter().flat_map(entry).collect::<Vec<_>>())
}

/// Makes a dump with a checksum.
pub(crate) fn dump(header: &str, records: &[u8]) -> Vec<u8> {
    let summed = bytes![header, records, [0xFF]];
    bytes![summed, crc(&summed)]
}

/// Where the value starts in a dump that [`one`] makes.
pub(crate) const VALUE_AT: u64 = 12;

/// Makes a dump of the key `k`.
pub(crate) fn one(tag: u8, value: impl AsRef<[u8]>) -> Vec<u8> {
    dump("REDIS0012", &bytes![[tag], text("k"), value])
}

/// The ID of the module `hello-_09`, in version 3.
pub(crate) fn module_id() -> Vec<u8> {
    number([33, 30, 37, 37, 40, 62, 63, 52, 61].iter().fold(0, |id, six| id << 6 | six) << 10 | 3)
}

/// A module's fields, one of each kind, and their end.
pub(crate) fn module_fields() -> Vec<u8> {
    bytes![[1, 7, 2], number(1 << 40), [3], [0xFF; 4], [4], [0xFF; 8], [5], text("data"), [0]]
}

/// A stream of two entries, with a group, a consumer and a pending entry, in the layout of `tag`.
pub(crate) fn stream(tag: u8) -> Vec<u8> {
    let since = |first: u8, bytes: &[u8]| if tag >= first { bytes.to_vec() } else { Vec::new() };
    let (id, time) = ([0xFF; 16], [0xFF; 8]);
    let nodes = bytes![[1], text(id), listpack(&["f", "v"])];
    let pending = bytes![[1], id, time, [1]];
    let consumers = bytes![[1], text("c"), time, since(21, &time), [1], id];
    let groups = bytes![[1], text("g"), [1, 1], since(19, &[1]), pending, consumers];
    bytes![nodes, [2, 2, 1], since(19, &[1, 1, 0, 0, 2]), groups]
}
