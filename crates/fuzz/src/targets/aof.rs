//! Bytes into the log's reader. The part that it calls whole is sound by itself. Written again with
//! checksums, it gives the same records, is torn wherever it is cut, and hides no flipped bit.

use aof::{ErrorKind, Reader, Record, Writer};

use crate::{Input, Plan};

pub(super) const PLAN: Plan = Plan { run, samples: Some(samples), max_len: 600, cases: 4000 };

type Commands = Vec<Vec<Vec<u8>>>;

fn samples() -> Vec<Vec<u8>> {
    let bare =
        b"#TS:1\r\n*1\r\n$5\r\nmulti\r\n*2\r\n$3\r\ndel\r\n$6\r\n*1\r\n$0\r\n*1\r\n$4\r\nexec\r\n";
    let batches = write(&read(bare).0);
    vec![
        bare.into(),
        [&batches[..], bare, &[0; 9]].concat(),
        [&bare[..], &batches].concat(),
        batches,
    ]
}

/// Returns the commands of the whole part, its length, and what stopped the reader.
fn read(log: &[u8]) -> (Commands, usize, Option<ErrorKind>) {
    let (mut reader, mut commands, mut whole) = (Reader::new(log), Commands::new(), 0);
    let end = loop {
        match reader.next_record() {
            Ok(Some(Record::Command(it))) => commands.push(it.args().map(Vec::from).collect()),
            Ok(Some(Record::Multi)) => commands.push(vec![b"MULTI".into()]),
            Ok(Some(Record::Exec)) => commands.push(vec![b"EXEC".into()]),
            Ok(Some(_)) => {}
            Ok(None) => break None,
            Err(error) => break Some(error.into_kind()),
        }
        if reader.whole_len() == reader.position() {
            whole = commands.len();
        }
    };
    commands.truncate(whole);
    (commands, reader.whole_len() as usize, end)
}

/// Writes two commands to a batch.
fn write(commands: &Commands) -> Vec<u8> {
    let mut writer = Writer::new(Vec::new());
    for pair in commands.chunks(2) {
        pair.iter().for_each(|args| writer.write_command(args).unwrap());
        writer.flush().unwrap();
    }
    writer.finish().unwrap()
}

fn run(input: &mut Input<'_>) {
    let bytes = input.rest();
    let (commands, whole_len, end) = read(&bytes);
    input.note(&end);
    let (again, _, end) = read(&bytes[..whole_len]);
    assert!(again == commands && end.is_none());

    let log = write(&commands);
    assert_eq!(read(&log).0, commands);
    let Some(at) = bytes.iter().map(|&it| usize::from(it)).sum::<usize>().checked_rem(log.len())
    else {
        return;
    };
    let (before, whole_len, end) = read(&log[..at]);
    assert!(commands.starts_with(&before));
    assert!(if whole_len == at { end.is_none() } else { matches!(end, Some(ErrorKind::Torn)) });

    let mut changed = log;
    changed[at] ^= 1 << (bytes.len() % 8);
    assert!(matches!(read(&changed).2, Some(ErrorKind::Checksum)));
}
