//! Bytes into the listpack and zipmap parsers, beside lenient decoders that check nothing.
//!
//! The bytes go in as a payload of each type that holds them.

use redis_object::parse_score;

use super::object;
use crate::plain::{Plain, Text};
use crate::serialized::{self, SETTINGS, capped, survives};
use crate::{Input, Plan};

pub(super) const PLAN: Plan = Plan { run, samples: Some(samples), max_len: 1024, cases: 4000 };

#[derive(Clone, Copy, Debug, PartialEq)]
enum Holder {
    Zipmap,
    List,
    Set,
    Hash,
    SortedSet,
}

const HOLDERS: [Holder; 5] =
    [Holder::Zipmap, Holder::List, Holder::Set, Holder::Hash, Holder::SortedSet];

/// Returns listpacks with every encoding among them, and with their sizes left at zero.
pub(super) fn listpacks() -> Vec<Vec<u8>> {
    let entries: [&[u8]; 10] = [
        b"\x81a\x02",
        b"\xf4\0\0\0\0\0\0\0\x80\x09",
        &[&b"\xe0\x7e"[..], &[b'x'; 126][..], b"\x01\x80"].concat(),
        b"\xf1\0\x80\x03",
        b"\xf0\x01\0\0\0b\x06",
        b"\xdf\xff\x02",
        b"\xf2\0\0\x01\x04",
        b"\x831.5\x04",
        b"\xf3\0\0\0\x01\x05",
        b"\x7f\x01",
    ];
    let frame = |entries: &[&[u8]]| {
        [&[0, 0, 0, 0, entries.len() as u8, 0], &entries.concat()[..], b"\xff"].concat()
    };
    entries.chunks(2).chain([&entries[..]]).map(frame).collect()
}

fn samples() -> Vec<Vec<u8>> {
    let long = [b'x'; 260];
    let zipmaps = [
        b"\x02\x01a\x01\0b\x0212\x01\x027..\xff".to_vec(),
        [b"\xfe\x01a\xfe\x04\x01\0\0\0", &long[..], b"\xff"].concat(),
    ];
    let sample = |holder: u8, bytes: &[u8]| [&SETTINGS[..], &[holder, 1], bytes].concat();
    let mut samples = Vec::from(zipmaps.map(|zipmap| sample(0, &zipmap)));
    for listpack in listpacks() {
        samples.extend((1..5).map(|holder| sample(holder, &listpack)));
    }
    samples
}

fn take<'a>(rest: &mut &'a [u8], len: usize) -> &'a [u8] {
    rest.split_off(..len).expect("an accepted entry runs past the end")
}

fn unsigned(rest: &mut &[u8], len: usize) -> usize {
    take(rest, len).iter().rev().fold(0, |number, &byte| number << 8 | usize::from(byte))
}

fn zipmap_entries(bytes: &[u8]) -> Vec<Text> {
    let (rest, mut entries) = (&mut &bytes[1..], Vec::new());
    while *rest != [0xFF] {
        let len = match unsigned(rest, 1) {
            254 => unsigned(rest, 4),
            len => len,
        };
        let spare = unsigned(rest, entries.len() % 2);
        entries.push(take(rest, len + spare)[..len].to_vec());
    }
    entries
}

pub(super) fn listpack_entries(bytes: &[u8]) -> Vec<Text> {
    let signed = |number: i128, bits: u32| (number << (128 - bits) >> (128 - bits)).to_string();
    let (rest, mut entries) = (&mut &bytes[6..], Vec::new());
    while *rest != [0xFF] {
        let (before, first) = (rest.len(), unsigned(rest, 1));
        entries.push(match first {
            ..0x80 => first.to_string().into(),
            0x80..0xC0 => take(rest, first - 0x80).into(),
            0xC0..0xE0 => signed((first << 8 | unsigned(rest, 1)) as i128, 13).into(),
            0xE0..=0xF0 => {
                let len = (first & 0xF) << 8 | unsigned(rest, if first == 0xF0 { 4 } else { 1 });
                take(rest, len).into()
            }
            _ => {
                let digits = take(rest, [2, 3, 4, 8][first - 0xF1]);
                let number = digits.iter().rev().fold(0, |all, &byte| all << 8 | i128::from(byte));
                signed(number, 8 * digits.len() as u32).into()
            }
        });
        // No input is long enough for a back-length of three bytes.
        take(rest, if before - rest.len() < 128 { 1 } else { 2 });
    }
    entries
}

fn expected(holder: Holder, bytes: &[u8]) -> Plain {
    let entries =
        if holder == Holder::Zipmap { zipmap_entries(bytes) } else { listpack_entries(bytes) };
    let pairs = entries.chunks(2).map(|pair| (pair[0].clone(), pair[1].clone()));
    let (plain, per_item) = match holder {
        Holder::List => (Plain::List(entries.clone()), 1),
        Holder::Set => (Plain::Set(entries.iter().cloned().collect()), 1),
        Holder::Zipmap | Holder::Hash => (Plain::Hash(pairs.collect()), 2),
        Holder::SortedSet => {
            let scored = pairs.map(|(member, score)| (member, parse_score(&score).unwrap().get()));
            (Plain::SortedSet(scored.collect()), 2)
        }
    };
    assert_eq!(plain.len() * per_item, entries.len(), "an item was accepted twice");
    plain
}

fn run(input: &mut Input<'_>) {
    let settings = &mut input.split(SETTINGS.len());
    let (limits, holder) = (object::limits(settings), input.setting(|it| it.pick(&HOLDERS)));
    let (repairs_size, mut bytes) = (input.any::<bool>(), input.rest());
    if repairs_size && holder != Holder::Zipmap {
        super::ziplist_bytes::repair_size(&mut bytes);
    }
    let tag: &[u8] = match holder {
        Holder::Zipmap => &[9],
        Holder::List => &[18, 1, 2],
        Holder::Set => &[20],
        Holder::Hash => &[16],
        Holder::SortedSet => &[17],
    };
    let payload = serialized::payload(&[tag, &serialized::string(&bytes)].concat(), 12);
    if let Ok(value) = input.note(capped(payload.len(), || rdb::from_payload(&payload, &limits))) {
        assert_eq!(Plain::from(value.view()), expected(holder, &bytes));
        survives(value, &limits, settings);
    }
}
