//! The protocol and its limits, with no socket.

use std::io::{self, Write};
use std::task::Waker;

use redroot::{Connection, StoreError};

use crate::*;

fn connect(store: &Store) -> Connection {
    store.connect("127.0.0.1:1", Waker::noop().clone()).unwrap()
}

fn exchange(connection: &mut Connection, input: impl AsRef<[u8]>) -> String {
    let mut output = Vec::new();
    connection.feed(input.as_ref());
    connection.write_to(&mut output).unwrap();
    spaced(&output)
}

/// The socket of a client that reads nothing.
struct Full;

impl Write for Full {
    fn write(&mut self, _: &[u8]) -> io::Result<usize> {
        Err(io::ErrorKind::WouldBlock.into())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_malformed_request_gets_its_cause_after_the_replies_before_it() {
    let long = "1".repeat(70_000);
    let cases = [
        ("*x\r\n", "invalid multibulk length"),
        ("*2147483648\r\n", "invalid multibulk length"),
        ("*1\r\nfoo\r\n", "expected '$', got 'f'"),
        ("*1\r\n$-1\r\n", "invalid bulk length"),
        ("*1\r\n$536870913\r\n", "invalid bulk length"),
        ("set \"a\r\n", "unbalanced quotes in request"),
        (&long, "too big inline request"),
        (&format!("*{long}"), "too big mbulk count string"),
        (&format!("*1\r\n${long}"), "too big bulk count string"),
    ];
    for (request, cause) in cases {
        let mut connection = connect(&Store::new());
        let replies = exchange(&mut connection, format!("\r\n*0\r\nPING\n{request}"));
        assert_eq!(replies, format!("+PONG -ERR Protocol error: {cause}"));
        assert!(connection.is_finished());
    }
}

#[test]
fn an_http_request_closes_the_connection_before_its_body_runs() {
    let store = Store::new();
    for head in ["POST / HTTP/1.1", "GET /x HTTP/1.0", "PUT / HTTP/1.1", "Host: example.org"] {
        let mut connection = connect(&store);
        assert_eq!(exchange(&mut connection, format!("{head}\r\n\r\nSET owned 1\r\n")), "");
        assert!(connection.is_finished() && get(&store, "owned").is_none());
    }
}

#[test]
fn a_clients_text_cannot_end_a_reply_early() {
    let mut connection = connect(&Store::new());
    for line in [r#""a\r\n+OK" "b\r\n+OK""#, r#"CONFIG SET "a\r\n+OK" 1"#, r#"HELLO 2 "\r\n+OK""#] {
        let mut output = Vec::new();
        connection.feed(format!("{line}\n").as_bytes());
        connection.write_to(&mut output).unwrap();
        assert_eq!(output.iter().filter(|byte| b"\r\n".contains(byte)).count(), 2, "{line}");
    }
}

#[test]
fn an_unauthenticated_client_gets_only_small_requests_and_auth() {
    let store = Store::builder().set("requirepass", "open sesame").unwrap().build();
    assert!(
        exchange(&mut connect(&store), "*11\r\n").ends_with("unauthenticated multibulk length")
    );
    assert!(
        exchange(&mut connect(&store), "*1\r\n$16385\r\n").ends_with("unauthenticated bulk length")
    );
    let mut connection = connect(&store);
    for guess in ["", "open", "open sesameopen sesame", "open sesamE"] {
        assert!(exchange(&mut connection, format!("AUTH '{guess}'\n")).starts_with("-WRONGPASS"));
    }
    assert!(exchange(&mut connection, "GET k\n").starts_with("-NOAUTH"));
    let large = format!("*2\r\n$6\r\nEXISTS\r\n$20000\r\n{}\r\n", "k".repeat(20_000));
    let replies = exchange(&mut connection, format!("AUTH 'open sesame'\n{large}RESET\nPING\n"));
    assert_eq!(replies, "+OK :0 +RESET -NOAUTH Authentication required.");
    assert!(!format!("{:?}", store.settings()).contains("sesame"));
}

#[test]
fn commands_behind_a_blocking_pop_wait_for_it() {
    let store = Store::new();
    let mut connection = connect(&store);
    assert_eq!(exchange(&mut connection, "BLPOP k 100\nLLEN k\n"), "");
    assert!(connection.deadline().is_some());
    store.write(|db| db.rpush_many("k", ["a", "b"])).unwrap();
    assert_eq!(exchange(&mut connection, ""), "*2 $1 k $1 a :1");
    assert_eq!(connection.deadline(), None);
}

#[test]
fn a_client_that_hangs_up_is_answered_but_takes_no_element_with_it() {
    let store = Store::new();
    let mut connection = connect(&store);
    connection.feed(b"PING\nBLPOP k 0\n");
    store.write(|db| db.rpush("k", "job")).unwrap();
    connection.end_input();
    assert!(exchange(&mut connection, "") == "+PONG" && connection.is_finished());
    drop(connection);
    assert_eq!(list(&store, "k"), ["job"]);
}

#[test]
fn replies_can_be_switched_off_or_skipped() {
    let input = "CLIENT REPLY SKIP\nINCR n\nINCR n\nCLIENT REPLY OFF\nINCR n\nnope\nCLIENT REPLY ON\nINCR n\n";
    assert_eq!(exchange(&mut connect(&Store::new()), input), ":2 +OK :4");
}

#[test]
fn pushes_come_although_replies_are_off() {
    for (input, expected) in [
        ("CLIENT REPLY OFF\nSUBSCRIBE a\nPING\n", "*3 $9 subscribe $1 a :1"),
        ("CLIENT REPLY SKIP\nUNSUBSCRIBE\nPING\n", "*3 $11 unsubscribe $-1 :0 +PONG"),
        (
            "CLIENT REPLY OFF\nHELLO 3\nMULTI\nSUBSCRIBE a\nPING\nEXEC\nPUBLISH a x\n",
            ">3 $9 subscribe $1 a :1 >3 $7 message $1 a $1 x",
        ),
        ("CLIENT REPLY OFF\nMONITOR\nPING\n", ""),
        ("CLIENT REPLY OFF\nRESET\n", "+RESET"),
        ("CLIENT REPLY SKIP\nRESET\nPING\n", "+PONG"),
    ] {
        assert_eq!(exchange(&mut connect(&Store::new()), input), expected, "{input}");
    }
}

#[test]
fn debug_object_tells_where_a_value_lies_and_how() {
    let mut connection = connect(&Store::new());
    exchange(&mut connection, "MSET a 300 b 300\n");
    let mut fields = |input: &str| {
        let reply = exchange(&mut connection, input);
        Vec::from_iter(reply.split(' ').skip_while(|it| *it != "+Value").map(String::from))
    };
    let before = fields("DEBUG OBJECT a\n");
    assert_eq!(before[2..5], ["refcount:1", "encoding:int", "serializedlength:3"]);
    assert_eq!(fields("INCR a\nDEBUG OBJECT a\n")[1], before[1]);
    assert_ne!(fields("DEBUG OBJECT b\n")[1], before[1]);
}

#[test]
fn a_slow_reader_holds_up_its_own_commands_and_is_dropped_if_it_keeps_sending() {
    let store =
        Store::builder().set("client-output-buffer-limit", "normal 10kb 0 0").unwrap().build();
    store.write(|db| db.set("big", [b'x'; 6000])).unwrap();
    let pipeline = "GET big\nINCR runs\n".repeat(5);

    let mut patient = connect(&store);
    patient.feed(pipeline.as_bytes());
    patient.write_to(Full).unwrap();
    assert!(get(&store, "runs").unwrap() == "1" && patient.deadline().is_some());
    assert!(String::from_iter((0..4).map(|_| exchange(&mut patient, ""))).ends_with(":5"));

    let mut greedy = connect(&store);
    greedy.feed(pipeline.repeat(200).as_bytes());
    assert!(greedy.is_finished());
}

#[test]
fn no_request_reply_or_backlog_of_messages_grows_without_bound() {
    let limits = [
        ("client-query-buffer-limit", "1mb"),
        ("proto-max-bulk-len", "1mb"),
        ("client-output-buffer-limit", "normal 1kb 0 0 pubsub 1kb 0 0"),
    ];
    let store = limits
        .iter()
        .fold(Store::builder(), |it, (name, value)| it.set(name, value).unwrap())
        .build();
    let string = format!("$500000\r\n{}\r\n", "x".repeat(500_000));
    let replies = exchange(&mut connect(&store), format!("*9\r\n{}", string.repeat(3)));
    assert!(replies.ends_with("request exceeds client-query-buffer-limit"));

    let queued = format!("*2\r\n$4\r\nECHO\r\n{string}").repeat(3);
    let replies = exchange(&mut connect(&store), format!("MULTI\n{queued}EXEC\n"));
    assert!(
        replies.contains("+QUEUED -ERR the transaction exceeds") && replies.contains("EXECABORT")
    );

    let mut connection = connect(&store);
    exchange(&mut connection, format!("*3\r\n$3\r\nSET\r\n$1\r\nk\r\n{string}"));
    assert!(exchange(&mut connection, "MGET k k k\n").is_empty() && connection.is_finished());

    for verb in ["WATCH", "SUBSCRIBE"] {
        let names = ['a', 'b', 'c'].map(|it| {
            format!("*2\r\n${}\r\n{verb}\r\n{}", verb.len(), string.replace('x', &it.to_string()))
        });

        let mut connection = connect(&store);
        assert!(
            names.map(|request| exchange(&mut connection, request))[2]
                .ends_with("exceed client-query-buffer-limit")
        );
    }

    let mut subscriber = connect(&store);
    exchange(&mut subscriber, "SUBSCRIBE c\n");
    (0..20).for_each(|_| _ = store.publish("c", "news"));
    assert!(exchange(&mut subscriber, "").is_empty() && subscriber.is_finished());
}

#[test]
fn clients_past_the_limit_are_refused_until_one_leaves() {
    let store = Store::builder().set("maxclients", "1").unwrap().build();
    let first = connect(&store);
    assert!(matches!(store.connect("", Waker::noop().clone()), Err(StoreError::TooManyClients)));
    drop(first);
    assert!(exchange(&mut connect(&store), "INFO stats\n").contains("rejected_connections:1"));
}

#[test]
fn a_message_that_a_transaction_held_back_follows_its_reply() {
    let input = "HELLO 3\nSUBSCRIBE c\nMULTI\nPUBLISH c m\nUNSUBSCRIBE\nEXEC\n";
    assert!(exchange(&mut connect(&Store::new()), input).ends_with(":0 >3 $7 message $1 c $1 m"));
}

#[test]
fn a_pipeline_that_logs_much_writes_as_it_goes() {
    let folder = tempfile::tempdir().unwrap();
    let mut connection = connect(&quiet().open(&folder).unwrap());
    let push = format!("RPUSH a {}\n", "x".repeat(50_000)).repeat(20);
    connection.feed((push + &"SORT a ALPHA STORE b\n".repeat(12)).as_bytes());
    assert!(log(&folder).len() > 8_000_000);
}

#[test]
fn by_default_a_client_may_write_a_huge_pipeline_and_read_when_it_likes() {
    let store = Store::new();
    store.write(|db| db.set("big", vec![b'x'; 1 << 20])).unwrap();
    let mut connection = connect(&store);
    // More replies than are kept at once, and then more input than that.
    connection.feed("GET big\n".repeat(70).as_bytes());
    let large = format!("*2\r\n$6\r\nEXISTS\r\n$1048576\r\n{}\r\n", "k".repeat(1 << 20));
    for _ in 0..70 {
        connection.feed(large.as_bytes());
        connection.write_to(Full).unwrap();
    }
    connection.end_input();
    assert_eq!((connection.is_finished(), connection.deadline()), (false, None));
    let mut output = Vec::new();
    while !connection.is_finished() {
        connection.write_to(&mut output).unwrap();
        connection.feed(&[]);
    }
    assert!(output.len() > 70 << 20 && output.ends_with(":0\r\n".repeat(70).as_bytes()));
}

#[test]
fn a_command_may_have_more_than_a_million_arguments() {
    let members = String::from_iter((0..1_100_000).map(|it| format!("$1\r\n{}\r\n", it % 7)));
    let request = format!("*1100002\r\n$4\r\nSADD\r\n$1\r\ns\r\n{members}");
    assert_eq!(exchange(&mut connect(&Store::new()), request), ":7");
}

#[test]
fn closing_a_client_at_a_limit_is_reported() {
    assert!(!has_reported("greedy:1", ""));
    let store =
        Store::builder().set("client-output-buffer-limit", "normal 1kb 0 0").unwrap().build();
    let mut connection = store.connect("greedy:1", Waker::noop().clone()).unwrap();
    connection.feed("COMMAND\n".repeat(1000).as_bytes());
    assert!(connection.is_finished() && has_reported("greedy:1", "client-output-buffer-limit"));
}
