//! A program that depends on `redroot-sds` alone.

fn main() {
    let mut line = sds::Sds::from("hello");
    line.extend_from_slice(b"\r\n");
    assert_eq!(line.capacity(), 14);
    println!("{line:?}");
}
