//! Sequences of operations, against a `Vec<u8>`.

use sds::Sds;

use crate::input::weighted;
use crate::{Input, Plan};

pub(super) const PLAN: Plan = Plan { run, samples: None, max_len: 200, cases: 500 };

#[derive(Clone, Debug)]
enum Op {
    Replace(Vec<u8>),
    CloneFrom(Vec<u8>),
    Append(Vec<u8>),
    Extend(Vec<u8>),
    AppendWith { bytes: Vec<u8>, unused: usize },
    Push(u8),
    PushInt(i64),
    Pop,
    Insert(usize, u8),
    Remove(usize),
    Splice { start: usize, len: usize, read: usize, bytes: Option<Vec<u8>> },
    Rotate(usize),
    Retain(u8),
    Resize(usize, u8),
    Truncate(usize),
    KeepRange(usize, usize),
    Trim(Vec<u8>),
    Reverse,
    Reserve(usize),
    ReserveExact(usize),
    ShrinkToFit,
}

impl Op {
    fn apply(&self, string: &mut Sds, model: &mut Vec<u8>) {
        match *self {
            Op::Replace(ref bytes) => (*string, *model) = (bytes[..].into(), bytes.clone()),
            Op::CloneFrom(ref bytes) => {
                string.clone_from(&bytes[..].into());
                model.clone_from(bytes);
            }
            Op::Append(ref bytes) => {
                string.extend_from_slice(bytes);
                model.extend(bytes);
            }
            Op::Extend(ref bytes) => {
                string.extend(bytes.iter().filter(|&&byte| byte != 1));
                model.extend(bytes.iter().filter(|&&byte| byte != 1));
            }
            Op::AppendWith { ref bytes, unused } => {
                let wrote = string.append_with(bytes.len() + unused, |spare| {
                    assert_eq!(spare, vec![0; bytes.len() + unused]);
                    spare.fill(0xaa);
                    spare[..bytes.len()].copy_from_slice(bytes);
                    Ok::<_, ()>(bytes.len())
                });
                assert_eq!(wrote, Ok(bytes.len()));
                model.extend(bytes);
            }
            Op::Push(byte) => {
                string.push(byte);
                model.push(byte);
            }
            Op::PushInt(value) => {
                string.push_int(value);
                model.extend(value.to_string().bytes());
            }
            Op::Pop => assert_eq!(string.pop(), model.pop()),
            Op::Insert(index, byte) => {
                string.insert(index.min(model.len()), byte);
                model.insert(index.min(model.len()), byte);
            }
            Op::Remove(index) if index < model.len() => {
                assert_eq!(string.remove(index), model.remove(index));
            }
            Op::Remove(_) => {}
            Op::Splice { start, len, read, ref bytes } => {
                let range = start.min(model.len())..(start + len).min(model.len());
                assert!(match bytes.clone() {
                    Some(bytes) => {
                        let ours = string.splice(range.clone(), bytes.clone()).take(read);
                        ours.eq(model.splice(range, bytes).take(read))
                    }
                    None => {
                        let ours = string.drain(range.clone()).rev().take(read);
                        ours.eq(model.drain(range).rev().take(read))
                    }
                });
            }
            Op::Rotate(at) => {
                let at = at.min(model.len());
                let mut end = string.split_off(at);
                end.append(string);
                assert!(string.is_empty());
                *string = end;
                model.rotate_left(at);
            }
            Op::Retain(dropped) => {
                string.retain(|&byte| byte != dropped);
                model.retain(|&byte| byte != dropped);
            }
            Op::Resize(len, byte) => {
                string.resize(len, byte);
                model.resize(len, byte);
            }
            Op::Truncate(len) => {
                string.truncate(len);
                model.truncate(len);
            }
            Op::KeepRange(front, back) => {
                let end = model.len().saturating_sub(back);
                string.keep_range(front.min(end)..end);
                *model = model[front.min(end)..end].to_vec();
            }
            Op::Trim(ref set) => {
                string.trim(set);
                for _end in 0..2 {
                    while model.pop_if(|byte| set.contains(byte)).is_some() {}
                    model.reverse();
                }
            }
            Op::Reverse => {
                string.reverse();
                model.reverse();
            }
            Op::Reserve(count) => {
                string.reserve(count);
                assert!(string.capacity() >= model.len() + count);
            }
            Op::ReserveExact(count) => {
                let expected = string.capacity().max(model.len() + count);
                string.reserve_exact(count);
                assert_eq!(string.capacity(), expected);
            }
            Op::ShrinkToFit => {
                string.shrink_to_fit();
                assert_eq!(string.heap_bytes(), Sds::from(&model[..]).heap_bytes());
            }
        }
        string.check_invariants();
        assert_eq!(string.as_bytes(), &model[..]);
    }
}

fn bytes(input: &mut Input<'_>) -> Vec<u8> {
    weighted!(input; 4 => input.bulk(0..40, |it| it.int(0..6)), 1 => input.noise(100..300))
}

fn size(input: &mut Input<'_>) -> usize {
    weighted!(input; 12 => input.int(0..40), 3 => input.int(120..270), 1 => input.int(65_530..65_540))
}

fn op(input: &mut Input<'_>) -> Op {
    weighted! { input;
        1 => Op::Replace(bytes(input)),
        1 => Op::CloneFrom(bytes(input)),
        1 => Op::Append(bytes(input)),
        1 => Op::Extend(bytes(input)),
        1 => Op::AppendWith { bytes: bytes(input), unused: input.int(0..9) },
        1 => Op::Push(input.any()),
        1 => Op::PushInt(input.any::<i64>() >> input.int(0..64)),
        1 => Op::Pop,
        1 => Op::Insert(size(input), input.any()),
        1 => Op::Remove(size(input)),
        2 => Op::Splice {
            start: size(input),
            len: size(input),
            read: input.int(0..9),
            bytes: input.any::<bool>().then(|| bytes(input)),
        },
        1 => Op::Rotate(size(input)),
        1 => Op::Retain(input.int(0..6)),
        1 => Op::Resize(size(input), input.int(0..6)),
        1 => Op::Truncate(size(input)),
        1 => Op::KeepRange(input.int(0..9), input.int(0..9)),
        1 => Op::Trim(input.vec(0..5, |it| it.int(0..6))),
        1 => Op::Reverse,
        1 => Op::Reserve(size(input)),
        1 => Op::ReserveExact(size(input)),
        1 => Op::ShrinkToFit,
    }
}

fn run(input: &mut Input<'_>) {
    let (string, usage) = testkit::alloc::measure(|| {
        let (mut string, mut model) = (Sds::new(), Vec::new());
        input.steps(40, op).for_each(|op| op.apply(&mut string, &mut model));
        string
    });
    assert_eq!(usage.bytes, string.heap_bytes() as isize);
}
