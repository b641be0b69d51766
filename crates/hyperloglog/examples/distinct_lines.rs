//! Estimates the distinct lines of each file that is named, and of all of them together.

use std::fs::File;
use std::io::{self, BufRead, BufReader};

use hyperloglog::HyperLogLog;

fn main() -> io::Result<()> {
    let mut all = HyperLogLog::new();
    for path in std::env::args().skip(1) {
        let lines = BufReader::new(File::open(&path)?).split(b'\n');
        let distinct: HyperLogLog = lines.collect::<io::Result<_>>()?;
        println!("{:>12} {path}", distinct.count());
        all.merge(&distinct);
    }
    println!("{:>12} in all, counted in {} bytes", all.count(), all.as_bytes().len());
    Ok(())
}
