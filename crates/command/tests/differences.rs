//! The deliberate differences from Redis 6.2, for which no server can vouch.

use command::Protocol;
use keyspace::Keyspace;

use crate::wire;

/// Runs the lines with tiny limits, and returns the last line of the last reply.
fn last(lines: &str) -> String {
    let builder = Keyspace::builder().configure(|config| {
        config.limits.hash_max_ziplist_value = 4;
        config.limits.proto_max_bulk_len = 256;
    });
    let mut db = builder.build();
    let replies = Vec::from_iter(lines.split("; ").map(|it| wire(&mut db, it, Protocol::Resp2)));
    String::from_utf8_lossy(replies.last().unwrap()).lines().last().unwrap().into()
}

#[test]
fn only_a_write_that_needs_it_changes_an_encoding() {
    assert_eq!(last("zadd z 1 2; sort z; object encoding z"), "ziplist");
    assert_eq!(last("hset h a 1; hsetnx h a toolong; object encoding h"), "ziplist");
    assert_eq!(last("hincrby h toolong 1; object encoding h"), "hashtable");
    assert_eq!(last("sadd s 1 2 3 4 5 6 7 a; srem s a; spop s 6; object encoding s"), "hashtable");
    assert_eq!(last("sadd s 1 a; sadd t a; sdiffstore d s t t t t; object encoding d"), "intset");
}

#[test]
fn no_number_wraps_around() {
    assert_eq!(last("set n -1; decrby n -9223372036854775808"), ":9223372036854775807");
    assert_eq!(last("decrby n -9223372036854775808"), "-ERR increment or decrement would overflow");
    assert_eq!(last("rpush l a; lpos l a rank -9223372036854775808"), "$-1");
    assert_eq!(
        last("bitfield s get u4 #4611686018427387904"),
        "-ERR bit offset is not an integer or out of range"
    );
    assert_eq!(
        last(r#"restore k 9223372036854775807 "\x00\xc0\n\t\x00\xbem\x06\x89Z(\x00\n""#),
        "-ERR invalid expire time in restore"
    );
}

#[test]
fn what_is_too_large_to_answer_is_refused() {
    assert_eq!(last("sadd s a; srandmember s -9223372036854775807"), "-ERR value is out of range");
    assert!(
        last("stralgo lcs strings 0123456789 0123456789").starts_with("-ERR Insufficient memory")
    );
}

#[test]
fn a_key_whose_deadline_has_passed_is_not_counted() {
    assert_eq!(last("set k v exat 1; dbsize"), ":0");
}

#[test]
fn a_sort_goes_by_all_the_bytes_and_by_no_earlier_error() {
    assert_eq!(last(r#"rpush l "a\x00c" "a\x00b"; sort l alpha"#), "a\0c");
    assert_eq!(last("zadd z 1e400 a; rpush l 2 1; sort l"), "2");
}

#[test]
fn no_integer_is_shared() {
    assert_eq!(last("set n 1; object refcount n"), ":1");
}
