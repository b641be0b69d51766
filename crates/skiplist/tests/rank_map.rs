//! Where `RankMap` and `RankSet` must act as std's B-trees do, beyond their answers.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{BuildHasher, RandomState};
use std::ops::Bound::{Excluded, Included};
use std::panic::{self, RefUnwindSafe, UnwindSafe};
use std::rc::Rc;
use std::sync::{Mutex, mpsc};

use skiplist::{RankMap, RankSet, rank_map, rank_set};
use testkit::alloc::measure;

use crate::{MANY, scattered};

/// Evaluates an expression with our types and with std's, and compares the two as text.
macro_rules! assert_as_std {
    ($expression:expr) => {{
        let ours = {
            #[allow(unused_imports)]
            use skiplist::{RankMap as Map, RankSet as Set};
            format!("{:?}", $expression)
        };
        #[allow(unused_imports)]
        use std::collections::{BTreeMap as Map, BTreeSet as Set};
        let theirs = format!("{:?}", $expression);
        assert_eq!(ours, theirs);
    }};
}

fn message(f: fn()) -> String {
    let payload = panic::catch_unwind(f).unwrap_err();
    payload.downcast_ref::<String>().unwrap().clone()
}

#[test]
fn a_bad_range_and_a_missing_index_panic_with_stds_words() {
    let inverted = || _ = RankMap::from([(1, 1)]).range_mut((Included(2), Included(1)));
    assert_eq!(message(inverted), "range start is greater than range end in RankMap");
    let excluded = || _ = RankSet::from([1]).range((Excluded(1), Excluded(1)));
    assert_eq!(message(excluded), "range start and end are equal and excluded in RankSet");
    assert_eq!(message(|| _ = RankMap::from([(1, 1)])[&2]), "no entry found for key");
    assert_eq!(RankSet::<u8>::new().range((Included(2), Included(1))).len(), 0);
}

#[test]
fn debug_texts_are_stds() {
    let pairs = [(2, 'b'), (1, 'a'), (3, 'c')];
    assert_as_std!(Map::from(pairs));
    assert_as_std!(Set::from(pairs));
    assert_as_std!((Map::from(pairs).iter(), Map::from(pairs).keys(), Map::from(pairs).values()));
    assert_as_std!((Map::from(pairs).range_mut(2..), Map::from(pairs).values_mut().skip(1)));
    assert_as_std!((Map::from(pairs).into_iter(), Map::from(pairs).into_values()));
    assert_as_std!((Map::from(pairs).entry(1), Map::from(pairs).entry(4)));
    assert_as_std!(Map::from(pairs).extract_if(2.., |_, _| true));
}

#[test]
fn of_equal_keys_the_same_one_stays_as_in_std() {
    let zeros = [0.0, -0.0].map(|zero| skiplist::Score::new(zero).unwrap());
    let [first, second] = [(zeros[0], 1), (zeros[1], 2)];
    assert_as_std!((Map::from([first, second]), Set::from(zeros)));
    assert_as_std!({
        let [mut inserted, mut appended] = [Map::from([first]), Map::from([first])];
        inserted.extend([second]);
        appended.append(&mut Map::from([second]));
        (inserted, appended)
    });
    assert_as_std!({
        let [mut a, b] = zeros.map(|zero| Set::from([zero]));
        (&a | &b, &a & &b, a.insert(zeros[1]), a.replace(zeros[1]), a)
    });
}

#[test]
fn hashes_order_and_serde_are_stds() {
    let (state, pairs) = (RandomState::new(), [(2, 'b'), (1, 'a')]);
    assert_as_std!((state.hash_one(Map::from(pairs)), state.hash_one(Set::from(pairs))));
    assert_as_std!(Map::from(pairs).cmp(&Map::from([(1, 'b')])));
    assert_as_std!(serde_json::to_string(&(Map::from(pairs), Set::from(pairs))));
    assert_as_std!(serde_json::from_str::<(Map<u8, u8>, Set<u8>)>(r#"[{"2":0,"2":1},[3,1,3]]"#));
    assert_as_std!(serde_json::from_str::<Map<u8, u8>>("[]"));
    assert_as_std!(postcard::from_bytes::<Set<u8>>(&[0xff, 0xff, 0xff, 0xff, 0x0f, 1]));
}

#[test]
fn a_map_may_outlive_what_it_borrows_and_drops_its_entries_in_order() {
    struct Reporter(u64, mpsc::Sender<u64>);

    impl Drop for Reporter {
        fn drop(&mut self) {
            self.1.send(self.0).unwrap();
        }
    }

    let (sender, dropped) = mpsc::channel();
    {
        let mut map = RankMap::new();
        let text = String::from("dropped before the map");
        map.extend(scattered(2000).map(|n| ((n, &text), Reporter(n, sender.clone()))));
    }
    assert!(dropped.try_iter().eq(0..2000));
}

#[test]
fn variance_and_auto_traits_are_stds() {
    type Text = &'static str;
    type Shared<'a, T> = (RankMap<T, T>, rank_map::Iter<'a, T, T>, rank_set::IntoIter<T>);
    fn shorten<'a>(all: Shared<'a, Text>) -> Shared<'a, &'a str> {
        all
    }
    fn shareable<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>(_: T) {}
    fn sendable<T: Send + Unpin>(_: T) {}

    shareable(shorten(Default::default()));
    shareable(RankMap::<Box<Mutex<u8>>, std::marker::PhantomPinned>::new());
    sendable(RankMap::<u8, std::cell::Cell<u8>>::new().iter_mut());
    assert_eq!(RankMap::<Rc<u8>, Rc<u8>>::new().iter().clone().len(), 0);
    assert_eq!(size_of::<RankMap<String, String>>(), 72);
}

/// Large values make short nodes, so this reaches three tiers of lanes, and comes down again.
#[test]
fn ranks_hold_while_a_large_map_grows_and_shrinks() {
    let (mut map, mut model) = (RankMap::new(), BTreeSet::new());
    for (step, n) in scattered(3 * MANY).chain(scattered(3 * MANY)).enumerate() {
        if model.insert(n) {
            assert!(map.insert(n, [0_u8; 128]).is_none());
        } else {
            assert!(model.remove(&n) && map.remove(&n).is_some());
        }
        if step % (MANY as usize / 2) == 0 || model.len() == 1000 {
            map.check_shape();
            for (rank, key) in model.iter().enumerate().step_by(7) {
                assert_eq!((map.rank(key), map.get_index(rank).unwrap().0), (Some(rank), key));
            }
        }
    }
    assert_eq!(map.heap_bytes(), 0);
}

#[test]
fn a_map_takes_less_memory_than_stds_and_knows_how_much() {
    let (mut ours, mut theirs) = (RankMap::new(), BTreeMap::new());
    let entries = || scattered(MANY).map(|n| (n, n));
    let bytes = measure(|| ours.extend(entries())).1.bytes;
    assert_eq!(ours.heap_bytes() as isize, bytes);
    assert!(4 * bytes < 3 * measure(|| theirs.extend(entries())).1.bytes);
}
