//! Listpacks that both Valkey 9.1 and Redis 8.8 gave in `DUMP` after the same commands.
//!
//! `x*9` stands for nine of `x`.

use listpack::{Entry, Error, Listpack};

use crate::unhex;

fn values(words: &str) -> Listpack {
    let expand = |word: &str| match word.split_once('*') {
        Some((letter, count)) => letter.repeat(count.parse().unwrap()),
        None => word.to_owned(),
    };
    words.split(' ').map(expand).collect()
}

#[track_caller]
fn is(list: &Listpack, dumped: &str) {
    let dumped = unhex(dumped);
    assert_eq!(list.as_bytes(), dumped);
    let read = Listpack::from_bytes(&dumped).unwrap();
    assert_eq!(Listpack::from_iter(&read).as_bytes(), dumped);
    assert!(read.iter().rev().eq(Vec::from_iter(list).into_iter().rev()));
}

#[test]
fn integers_take_the_narrowest_encoding() {
    is(
        &values("0 127 128 -1 4095 -4096 4096 -4097 32767 -32768 32768 -32769"),
        "31000000 0c00 0001 7f01 c08002 dfff02 cfff02 d00002 f1001003 f1ffef03 f1ff7f03 f1008003
         f200800004 f2ff7fff04 ff",
    );
    is(
        &values("8388607 -8388608 8388608 -8388609 2147483647 -2147483648 2147483648 -2147483649"),
        "3d000000 0800 f2ffff7f04 f200008004 f30000800005 f3ffff7fff05 f3ffffff7f05 f30000008005
         f4000000800000000009 f4ffffff7fffffffff09 ff",
    );
}

#[test]
fn only_a_canonical_decimal_of_64_bits_is_an_integer() {
    is(
        &values("9223372036854775807 -9223372036854775808 9223372036854775808"),
        "30000000 0300 f4ffffffffffffff7f09 f4000000000000008009
         93 39323233333732303336383534373735383038 14 ff",
    );
    is(&values("007 +1 -0 1.5 "), "1b000000 0500 8330303704 822b3103 822d3003 83312e3504 8001 ff");
}

#[test]
fn lengths_and_back_lengths_widen_where_the_servers_widen_them() {
    is(
        &values("x*63 x*64 x*125 x*126 x*4095 x*4096"),
        "97210000 0600 bf 78*63 40 e040 78*64 42 e07d 78*125 7f e07e 78*126 0180 efff 78*4095 2081
         f000100000 78*4096 2085 ff",
    );
    is(
        &values("x*16377 x*16379"),
        "0a800000 0200 f0f93f0000 78*16377 7ffe f0fb3f0000 78*16379 018080 ff",
    );
    is(&values("x*16378 a"), "0b400000 0200 f0fa3f0000 78*16378 7fff 816102 ff");
}

#[test]
fn a_list_s_edits_give_the_same_bytes() -> Result<(), Error> {
    // RPUSH a b c; LPUSH 300; LINSERT BEFORE b x*200; LSET 1 70000; LREM 1 c; LSET -1 7; LPOP
    let mut list = values("a b c");
    list.push_front(300)?;
    list.find_mut("b", 1).unwrap().insert(&"x".repeat(200))?;
    list.cursor_at_mut(1).unwrap().replace(70_000)?;
    list.find_mut("c", 1).unwrap().remove(1);
    list.cursor_at_mut(-1).unwrap().replace(7)?;
    list.pop_front();
    is(&list, "da000000 0300 f270110104 e0c8 78*200 01ca 0701 ff");
    Ok(())
}

#[test]
fn a_hash_s_edits_give_the_same_bytes() -> Result<(), Error> {
    // HSET name ada born 1815; HSET name lovelace; HSET died 1852; HDEL born
    let mut hash = values("name ada born 1815");
    hash.cursor_at_mut(1).unwrap().replace("lovelace")?;
    hash.extend(["died", "1852"]);
    hash.find_mut("born", 2).unwrap().remove(2);
    is(&hash, "20000000 0400 846e616d6505 886c6f76656c61636509 846469656405 c73c02 ff");
    Ok(())
}

#[test]
fn a_stream_s_node_has_the_same_bytes() -> Result<(), Error> {
    // XADD 5-1 temp 20; XADD 5-2 temp 21; XADD 300-0 wind nw; XDEL 5-2
    let mut node = values("3 0 1 temp 0 2 0 0 20 4");
    let flags = node.cursor_end().position();
    node.cursor_end_mut().insert_many(&[2, 0, 1, 21, 4].map(Entry::Int))?;
    node.append(&values("0 295 -1 1 wind nw 6"))?;
    node.cursor_from_mut(flags).replace(3)?;
    let mut counts = node.cursor_front_mut();
    counts.replace(2)?;
    counts.move_next();
    counts.replace(1)?;
    is(
        &node,
        "3f000000 1600 0201 0101 0101 8474656d7005 0001 0201 0001 0001 1401 0401 0301 0001 0101 1501 0401
         0001 c12702 dfff02 0101 8477696e6405 826e7703 0601 ff",
    );
    Ok(())
}
