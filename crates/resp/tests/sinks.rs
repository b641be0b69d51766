//! The sinks.

use resp::{Encoder, Protocol, Replies, Reply, Sink};
use sds::Sds;

fn encoded(protocol: Protocol, send: impl Fn(&mut dyn Sink)) -> String {
    let (mut bytes, mut string) = (Vec::new(), Sds::new());
    send(&mut Encoder::new(&mut bytes, protocol));
    send(&mut Encoder::new(&mut string, protocol));
    assert_eq!(bytes, string.as_bytes());
    String::from_utf8(bytes).unwrap().replace("\r\n", "|")
}

#[test]
fn the_kinds_that_only_a_server_sends_have_both_forms() {
    let reply = Reply::Push(vec![
        Reply::Boolean(true),
        Reply::BigNumber("123".into()),
        Reply::Verbatim("a\nb".into()),
        Reply::Double(f64::NAN),
    ]);
    let resp2 = "*4|:1|$3|123|$3|a\nb|$3|nan|";
    assert_eq!(encoded(Protocol::Resp2, |sink| reply.send(sink)), resp2);
    assert_eq!(encoded(Protocol::Resp3, |sink| reply.send(sink)), ">4|#t|(123|=7|txt:a\nb|,nan|");
    assert_eq!(encoded(Protocol::Resp3, |sink| reply.clone().into_resp2().send(sink)), resp2);

    let mut replies = Replies::new();
    reply.send(&mut replies);
    assert_eq!(format!("{:?}", replies.pop().unwrap()), format!("{reply:?}"));
}

#[test]
fn integers_of_every_length_are_encoded() {
    for number in (-11..1001).chain([i64::MIN, i64::MAX]) {
        assert_eq!(encoded(Protocol::Resp2, |sink| sink.integer(number)), format!(":{number}|"));
    }
}

#[test]
fn no_text_can_break_out_of_its_line() {
    assert_eq!(encoded(Protocol::Resp2, |sink| sink.error("ERR a\r\n+OK\n")), "-ERR a  +OK |");
    assert_eq!(encoded(Protocol::Resp2, |sink| sink.status("\r:1")), "+ :1|");
}

#[test]
fn whole_replies_come_out_in_order() {
    let mut replies = Replies::new();
    replies.ok();
    replies.map(1);
    replies.set(0);
    assert_eq!([replies.pop(), replies.pop()], [Some(Reply::Status("OK".into())), None]);
    replies.null();
    assert_eq!(replies.pop(), Some(Reply::Map(vec![(Reply::Set(vec![]), Reply::Null)])));
}
