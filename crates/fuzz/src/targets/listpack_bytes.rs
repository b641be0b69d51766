//! Bytes into the listpack's two constructors. What they accept is searched and edited beside a `Vec`.

use listpack::{Listpack, ListpackRef};

use super::listpack::{apply, check, op};
use super::listpack_zipmap::{listpack_entries, listpacks};
use super::ziplist_bytes::repair_size;
use crate::{Input, Plan};

pub(super) const PLAN: Plan = Plan { run, samples: Some(samples), max_len: 1200, cases: 4000 };

fn samples() -> Vec<Vec<u8>> {
    // Values that are wider than they need be, among enough others for a search to scan.
    let wide = b"\xf3\x2c\x01\0\0\x05\xe0\x02ab\x04\x83301\x04\xf0\x02\0\0\0cd\x07\xc0\x05\x02";
    let filler = b"\x07\x01".repeat(40);
    let odd =
        [[45, 0], [0xFF, 0xFF]].map(|count| [&[0; 4][..], &count, &filler, wide, b"\xff"].concat());
    listpacks()
        .into_iter()
        .chain(odd)
        .zip(0..)
        .map(|(list, edits)| [&[edits, 1], &list[..]].concat())
        .collect()
}

fn run(input: &mut Input<'_>) {
    let (mut edits, repairs_size, mut bytes) = (input.split(1), input.any::<bool>(), input.rest());
    if repairs_size {
        repair_size(&mut bytes);
    }
    let (parsed, usage) = testkit::alloc::measure(|| Listpack::from_bytes(&bytes));
    let view = ListpackRef::from_bytes(&bytes);
    let (mut list, view) = match input.note(parsed) {
        Ok(list) => (list, view.unwrap()),
        Err(error) => {
            assert!(error.offset() <= bytes.len() && usage.calls == 0);
            return assert_eq!(view.unwrap_err(), error);
        }
    };
    assert_eq!(list.as_bytes(), bytes);
    let mut model = listpack_entries(&bytes);
    check(&list, &model);
    for (value, stride) in model.iter().rev().zip([1, 1, 1, 1, 1, 2, 3]) {
        let first = model.iter().step_by(stride).position(|other| other == value);
        assert_eq!(view.find(value, stride).map(|it| it.index()), first.map(|nth| nth * stride));
    }
    edits.expanded(40, |input| {
        for op in input.steps(4, op) {
            apply(op, &mut list, &mut model);
            check(&list, &model);
        }
    });
}
