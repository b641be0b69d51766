//! Undoes a `FLUSHALL` that was run by mistake, by copying a log's commands without it.

use aof::{Reader, Record, Writer};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut writer = Writer::new(Vec::new());
    for line in ["SET user:1 ada", "FLUSHALL", "SET user:2 bob"] {
        writer.write_command(&Vec::from_iter(line.split(' ')))?;
    }
    let log = writer.finish()?;

    let (mut reader, mut writer) = (Reader::new(&log[..]), Writer::new(Vec::new()));
    while let Some(record) = reader.next_record()? {
        match record {
            Record::Command(command) => {
                let args = Vec::from_iter(command.args());
                if args[0].eq_ignore_ascii_case(b"flushall") {
                    println!("left out {command:?} at byte {}", command.offset());
                } else {
                    writer.write_command(&args)?;
                }
            }
            Record::Multi => writer.write_command(&["MULTI"])?,
            Record::Exec => writer.write_command(&["EXEC"])?,
            _ => {}
        }
    }
    println!("{} of {} bytes are kept", writer.finish()?.len(), log.len());
    Ok(())
}
