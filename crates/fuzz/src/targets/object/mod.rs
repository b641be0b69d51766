//! Sequences of operations on each type, under limits so small that it soon changes its encoding.

mod suites;

use redis_object::{
    Collection, Encoding, Hash, Kind, Limits, List, ListLayout, Object, Set, SortedSet, StringRef,
};

use crate::input::weighted;
use crate::{Input, Plan};

pub(super) const PLAN: Plan = Plan { run, samples: None, max_len: 900, cases: 1200 };

/// An operation's number, two texts and two small numbers. Each type reads them in its own way.
type Step = (u8, Vec<u8>, Vec<u8>, usize, usize);

fn text(input: &mut Input<'_>) -> Vec<u8> {
    let awkward = ["", "007", "-0", "+1", "a\0b", "9223372036854775807", "9223372036854775808"];
    weighted! { input;
        16 => input.int(-3..12).to_string().into(),
        4 => input.vec(1..3, |it| it.int(b'a'..b'd')),
        2 => input.pick(&awkward).into(),
        2 => vec![b'x'; input.int(252..258)],
        // On both sides of a limit, of the longest `embstr`, and of a stored prefix.
        1 => vec![b'x'; input.pick(&[7, 8, 9, 44, 45, 64, 65])],
    }
}

fn step(input: &mut Input<'_>) -> Step {
    (input.int(0..12), text(input), text(input), input.int(0..14), input.int(0..14))
}

/// Draws limits under which values are always large, convert on the way, or are always compact.
pub(crate) fn limits(input: &mut Input<'_>) -> Limits {
    let (items, text) = input.pick(&[(1000, 1000), (0, 0), (6, 1000), (1000, 8)]);
    let mut limits = Limits::default();
    limits.hash_seed = Some(1);
    limits.list_layout = input.pick(&[ListLayout::Quicklist, ListLayout::Classic]);
    limits.quicklist = weighted! { input;
        // Only under these is a short list held as its one node.
        1 => quicklist::Options::default(),
        1 => quicklist::Options::new(input.int(-1..4), input.int(0..2)),
    };
    limits.set_max_intset_entries = items;
    (limits.list_max_ziplist_entries, limits.list_max_ziplist_value) = (items, text);
    (limits.hash_max_ziplist_entries, limits.hash_max_ziplist_value) = (items, text);
    (limits.zset_max_ziplist_entries, limits.zset_max_ziplist_value) = (items, text);
    input.note(limits)
}

/// Runs up to `most` steps on an object that was made under `limits`.
pub(crate) fn edit(object: &mut Object, limits: &Limits, input: &mut Input<'_>, most: usize) {
    let level = object.view().is_empty() && input.any();
    let steps = input.steps(most, step).collect();
    match object.view().kind() {
        Kind::String => string(object, steps, limits),
        Kind::List => suites::list(object.collection_mut().unwrap(), steps, limits),
        Kind::Set => suites::set(object.collection_mut().unwrap(), steps, limits),
        Kind::Hash => suites::hash(object.collection_mut().unwrap(), steps, limits),
        Kind::SortedSet => {
            suites::sorted_set(object.collection_mut().unwrap(), steps, limits, level);
        }
        other => panic!("no suite for a {other}"),
    }
    object.check_invariants();
}

fn string(object: &mut Object, steps: Vec<Step>, limits: &Limits) {
    let content = |object: &Object| object.view().string().unwrap().value().to_vec();
    let mut model = content(object);
    for (op, text, ..) in steps {
        let (before, snapshot) = (model.clone(), object.clone());
        let encoding = if op < 8 {
            *object = StringRef::new(&text, limits).unwrap().into();
            model = text;
            match crate::plain::integer(&model) {
                Some(_) => Encoding::Int,
                None if model.len() <= 44 => Encoding::Embstr,
                None => Encoding::Raw,
            }
        } else {
            object.make_raw().unwrap().extend_from_slice(&text);
            model.extend(text);
            Encoding::Raw
        };
        object.check_invariants();
        assert_eq!((&content(object), &content(&snapshot)), (&model, &before));
        assert_eq!((object.view().encoding(), *object == snapshot), (encoding, model == before));
    }
}

fn run(input: &mut Input<'_>) {
    let limits = limits(input);
    let (object, usage) = testkit::alloc::measure(|| {
        let mut object: Object = weighted! { input;
            4 => List::new(&limits).into(),
            2 => Hash::new(&limits).into(),
            2 => Set::new(&limits).into(),
            3 => SortedSet::new(&limits).into(),
            1 => StringRef::Int(0).into(),
        };
        input.note(object.view().kind());
        edit(&mut object, &limits, input, 120);
        object
    });
    assert_eq!(usage.bytes, object.heap_bytes() as isize);
}
