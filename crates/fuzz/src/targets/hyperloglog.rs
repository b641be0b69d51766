//! Strings into a `HyperLogLog` and into its commands, beside a decoder that reads a register at a time.

use hyperloglog::HyperLogLog;
use keyspace::{Error, Keyspace, ManualClock};

use crate::{Input, Plan};

pub(super) const PLAN: Plan = Plan { run, samples: Some(samples), max_len: 600, cases: 500 };

const REGISTERS: usize = 16_384;
const HEADER: usize = 16;
const DENSE_LEN: usize = HEADER + REGISTERS * 6 / 8;

fn keyspace(sparse_max: usize) -> Keyspace {
    let builder = Keyspace::builder().databases(1).seed(1).clock(ManualClock::new(0));
    builder.configure(|config| config.hll_sparse_max_bytes = sparse_max).build()
}

fn string(db: &Keyspace, key: &str) -> Vec<u8> {
    db.get(key).unwrap().unwrap().into()
}

fn samples() -> Vec<Vec<u8>> {
    let sample = |(count, sparse_max): (u32, usize)| {
        let mut db = keyspace(sparse_max);
        db.pfadd_many("key", (0..count).map(u32::to_le_bytes)).unwrap();
        if count % 2 == 1 {
            db.pfcount_caching("key").unwrap();
        }
        let string = string(&db, "key");
        [&[0, count as u8, 1], &string[..string.len().min(200)]].concat()
    };
    [(0, 3000), (1, 3000), (6, 3000), (41, 3000), (4000, 0)].map(sample).into()
}

/// Returns the registers that the runs of a sparse body encode, however many they are.
fn runs(mut body: &[u8]) -> Option<Vec<(u8, usize)>> {
    let mut runs = Vec::new();
    while let Some(&byte) = body.split_off_first() {
        runs.push(match usize::from(byte) {
            zeros @ ..0x40 => (0, zeros + 1),
            high @ 0x40..0x80 => {
                (0, (high - 0x40) * 256 + usize::from(*body.split_off_first()?) + 1)
            }
            low => ((byte - 0x80) / 4 + 1, low % 4 + 1),
        });
    }
    Some(runs)
}

fn total(runs: &[(u8, usize)]) -> usize {
    runs.iter().map(|run| run.1).sum()
}

/// Returns the registers that are not zero, in order, each with its index.
fn registers(string: &[u8]) -> Result<Vec<(usize, u8)>, Error> {
    let mut registers = Vec::new();
    match string.split_at_checked(HEADER) {
        Some(([b'H', b'Y', b'L', b'L', 0, ..], body)) if string.len() == DENSE_LEN => {
            for (group, &[a, b, c]) in body.as_chunks().0.iter().enumerate() {
                let (mut index, mut bits) = (4 * group, u32::from_le_bytes([a, b, c, 0]));
                while bits != 0 {
                    registers.extend((bits % 64 != 0).then_some((index, bits as u8 % 64)));
                    (index, bits) = (index + 1, bits / 64);
                }
            }
        }
        Some(([b'H', b'Y', b'L', b'L', 1, ..], body)) => {
            let (runs, mut first) = (runs(body).filter(|runs| total(runs) == REGISTERS), 0);
            for (rank, len) in runs.ok_or(Error::CorruptHyperLogLog)? {
                if rank > 0 {
                    registers.extend((first..first + len).map(|index| (index, rank)));
                }
                first += len;
            }
        }
        _ => return Err(Error::NotAHyperLogLog),
    }
    Ok(registers)
}

/// Fills the string up to all its registers, which the fuzzer would seldom do by chance.
fn repair(string: &mut Vec<u8>) {
    match string.split_at_checked(HEADER) {
        Some(([_, _, _, _, 0, ..], _)) => string.resize(DENSE_LEN, 0),
        Some((_, body)) => {
            if let Some(missing) = runs(body).and_then(|it| (REGISTERS - 1).checked_sub(total(&it)))
            {
                string.extend((0x4000 | missing as u16).to_be_bytes());
            }
        }
        None => {}
    }
}

fn run(input: &mut Input<'_>) {
    let db = &mut keyspace(input.setting(|it| it.pick(&[3000, 3000, 0, 60, 300])));
    let elements = input.expanded(64, |it| it.vec(1..30, Input::any::<[u8; 2]>));
    let (repairs, mut given) = (input.any::<bool>(), input.rest());
    if repairs {
        repair(&mut given);
    }
    db.mset(&[("added", &given), ("merged", &given)]).unwrap();
    db.pfadd_many("fresh", &elements).unwrap();
    let count = db.pfcount("added");
    assert_eq!(db.pfcount_caching("added"), count);
    assert_eq!(db.pfcount("added"), count);
    let results = [db.pfadd_many("added", &elements).map(drop), db.pfmerge("merged", ["fresh"])];
    db.check_invariants();

    let owned = HyperLogLog::from_bytes(&given);
    assert_eq!(owned.is_ok(), registers(&given).is_ok());
    let mut union = match input.note(registers(&given)) {
        Ok(registers) => registers,
        Err(error) => {
            assert_eq!(results, [Err(error); 2]);
            assert_eq!(db.pfcount_many(["fresh", "added"]), Err(error));
            assert!(string(db, "added") == given && string(db, "merged") == given);
            return;
        }
    };
    assert!(count.is_ok() && results == [Ok(()); 2]);
    union.extend(registers(&string(db, "fresh")).unwrap());
    union.sort_by_key(|&(index, rank)| (index, !rank));
    union.dedup_by_key(|register| register.0);
    for key in ["added", "merged"] {
        assert_eq!(registers(&string(db, key)).unwrap(), union, "{key}");
    }
    assert_eq!(db.pfcount("merged"), db.pfcount_many(["added", "fresh"]));

    let (mut added, mut merged) = (owned.clone().unwrap(), owned.unwrap());
    assert_eq!(Ok(added.count()), count);
    added.extend(&elements);
    merged.merge(&HyperLogLog::from_iter(&elements));
    assert_eq!(registers(added.as_bytes()).unwrap(), union);
    assert_eq!(registers(merged.as_bytes()).unwrap(), union);
    assert_eq!(Ok(merged.count()), db.pfcount("merged"));
}
