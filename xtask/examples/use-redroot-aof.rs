//! A program that depends on `redroot-aof` alone.

fn main() {
    let mut reader = aof::Reader::new(&b"*2\r\n$3\r\nDEL\r\n$1\r\nk\r\n"[..]);
    let Some(aof::Record::Command(del)) = reader.next_record().unwrap() else { panic!() };
    assert_eq!(del.args().len(), 2);
    println!("{del:?}");
}
