//! Operations applied to a quicklist and to a `VecDeque`.

use std::collections::VecDeque;
use std::ops::Range;

use quicklist::{Element, End, Options, OwnedEntry, Quicklist};
use ziplist::Ziplist;

use crate::input::weighted;
use crate::{Input, Plan};

pub(super) const PLAN: Plan = Plan { run, samples: None, max_len: 700, cases: 400 };

/// Indexes are taken modulo the length, so any operation fits any list.
#[derive(Clone, Debug)]
enum Op {
    Push(End, Vec<u8>),
    Pop(End),
    Insert(usize, Vec<u8>),
    InsertBeside(usize, End, Vec<u8>),
    Set(usize, Vec<u8>),
    Swap(usize, usize),
    Remove(usize),
    RemoveRange(usize, usize),
    RemoveValue(usize, End, usize),
    Retain(usize),
    Drain(usize, usize),
    Rotate(usize),
    PushNode(Vec<Vec<u8>>),
    Append(Vec<Vec<u8>>),
    /// Takes `nth` or `nth_back` of a range, again and again.
    Read(usize, usize, Vec<(End, usize)>),
}

struct Lists {
    list: Quicklist,
    model: VecDeque<Vec<u8>>,
}

fn bytes(entry: OwnedEntry) -> Vec<u8> {
    entry.as_entry().to_vec()
}

fn span(start: usize, count: usize, len: usize) -> Range<usize> {
    start % (len + 1)..len.min(start % (len + 1) + count)
}

impl Lists {
    fn new(options: Options) -> Self {
        Self { list: Quicklist::with_options(options), model: VecDeque::new() }
    }

    fn apply(&mut self, op: &Op) {
        let Self { list, model } = self;
        let len = model.len();
        match *op {
            Op::Push(End::Front, ref value) => {
                list.push_front(value);
                model.push_front(value.clone());
            }
            Op::Push(End::Back, ref value) => {
                list.push_back(value);
                model.push_back(value.clone());
            }
            Op::Pop(End::Front) => assert_eq!(list.pop_front().map(bytes), model.pop_front()),
            Op::Pop(End::Back) => assert_eq!(list.pop_back_with(|e| e.to_vec()), model.pop_back()),
            Op::Insert(at, ref value) => {
                list.insert(at % (len + 1), value);
                model.insert(at % (len + 1), value.clone());
            }
            Op::InsertBeside(..) | Op::Set(..) | Op::Swap(..) | Op::RemoveValue(..) if len == 0 => {
            }
            Op::InsertBeside(at, side, ref value) => {
                let pivot = &model[at % len];
                let first = model.iter().position(|element| element == pivot).unwrap();
                assert!(list.contains(pivot));
                assert!(match side {
                    End::Front => list.insert_before(pivot, value),
                    End::Back => list.insert_after(pivot, value),
                });
                model.insert(first + usize::from(side == End::Back), value.clone());
            }
            Op::Set(at, ref value) => {
                list.set(at % len, value);
                model[at % len].clone_from(value);
            }
            Op::Swap(i, j) => {
                list.swap(i % len, j % len);
                model.swap(i % len, j % len);
            }
            Op::Remove(at) => {
                assert_eq!(list.remove(at % (len + 1)).map(bytes), model.remove(at % (len + 1)));
            }
            Op::RemoveRange(start, count) => {
                list.remove_range(span(start, count, len));
                model.drain(span(start, count, len));
            }
            Op::RemoveValue(at, from, limit) => {
                let value = model[at % len].clone();
                let removed = list.remove_value(&value, from, limit);
                for _ in 0..limit {
                    let found = match from {
                        End::Front => model.iter().position(|element| *element == value),
                        End::Back => model.iter().rposition(|element| *element == value),
                    };
                    found.and_then(|at| model.remove(at));
                }
                assert_eq!(removed, len - model.len());
            }
            Op::Retain(period) => {
                let (mut ours, mut theirs) = (0.., 0..);
                list.retain(|_| ours.next().unwrap() % (period + 2) != 1);
                model.retain(|_| theirs.next().unwrap() % (period + 2) != 1);
            }
            Op::Drain(start, count) => {
                let range = span(start, count, len);
                assert!(list.drain(range.clone()).map(bytes).eq(model.drain(range)));
            }
            Op::Rotate(count) => {
                list.rotate_right(count % (len + 1));
                model.rotate_right(count % (len + 1));
            }
            Op::PushNode(ref values) => {
                list.push_node(Ziplist::from_iter(values));
                model.extend(values.iter().cloned());
            }
            Op::Append(ref values) => {
                list.append(&mut Quicklist::from_iter(values));
                model.extend(values.iter().cloned());
            }
            Op::Read(start, count, ref steps) => {
                let range = span(start, count, len);
                let (mut ours, mut theirs) = (list.range(range.clone()), model.range(range));
                for &(end, n) in steps {
                    let (element, expected) = match (end, n) {
                        (End::Front, 0) => (ours.next(), theirs.next()),
                        (End::Back, 0) => (ours.next_back(), theirs.next_back()),
                        (End::Front, _) => (ours.nth(n), theirs.nth(n)),
                        (End::Back, _) => (ours.nth_back(n), theirs.nth_back(n)),
                    };
                    assert_eq!(element, expected.map(|value| Element::Bytes(value)));
                    assert_eq!(ours.len(), theirs.len());
                }
            }
        }
        list.check_invariants();
        let values = || model.iter().map(|value| Element::Bytes(value));
        assert!(list.iter().eq(values()), "{list:?}");
        assert_eq!((list.front(), list.back()), (values().next(), values().next_back()));
    }
}

fn value(input: &mut Input<'_>) -> Vec<u8> {
    let run = |input: &mut Input<'_>, lens| vec![input.int(b'a'..b'c'); input.int(lens)];
    weighted! { input;
        6 => run(input, 40..42),
        3 => run(input, 248..254),
        3 => run(input, 1500..4100),
        // About the size of a whole node, for each fill that counts bytes.
        1 => {
            let size = input.pick(&[8, 8, 8, 8, 4, 16, 32, 64]) << 10;
            run(input, size - 20..size + 4)
        },
        4 => input.noise(0..60),
        4 => (input.int(-2..3) * 1000).to_string().into(),
    }
}

fn op(input: &mut Input<'_>) -> Op {
    let index = |input: &mut Input<'_>| input.int(0..256);
    let end = |input: &mut Input<'_>| input.pick(&[End::Front, End::Back]);
    let skip = |input: &mut Input<'_>| (end(input), input.pick(&[0, 0, 0, 1, 2, 9]));
    weighted! { input;
        12 => Op::Push(end(input), value(input)),
        4 => Op::Pop(end(input)),
        4 => Op::Insert(index(input), value(input)),
        4 => Op::InsertBeside(index(input), end(input), value(input)),
        4 => Op::Set(index(input), value(input)),
        1 => Op::Swap(index(input), index(input)),
        2 => Op::Remove(index(input)),
        2 => Op::RemoveRange(index(input), input.int(0..12)),
        2 => Op::RemoveValue(index(input), end(input), input.int(0..5)),
        1 => Op::Retain(input.int(0..5)),
        1 => Op::Drain(index(input), input.int(0..12)),
        2 => Op::Rotate(index(input)),
        2 => Op::PushNode(input.vec(0..6, value)),
        1 => Op::Append(input.vec(0..12, value)),
        3 => Op::Read(index(input), index(input), input.vec(0..12, skip)),
    }
}

fn options(input: &mut Input<'_>) -> Options {
    let fill = weighted! { input;
        6 => input.pick(&[-2, -1, 0, 2, 3, 5, 12]),
        3 => input.int(-6..17),
        1 => input.any(),
    };
    Options::new(
        fill,
        weighted!(input; 8 => input.int(0..4), 1 => input.int(4..12), 1 => input.any()),
    )
}

fn run(input: &mut Input<'_>) {
    let mut lists = Lists::new(input.setting(options));
    // A clone shares nodes with the list, and must see none of its edits.
    let mut clone = (lists.list.clone(), lists.model.clone());
    for (step, op) in input.steps(100, op).enumerate() {
        lists.apply(&op);
        if step % 8 == 7 {
            clone.0.check_invariants();
            assert!(clone.0.iter().eq(clone.1.iter().map(|value| Element::Bytes(value))));
            clone = (lists.list.clone(), lists.model.clone());
        }
    }
}
