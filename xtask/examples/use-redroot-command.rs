//! A program that depends on `redroot-command` alone.

fn main() {
    let reply = command::execute(&mut Default::default(), &[b"INCR", b"hits"]);
    assert_eq!(reply, command::Reply::Integer(1));
    println!("{reply:?}");
}
