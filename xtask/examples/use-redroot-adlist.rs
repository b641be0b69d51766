//! A program that depends on `redroot-adlist` alone.

fn main() {
    let mut list = adlist::List::from_iter([1, 2, 3]);
    let first = list.cursor_front_mut().handle().unwrap();
    list.rotate_left(1);
    assert_eq!(list.cursor_mut(&first).unwrap().remove_current(), Some(1));
    println!("{list:?}");
}
