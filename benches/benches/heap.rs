//! The heap that a map holds while it grows, and that a packed table holds, counted at the allocator.

use std::collections::BTreeMap;
use std::hash::RandomState;

use benches::inputs::{MAP_SIZES, SIZES, numbers, words};
use benches::{OURS, Plan, Unit, keys};
use testkit::alloc::{Counting, measure};

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// The points of each curve.
const STEPS: usize = 250;

/// After one step of inserts: the items, the bytes held, and the most that were held during it.
struct Step {
    len: usize,
    held: f64,
    peak: f64,
}

fn grow(keys: &[u64], mut insert: impl FnMut(u64, u64) -> Option<u64>) -> Vec<Step> {
    let (mut len, mut held) = (0, 0.0);
    let step = |keys: &[u64]| {
        let ((), usage) =
            measure(|| keys.iter().for_each(|&key| assert!(insert(key, 0).is_none())));
        let peak = held + usage.peak as f64;
        (len, held) = (len + keys.len(), held + usage.bytes as f64);
        Step { len, held, peak }
    };
    keys.chunks(keys.len().div_ceil(STEPS)).map(step).collect()
}

fn compare(plan: &Plan, size: usize) {
    let keys = numbers(size, 1);
    let mut ours = dict::Dict::with_hasher(RandomState::new());
    let mut hashbrown = hashbrown::HashMap::with_hasher(RandomState::new());
    let mut griddle = griddle::HashMap::with_hasher(RandomState::new());
    let sides = [
        (OURS, grow(&keys, |key, value| ours.insert(key, value))),
        ("hashbrown", grow(&keys, |key, value| hashbrown.insert(key, value))),
        ("griddle", grow(&keys, |key, value| griddle.insert(key, value))),
    ];
    for (side, steps) in sides {
        let peak = steps.iter().map(|step| step.peak).fold(0.0, f64::max);
        plan.report("heap/peak", size, side, peak, Unit::Bytes);
        if side == OURS {
            let held = steps[steps.len() - 1].held;
            assert_eq!(held, ours.heap_bytes() as f64);
            plan.report("heap/peak", size, "its final size", held, Unit::Bytes);
        }
        if plan.sizes(SIZES).last() == Some(&size) {
            for step in steps {
                plan.report("heap/curve", step.len, side, step.peak, Unit::Bytes);
            }
        }
    }
}

/// Reports the bytes a key of ordered maps that were filled one key at a time.
fn compare_ordered(plan: &Plan, name: &str, keys: &[Vec<u8>]) {
    fn fill<M: Default>(keys: &[Vec<u8>], insert: impl Fn(&mut M, &[u8]) -> Option<u64>) -> f64 {
        let mut map = M::default();
        let ((), usage) =
            measure(|| keys.iter().for_each(|key| assert!(insert(&mut map, key).is_none())));
        usage.bytes as f64 / keys.len() as f64
    }
    let sides = [
        (OURS, fill(keys, |map: &mut rax::RadixMap<_>, key| map.insert(key, 0))),
        ("BTreeMap", fill(keys, |map: &mut BTreeMap<_, _>, key| map.insert(key.to_vec(), 0))),
        (
            "blart",
            fill(keys, |map: &mut blart::TreeMap<Box<[u8]>, _>, key| {
                map.try_insert(key.into(), 0).unwrap()
            }),
        ),
    ];
    for (side, bytes) in sides {
        plan.report(name, keys.len(), side, bytes, Unit::Bytes);
    }
}

/// The peer's figure leaves out what the allocator adds to each of its boxes.
fn compare_packed(plan: &Plan, size: usize) {
    type Boxes = hashbrown::HashMap<Box<[u8]>, Box<[u8]>, RandomState>;
    let keys = words(b"key:", size, 1);
    let pairs = || keys.iter().map(|key| (&key[..], &b"8 bytes."[..]));
    let (ours, our_usage) = measure(|| dict::PackedTable::from_iter(pairs()));
    let (peer, peer_usage) =
        measure(|| Boxes::from_iter(pairs().map(|(key, value)| (key.into(), value.into()))));
    assert_eq!([ours.len(), peer.len()], [size; 2]);
    for (side, usage) in [(OURS, our_usage), ("hashbrown", peer_usage)] {
        plan.report("packed/memory", size, side, usage.bytes as f64 / size as f64, Unit::Bytes);
    }
}

fn main() {
    let plan = Plan::from_args();
    plan.isolated("heap", || {
        let sizes = plan.sizes(SIZES).iter().filter(|&&size| plan.wants("heap/peak", size));
        sizes.for_each(|&size| compare(&plan, size));
        let sizes = plan.sizes(MAP_SIZES).iter().filter(|&&size| plan.wants("packed/memory", size));
        sizes.for_each(|&size| compare_packed(&plan, size));
    });
    plan.isolated("heap of ordered maps", || {
        for (kind, make) in keys::KINDS {
            let name = format!("rax/{kind}/memory");
            let sizes = plan.sizes(keys::SIZES).iter().filter(|&&size| plan.wants(&name, size));
            sizes.for_each(|&size| compare_ordered(&plan, &name, &make(size)));
        }
    });
}
