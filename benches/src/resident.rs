//! The data whose resident memory is measured, as commands that a keyspace and a server both take.

use std::ops::Range;
use std::{fs, io};

use crate::Plan;

/// One way to hold many items.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    /// The benchmark's name.
    pub name: &'static str,
    /// The items under each key.
    pub width: usize,
    /// The items that it ends with in a full run.
    pub items: usize,
    /// Returns the command that adds an item, from the numbers of its key and of the item.
    pub command: fn(usize, usize) -> String,
}

const MILLION: usize = 1_000_000;
const ALL_IN_ONE: usize = usize::MAX;

/// Strings of 16 bytes.
pub const STRINGS: Shape = Shape {
    name: "resident/strings",
    width: 1,
    items: MILLION,
    command: |key, item| format!("SET key:{key:012} val:{:012}", luck(item)),
};

/// Strings of 16 bytes that expire in one to two days.
pub const EXPIRING: Shape = Shape {
    name: "resident/strings-with-ttl",
    width: 1,
    items: MILLION,
    command: |key, item| {
        format!("SETEX key:{key:012} {} val:{:012}", 86_400 + luck(item) % 86_400, luck(item))
    },
};

/// Integers of up to a million.
pub const COUNTERS: Shape = Shape {
    name: "resident/counters",
    width: 1,
    items: MILLION,
    command: |key, item| format!("INCRBY key:{key:012} {}", 1 + score(item)),
};

/// Strings of 100 bytes.
pub const LONG_STRINGS: Shape = Shape {
    name: "resident/100-byte-strings",
    width: 1,
    items: MILLION,
    command: |key, item| {
        let pieces = (0..10).map(|piece| format!("-{:09}", luck(10 * item + piece)));
        format!("SET key:{key:012} {}", String::from_iter(pieces))
    },
};

/// Hashes of ten short fields.
pub const HASHES: Shape = Shape {
    name: "resident/hashes-of-10",
    width: 10,
    items: MILLION,
    command: |key, item| format!("HSET key:{key:012} field{} val:{:012}", item % 10, luck(item)),
};

/// Sets of a hundred 32-bit integers.
pub const INTEGER_SETS: Shape = Shape {
    name: "resident/sets-of-100-integers",
    width: 100,
    items: MILLION,
    command: |key, item| format!("SADD key:{key:012} {}", 100 * score(item) + item % 100),
};

/// One hash.
pub const HASH: Shape = Shape {
    name: "resident/one-hash",
    width: ALL_IN_ONE,
    items: MILLION,
    command: |key, item| format!("HSET key:{key:012} fld:{item:012} val:{:012}", luck(item)),
};

/// One set.
pub const SET: Shape = Shape {
    name: "resident/one-set",
    width: ALL_IN_ONE,
    items: MILLION,
    command: |key, item| format!("SADD key:{key:012} mem:{item:012}"),
};

/// One sorted set, with whole scores in a random order.
pub const SORTED_SET: Shape = Shape {
    name: "resident/one-sorted-set",
    width: ALL_IN_ONE,
    items: MILLION,
    command: |key, item| format!("ZADD key:{key:012} {} mem:{item:012}", score(item)),
};

/// One list.
pub const LIST: Shape = Shape {
    name: "resident/one-list",
    width: ALL_IN_ONE,
    items: MILLION,
    command: |key, item| format!("RPUSH key:{key:012} val:{:012}", luck(item)),
};

/// The shapes that the mean is taken over, under each of our allocators.
pub const SHAPES: [Shape; 13] = [
    STRINGS,
    EXPIRING,
    COUNTERS,
    LONG_STRINGS,
    HASHES,
    HASH,
    INTEGER_SETS,
    Shape {
        name: "resident/sets-of-10",
        width: 10,
        command: |key, item| format!("SADD key:{key:012} mem:{item:08}"),
        ..SET
    },
    SET,
    Shape { name: "resident/sorted-sets-of-50", width: 50, ..SORTED_SET },
    SORTED_SET,
    Shape { name: "resident/lists-of-10", width: 10, ..LIST },
    LIST,
];

const fn sized(name: &'static str, width: usize, shape: Shape) -> Shape {
    Shape { name, width, items: MILLION / 2, ..shape }
}

/// Other sizes of collections, keys and values, so that no layout is tuned to [`SHAPES`] alone.
pub const SIZES: [Shape; 18] = [
    sized("sizes/hashes-of-3", 3, HASH),
    sized("sizes/hashes-of-30", 30, HASH),
    sized("sizes/hashes-of-300", 300, HASH),
    sized("sizes/hashes-of-3000", 3000, HASH),
    sized("sizes/sets-of-3", 3, SET),
    sized("sizes/sets-of-30", 30, SET),
    sized("sizes/sets-of-300", 300, SET),
    sized("sizes/sets-of-3000", 3000, SET),
    sized("sizes/sorted-sets-of-3", 3, SORTED_SET),
    sized("sizes/sorted-sets-of-30", 30, SORTED_SET),
    sized("sizes/sorted-sets-of-300", 300, SORTED_SET),
    sized("sizes/sorted-sets-of-3000", 3000, SORTED_SET),
    sized("sizes/lists-of-3", 3, LIST),
    sized("sizes/lists-of-30", 30, LIST),
    sized("sizes/lists-of-300", 300, LIST),
    sized("sizes/lists-of-3000", 3000, LIST),
    Shape {
        name: "sizes/mixed-strings",
        width: 1,
        items: MILLION / 5,
        command: |key, item| format!("SET {} {}", mixed(2 * key), mixed(2 * item + 1)),
    },
    Shape {
        name: "sizes/mixed-hashes-of-30",
        width: 30,
        items: MILLION / 5,
        command: |key, item| {
            format!("HSET key:{key:012} {} {}", mixed(2 * item), mixed(2 * item + 1))
        },
    },
];

/// Returns a distinct text of 8 to 1,000 bytes. Each doubling of the length is as likely as another.
fn mixed(number: usize) -> String {
    let len = 8.0 * 125_f64.powf(luck(number) as f64 / 1e9);
    format!("k{number:07}{}", "x".repeat(len.round() as usize - 8))
}

/// Returns a number of up to nine digits that looks random.
fn luck(item: usize) -> usize {
    let mixed = (item as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    ((mixed ^ mixed >> 29).wrapping_mul(0xD6E8_FEB8_6659_FD93) >> 32) as usize % 1_000_000_000
}

fn score(item: usize) -> usize {
    luck(item) % 1_000_000
}

impl Shape {
    /// Returns the commands that add `items`. Single spaces part their arguments.
    pub fn commands(&self, items: Range<usize>) -> impl Iterator<Item = String> {
        items.map(|item| (self.command)(item / self.width, item))
    }

    /// Returns the number of keys that hold the first `items`.
    pub fn keys(&self, items: usize) -> usize {
        items.div_ceil(self.width)
    }

    /// Returns the number of items that it ends with.
    pub fn size(&self, plan: &Plan) -> usize {
        plan.scaled(self.items)
    }

    /// Returns the stretches of items after each of which memory is read. The mean of three readings
    /// catches no table only just before, or just after, it grows.
    pub fn stages(&self, plan: &Plan) -> [Range<usize>; 3] {
        let fifth = self.size(plan) / 5;
        [0..3 * fifth, 3 * fifth..4 * fifth, 4 * fifth..5 * fifth]
    }

    /// Returns the benchmark's name when our side has the system's allocator, if it is one of [`SHAPES`].
    pub fn name_on_system(&self) -> Option<String> {
        Some(format!("system-allocator/{}", self.name.strip_prefix("resident/")?))
    }
}

/// Returns the number of keys in the dump.
pub fn items(plan: &Plan) -> usize {
    plan.scaled(MILLION)
}

/// Returns a process's resident memory, less that which maps files such as its code.
///
/// # Errors
///
/// Fails on any system but Linux.
pub fn bytes_of(process: u32) -> io::Result<f64> {
    // Unlike the counters in `status`, which lag, this walks the page tables.
    let totals = fs::read_to_string(format!("/proc/{process}/smaps_rollup"))?;
    let line = totals.lines().find_map(|line| line.strip_prefix("Anonymous:"));
    let kibibytes = line.and_then(|line| line.strip_suffix("kB")?.trim().parse::<f64>().ok());
    Ok(1024.0 * kibibytes.ok_or(io::Error::other("the kernel gives no anonymous memory"))?)
}
