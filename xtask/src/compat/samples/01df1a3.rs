//! A value of each type that this release can serialize, and calls that rely on type inference.
//!
//! `cargo xtask compat` builds it on the release and runs `write FOLDER`, then builds it on today's
//! crates and runs `read FOLDER`. So it may use only what the release offers.

use std::error::Error;
use std::fmt::Debug;
use std::fs;
use std::iter::FusedIterator;
use std::path::PathBuf;

use redroot::adlist::List;
use redroot::dict::{Dict, DictSet};
use redroot::intset::IntSet;
use redroot::quicklist::Quicklist;
use redroot::sds::Sds;
use redroot::skiplist::{Score, SkipList};
use redroot::ziplist::{Ziplist, ZiplistDeque};
use redroot::{Keyspace, Object, Value};
use serde::Serialize;
use serde::de::DeserializeOwned;

type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;

/// Text, an integer, what only looks like one, nothing, and bytes that are not text.
const STRINGS: [&[u8]; 5] = [b"caf\xc3\xa9", b"-42", b"007", b"", b"\xff\x00"];
const SCORES: [f64; 5] = [f64::NEG_INFINITY, -0.5, 0.1, 1e17, f64::INFINITY];

struct Samples {
    folder: PathBuf,
    is_writing: bool,
}

impl Samples {
    fn value<T>(&self, name: &str, value: &T) -> Result
    where
        T: Serialize + DeserializeOwned + PartialEq + Debug,
    {
        self.view(name, value, |read: &T| assert_eq!(read, value, "{name}"))
    }

    /// Writes `value`, or has `check` judge the `T` in both the release's form of it and today's.
    fn view<T: DeserializeOwned>(
        &self,
        name: &str,
        value: &impl Serialize,
        check: impl Fn(&T),
    ) -> Result {
        let [json, postcard] =
            ["json", "postcard"].map(|it| self.folder.join(format!("{name}.{it}")));
        let own = (serde_json::to_vec(value)?, postcard::to_allocvec(value)?);
        if self.is_writing {
            fs::write(json, own.0)?;
            return Ok(fs::write(postcard, own.1)?);
        }
        for (json, postcard) in [(fs::read(json)?, fs::read(postcard)?), own] {
            check(&serde_json::from_slice(&json).map_err(|it| format!("{name} in JSON: {it}"))?);
            check(
                &postcard::from_bytes(&postcard)
                    .map_err(|it| format!("{name} in postcard: {it}"))?,
            );
        }
        Ok(())
    }
}

fn main() -> Result {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    let [action, folder] = &arguments[..] else {
        return Err("give write or read, and a folder".into());
    };
    let samples = Samples { folder: folder.into(), is_writing: action == "write" };
    inference();
    structures(&samples)?;
    objects(&samples)
}

/// Each of these stops compiling if a bound is loosened, or a type gains a second impl of a trait.
fn inference() {
    let mut map = Dict::<u64, u64>::from([(1, 2)]);
    assert_eq!(map.get(&1_u8.into()), Some(&2));
    assert!(map.contains_key(&"1".parse().unwrap()) && map.get_mut(&Default::default()).is_none());
    assert_eq!(map[&1_u8.into()], 2);
    assert_eq!(map.remove(&1_u8.into()), Some(2));
    map.extend([(1, Default::default())]);

    let mut names = Dict::<String, String>::new();
    names.extend([Default::default()]);
    assert!(names == names.clone().into_iter().collect());

    fn opaque<'a>(it: impl FusedIterator<Item = &'a u64> + Clone + Send + Sync + Unpin) -> usize {
        it.count()
    }
    let (mut a, b) = (DictSet::<u64>::from([1, 2]), DictSet::from([2]));
    assert_eq!([opaque(a.difference(&b)), opaque(a.symmetric_difference(&b))], [1, 1]);
    assert_eq!([opaque(a.intersection(&b)), opaque(a.union(&b))], [1, 2]);
    assert!(a.contains(&1_u8.into()) && a.remove(&1_u8.into()));

    let (string, bytes, boxed) = (Sds::from("a"), &b"a"[..], Box::<[u8]>::from(*b"a"));
    assert!(bytes == string.as_ref() && *bytes == *boxed.as_ref() && boxed == bytes.into());
    assert!(bytes != [1] && bytes.to_vec() != vec![1] && string <= "a".into());
}

fn structures(samples: &Samples) -> Result {
    let scores = SCORES.map(|it| Score::new(it).expect("none is NaN"));
    samples.value("List", &List::from_iter([3, 1, 2]))?;
    samples.value("Dict", &Dict::<String, u32>::from_iter((0..50).map(|n| (n.to_string(), n))))?;
    samples.value("DictSet", &DictSet::<u32>::from_iter(0..50))?;
    samples.value("IntSet", &IntSet::from_iter([i64::MIN, -70_000, 0, 300, i64::MAX]))?;
    samples.value("Sds", &STRINGS.map(Sds::from))?;
    samples.value("Score", &scores)?;
    samples.value("SkipList", &SkipList::from_iter(scores.into_iter().zip(0_u32..)))?;

    let (ziplist, quicklist) = (Ziplist::from_iter(STRINGS), Quicklist::from_iter(STRINGS));
    let mut rest = ziplist.clone();
    let entries = Vec::from_iter(std::iter::from_fn(|| rest.pop_front()));
    samples.value("Ziplist", &ziplist)?;
    samples.value("ZiplistDeque", &ZiplistDeque::from_iter(STRINGS))?;
    samples.value("OwnedEntry", &entries)?;
    samples.value("Quicklist", &quicklist)?;

    let is_the_ziplist = |read: &Ziplist| assert_eq!(*read, ziplist);
    samples.view("ZiplistRef", &ziplist.view(), is_the_ziplist)?;
    samples.view("Entry", &Vec::from_iter(&ziplist), is_the_ziplist)?;
    samples.view("Element", &Vec::from_iter(&quicklist), is_the_ziplist)
}

fn objects(samples: &Samples) -> Result {
    let mut db = Keyspace::new();
    for (string, score) in STRINGS.into_iter().zip(SCORES) {
        db.set(string, string)?;
        db.rpush("list", string)?;
        db.sadd("set", string)?;
        db.hset("hash", string, string)?;
        db.zadd("zset", score, string)?;
    }
    db.pexpireat("hash", 4_102_444_800_123)?;
    db.select(15)?;
    for n in 0..600 {
        db.sadd("large set", n.to_string())?;
        db.hset("large hash", n.to_string(), "value")?;
        db.zadd("large zset", f64::from(n), n.to_string())?;
    }

    samples.value("Value", &STRINGS.map(Value::copied))?;
    samples
        .view("Keyspace", &db, |read: &Keyspace| assert_eq!(read.databases(), db.databases()))?;

    type Record = (Value<'static>, Object, Option<i64>);
    let database = &db.databases()[0];
    let is_there = |(key, value, deadline_ms): &Record| {
        let found = database.record(key).map(|it| (it.value, it.deadline_ms));
        assert_eq!(found, Some((value.view(), *deadline_ms)));
    };
    samples.view("Database", database, |read: &Vec<Record>| {
        assert_eq!(read.len(), database.dbsize());
        read.iter().for_each(is_there);
    })?;
    for key in ["007", "list", "set", "hash", "zset"] {
        let record = database.record(key).ok_or("a key is missing")?;
        let is_the_value = |read: &Object| assert_eq!(read.view(), record.value);
        samples.view(&format!("Record-{key}"), &record, is_there)?;
        samples.view(&format!("ObjectRef-{key}"), &record.value, is_the_value)?;
        let object: Object = postcard::from_bytes(&postcard::to_allocvec(&record.value)?)?;
        samples.view(&format!("Object-{key}"), &object, is_the_value)?;
    }
    Ok(())
}
