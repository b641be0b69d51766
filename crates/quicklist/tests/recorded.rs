//! Nodes that Redis 6.2.14 gave in `DUMP` after the same commands. `x*9` stands for nine of `x`.

use quicklist::{End, Options, Quicklist};

/// Reads a word of text, or of hexadecimal digits, that may end in a count.
fn expand(word: &str) -> String {
    let (unit, count) = word.split_once('*').unwrap_or((word, "1"));
    unit.repeat(count.parse().unwrap())
}

#[track_caller]
fn gives(fill: i32, commands: &str, dumped: &str) {
    let mut list = Quicklist::with_options(Options::new(fill, 0));
    for command in commands.split(';') {
        let words = Vec::from_iter(command.split_whitespace().map(expand));
        match Vec::from_iter(words.iter().map(String::as_str))[..] {
            ["rpush", ref values @ ..] => list.extend(values.iter().copied()),
            ["lpush", value] => list.push_front(value),
            ["lpop"] => drop(list.pop_front()),
            ["rpop"] => drop(list.pop_back()),
            ["lset", index, value] => list.set(index.parse().unwrap(), value),
            ["lrem", "-2", value] => assert_eq!(list.remove_value(value, End::Back, 2), 2),
            ["linsert", "before", pivot, value] => assert!(list.insert_before(pivot, value)),
            ["linsert", "after", pivot, value] => assert!(list.insert_after(pivot, value)),
            ["ltrim", first, last] => {
                list.truncate(last.parse::<usize>().unwrap() + 1);
                list.remove_range(..first.parse::<usize>().unwrap());
            }
            _ => panic!("unknown command: {command}"),
        }
    }
    let hex = |bytes: &[u8]| String::from_iter(bytes.iter().map(|byte| format!("{byte:02x}")));
    let nodes = Vec::from_iter(list.nodes().map(|node| hex(&node.ziplist_bytes().unwrap())));
    assert_eq!(nodes.join("|"), String::from_iter(dumped.split_whitespace().map(expand)));
}

#[test]
fn pops_and_trims_leave_the_same_prevlens() {
    gives(
        -2,
        "rpush a*251 b*250 c*250 d*250 e f; lpop; rpop; lpush 1; ltrim 2 3",
        "090200000701000002000040fa 63*250 fefd00000040fa 64*250 ff",
    );
}

#[test]
fn removal_from_the_back_leaves_the_same_prevlens() {
    gives(
        -2,
        "rpush a*251 x b*250 x c*250 d x; lrem -2 x; lset 0 e",
        "0e0200000a02000005000001650301780340fa 62*250 fd40fa 63*250 fd0164ff",
    );
}

#[test]
fn a_node_is_full_one_byte_past_its_cap() {
    gives(
        -1,
        "rpush a*4000 b*79 c*4000 d*80",
        "04100000ad0f00000200004fa0 61*4000 fea30f0000404f 62*79 ff | \
         ae0f00000a0000000100004fa0 63*4000 ff | 5e0000000a0000000100004050 64*80 ff",
    );
}

#[test]
fn an_integer_is_measured_by_its_digits() {
    gives(
        -1,
        "rpush a*4070 10000000000",
        "f40f00000a0000000100004fe6 61*4070 ff | 150000000a000000010000e000e40b5402000000ff",
    );
}

#[test]
fn a_counted_node_is_capped_at_8_kib_too() {
    gives(
        100,
        "rpush a*5000 b*5000",
        "961300000a0000000100005388 61*5000 ff | 961300000a0000000100005388 62*5000 ff",
    );
}

#[test]
fn an_insertion_splits_a_full_node_and_merges_the_parts() {
    gives(
        4,
        "rpush a b c d e f g h i; linsert after g x; linsert before b y; linsert before e z",
        "110000000d0000000200000161030179ff | 14000000100000000300000162030163030164ff | \
         1700000013000000040000017a030165030166030167ff | \
         14000000100000000300000178030168030169ff",
    );
}

#[test]
fn an_oversized_element_dumps_as_a_ziplist_of_its_own() {
    gives(
        -1,
        "rpush a b*5000 c",
        "0e0000000a0000000100000161ff | 961300000a0000000100005388 62*5000 ff | \
         0e0000000a0000000100000163ff",
    );
}
