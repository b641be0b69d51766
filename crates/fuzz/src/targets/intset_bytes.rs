//! Bytes into the intset's parser, beside a decoder that knows the format's rules.

use intset::IntSet;

use super::intset::{edit, value};
use crate::input::noise;
use crate::{Input, Plan};

pub(super) const PLAN: Plan = Plan { run, samples: Some(samples), max_len: 600, cases: 2000 };

fn samples() -> Vec<Vec<u8>> {
    let sample = |seed: u8| {
        let (bytes, widths) = (Vec::from_iter(noise(seed.into(), 240)), usize::from(seed % 4 + 1));
        let members = Input::new(&bytes).vec(0..60, |input| value(input, widths));
        [&[seed], IntSet::from_iter(members).as_bytes()].concat()
    };
    (0..24).map(sample).collect()
}

fn naive(bytes: &[u8]) -> Option<Vec<i64>> {
    let (header, body) = bytes.split_at_checked(8)?;
    let [width, count] = [0, 1].map(|field| u32::from_le_bytes(header.as_chunks().0[field]));
    if ![2, 4, 8].contains(&width) || u64::from(width) * u64::from(count) != body.len() as u64 {
        return None;
    }
    let member = |bytes: &[u8]| {
        let sign = i64::from(bytes[bytes.len() - 1].cast_signed() >> 7);
        bytes.iter().rev().fold(sign, |member, &byte| member << 8 | i64::from(byte))
    };
    let members = Vec::from_iter(body.chunks(width as usize).map(member));
    members.is_sorted_by(|a, b| a < b).then_some(members)
}

fn run(input: &mut Input<'_>) {
    let (mut edits, bytes) = (input.split(1), input.rest());
    let (parsed, usage) = testkit::alloc::measure(|| IntSet::from_bytes(&bytes));
    assert_eq!(parsed.as_ref().ok().map(Vec::from_iter), naive(&bytes));
    match input.note(parsed) {
        Ok(mut set) => {
            assert_eq!(set.as_bytes(), bytes);
            assert!(set.iter().enumerate().all(|(rank, member)| set.rank(member) == Some(rank)));
            edits.expanded(16, |input| edit(&mut set, input));
            assert_eq!(IntSet::from_bytes(set.as_bytes()), Ok(set));
        }
        Err(error) => assert!(error.offset() <= bytes.len() && usage.calls == 0),
    }
}
