//! Keeps a sensor's readings in one block, as a stream keeps its entries, and shows the block's bytes.
//!
//! The block is a count and a first time, and then each reading with its distance from that time.

use listpack::{Entry, Error, Listpack};

const START_MS: i64 = 1_750_000_000_000;

fn record(block: &mut Listpack, time_ms: i64, reading: &str) -> Result<(), Error> {
    block.cursor_end_mut().insert_many(&[(time_ms - START_MS).into(), reading.into()])?;
    let count = block.front().and_then(Entry::to_int).unwrap_or(0);
    block.cursor_front_mut().replace(count + 1)
}

fn main() -> Result<(), Error> {
    let mut block = Listpack::from_iter([0, START_MS]);
    for (later_ms, reading) in [(0, "20"), (100, "20.5"), (5_000, "off")] {
        record(&mut block, START_MS + later_ms, reading)?;
    }
    let mut newest = block.cursor_end();
    assert_eq!([newest.read_prev(), newest.read_prev()], [Some("off".into()), Some(5_000.into())]);
    println!("{block:?} takes {} bytes\n", block.as_bytes().len());

    println!("{:<15}{:<10}{:<34}back-length", "value", "encoding", "content");
    let mut cursor = block.cursor_front();
    while let Some((parts, value)) = cursor.current_raw().zip(cursor.read_next()) {
        let [encoding, content, back] = parts.map(|bytes| format!("{bytes:02x?}"));
        println!("{:<15}{encoding:<10}{content:<34}{back}", format!("{value:?}"));
    }
    Ok(())
}
