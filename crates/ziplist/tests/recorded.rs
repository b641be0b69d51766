//! Ziplists that Redis 6.2.14 gave in `DUMP` after the same commands. `x*9` stands for nine of `x`.

use ziplist::{Entry, Ziplist};

use crate::unhex;

fn run(list: &mut Ziplist, command: &str) {
    let expand = |word: &str| match word.split_once('*') {
        Some((letter, count)) => letter.repeat(count.parse().unwrap()),
        None => word.to_owned(),
    };
    let words = Vec::from_iter(command.split_whitespace().map(expand));
    let args = Vec::from_iter(words[1..].iter().map(Entry::from));
    match (words[0].as_str(), &args[..]) {
        ("rpush", values) => values.iter().try_for_each(|&value| list.push_back(value)),
        ("lpush", &[value]) => list.push_front(value),
        ("lpop", []) => list.remove_range(..1),
        ("lrem", &[_, value]) => list.find_mut(value, 1).unwrap().remove(1).map(drop),
        ("linsert", &[_, pivot, value]) => list.find_mut(pivot, 1).unwrap().insert(value),
        ("lset", &[Entry::Int(at), value]) => list.cursor_at_mut(at as _).unwrap().replace(value),
        ("hdel" | "zrem", &[name]) => list.find_mut(name, 2).unwrap().remove(2).map(drop),
        ("hset", pairs) => pairs.chunks(2).try_for_each(|pair| match list.find_mut(pair[0], 2) {
            Some(mut cursor) => {
                cursor.move_next();
                cursor.replace(pair[1])
            }
            None => list.cursor_end_mut().insert_many(pair),
        }),
        ("zadd", pairs) => pairs.chunks(2).try_for_each(|pair| {
            let scores = list.iter().skip(1).step_by(2);
            let rank = scores.filter(|score| score.to_int() < pair[0].to_int()).count();
            let mut cursor = list.cursor_front_mut();
            cursor.seek(2 * rank);
            cursor.insert_many(&[pair[1], pair[0]])
        }),
        _ => panic!("unknown command: {command}"),
    }
    .unwrap();
}

#[track_caller]
fn gives(commands: &str, dumped: &str) {
    let mut list = Ziplist::new();
    commands.split(';').for_each(|command| run(&mut list, command));
    assert_eq!(list.as_bytes(), unhex(dumped));
}

#[test]
fn integers_take_the_narrowest_encoding() {
    gives(
        "rpush 0 12 13 -1 127 128 -128 -129 32767 32768 -8388608 8388608 2147483647 -2147483649 \
         -9223372036854775808",
        "51000000460000000f0000f102fd02fe0d03feff03fe7f03c0800004fe8003c07fff04c0ff7f04f0 \
         00800005f000008005d00000800006d0ffffff7f06e0ffffff7fffffffff0ae00000000000000080 ff",
    );
}

#[test]
fn near_integers_stay_text() {
    gives(
        "rpush 007 +1 -0 - 9223372036854775808",
        "300000001a0000000500000330303705022b3104022d3004012d0313393232333337323033363835 \
         34373735383038ff",
    );
}

#[test]
fn string_lengths_widen_at_64_and_16384() {
    gives(
        "rpush a*63 b*64 c*16383 d*16384 e",
        "a28000009a8000000500003f 61*63 414040 62*64 437fff 63*16383 fe024000008000004000 \
         64*16384 fe0a4000000165ff",
    );
}

#[test]
fn a_push_cascades_through_entries_of_250_to_253_bytes() {
    gives(
        "rpush a*247 b*248 c*249 d*250 e*246 f; lpush g*251",
        "070600000306000007000040fb 67*251 fefe00000040f7 61*247 fefe00000040f8 62*248 \
         feff00000040f9 63*249 fe0001000040fa 64*250 fe0101000040f6 65*246 fd0166ff",
    );
}

#[test]
fn a_removal_can_cascade() {
    gives(
        "rpush a*251 b c*250 d*250 e; lrem 1 b",
        "120300000a03000004000040fb 61*251 fefe00000040fa 63*250 fe0101000040fa 64*250 \
         fe010100000165ff",
    );
}

#[test]
fn a_pop_narrows_only_the_first_prevlen() {
    gives(
        "rpush a*251 b*250 c*250 d; lpop",
        "100200000802000003000040fa 62*250 fefd00000040fa 63*250 fe010100000164ff",
    );
}

#[test]
fn a_tiny_insertion_keeps_a_wide_prevlen() {
    gives(
        "rpush a*251 b*250 c; lpop; linsert before c 1",
        "110100000901000003000040fa 62*250 fdf2fe020000000163ff",
    );
}

#[test]
fn an_insertion_of_four_bytes_narrows_a_prevlen() {
    gives(
        "rpush a*251 b*250 c; lpop; linsert before c xy",
        "0f0100000b01000003000040fa 62*250 fd027879040163ff",
    );
}

#[test]
fn a_replacement_of_the_same_size_keeps_its_prevlen() {
    gives(
        "rpush a*251 b*250 c; lpop; lset 1 d",
        "0f0100000701000002000040fa 62*250 fefd0000000164ff",
    );
}

#[test]
fn a_replacement_leaves_the_trace_of_its_removal() {
    gives(
        "rpush a*251 b c*250 d; lset 1 ee",
        "150200000d02000004000040fb 61*251 fefe0000000265650840fa 63*250 fefd0000000164ff",
    );
}

#[test]
fn a_hash_is_edited_in_pairs() {
    gives(
        "hset a*250 b*250 c*250 d*250 e 5 f*249 g; hset a*250 h*251; hdel c*250; hset e 500",
        "100300000c03000006000040fa 61*250 fd40fb 68*251 fefe000000016507c0f4010440f9 66*249 \
         fc0167ff",
    );
}

#[test]
fn a_sorted_set_is_inserted_into_in_pairs() {
    gives(
        "zadd 1 a*250 3 b*250 4 c*248; zadd 2 d*251; zadd 0 e*254; zrem d*251",
        "150400001204000008000040fe 65*254 fe01010000f10640fa 61*250 fefd000000f20640fa 62*250 \
         fefd000000f40640f8 63*248 fbf5ff",
    );
}
