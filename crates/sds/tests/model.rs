//! Sequences of operations, against a `Vec<u8>`.

use proptest::collection::vec;
use proptest::prelude::*;
use sds::Sds;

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

fn op() -> impl Strategy<Value = Op> {
    let bytes = || prop_oneof![4 => vec(0..6_u8, 0..40), 1 => vec(any::<u8>(), 100..300)];
    let size = || prop_oneof![12 => 0..40_usize, 3 => 120..270_usize, 1 => 65_530..65_540_usize];
    prop_oneof![
        bytes().prop_map(Op::Replace),
        bytes().prop_map(Op::CloneFrom),
        bytes().prop_map(Op::Append),
        bytes().prop_map(Op::Extend),
        (bytes(), 0..9_usize).prop_map(|(bytes, unused)| Op::AppendWith { bytes, unused }),
        any::<u8>().prop_map(Op::Push),
        any::<i64>().prop_map(Op::PushInt),
        Just(Op::Pop),
        (size(), 0..6_u8).prop_map(|(len, byte)| Op::Resize(len, byte)),
        size().prop_map(Op::Truncate),
        (0..9_usize, 0..9_usize).prop_map(|(front, back)| Op::KeepRange(front, back)),
        vec(0..6_u8, 0..5).prop_map(Op::Trim),
        Just(Op::Reverse),
        size().prop_map(Op::Reserve),
        size().prop_map(Op::ReserveExact),
        Just(Op::ShrinkToFit),
    ]
}

proptest! {
    #![proptest_config(testkit::seeded(500))]

    #[test]
    fn a_string_behaves_as_a_vec_and_accounts_for_its_memory(ops in vec(op(), 0..40)) {
        let (string, usage) = testkit::alloc::measure(|| {
            let (mut string, mut model) = (Sds::new(), Vec::new());
            ops.iter().for_each(|op| op.apply(&mut string, &mut model));
            string
        });
        prop_assert_eq!(usage.bytes, string.heap_bytes() as isize);
    }
}
