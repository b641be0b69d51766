//! Bytes into the parsers of requests and of replies, whole and in pieces, and back out again.

use resp::{Encoder, Protocol, Reply, ReplyError, ReplyParser};
use resp::{RequestError, RequestLimits, RequestParser};

use crate::{Input, Plan};

pub(super) const PLAN: Plan = Plan { run, samples: Some(samples), max_len: 1024, cases: 3000 };

fn samples() -> Vec<Vec<u8>> {
    let deep = "*1\r\n".repeat(ReplyParser::MAX_DEPTH) + ":1\r\n";
    let samples = [
        "*2\r\n$3\r\nGET\r\n$10\r\n0123456789\r\n*0\r\nSET 'a b' \"\\x00\"\r\n",
        "+OK\r\n-ERR no\r\n:-12\r\n$-1\r\n*-1\r\n*2\r\n$0\r\n\r\n*0\r\n",
        "%2\r\n#t\r\n,1.5e-7\r\n(-123\r\n~1\r\n_\r\n,nan\r\n,-inf\r\n",
        "|1\r\n+ttl\r\n:9\r\n>2\r\n=6\r\ntxt:hi\r\n!3\r\nERR\r\n",
        &deep,
    ];
    samples.map(Vec::from).into()
}

/// The lengths at which a parser sees `bytes`, if they come `step` at a time.
fn arrivals(bytes: &[u8], step: usize) -> impl Iterator<Item = usize> {
    (0..bytes.len()).step_by(step).chain([bytes.len()])
}

fn requests(bytes: &[u8], step: usize) -> (Vec<Vec<Vec<u8>>>, Result<usize, RequestError>) {
    let (mut parser, mut used, mut requests) = (RequestParser::new(), 0, Vec::new());
    let outcome = arrivals(bytes, step).try_for_each(|end| {
        while let Some(request) = parser.parse(&bytes[used..end], RequestLimits::default())? {
            requests.push(request.args().map(Vec::from).collect());
            used += request.size();
        }
        Ok(())
    });
    (requests, outcome.map(|()| used))
}

fn replies(bytes: &[u8], step: usize) -> (Vec<Reply>, Result<usize, ReplyError>) {
    let (mut parser, mut used, mut replies) = (ReplyParser::new(), 0, Vec::new());
    let outcome = arrivals(bytes, step).try_for_each(|end| {
        while let Some((reply, size)) = parser.parse(&bytes[used..end])? {
            replies.push(reply);
            used += size;
        }
        Ok(())
    });
    (replies, outcome.map(|()| used))
}

fn encoded(replies: &[Reply], protocol: Protocol) -> Vec<u8> {
    let mut wire = Vec::new();
    replies.iter().for_each(|reply| reply.send(&mut Encoder::new(&mut wire, protocol)));
    wire
}

fn run(input: &mut Input<'_>) {
    const WHOLE: usize = usize::MAX;
    let bytes = input.rest();
    let ((asked, answered), usage) =
        testkit::alloc::measure(|| (requests(&bytes, WHOLE), replies(&bytes, WHOLE)));
    assert!(usage.peak <= 1024 + 200 * bytes.len() as isize, "{usage:?}");
    input.note((&asked, &answered));

    for step in [1, 5] {
        assert_eq!(requests(&bytes, step), asked);
        // As text, since NaN does not equal itself.
        assert_eq!(format!("{:?}", replies(&bytes, step)), format!("{answered:?}"));
    }

    let mut wire = Vec::new();
    asked.0.iter().for_each(|args| resp::encode_request(&mut wire, args));
    assert_eq!(requests(&wire, WHOLE), (asked.0, Ok(wire.len())));
    for protocol in [Protocol::Resp2, Protocol::Resp3] {
        let wire = encoded(&answered.0, protocol);
        let (again, used) = replies(&wire, WHOLE);
        assert_eq!((again.len(), used), (answered.0.len(), Ok(wire.len())));
        assert_eq!(encoded(&again, protocol), wire);
    }
}
