//! What the typed methods add to Redis's commands: ranges, iterators and results.

use std::collections::BTreeSet;
use std::ops::Bound::{Excluded, Unbounded};

use keyspace::{
    Aggregate, Combine, End, Error, Extreme, Keyspace, ListSearch, Ranking, Result, Sort, Value,
    ZRange,
};

fn names(members: Result<Ranking<'_>>) -> String {
    members.unwrap().map(|(member, _)| member.to_string()).collect()
}

fn sorted<'a>(members: Result<impl Iterator<Item = Value<'a>>>) -> String {
    let mut members: Vec<_> = members.unwrap().map(|member| member.to_string()).collect();
    members.sort();
    members.concat()
}

#[test]
fn indexes_clamp_at_both_extremes() {
    let mut db = Keyspace::new();
    db.rpush_many("list", ["a", "b", "c"]).unwrap();
    db.set("string", "abc").unwrap();
    let ranges =
        [(i64::MIN, i64::MAX), (1, -2), (2, 1), (3, 9), (0, -9), (-8, -9), (i64::MAX, i64::MIN)];
    assert_eq!(
        ranges.map(|(a, b)| sorted(db.lrange("list", a, b))),
        ["abc", "b", "", "", "", "", ""]
    );
    assert_eq!(
        ranges.map(|(a, b)| db.getrange("string", a, b).unwrap()),
        ["abc", "b", "", "", "a", "", ""]
    );
}

#[test]
fn an_iterator_outlives_the_key_that_found_it() {
    let mut db = Keyspace::new();
    db.rpush("list:1", "a").unwrap();
    let elements = db.lrange(format!("list:{}", 1).as_str(), 0, -1).unwrap();
    assert!(elements.eq(["a"]));
}

#[test]
fn ranges_of_a_sorted_set_take_rusts_bounds_under_both_encodings() {
    for most in [0, 128] {
        let mut db =
            Keyspace::builder().configure(|it| it.limits.zset_max_ziplist_entries = most).build();
        db.zadd_many("z", &[(1.0, "a"), (2.0, "b"), (3.0, "c"), (4.0, "d")]).unwrap();
        db.zadd_many("lex", &["a", "b", "c"].map(|member| (0.0, member))).unwrap();
        assert_eq!(names(db.zrevrange("z", 1, 2)), "cb");
        assert_eq!(names(db.zrangebyscore("z", 2.0..4.0)), "bc");
        assert_eq!(names(db.zrevrangebyscore("z", (Excluded(2.0), Unbounded))), "dc");
        assert_eq!(names(db.zrange_with("z", ZRange::by_score(..).rev().limit(1, 2))), "cb");
        assert_eq!(
            names(db.zrange_with("z", ZRange::by_score(..).limit(usize::MAX, usize::MAX))),
            ""
        );
        assert_eq!(names(db.zrevrangebylex("lex", "b"..)), "cb");
        assert_eq!((db.zlexcount("lex", "a".."c"), db.zcount("z", 3.0..=3.0)), (Ok(2), Ok(1)));
        assert_eq!(db.zrevrange("z", 0, -1).unwrap().nth_back(1), Some(("b".into(), 2.0)));
        assert_eq!(db.zremrangebyscore("absent", ..f64::NAN), Err(Error::BoundNotAFloat));

        let popped = db.zmpop(["absent", "z"], Extreme::Max, 2).unwrap().unwrap();
        assert_eq!(popped, ("z", vec![("d".into(), 4.0), ("c".into(), 3.0)]));
    }
}

#[test]
fn set_algebra_agrees_across_encodings() {
    for most in [0, 3, 512] {
        let mut db =
            Keyspace::builder().configure(|it| it.limits.set_max_intset_entries = most).build();
        db.sadd_many("a", ["1", "2", "3", "4"]).unwrap();
        db.sadd_many("b", ["3", "4", "5"]).unwrap();
        assert_eq!(sorted(db.sinter(["a", "b", "a"])), "34");
        assert_eq!(sorted(db.sunion(["a", "absent", "b"])), "12345");
        assert_eq!(sorted(db.sdiff(["a", "absent", "b"])), "12");
        assert_eq!(
            [["a"; 0].as_slice(), &["a", "absent"]].map(|keys| sorted(db.sinter(keys))),
            ["", ""]
        );
        assert_eq!([None, Some(1)].map(|limit| db.sintercard(["a", "b"], limit)), [Ok(2), Ok(1)]);

        db.zadd("z", 0.5, "3").unwrap();
        let lowest =
            db.zinter(["a", "z"], Combine::new().weights(&[2.0, 1.0]).aggregate(Aggregate::Min));
        assert_eq!(lowest.unwrap(), [("3".into(), 0.5)]);
    }
}

#[test]
fn a_search_of_a_list_gives_indexes_from_the_front() {
    let mut db = Keyspace::new();
    db.rpush_many("list", ["a", "b", "a", "a"]).unwrap();
    assert!(
        db.lpos_with("list", "a", ListSearch::starting_at(End::Back).within(3)).unwrap().eq([3, 2])
    );
}

#[test]
fn random_picks_repeat_only_for_a_negative_count_and_are_bounded() {
    let mut db = Keyspace::new();
    db.sadd_many("set", ["a", "b", "c"]).unwrap();
    assert_eq!(BTreeSet::from_iter(db.srandmember_many("set", i64::MAX).unwrap()).len(), 3);
    assert_eq!(db.srandmember_many("set", -10).unwrap().len(), 10);
    assert_eq!(db.srandmember_many("set", i64::MIN), Err(Error::TooManyPicks));
    assert_eq!(db.srandmember_many("absent", i64::MIN), Ok(vec![]));

    db.hset("hash", "field", vec![0; 1 << 20]).unwrap();
    assert_eq!(db.hrandfield_many("hash", -1000), Err(Error::TooManyPicks));
}

#[test]
fn a_sort_pattern_has_nothing_special_after_a_nul() {
    let mut db = Keyspace::new();
    db.rpush("list", "1").unwrap();
    db.mset(&[("s\x001", "starred"), ("h1->\0f", "whole")]).unwrap();
    let items = db.sort("list", &Sort::new().get("s\0*").get("#\0x").get("h*->\0f")).unwrap();
    assert_eq!(items, [None, Some("1".into()), Some("whole".into())]);
}

#[test]
fn an_unsorted_sort_keeps_the_collections_order() {
    let mut db = Keyspace::new();
    db.rpush_many("list", ["b", "c", "a"]).unwrap();
    let items = db.sort("list", &Sort::new().by("nothing").desc().limit(1, 5)).unwrap();
    assert_eq!(items, [Some("c".into()), Some("b".into())]);
    assert_eq!(db.sort("list", &Sort::new()), Err(Error::NotSortable));
}
