//! Bytes into the ziplist's three constructors. What they accept is edited beside a `Vec`.

use ziplist::{Entry, Ziplist, ZiplistDeque, ZiplistRef};

use super::ziplist::value;
use crate::input::{noise, weighted};
use crate::{Input, Plan};

pub(super) const PLAN: Plan = Plan { run, samples: Some(samples), max_len: 1200, cases: 4000 };

fn samples() -> Vec<Vec<u8>> {
    let written = (0..24).map(|seed| {
        let values = Input::new(&Vec::from_iter(noise(seed, 50))).vec(0..5, value);
        Ziplist::from_iter(&values).as_bytes().to_vec()
    });
    // Old files have a count left to a walk, and fields that are wider than they need be.
    let old = b"\x1d\0\0\0\x1a\0\0\0\xff\xff\xfe\0\0\0\0\xc0\x01\0\x08\x80\0\0\0\x0212\x08\xf3\xff";
    written
        .chain([old.to_vec()])
        .zip(0..)
        .map(|(list, edits)| [&[edits, 1], &list[..]].concat())
        .collect()
}

/// Makes the first four bytes give the length, so that the fuzzer is free to insert and remove.
pub(super) fn repair_size(bytes: &mut [u8]) {
    let len = bytes.len() as u32;
    if let Some(size) = bytes.first_chunk_mut() {
        *size = len.to_le_bytes();
    }
}

fn check(list: &Ziplist, model: &[Vec<u8>]) {
    list.check_invariants();
    let values = || model.iter().map(|value| Entry::Bytes(value));
    assert!(list.iter().eq(values()) && list.iter().rev().eq(values().rev()));
    assert_eq!((list.len(), list.get(-1)), (model.len(), values().next_back()));
    assert_eq!(Ziplist::from_bytes(list.as_bytes()).unwrap(), Ziplist::from_iter(model));
}

fn edit(
    list: &mut Ziplist,
    deque: &mut ZiplistDeque,
    model: &mut Vec<Vec<u8>>,
    input: &mut Input<'_>,
) {
    let (at, value) = input.setting(|input| (input.int(0..model.len() + 1), value(input)));
    // A removal, an insertion, or both.
    let (removed, added) = weighted!(input; 1 => (1, 0), 1 => (0, 1), 1 => (1, 1));
    let removed = input.note(removed.min(model.len() - at));
    for mut cursor in [list.cursor_front_mut(), deque.cursor_front_mut()] {
        cursor.seek(at);
        match (removed, added) {
            (_, 0) => cursor.remove(removed).map(drop),
            (0, _) => cursor.insert(&value),
            _ => cursor.replace(&value),
        }
        .unwrap();
    }
    model.splice(at..at + removed, vec![value; added]);
    assert_eq!(deque.view().as_bytes(), list.as_bytes());
}

fn run(input: &mut Input<'_>) {
    let (mut edits, repairs_size, mut bytes) = (input.split(1), input.any::<bool>(), input.rest());
    if repairs_size {
        repair_size(&mut bytes);
    }
    let (parsed, usage) = testkit::alloc::measure(|| Ziplist::from_bytes(&bytes));
    let (view, deque) = (ZiplistRef::from_bytes(&bytes), ZiplistDeque::try_from(bytes.clone()));
    let (mut list, view, mut deque) = match input.note(parsed) {
        Ok(list) => (list, view.unwrap(), deque.unwrap()),
        Err(error) => {
            assert!(error.offset() <= bytes.len() && usage.calls == 0);
            assert_eq!([view.unwrap_err(), deque.unwrap_err()], [error; 2]);
            return;
        }
    };
    assert_eq!(list.as_bytes(), bytes);
    let mut model = Vec::from_iter(view.iter().map(|entry| entry.to_vec()));
    check(&list, &model);
    for (value, stride) in model.iter().rev().zip([1, 2, 1, 3]) {
        let first = model.iter().step_by(stride).position(|other| other == value);
        assert_eq!(view.find(value, stride).map(|it| it.index()), first.map(|nth| nth * stride));
    }

    let mut twice = list.clone();
    twice.append(view).unwrap();
    check(&twice, &[&model[..], &model].concat());
    edits.expanded(40, |input| {
        for _ in 0..3 {
            edit(&mut list, &mut deque, &mut model, input);
            check(&list, &model);
        }
    });
}
