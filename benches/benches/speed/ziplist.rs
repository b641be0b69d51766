//! `Ziplist::find` beside a plain walk over the same list of fields and values.

use benches::OURS;
use benches::inputs::{indices, random};
use ziplist::{Entry, Ziplist};

use crate::contest::{Bench, Laps, side};

/// Numbers of pairs, up to the most that Redis keeps in a ziplist.
const SIZES: &[usize] = &[10, 100, 500];

struct Input {
    list: Ziplist,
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

    fn pass(&self, laps: &mut Laps, find: impl Fn(&Ziplist, Entry<'_>) -> Option<usize>) {
        let Self { list, hits, misses } = self;
        laps.time("hit", hits.len(), || {
            assert!(hits.iter().all(|(field, index)| find(list, field.into()) == Some(*index)));
        });
        laps.time("miss", misses.len(), || {
            assert!(misses.iter().all(|field| find(list, field.into()).is_none()));
        });
    }
}

fn find(list: &Ziplist, field: Entry<'_>) -> Option<usize> {
    list.find(field, 2).map(|cursor| cursor.index())
}

fn walk(list: &Ziplist, field: Entry<'_>) -> Option<usize> {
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

pub(crate) fn suite(bench: &mut Bench) {
    compare(bench, "ziplist/text", |n| format!("field:{n}"));
    compare(bench, "ziplist/integers", |n| (1_000 + 37 * n).to_string());
}
