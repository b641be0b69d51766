//! Edits applied to a listpack and to a `Vec`, from which a naive encoder predicts its bytes.

use listpack::{Entry, Listpack};

use crate::input::weighted;
use crate::{Input, Plan};

pub(super) const PLAN: Plan = Plan { run, samples: None, max_len: 480, cases: 500 };

/// Indexes are taken modulo the length, so any operation fits any list.
#[derive(Debug)]
pub(super) enum Op {
    PushFront(Vec<u8>),
    PushBack(Vec<u8>),
    PopFront,
    PopBack,
    Insert(usize, Vec<Vec<u8>>),
    Replace(usize, Vec<u8>),
    Remove(usize, usize),
    RemoveRange(usize, usize),
    Append(Vec<Vec<u8>>),
    /// Looks from an index, with a stride, for the value at another and for one that may be absent.
    Find([usize; 3], Vec<u8>),
    Shrink,
}

fn short_value(input: &mut Input<'_>) -> Vec<u8> {
    weighted! { input;
        2 => input.vec(0..5, |input| input.pick(b"1-a\x02\x03\xc1")),
        2 => (input.any::<i64>() >> input.int(0..64)).to_string().into(),
        1 => input.int(-5..400).to_string().into(),
    }
}

fn value(input: &mut Input<'_>) -> Vec<u8> {
    weighted! { input;
        12 => short_value(input),
        3 => input.noise(0..130),
        1 => vec![input.any(); input.pick(&[62, 124, 4094, 16_377]) + input.int(0..4)],
    }
}

pub(super) fn op(input: &mut Input<'_>) -> Op {
    weighted! { input;
        2 => Op::PushFront(value(input)),
        3 => Op::PushBack(value(input)),
        1 => Op::PopFront,
        1 => Op::PopBack,
        3 => Op::Insert(input.int(0..256), input.vec(0..4, value)),
        3 => Op::Replace(input.int(0..256), value(input)),
        2 => Op::Remove(input.int(0..256), input.int(0..4)),
        1 => Op::RemoveRange(input.int(0..256), input.int(0..256)),
        1 => Op::Append(input.bulk(0..120, short_value)),
        4 => Op::Find([input.int(0..256), input.int(1..4), input.int(0..256)], short_value(input)),
        1 => Op::Shrink,
    }
}

fn encode(value: &[u8]) -> Vec<u8> {
    let int = str::from_utf8(value).ok().and_then(|text| text.parse::<i64>().ok());
    let len = (value.len() as u32).to_le_bytes();
    let mut bytes = match int.filter(|int| int.to_string().as_bytes() == value) {
        Some(int @ 0..128) => vec![int as u8],
        Some(int @ -4096..4096) => (0xC000 + int.rem_euclid(8192) as u16).to_be_bytes().into(),
        Some(int) => {
            let fits = |&(_, size): &(u8, usize)| matches!(int >> (8 * size - 1), 0 | -1);
            let (first, size) = (0xF1..).zip([2, 3, 4, 8]).find(fits).unwrap();
            [&[first], &int.to_le_bytes()[..size]].concat()
        }
        None if value.len() < 64 => [&[0x80 + len[0]], value].concat(),
        None if value.len() < 4096 => [&[0xE0 + len[1], len[0]], value].concat(),
        None => [&[0xF0], &len[..], value].concat(),
    };
    let (end, mut size) = (bytes.len(), bytes.len());
    while size > 0 {
        bytes.insert(end, (size % 128) as u8 + if size < 128 { 0 } else { 0x80 });
        size /= 128;
    }
    bytes
}

pub(super) fn apply(op: Op, list: &mut Listpack, model: &mut Vec<Vec<u8>>) {
    let len = model.len();
    match op {
        Op::PushFront(value) => {
            list.push_front(&value).unwrap();
            model.insert(0, value);
        }
        Op::PushBack(value) => {
            list.push_back(Entry::Bytes(&value)).unwrap();
            model.push(value);
        }
        Op::PopFront => {
            let popped = list.pop_front().map(|it| it.as_entry().to_vec());
            assert_eq!(popped, (len > 0).then(|| model.remove(0)));
        }
        Op::PopBack => assert_eq!(list.pop_back().map(|it| it.as_entry().to_vec()), model.pop()),
        Op::Insert(at, values) => {
            let (at, mut cursor) = (at % (len + 1), list.cursor_end_mut());
            cursor.seek(at);
            cursor.insert_many(&Vec::from_iter(values.iter().map(Entry::from))).unwrap();
            model.splice(at..at, values);
            assert_eq!(cursor.current(), model.get(at).map(Entry::from));
        }
        Op::Replace(at, value) if len > 0 => {
            let saved = list.cursor_at((at % len) as isize).unwrap().position();
            list.cursor_from_mut(saved).replace(&value).unwrap();
            model[at % len] = value;
            let (before, after) = model.split_at(at % len);
            let [mut back, mut forth] = [(); 2].map(|()| list.cursor_from(saved));
            assert!(
                std::iter::from_fn(|| back.read_prev()).eq(before.iter().rev().map(Entry::from))
            );
            assert!(std::iter::from_fn(|| forth.read_next()).eq(after.iter().map(Entry::from)));
            assert_eq!((back.index(), forth.index()), (0, len));
        }
        Op::Replace(..) => {}
        Op::Remove(at, count) => {
            let (at, mut cursor) = (at % (len + 1), list.cursor_front_mut());
            cursor.seek(at);
            assert_eq!(cursor.remove(count), model.drain(at..len.min(at + count)).len());
        }
        Op::RemoveRange(a, b) => {
            let [a, b] = [a, b].map(|it| it % (len + 1));
            list.remove_range(a.min(b)..a.max(b));
            model.drain(a.min(b)..a.max(b));
        }
        Op::Append(values) => {
            list.append(&Listpack::from_iter(&values)).unwrap();
            model.extend(values);
        }
        Op::Find([from, stride, at], other) => {
            let from = from % (len + 1);
            for value in model.get(at % (len + 1)).into_iter().chain([&other]) {
                let mut cursor = list.cursor_front();
                cursor.seek(from);
                let expected = (from..len).step_by(stride).find(|&index| model[index] == *value);
                assert_eq!(cursor.find(value, stride), expected.is_some());
                assert_eq!(cursor.index(), expected.unwrap_or(from));
                assert_eq!(cursor.current(), model.get(cursor.index()).map(Entry::from));
            }
        }
        Op::Shrink => list.shrink_to_fit(),
    }
}

pub(super) fn check(list: &Listpack, model: &[Vec<u8>]) {
    let values = || model.iter().map(|value| Entry::Bytes(value));
    assert!(list.iter().eq(values()) && list.iter().rev().eq(values().rev()));
    assert_eq!(
        (list.len(), list.front(), list.back()),
        (model.len(), values().next(), values().next_back())
    );
    assert_eq!(Listpack::from_bytes(list.as_bytes()).unwrap(), *list);
}

fn run(input: &mut Input<'_>) {
    let (mut list, mut model) = (Listpack::new(), Vec::new());
    for op in input.steps(60, op) {
        apply(op, &mut list, &mut model);
        check(&list, &model);
        let body = Vec::from_iter(model.iter().map(|value| encode(value))).concat();
        let (size, count) = (body.len() as u32 + 7, model.len() as u16);
        assert!(
            list.as_bytes()
                == [&size.to_le_bytes()[..], &count.to_le_bytes(), &body, &[0xFF]].concat()
        );
    }
    let held = list.heap_bytes() as isize;
    assert_eq!(testkit::alloc::measure(|| drop(list)).1.bytes, -held);
}
