//! `Listpack::find` beside a plain walk over the same list of fields and values, and the list beside a ziplist.

use benches::OURS;
use benches::inputs::{indices, random};
use listpack::{Entry, Listpack};
use ziplist::Ziplist;

use crate::contest::{Bench, Laps, side};

/// Numbers of pairs, up to the most that Redis keeps in a listpack.
const SIZES: &[usize] = &[10, 100, 500];

struct Input {
    list: Listpack,
    /// Random fields, each with its index.
    hits: Vec<(String, usize)>,
    misses: Vec<String>,
}

impl Input {
    fn new(size: usize, lookups: usize, field: fn(usize) -> String) -> Self {
        let values = random(1).take(size).map(|luck| format!("v{:x}", luck >> (luck % 48)));
        Self {
            list: values.enumerate().flat_map(|(n, value)| [field(n), value]).collect(),
            hits: indices(lookups, size, 2).into_iter().map(|n| (field(n), 2 * n)).collect(),
            misses: indices(lookups, size, 3).into_iter().map(|n| field(size + n)).collect(),
        }
    }

    fn pass(&self, laps: &mut Laps, find: impl Fn(&Listpack, Entry<'_>) -> Option<usize>) {
        let Self { list, hits, misses } = self;
        laps.time("hit", hits.len(), || {
            assert!(hits.iter().all(|(field, index)| find(list, field.into()) == Some(*index)));
        });
        laps.time("miss", misses.len(), || {
            assert!(misses.iter().all(|field| find(list, field.into()).is_none()));
        });
    }
}

fn find(list: &Listpack, field: Entry<'_>) -> Option<usize> {
    list.find(field, 2).map(|cursor| cursor.index())
}

fn walk(list: &Listpack, field: Entry<'_>) -> Option<usize> {
    list.iter().step_by(2).position(|entry| entry == field).map(|pair| 2 * pair)
}

fn compare(bench: &mut Bench, group: &str, field: fn(usize) -> String) {
    let sides = [
        side(OURS, &["hit", "miss"], |input: &Input, laps| input.pass(laps, find)),
        side("a plain walk", &["hit", "miss"], |input: &Input, laps| input.pass(laps, walk)),
    ];
    let lookups = bench.plan.scaled(10_000);
    for &size in bench.plan.sizes(SIZES) {
        bench.contest(group, size, || Input::new(size, lookups, field), &sides);
    }
}

/// Makes a pass that pushes small integers and short text, as a stream's node has, and reads them back.
macro_rules! node_pass {
    ($list:ty) => {
        |values: &Vec<String>, laps: &mut Laps| {
            let entries = Vec::from_iter(values.iter().map(Entry::from));
            let (len, mut list) = (entries.len(), <$list>::new());
            laps.build("push", len, || entries.iter().for_each(|&it| list.push_back(it).unwrap()));
            let sum: i64 = entries.iter().map(weight).sum();
            let weights = || list.iter().map(|entry| weight(&entry));
            laps.time("forwards", len, || assert_eq!(weights().sum::<i64>(), sum));
            laps.time("backwards", len, || assert_eq!(weights().rev().sum::<i64>(), sum));
        }
    };
}

fn weight(entry: &Entry<'_>) -> i64 {
    match *entry {
        Entry::Bytes(bytes) => bytes.len() as i64,
        Entry::Int(int) => int,
    }
}

fn node(bench: &mut Bench) {
    const LAPS: &[&str] = &["push", "forwards", "backwards"];
    let sides =
        [side(OURS, LAPS, node_pass!(Listpack)), side("Ziplist", LAPS, node_pass!(Ziplist))];
    let value = |(n, luck): (usize, u64)| match n % 5 {
        3 => format!("v{luck:x}"),
        _ => (luck % 200).to_string(),
    };
    bench.contest(
        "listpack/node",
        500,
        || random(1).take(500).enumerate().map(value).collect(),
        &sides,
    );
}

pub(crate) fn suite(bench: &mut Bench) {
    compare(bench, "listpack/text", |n| format!("field:{n}"));
    compare(bench, "listpack/integers", |n| (1_000 + 37 * n).to_string());
    node(bench);
}
