//! `List` beside std's `LinkedList`, on `u64`s.

use std::collections::LinkedList;
use std::hint::black_box;

use adlist::List;
use benches::OURS;
use benches::inputs::{SIZES, numbers};

use crate::contest::{Bench, side};

/// Enters one of the lists, whose methods have the same names.
macro_rules! list {
    ($name:expr, $list:ident) => {
        side($name, &["queue", "stack", "iterate"], |values: &Vec<u64>, laps| {
            laps.time("queue", values.len(), || {
                let mut list = $list::new();
                values.iter().for_each(|&value| list.push_back(value));
                black_box(&mut list);
                assert!(values.iter().all(|&value| list.pop_front() == Some(value)));
            });
            laps.time("stack", values.len(), || {
                let mut list = $list::new();
                values.iter().for_each(|&value| list.push_front(value));
                black_box(&mut list);
                assert!(values.iter().rev().all(|&value| list.pop_front() == Some(value)));
            });
            let list = $list::from_iter(values.iter().copied());
            laps.time("iterate", values.len(), || assert!(list.iter().eq(values)));
        })
    };
}

pub(crate) fn suite(bench: &mut Bench) {
    let sides = [list!(OURS, List), list!("LinkedList", LinkedList)];
    for &size in bench.plan.sizes(SIZES) {
        bench.contest("adlist", size, || numbers(size, 1), &sides);
    }
}
