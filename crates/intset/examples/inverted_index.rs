//! Indexes the lines of a text by their words, and prints the lines that match a query.
//!
//! A line must have every word of the query, except that it must lack those that start with `-`.
//!
//! ```text
//! cargo run --example inverted_index -- work license -derivative < LICENSE-APACHE
//! ```

use std::collections::HashMap;
use std::io::{self, Write};

use intset::IntSet;

fn main() -> io::Result<()> {
    let text = io::read_to_string(io::stdin())?;
    let lines: Vec<&str> = text.lines().collect();

    let mut index: HashMap<String, IntSet> = HashMap::new();
    for (number, line) in (1..).zip(&lines) {
        for word in line.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()) {
            // Numbers ascend, so each lands at the end and moves nothing.
            index.entry(word.to_lowercase()).or_default().insert(number);
        }
    }

    let nowhere = IntSet::new();
    let lines_with = |word: &str| index.get(&word.to_lowercase()).unwrap_or(&nowhere);
    let mut matches: IntSet = (1..=lines.len() as i64).collect();
    for term in std::env::args().skip(1) {
        matches = match term.strip_prefix('-') {
            Some(word) => matches.difference(lines_with(word)),
            None => matches.intersection(lines_with(&term)),
        };
    }

    let mut output = io::stdout().lock();
    for number in &matches {
        writeln!(output, "{number:>5}: {}", lines[number as usize - 1].trim())?;
    }
    let postings: usize = index.values().map(IntSet::len).sum();
    let bytes: usize = index.values().map(IntSet::heap_bytes).sum();
    writeln!(output, "{} words, {postings} postings, {bytes} bytes of sets", index.len())
}
