//! A program that depends on `redroot-rdb` alone.

fn main() {
    let mut reader = rdb::Reader::new(&b"REDIS0003\0\x05hello\x05world\xff"[..]).unwrap();
    let record = reader.next_key().unwrap().unwrap();
    assert_eq!(record.key, b"hello");
    println!("{:?}", record.content.view().unwrap());
}
