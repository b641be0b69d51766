//! Operations applied to a quicklist and to a `VecDeque`.

use std::collections::VecDeque;
use std::ops::Range;

use quicklist::{Element, End, Options, OwnedEntry, Quicklist};
use ziplist::Ziplist;

/// Indexes are taken modulo the length, so any operation fits any list.
#[derive(Clone, Debug)]
pub(crate) enum Op {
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

pub(crate) struct Lists {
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
    pub(crate) fn new(options: Options) -> Self {
        Self { list: Quicklist::with_options(options), model: VecDeque::new() }
    }

    pub(crate) fn apply(&mut self, op: &Op) {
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
