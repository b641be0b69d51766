//! Pipelines on a database that is large enough for their keys to be prefetched.

use std::task::Waker;

use redroot::Store;

#[test]
fn looking_ahead_changes_no_reply_wherever_the_input_is_cut() {
    let store = Store::new();
    store.write(|db| (0..20_000).try_for_each(|n| db.set(format!("{n:05}"), "old"))).unwrap();
    let (mut input, mut expected) = (String::new(), String::new());
    for n in 0..300 {
        // An array, inline requests, one with no key and an empty one.
        input += &format!("*3\r\n$3\r\nSET\r\n$5\r\n{n:05}\r\n$3\r\nnew\r\nGET {n:05}\r\n");
        input += &format!("PING\r\n\r\nGET {:05}\r\n", n + 10_000);
        expected += "+OK\r\n$3\r\nnew\r\n+PONG\r\n$3\r\nold\r\n";
    }
    for size in [7, 100, 5000, input.len()] {
        let mut connection = store.connect("127.0.0.1:1", Waker::noop().clone()).unwrap();
        let mut output = Vec::new();
        input.as_bytes().chunks(size).for_each(|piece| connection.feed(piece));
        connection.feed(b"PING\r\n*1\r\n$x\r\n");
        connection.write_to(&mut output).unwrap();
        let output = String::from_utf8(output).unwrap();
        let rest = output.strip_prefix(&expected).expect("every request is answered in order");
        assert!(rest.starts_with("+PONG\r\n-ERR Protocol error"), "{rest:?} in pieces of {size}");
    }
}
