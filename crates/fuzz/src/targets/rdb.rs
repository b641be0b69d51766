//! Dumps into the reader and into a keyspace, under a checksum that is right if the dump ends last.

use std::io::{self, Read};

use keyspace::{Keyspace, LoadOptions, ManualClock};
use rdb::{Error, Item, Meta, Reader, Unsupported, Writer};
use redis_object::{Limits, Object};

use super::object;
use crate::serialized::{self, SETTINGS, capped, survives};
use crate::{Input, Plan};

pub(super) const PLAN: Plan = Plan { run, samples: Some(samples), max_len: 2048, cases: 3000 };

fn samples() -> Vec<Vec<u8>> {
    let mut dumps = Vec::new();
    for values in serialized::values().chunks(2) {
        let mut writer = Writer::new(Vec::new());
        writer.write_aux(b"ctime", b"1700000000").unwrap();
        writer.write_size_hint(0, 2, 1).unwrap();
        let mut meta = Meta::default();
        for (key, value) in [b"a", b"7"].iter().zip(values) {
            writer.write_key(*key, value.view(), meta).unwrap();
            (meta.db, meta.deadline_ms) = (1, Some(5000));
            (meta.idle_seconds, meta.frequency) = (Some(9), Some(9));
        }
        let dump = writer.finish().unwrap();
        dumps.push(dump[..dump.len() - 8].to_vec());
    }
    for body in serialized::foreign_values() {
        dumps.push([b"REDIS0012", &body[..1], b"\x01k", &body[1..], b"\xff"].concat());
    }
    dumps.push(b"REDIS0003\xfd\x09\0\0\0\0\x01k\x01v\xff".into());
    dumps
        .push(b"REDIS0012\xf4\x01\x01\0\xf5\x01f\xf6\x01n\x01e\x01\x01d\x01f\xf7\x09\0\xff".into());
    dumps.push(
        b"VALKEY080\xf3\x01j\x01\x01\x02\x16\x01k\x01\x01a\x01b\x09\0\0\0\0\0\0\0\xff".into(),
    );
    dumps.push(b"REDIS0003\0\x01k\x80\0\x01\0\x09".into());
    // The last dump is whole only with the filler after it.
    let paddings = [[0, 0], [0, 0], [0, 0], [6, 60], [0, 0], [7, 0]].into_iter().cycle();
    let padded = dumps.iter().rev().zip([[7, 0]].into_iter().chain(paddings));
    padded.map(|(dump, padding)| [&SETTINGS[..], &padding, dump].concat()).collect()
}

/// The size of the reader's buffer, which no input is long enough to fill by itself.
const BUFFER: usize = 64 << 10;

/// Now and then, makes the records straddle the end of the buffer, or gives long claims some backing.
fn pad(mut dump: Vec<u8>, [how, shift]: [u8; 2]) -> Vec<u8> {
    match how % 8 {
        6 if dump.len() >= 9 => {
            let len = BUFFER - usize::from(shift);
            let aux = [&b"\xfa\x01a\x80"[..], &(len as u32).to_be_bytes(), &vec![0; len]].concat();
            dump = [&dump[..9], &aux, &dump[9..]].concat();
        }
        7 => dump.extend(vec![0xFF; BUFFER + 256]),
        _ => {}
    }
    dump
}

type Key = (Vec<u8>, Meta, Result<Object, Unsupported>);

fn read(dump: impl Read, limits: &Limits) -> Result<Vec<Key>, Error> {
    let (mut reader, mut keys) = (Reader::with_limits(dump, limits.clone())?, Vec::new());
    while let Some(item) = reader.next_item()? {
        if let Item::Key(record) = item {
            keys.push((record.key.to_vec(), record.meta, record.content.into_object()));
        }
    }
    Ok(keys)
}

/// Gives out a few bytes at a time, as a pipe may.
struct SlowReader<'a>(&'a [u8]);

impl Read for SlowReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let most = if self.0.len() > 2048 { 1021 } else { 3 };
        (&mut self.0).take(most).read(buffer)
    }
}

/// Returns the length of a dump, less most of any padding.
fn unpadded_len(dump: &[u8]) -> usize {
    dump.len().min(PLAN.max_len)
}

fn load(dump: &[u8], limits: &Limits) -> Option<Keyspace> {
    let builder = Keyspace::builder().databases(2).seed(1).clock(ManualClock::new(1000));
    let mut db = builder.configure(|config| config.limits = limits.clone()).build();
    let loaded =
        capped(unpadded_len(dump), || db.load_with(dump, LoadOptions::new().skip_unsupported()));
    db.check_invariants();
    assert!(loaded.is_ok() || db.used_memory() == 0, "a refused dump left something behind");
    loaded.ok().map(|_| db)
}

fn run(input: &mut Input<'_>) {
    let settings = &mut input.split(SETTINGS.len());
    let (limits, padding) = (object::limits(settings), input.setting(Input::any));
    let dump = serialized::with_checksum(&pad(input.rest(), padding));
    let parsed =
        capped(unpadded_len(&dump), || read(&dump[..], &limits)).map_err(|it| it.to_string());
    assert_eq!(read(SlowReader(&dump), &limits).map_err(|it| it.to_string()), parsed);

    if let Some(db) = load(&dump, &limits) {
        assert!(parsed.is_ok(), "the keyspace took what the reader refuses");
        let mut saved = Vec::new();
        db.save(&mut saved).unwrap();
        assert_eq!(load(&saved, &limits).unwrap().databases(), db.databases());
    }

    let Ok(mut keys) = input.note(parsed) else { return };
    keys.retain(|(.., value)| value.is_ok());
    let mut writer = Writer::new(Vec::new());
    for (key, meta, value) in &keys {
        writer.write_key(key, value.as_ref().unwrap().view(), *meta).unwrap();
    }
    assert_eq!(read(&writer.finish().unwrap()[..], &limits).unwrap(), keys);
    for (.., value) in keys.into_iter().take(3) {
        survives(value.unwrap(), &limits, settings);
    }
}
