//! Serialising, in a text format and a binary one.

use serde::Deserialize;
use serde::de::value::{Error, SeqDeserializer};
use skiplist::{Score, SkipList};
use testkit::Boastful;
use testkit::alloc::measure;

use crate::{inserted, scattered};

type Board = SkipList<Score, String>;

fn board() -> Board {
    let scores = [f64::NEG_INFINITY, -0.0, 1.5, f64::INFINITY].map(|n| Score::new(n).unwrap());
    scores.into_iter().zip(["a", "b", "c", "d"].map(String::from)).collect()
}

#[test]
fn json_is_an_array_of_pairs_with_infinities_as_text() {
    let json = r#"[["-inf","a"],[-0.0,"b"],[1.5,"c"],["inf","d"]]"#;
    assert_eq!(serde_json::to_string(&board()).unwrap(), json);
    let read: Board = serde_json::from_str(json).unwrap();
    assert_eq!(format!("{read:?}"), format!("{:?}", board()));
}

#[test]
fn postcard_round_trips_into_full_nodes() {
    let bytes = postcard::to_allocvec(&board()).unwrap();
    assert_eq!(postcard::from_bytes(&bytes), Ok(board()));

    let list = inserted(scattered(2048).map(|n| (n / 3, n)));
    let read: SkipList<u64, u64> =
        postcard::from_bytes(&postcard::to_allocvec(&list).unwrap()).unwrap();
    read.check_invariants();
    assert_eq!((read.nodes().count(), read), (4, list));
}

#[test]
fn pairs_may_come_in_any_order_and_scores_as_integers() {
    let read: Board = serde_json::from_str(r#"[[2,"a"],[-1,"b"]]"#).unwrap();
    assert_eq!(format!("{read:?}"), r#"{(-1.0, "b"), (2.0, "a")}"#);
}

#[test]
fn bad_input_is_refused_with_its_cause() {
    let error = |json| serde_json::from_str::<Board>(json).unwrap_err().to_string();
    assert!(error(r#"[[1,"a"],[2,"b"],[1,"a"]]"#).starts_with("entry 2 repeats an earlier one"));
    assert!(error(r#"[["nan","a"]]"#).contains(r#"expected a number, "inf" or "-inf""#));
    assert!(error("{}").contains("expected a sequence of (score, member) pairs"));
    assert!(postcard::from_bytes::<Score>(&1.5_f64.to_le_bytes()).is_ok());
    assert!(postcard::from_bytes::<Score>(&f64::NAN.to_le_bytes()).is_err());
}

#[test]
fn a_size_hint_is_not_trusted() {
    let pairs = || Boastful([vec![1_u8, 2], vec![3, 4]].into_iter());
    let (lists, usage) = measure(|| {
        let read = SkipList::deserialize(SeqDeserializer::<_, Error>::new(pairs())).unwrap();
        [read, pairs().map(|pair| (pair[0], pair[1])).collect()]
    });
    assert_eq!(lists, [(); 2].map(|()| SkipList::from([(1, 2), (3, 4)])));
    assert!(usage.peak < 1024);
}
