//! The data whose resident memory is measured, as commands that a keyspace and a server both take.

use std::ops::Range;
use std::{fs, io};

use crate::Plan;

/// One way to hold a million items.
#[derive(Debug)]
pub struct Shape {
    /// The benchmark's name.
    pub name: &'static str,
    /// The items under each key.
    pub width: usize,
    /// Returns the command that adds an item, from the numbers of its key and of the item.
    pub command: fn(usize, usize) -> String,
}

const ALL_IN_ONE: usize = usize::MAX;

/// Strings of 16 bytes.
pub const STRINGS: Shape = Shape {
    name: "resident/strings",
    width: 1,
    command: |key, item| format!("SET key:{key:012} val:{:012}", luck(item)),
};

/// Strings of 16 bytes that expire in one to two days.
pub const EXPIRING: Shape = Shape {
    name: "resident/strings-with-ttl",
    width: 1,
    command: |key, item| {
        format!("SETEX key:{key:012} {} val:{:012}", 86_400 + luck(item) % 86_400, luck(item))
    },
};

/// Integers of up to a million.
pub const COUNTERS: Shape = Shape {
    name: "resident/counters",
    width: 1,
    command: |key, item| format!("INCRBY key:{key:012} {}", 1 + score(item)),
};

/// Strings of 100 bytes.
pub const LONG_STRINGS: Shape = Shape {
    name: "resident/100-byte-strings",
    width: 1,
    command: |key, item| {
        let pieces = (0..10).map(|piece| format!("-{:09}", luck(10 * item + piece)));
        format!("SET key:{key:012} {}", String::from_iter(pieces))
    },
};

/// Hashes of ten short fields.
pub const HASHES: Shape = Shape {
    name: "resident/hashes-of-10",
    width: 10,
    command: |key, item| format!("HSET key:{key:012} field{} val:{:012}", item % 10, luck(item)),
};

/// Sets of a hundred 32-bit integers.
pub const INTEGER_SETS: Shape = Shape {
    name: "resident/sets-of-100-integers",
    width: 100,
    command: |key, item| format!("SADD key:{key:012} {}", 100 * score(item) + item % 100),
};

/// One hash.
pub const HASH: Shape = Shape {
    name: "resident/one-hash",
    width: ALL_IN_ONE,
    command: |key, item| format!("HSET key:{key:012} fld:{item:012} val:{:012}", luck(item)),
};

/// One set.
pub const SET: Shape = Shape {
    name: "resident/one-set",
    width: ALL_IN_ONE,
    command: |key, item| format!("SADD key:{key:012} mem:{item:012}"),
};

/// One sorted set, with whole scores in a random order.
pub const SORTED_SET: Shape = Shape {
    name: "resident/one-sorted-set",
    width: ALL_IN_ONE,
    command: |key, item| format!("ZADD key:{key:012} {} mem:{item:012}", score(item)),
};

/// One list.
pub const LIST: Shape = Shape {
    name: "resident/one-list",
    width: ALL_IN_ONE,
    command: |key, item| format!("RPUSH key:{key:012} val:{:012}", luck(item)),
};

/// The eleven shapes.
pub const SHAPES: [Shape; 11] = [
    STRINGS,
    EXPIRING,
    COUNTERS,
    LONG_STRINGS,
    HASHES,
    HASH,
    INTEGER_SETS,
    SET,
    Shape { name: "resident/sorted-sets-of-50", width: 50, ..SORTED_SET },
    SORTED_SET,
    LIST,
];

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
}

/// Returns the number of items that a shape ends with, which is also the number of keys in the dump.
pub fn items(plan: &Plan) -> usize {
    plan.scaled(1_000_000)
}

/// Returns the stretches of items after each of which memory is read. The mean of three readings
/// catches no table only just before, or just after, it grows.
pub fn stages(plan: &Plan) -> [Range<usize>; 3] {
    let fifth = items(plan) / 5;
    [0..3 * fifth, 3 * fifth..4 * fifth, 4 * fifth..5 * fifth]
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
