//! Copies the keys with some prefix out of a dump of any version, into one that Redis 5.0 loads.
//!
//! ```text
//! cargo run --example split_by_prefix -- session: < dump.rdb > sessions.rdb
//! ```

use std::error::Error;
use std::io::{stdin, stdout};
use std::process::ExitCode;

use rdb::{Reader, Writer};
use redis_object::Value;

fn split(prefix: &[u8]) -> Result<(), Box<dyn Error>> {
    let mut reader = Reader::new(stdin().lock())?;
    let mut writer = Writer::new(stdout().lock());
    let mut copied = 0;
    while let Some(record) = reader.next_key()? {
        if !record.key.starts_with(prefix) {
            continue;
        }
        match record.content.view() {
            Ok(value) => {
                writer.write_key(record.key, value, record.meta)?;
                copied += 1;
            }
            Err(what) => eprintln!("left out {:?}, which is {what}", Value::from(record.key)),
        }
    }
    drop(writer.finish()?);
    eprintln!("copied {copied} keys from a dump of version {}", reader.version());
    Ok(())
}

fn main() -> ExitCode {
    let result = match std::env::args().nth(1) {
        Some(prefix) => split(prefix.as_bytes()),
        None => Err("usage: split_by_prefix PREFIX < dump.rdb > part.rdb".into()),
    };
    result
        .inspect_err(|error| eprintln!("{error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
