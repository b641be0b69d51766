//! A program that depends on `redroot-resp` alone.

fn main() {
    let (reply, size) = resp::ReplyParser::new().parse(b":7\r\n").unwrap().unwrap();
    assert_eq!(reply, resp::Reply::Integer(7));
    println!("{reply:?} in {size} bytes");
}
