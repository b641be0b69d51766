//! Quoting and splitting. The expected values are what Redis 6.2.14 and its `redis-cli` give.

use proptest::prelude::*;
use sds::{Sds, SplitArgsError, quote, split_args};

#[test]
fn bytes_are_quoted_as_redis_cli_shows_them() {
    assert_eq!(quote(b"").to_string(), r#""""#);
    assert_eq!(
        quote(b"\0\x06\x07\x08\t\n\x0b\x0c\r\x1f !\"'\\~\x7f\x80\xff").to_string(),
        r#""\x00\x06\a\b\t\n\x0b\x0c\r\x1f !\"'\\~\x7f\x80\xff""#
    );
}

#[test]
fn lines_split_as_the_inline_protocol_splits_them() {
    let cases: [(&str, &[&str]); 13] = [
        (" \t\r", &[]),
        ("  SET\tkey  value\r", &["SET", "key", "value"]),
        (r#""" ''"#, &["", ""]),
        (r#"a"b c""#, &["ab c"]),
        (r"a\ b", &[r"a\", "b"]),
        (r#""\x4""#, &["x4"]),
        (r#""\xzz\q""#, &["xzzq"]),
        (r#""\X41\x4A""#, &["X41J"]),
        (r#""\a\b\t\n\r\\\"""#, &["\x07\x08\t\n\r\\\""]),
        (r"'\n'", &[r"\n"]),
        (r"'a\\' b'", &[r"a\' b"]),
        ("\x0ba\x0bb \x0cc", &["a\x0bb", "c"]),
        ("\"a\"\x0bb", &["a", "b"]),
    ];
    for (line, args) in cases {
        assert_eq!(split_args(line.as_bytes()).unwrap(), args, "{line:?}");
    }
}

#[test]
fn a_bad_quote_is_reported_with_its_position() {
    use SplitArgsError::{TextAfterQuote, UnclosedQuote};
    for (line, error) in [
        (r#"GET "a\""#, UnclosedQuote { offset: 4 }),
        (r#"GET "a\"#, UnclosedQuote { offset: 4 }),
        ("GET it's", UnclosedQuote { offset: 6 }),
        (r#"GET "a"b"#, TextAfterQuote { offset: 7 }),
        (r#"GET 'a'"b""#, TextAfterQuote { offset: 7 }),
    ] {
        assert_eq!(split_args(line.as_bytes()), Err(error), "{line}");
    }
    assert_eq!(UnclosedQuote { offset: 4 }.to_string(), "the quote at byte 4 is never closed");
}

/// Redis gives no answer to such a line.
#[test]
fn a_nul_in_a_line_is_an_ordinary_byte() {
    assert_eq!(split_args(b"a\0b '\0'").unwrap(), ["a\0b", "\0"]);
}

#[test]
#[should_panic = "the separator is empty"]
fn an_empty_separator_panics() {
    let _ = Sds::from("abc").split_by(b"");
}

proptest! {
    #![proptest_config(testkit::seeded(500))]

    #[test]
    fn splitting_agrees_with_str_and_joining_undoes_it(text in "[ab,]{0,40}", by in "[a,]{1,3}") {
        let string = Sds::from(&*text);
        prop_assert!(string.split_by(by.as_bytes()).eq(text.split(&by).map(str::as_bytes)));
        prop_assert_eq!(Sds::join(string.split_by(by.as_bytes()), by.as_bytes()), text);
    }
}
