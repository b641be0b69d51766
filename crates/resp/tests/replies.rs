//! Parsing replies.

use resp::Reply::{self, *};
use resp::{ReplyError, ReplyErrorKind as Kind, ReplyParser};
use testkit::alloc::measure;

/// Parses one reply, and checks that a byte at a time gives the same.
fn parsed(input: &[u8]) -> Result<Reply, ReplyError> {
    let (whole, mut parser) = (ReplyParser::new().parse(input), ReplyParser::new());
    let piecemeal =
        (0..=input.len()).map(|end| parser.parse(&input[..end])).find(|it| *it != Ok(None));
    assert_eq!(format!("{:?}", piecemeal.unwrap()), format!("{whole:?}"));
    let (reply, size) = whole?.unwrap();
    assert_eq!(size, input.len());
    Ok(reply)
}

fn bulk(text: &str) -> Reply {
    Bulk(text.into())
}

/// The bytes are Valkey 9.1's, most of them from `DEBUG PROTOCOL`.
#[test]
fn every_type_that_valkey_sends_is_read() {
    let numbers = || vec![Integer(0), Integer(1), Integer(2)];
    let digits = "1234567999999999999999999999999999999";
    let scored = |member, score| Array(vec![bulk(member), Double(score)]);
    for (input, reply) in [
        ("+OK\r\n", Status("OK".into())),
        ("-ERR syntax error\r\n", Error("ERR syntax error".into())),
        (":12345\r\n", Integer(12345)),
        ("$11\r\nHello World\r\n", bulk("Hello World")),
        ("$0\r\n\r\n", bulk("")),
        ("$-1\r\n", Null),
        ("*-1\r\n", NullArray),
        ("_\r\n", Null),
        ("#t\r\n", Boolean(true)),
        (&format!("({digits}\r\n"), BigNumber(digits.into())),
        (
            "=29\r\ntxt:This is a verbatim\nstring\r\n",
            Verbatim("This is a verbatim\nstring".into()),
        ),
        ("*0\r\n", Array(vec![])),
        ("*3\r\n:0\r\n:1\r\n:2\r\n", Array(numbers())),
        ("~3\r\n:0\r\n:1\r\n:2\r\n", Set(numbers())),
        (
            "%3\r\n:0\r\n#f\r\n:1\r\n#t\r\n:2\r\n#f\r\n",
            Map(numbers().into_iter().zip([false, true, false].map(Boolean)).collect()),
        ),
        (
            ">2\r\n$16\r\nserver-cpu-usage\r\n:42\r\n",
            Push(vec![bulk("server-cpu-usage"), Integer(42)]),
        ),
        (
            "|1\r\n$14\r\nkey-popularity\r\n*2\r\n$7\r\nkey:123\r\n:90\r\n\
             $39\r\nSome real reply following the attribute\r\n",
            bulk("Some real reply following the attribute"),
        ),
        (
            "*3\r\n*2\r\n$1\r\nb\r\n,1e-7\r\n*2\r\n$1\r\nc\r\n,1.5e+300\r\n*2\r\n$1\r\na\r\n,inf\r\n",
            Array(vec![scored("b", 1e-7), scored("c", 1.5e300), scored("a", f64::INFINITY)]),
        ),
    ] {
        assert_eq!(parsed(input.as_bytes()), Ok(reply));
    }
    assert!(matches!(parsed(b",nan\r\n"), Ok(Double(nan)) if nan.is_nan()));
}

#[test]
fn an_attribute_is_not_an_item_of_its_aggregate() {
    let reply = parsed(b"*2\r\n:1\r\n|0\r\n|1\r\n+ttl\r\n:9\r\n:2\r\n");
    assert_eq!(reply, Ok(Array(vec![Integer(1), Integer(2)])));
}

#[test]
fn a_string_keeps_any_bytes_and_a_text_becomes_utf8() {
    assert_eq!(parsed(b"$3\r\n\xff\r\n\r\n"), Ok(Bulk(b"\xff\r\n".into())));
    assert_eq!(parsed(b"!5\r\nERR\n\xff\r\n"), Ok(Error("ERR\n\u{fffd}".into())));
}

#[test]
fn a_refusal_names_the_cause_and_the_item() {
    for (item, kind) in [
        ("HTTP/1.1", Kind::UnknownType(b'H')),
        ("+OK\n", Kind::MissingCrlf),
        ("+O\rK", Kind::MissingCrlf),
        ("$1\r\nab", Kind::MissingCrlf),
        ("$-2\r\n", Kind::InvalidLength),
        ("%-1\r\n", Kind::InvalidLength),
        ("*\r\n", Kind::InvalidLength),
        ("*9223372036854775808\r\n", Kind::InvalidLength),
        ("$?\r\n", Kind::Streamed),
        (":9223372036854775808\r\n", Kind::InvalidInteger),
        (",1.5x\r\n", Kind::InvalidDouble),
        ("#1\r\n", Kind::InvalidBoolean),
        ("(-\r\n", Kind::InvalidBigNumber),
        ("_x\r\n", Kind::InvalidNull),
        ("=3\r\ntxt\r\n", Kind::InvalidVerbatim),
    ] {
        let error = parsed(format!("*1\r\n{item}").as_bytes()).unwrap_err();
        assert_eq!((error.kind(), error.offset()), (kind, 4), "{item:?}");
    }
    let error = parsed(b"\0").unwrap_err();
    assert_eq!(error.to_string(), "at byte 0 of the reply, '\\x00' stands for no type");
}

#[test]
fn aggregates_nest_128_deep_and_no_deeper() {
    let nested = |header: &str, depth| parsed((header.repeat(depth) + "_\r\n").as_bytes());
    assert!(nested("*1\r\n", 128).is_ok());
    for header in ["*1\r\n", "|1\r\n"] {
        assert_eq!(nested(header, 129).unwrap_err().kind(), Kind::TooDeep);
    }
}

#[test]
fn an_announced_length_reserves_nothing() {
    for kind in "$=!*~>%|".chars() {
        let input = format!("{kind}{}\r\n:1\r\n", isize::MAX);
        let (outcome, usage) = measure(|| ReplyParser::new().parse(input.as_bytes()));
        assert_eq!(outcome, Ok(None));
        assert!(usage.peak < 1024, "{kind}: {usage:?}");
    }
}

/// Bytes that were passed are spoiled before the next call, which would fail if it read them again.
#[test]
fn finished_items_and_searched_bytes_are_not_read_again() {
    let mut parser = ReplyParser::new();
    assert_eq!(parser.parse(b"*2\r\n:1\r\n+abc"), Ok(None));
    assert_eq!(parser.parse(b"????????+\n\n\ndef"), Ok(None));
    let expected = Array(vec![Integer(1), Status("abcdef".into())]);
    assert_eq!(parser.parse(b"????????+abcdef\r\n"), Ok(Some((expected, 17))));
}
