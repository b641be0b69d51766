//! Requests, out and in.

use resp::{RequestError, RequestLimits, RequestParser, encode_request};
use testkit::alloc::measure;

const SMALL: RequestLimits = RequestLimits::Authenticated { max_bulk_len: 1000 };

/// Returns the arguments of each whole request, with the input arriving `step` bytes at a time.
fn parsed(
    input: &[u8],
    step: usize,
    limits: RequestLimits,
) -> Result<Vec<Vec<Vec<u8>>>, RequestError> {
    let (mut parser, mut used, mut requests) = (RequestParser::new(), 0, Vec::new());
    for end in (0..input.len()).step_by(step).chain([input.len()]) {
        while let Some(request) = parser.parse(&input[used..end], limits)? {
            request.with_args(|args| assert!(request.args().eq(args.iter().copied())));
            requests.push(request.args().map(Vec::from).collect());
            used += request.size();
        }
    }
    Ok(requests)
}

#[test]
fn what_is_encoded_is_parsed_however_it_is_cut() {
    let args = |count: usize| Vec::from_iter((0..count).map(|len| b"\r\n*".repeat(len * 3)));
    let (requests, mut wire) = ([1, 0, 8, 9, 101].map(args), Vec::new());
    requests.iter().for_each(|args| encode_request(&mut wire, args));
    for step in [1, 2, 7, wire.len()] {
        assert_eq!(parsed(&wire, step, SMALL).unwrap(), requests);
    }
}

#[test]
fn a_line_of_words_is_a_request_and_a_blank_one_has_no_arguments() {
    let requests = parsed(b"SET k \"a\\tb\"\r\n\n*-5\r\nPING\n", 1, SMALL).unwrap();
    let expected: [&[&[u8]]; 4] = [&[b"SET", b"k", b"a\tb"], &[], &[], &[b"PING"]];
    assert_eq!(requests, expected);
    assert!(RequestParser::new().parse(b"PING\n", SMALL).unwrap().unwrap().is_inline());
}

#[test]
fn a_refusal_is_in_rediss_words() {
    let long = |start: &str| start.to_owned() + &"1".repeat(64 << 10);
    for (input, text) in [
        (&*long("x"), "too big inline request"),
        ("GET \"k\n", "unbalanced quotes in request"),
        (&long("*"), "too big mbulk count string"),
        (&long("*1\r\n$"), "too big bulk count string"),
        ("*\r\n", "invalid multibulk length"),
        ("*01\r\n", "invalid multibulk length"),
        ("*2147483648\r\n", "invalid multibulk length"),
        ("*1\r\n$-1\r\n", "invalid bulk length"),
        ("*1\r\n$1001\r\n", "invalid bulk length"),
        ("*1\r\n$9223372036854775808\r\n", "invalid bulk length"),
        ("*1\r\n:1\r\n", "expected '$', got ':'"),
        ("*1\r\n\r\n", "expected '$', got ' '"),
        ("*1\r\n\0\r\n", "expected '$', got '\\x00'"),
    ] {
        assert_eq!(parsed(input.as_bytes(), 999, SMALL).unwrap_err().to_string(), text);
    }
}

#[test]
fn an_unauthenticated_client_may_send_ten_arguments_of_16_kib() {
    let parse = |input: &[u8]| parsed(input, 1, RequestLimits::Unauthenticated);
    assert_eq!(parse(b"*10\r\n$16384\r\n"), Ok(vec![]));
    assert_eq!(parse(b"*11\r\n"), Err(RequestError::UnauthenticatedCount));
    assert_eq!(parse(b"*1\r\n$16385\r\n"), Err(RequestError::UnauthenticatedLength));
}

#[test]
fn the_largest_announcement_allocates_nothing() {
    let (mut parser, limits) = (RequestParser::new(), RequestLimits::default());
    let (waits, usage) =
        measure(|| matches!(parser.parse(b"*2147483647\r\n$536870912\r\n", limits), Ok(None)));
    assert_eq!((waits, usage.calls), (true, 0));
}

#[test]
fn a_request_may_have_over_a_million_arguments() {
    let (count, mut wire) = ((1 << 20) + 1, Vec::new());
    encode_request(&mut wire, std::iter::repeat_n("k", count));
    let mut parser = RequestParser::new();
    assert_eq!(parser.parse(&wire, SMALL).unwrap().unwrap().args().count(), count);
}

#[test]
fn a_parser_in_use_allocates_nothing_for_a_short_array() {
    let mut parser = RequestParser::new();
    let mut count = || {
        let request = parser.parse(b"*2\r\n$3\r\nGET\r\n$1\r\nk\r\n", SMALL).unwrap().unwrap();
        request.with_args(|args| args.len())
    };
    count();
    let (args, usage) = measure(count);
    assert_eq!((args, usage.calls), (2, 0));
}
