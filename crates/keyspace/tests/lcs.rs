//! Longest common subsequences, against the plain table and Valkey 9.1's answers.

use keyspace::{Error, Keyspace, Lcs, Limits};
use proptest::prelude::*;

#[test]
fn stretches_come_from_the_last_and_short_ones_can_be_left_out() {
    let mut db = Keyspace::new();
    db.mset(&[("a", "ohmytext"), ("b", "mynewtext")]).unwrap();
    let common = db.lcs("a", "b").unwrap();
    assert_eq!((common.as_bytes(), common.len()), (&b"mytext"[..], 6));
    assert!(common.matches(0).eq([[4..8, 5..9], [2..4, 0..2]]));
    assert!(common.matches(3).eq([[4..8, 5..9]]));
    assert!(db.lcs("a", "missing").unwrap().is_empty());
}

#[test]
fn other_types_and_too_large_a_table_are_refused() {
    let mut db = Keyspace::new();
    db.rpush("list", "x").unwrap();
    db.mset(&[("nine", "123456789"), ("ten", "0123456789")]).unwrap();
    db.configure(|config| config.limits.proto_max_bulk_len = 400);
    assert_eq!(db.lcs("nine", "list"), Err(Error::NotStrings));
    assert_eq!(db.lcs("nine", "nine").unwrap().len(), 9);
    assert_eq!(db.lcs("nine", "ten"), Err(Error::LcsTooLarge));
}

/// Returns the pairs of indexes that match, from the last. A tie gives up a byte of `b`.
fn by_table(a: &[u8], b: &[u8]) -> Vec<(usize, usize)> {
    let mut lengths = vec![vec![0; b.len() + 1]; a.len() + 1];
    for (i, j) in (0..a.len()).flat_map(|i| (0..b.len()).map(move |j| (i, j))) {
        let without = lengths[i][j + 1].max(lengths[i + 1][j]);
        lengths[i + 1][j + 1] = if a[i] == b[j] { lengths[i][j] + 1 } else { without };
    }
    let (mut i, mut j, mut pairs) = (a.len(), b.len(), Vec::new());
    while i > 0 && j > 0 {
        if a[i - 1] == b[j - 1] {
            (i, j) = (i - 1, j - 1);
            pairs.push((i, j));
        } else if lengths[i - 1][j] > lengths[i][j - 1] {
            i -= 1;
        } else {
            j -= 1;
        }
    }
    pairs
}

proptest! {
    #![proptest_config(testkit::seeded(300))]

    #[test]
    fn the_bit_table_picks_what_the_plain_one_does(a in "[ab]{0,150}|[a-z]{0,150}", b in "[abc]{0,200}|[a-z]{0,200}") {
        let (a, b) = (a.as_bytes(), b.as_bytes());
        let (common, pairs) = (Lcs::new(a, b, &Limits::default()).unwrap(), by_table(a, b));
        assert!(common.as_bytes().iter().eq(pairs.iter().rev().map(|&(i, _)| &a[i])));
        let stretches = pairs.chunk_by(|&(i, j), &before| (before.0 + 1, before.1 + 1) == (i, j));
        let ends = |it: &[(usize, usize)]| [it[0].0, it[0].1].map(|last| last + 1 - it.len()..last + 1);
        assert!(common.matches(0).eq(stretches.map(ends)));
    }
}
