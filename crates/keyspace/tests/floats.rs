//! Reading floats, and counting with them. The expected values are Redis 6.2.14's.

use keyspace::{Encoding, Error, Keyspace, LongDouble, Sort, parse_float, parse_float_bound};
use proptest::prelude::*;

use crate::heard::heard;
use crate::{START, on_a_clock};

fn parsed(text: &str) -> LongDouble {
    LongDouble::parse(text).unwrap()
}

fn is_sortable(text: &str) -> bool {
    let mut db = Keyspace::new();
    db.rpush("list", text).unwrap();
    db.sort("list", &Sort::new()).is_ok()
}

#[test]
fn sums_are_spelt_as_redis_spells_them() {
    let mut db = Keyspace::new();
    for (old, amount, sum) in [
        ("128", "0.1", "128.10000000000000001"),
        ("10.50", "0.1", "10.6"),
        ("5.0e3", "2.0e2", "5200"),
        ("1", "-1", "0"),
        ("0", "-1e-20", "0"),
        ("0", "0x1p-18", "0.00000381469726562"),
        ("0", "0x3p-18", "0.00001144409179688"),
        ("0.999999999999999999", "0", "1"),
        ("9223372036854775807", "1", "9223372036854775808"),
        ("18446744073709551616", "1", "18446744073709551616"),
        ("18446744073709551618", "1", "18446744073709551620"),
        ("0x1.8p1", "-.25", "2.75"),
        ("1e30", "0", "1000000000000000000024696061952"),
        ("1e-4940", "5.", "5"),
        ("-1234567.891", "+0.001", "-1234567.88999999999998636"),
    ] {
        db.set("string", old).unwrap();
        db.hset("hash", "field", old).unwrap();
        assert_eq!(db.incrbyfloat("string", parsed(amount)).unwrap().to_string(), sum);
        assert_eq!(db.hincrbyfloat("hash", "field", parsed(amount)).unwrap().to_string(), sum);
        assert_eq!(db.get("string").unwrap().unwrap(), sum);
        assert_eq!(db.hget("hash", "field").unwrap().unwrap(), sum);
    }
}

#[test]
fn the_largest_sums_have_every_digit_and_read_back() {
    let text = parsed("1e4932").to_string();
    assert_eq!(text.len(), 4933);
    assert!(text.starts_with("100000000000000000000601894938"));
    assert!(text.ends_with("38418113791886622720"));
    assert_eq!(parsed(&text), parsed("1e4932"));
}

#[test]
fn a_sum_is_never_an_int_and_never_too_long_for_a_ziplist() {
    let mut db = Keyspace::new();
    db.incrbyfloat("whole", 1).unwrap();
    db.incrbyfloat("long", 1e50).unwrap();
    db.hincrbyfloat("hash", "field", 1e100).unwrap();
    let encodings = ["whole", "long", "hash"].map(|key| db.encoding(key).unwrap());
    assert_eq!(encodings, [Encoding::Embstr, Encoding::Raw, Encoding::Ziplist]);
}

#[test]
fn the_observer_gets_the_sum_and_the_deadline_stays() {
    let mut db = on_a_clock().0.build();
    db.psetex("string", 5, "1").unwrap();
    let replaced = format!("= \"1.5\" until Some({})", START + 5);
    assert_eq!(heard(&mut db, |db| db.incrbyfloat("string", 0.5)), [&replaced, "incrbyfloat"]);
    assert_eq!(heard(&mut db, |db| db.hincrbyfloat("hash", "f", -2)), ["f = -2", "hincrbyfloat"]);
}

#[test]
fn errors_come_in_redis_order_and_change_nothing() {
    let mut db = Keyspace::new();
    db.mset(&[("text", "1 "), ("huge", "1e4932")]).unwrap();
    db.hset_many("hash", [("text", "x"), ("endless", "inf")]).unwrap();
    let notes = heard(&mut db, |db| {
        assert_eq!(db.incrbyfloat("hash", f64::NAN), Err(Error::WrongType));
        assert_eq!(db.incrbyfloat("new", f64::NAN), Err(Error::NotAFloat));
        assert_eq!(db.incrbyfloat("text", 1), Err(Error::NotAFloat));
        assert_eq!(db.incrbyfloat("new", f64::INFINITY), Err(Error::SumNotFinite));
        assert_eq!(db.incrbyfloat("huge", parsed("1e4932")), Err(Error::SumNotFinite));
        assert_eq!(db.hincrbyfloat("text", "f", f64::NAN), Err(Error::NotAFloat));
        assert_eq!(db.hincrbyfloat("new", "f", f64::INFINITY), Err(Error::AmountNotFinite));
        assert_eq!(db.hincrbyfloat("text", "f", 1), Err(Error::WrongType));
        assert_eq!(db.hincrbyfloat("hash", "text", 1), Err(Error::FieldNotAFloat));
        assert_eq!(db.hincrbyfloat("hash", "endless", 1), Err(Error::SumNotFinite));
    });
    assert_eq!((notes.len(), db.dbsize()), (0, 3));
}

#[test]
fn scores_bounds_and_sort_weights_each_have_their_own_rules() {
    const INF: f64 = f64::INFINITY;
    for (text, score, bound, sortable) in [
        ("", None, Some(0.0), true),
        (" ", None, None, false),
        (" 1", None, Some(1.0), true),
        ("1 ", None, None, false),
        ("1\0x", None, Some(1.0), true),
        ("\0", None, Some(0.0), true),
        ("+.5", Some(0.5), Some(0.5), true),
        ("0x.8", Some(0.5), Some(0.5), true),
        ("0x", None, None, false),
        ("1e", None, None, false),
        ("infinity", Some(INF), Some(INF), true),
        ("nan", None, None, false),
        ("1e400", None, Some(INF), false),
        ("1e-400", None, Some(0.0), false),
        ("1e-310", Some(1e-310), Some(1e-310), false),
        ("0x1p-1074", Some(5e-324), Some(5e-324), true),
        ("0x1.8p-1074", Some(1e-323), Some(1e-323), false),
        ("2.2250738585072012e-308", Some(f64::MIN_POSITIVE), Some(f64::MIN_POSITIVE), false),
        ("2.2250738585072013e-308", Some(f64::MIN_POSITIVE), Some(f64::MIN_POSITIVE), true),
    ] {
        let bytes = text.as_bytes();
        let read = (parse_float(bytes), parse_float_bound(bytes), is_sortable(text));
        assert_eq!(read, (score, bound, sortable), "{text:?}");
    }
    assert!(parse_float(b"-0").unwrap().is_sign_negative());
}

#[test]
fn a_subnormal_sorts_only_if_every_digit_is_right() {
    let exact = format!("{:.800e}", 1e-310);
    assert!(is_sortable(&exact));
    assert!(!is_sortable(&exact.replace("0e", "1e")));
}

#[test]
fn only_a_long_double_limits_the_length_of_its_text() {
    let one = |len: usize| format!("{:0>len$}", 1);
    assert_eq!(LongDouble::parse(one(5119)), Some(1.into()));
    assert_eq!(LongDouble::parse(one(5120)), None);
    assert_eq!(parse_float(one(5120).as_bytes()), Some(1.0));
}

#[test]
fn a_digit_far_down_breaks_a_tie() {
    let tie = format!("9007199254740993.{}", "0".repeat(100_000));
    assert_eq!(parse_float(tie.as_bytes()), Some(9007199254740992.0));
    assert_eq!(parse_float((tie + "1").as_bytes()), Some(9007199254740994.0));
}

proptest! {
    #![proptest_config(testkit::seeded(500))]

    #[test]
    fn decimals_read_as_in_std(text in "[-+]?0{0,450}[0-9]{0,25}\\.?[0-9]{0,25}([eE]-?[0-3]?[0-9]{2})?") {
        let expected = if text.is_empty() { Some(0.0) } else { text.parse().ok() };
        assert_eq!(parse_float_bound(text.as_bytes()).map(f64::to_bits), expected.map(f64::to_bits));
    }

    #[test]
    fn a_double_in_hexadecimal_displays_as_std_rounds_it(significand in 1..1_u64 << 53, power in -130..900) {
        let (text, float) = (format!("{significand:#x}p{power}"), significand as f64 * 2f64.powi(power));
        assert_eq!((parse_float(text.as_bytes()), parsed(&text).to_f64()), (Some(float), float));
        let expected = format!("{float:.17}");
        assert_eq!(parsed(&text).to_string(), expected.trim_end_matches('0').trim_end_matches('.'));
    }

    #[test]
    fn every_integer_is_exact(number: i64) {
        assert_eq!(LongDouble::from(number).to_string(), number.to_string());
    }

    #[test]
    fn a_bound_takes_whatever_a_score_does(text in "[-+0-9a-fxXpP. \0]{0,9}") {
        let (score, bound) = (parse_float(text.as_bytes()), parse_float_bound(text.as_bytes()));
        assert!(score.is_none() || score == bound && LongDouble::parse(&text).is_some());
    }
}
