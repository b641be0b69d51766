//! Payloads into `RESTORE`, under a checksum that is always right.

use keyspace::{Error, Keyspace, ManualClock, RestoreOptions};
use rdb::Compression;

use super::object;
use crate::serialized::{self, SETTINGS, capped, survives};
use crate::{Input, Plan};

pub(super) const PLAN: Plan = Plan { run, samples: Some(samples), max_len: 1024, cases: 4000 };

fn samples() -> Vec<Vec<u8>> {
    let mut bodies = serialized::foreign_values();
    for value in serialized::values() {
        let payload = rdb::to_payload(value.view(), Compression::Lzf);
        bodies.push(payload[..payload.len() - 10].to_vec());
    }
    bodies.iter().map(|body| [&SETTINGS, &body[..]].concat()).collect()
}

fn run(input: &mut Input<'_>) {
    let settings = &mut input.split(SETTINGS.len());
    let (limits, version) = (object::limits(settings), settings.pick(&[12, 80]));
    let payload = serialized::payload(&input.rest(), version);
    let parsed = input.note(capped(payload.len(), || rdb::from_payload(&payload, &limits)));

    let builder = Keyspace::builder().databases(1).seed(1).clock(ManualClock::new(0));
    let mut db = builder.configure(|config| config.limits = limits.clone()).build();
    db.set("key", "old").unwrap();
    let restored = db.restore("key", &payload, RestoreOptions::new().replace());
    db.check_invariants();
    match parsed {
        Ok(value) => {
            assert_eq!((restored, db.record("key").unwrap().value), (Ok(()), value.view()));
            survives(value, &limits, settings);
        }
        Err(error) => {
            assert_eq!(restored, Err(Error::Payload), "{error}");
            assert_eq!(db.get("key").unwrap().unwrap(), "old");
        }
    }
}
