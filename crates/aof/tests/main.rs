//! Logs that are whole, cut, changed, and written by others.

use std::io::{self, Write};

use aof::{ErrorKind, Reader, Record, Writer};

/// Returns the records as text, the length of the whole part, and what stopped the reader.
fn read(log: &[u8]) -> (Vec<String>, usize, Option<ErrorKind>) {
    let (mut reader, mut records) = (Reader::new(log), Vec::new());
    let end = loop {
        match reader.next_record() {
            Ok(Some(Record::Command(command))) => {
                records.push(Vec::from_iter(command.args().map(String::from_utf8_lossy)).join(" "));
            }
            Ok(Some(Record::Annotation(text))) => records.push(format!("#{}", text.escape_ascii())),
            Ok(Some(other)) => records.push(format!("{other:?}")),
            Ok(None) => break None,
            Err(error) => break Some(error.into_kind()),
        }
    };
    (records, reader.whole_len() as usize, end)
}

/// A value that holds whole commands, and a whole batch.
fn nested() -> Vec<u8> {
    let del = b"*2\r\n$3\r\nDEL\r\n$1\r\nk\r\n";
    [&b"x\r\n"[..], del, &aof::header(del), del, del].concat()
}

/// Returns a log, and each length at which it is whole.
fn history() -> (Vec<u8>, Vec<usize>) {
    let (mut log, mut ends, nested) = (Vec::new(), vec![0], nested());
    let batches: [(&[&[&[u8]]], bool); 4] = [
        (&[&[b"SELECT", b"0"], &[b"SET", b"a", b"1"]], true),
        (&[&[b"MULTI"], &[b"RPUSH", b"l", b"", b"0123456789abcdef"]], false),
        (&[&[b"DEL", b"a"], &[b"EXEC"]], true),
        (&[&[b"SET", b"nested", &nested]], true),
    ];
    for (commands, is_whole) in batches {
        let mut writer = Writer::new(&mut log);
        commands.iter().for_each(|args| writer.write_command(args).unwrap());
        writer.finish().unwrap();
        ends.extend(is_whole.then_some(log.len()));
    }
    (log, ends)
}

#[test]
fn what_is_written_is_read_without_its_headers() {
    let (log, _) = history();
    let (records, whole, end) = read(&log);
    let first = ["SELECT 0", "SET a 1", "Multi", "RPUSH l  0123456789abcdef", "DEL a", "Exec"];
    assert_eq!((&records[..6], records.len(), whole), (&first.map(String::from)[..], 7, log.len()));
    assert!(end.is_none());
}

#[test]
fn a_cut_at_any_byte_is_a_torn_tail_with_or_without_zeros_after_it() {
    let (log, ends) = history();
    for (cut, zeros) in (0..=log.len()).flat_map(|cut| [0, 1, 40, 300_000].map(|it| (cut, it))) {
        let (_, whole, end) = read(&[&log[..cut], &vec![0; zeros]].concat());
        assert_eq!(Some(&whole), ends.iter().rfind(|&&end| end <= cut), "cut at {cut}");
        let is_torn = whole < cut + zeros;
        assert!(
            if is_torn { matches!(end, Some(ErrorKind::Torn)) } else { end.is_none() },
            "{cut}"
        );
    }
}

#[test]
fn every_flipped_bit_is_damage_and_no_changed_record_is_lent() {
    let (log, _) = history();
    let (expected, ..) = read(&log);
    for bit in 0..8 * log.len() {
        let mut changed = log.clone();
        changed[bit / 8] ^= 1 << (bit % 8);
        let (records, whole, end) = read(&changed);
        assert!(matches!(end, Some(ErrorKind::Checksum)), "bit {bit}: {end:?}");
        assert!(expected.starts_with(&records) && whole <= bit / 8);
    }
}

#[test]
fn a_last_batch_that_has_lost_bytes_from_its_middle_is_damage() {
    let (log, ends) = history();
    let at = ends[2] + aof::HEADER_LEN + 5;
    let (.., end) = read(&[&log[..at], &log[at + 3..]].concat());
    assert!(matches!(end, Some(ErrorKind::Corrupt(_))), "{end:?}");
}

const OF_A_SERVER: &str =
    "#TS:1700000000\r\n*1\r\n$5\r\nmulti\r\n*2\r\n$4\r\nincr\r\n$1\r\nn\r\n*1\r\n$4\r\nexec\r\n";

#[test]
fn a_servers_records_are_read_before_and_after_batches() {
    let (ours, _) = history();
    let (records, _, end) = read(&[OF_A_SERVER.as_bytes(), &ours, OF_A_SERVER.as_bytes()].concat());
    assert!(records[..4] == ["#TS:1700000000", "Multi", "incr n", "Exec"] && end.is_none());
    assert_eq!(records[..4], records[11..]);
    for cut in 1..OF_A_SERVER.len() {
        let (_, whole, end) = read(&OF_A_SERVER.as_bytes()[..cut]);
        assert_eq!(whole, if cut < 16 { 0 } else { 16 });
        assert_eq!(matches!(end, Some(ErrorKind::Torn)), cut != 16);
    }
}

#[test]
fn other_line_ends_are_named() {
    let ends = [("\n", "bare line feeds"), ("\r", "bare carriage returns"), ("\r\r\n", "CR CR LF")];
    for ((end, name), start) in ends.into_iter().flat_map(|it| [(it, 0), (it, 16)]) {
        let (.., error) = read(OF_A_SERVER[start..].replace("\r\n", end).as_bytes());
        assert!(matches!(error, Some(ErrorKind::LineEnds(it)) if it == name), "{error:?}");
    }
}

#[test]
fn a_tail_that_could_begin_no_write_is_damage() {
    for tail in [
        "SET a 1",
        "*x",
        "*-1",
        "*0\r\n",
        "*01",
        "*1\rx",
        "*1\r\n+",
        "*1\r\n$\r",
        "*1\r\n$1\r\nab",
        "*99999999999999999999999",
        "#TS\x01",
        "*1\r\n$4\r\nEXEC\r\n",
        "*2\r\n$3\r\nDEL\r\n$900\r\nk\r\n*2\r\n$3\r\nDEL\r\n$1\r\nk\r\n",
        "\0\0\0*",
    ] {
        let (_, whole, end) = read([OF_A_SERVER, tail].concat().as_bytes());
        assert!(matches!(end, Some(ErrorKind::Corrupt(_))), "{tail:?} gave {end:?}");
        assert_eq!(whole, OF_A_SERVER.len());
    }
}

#[test]
fn records_larger_than_the_buffer_are_read_whole() {
    let (value, mut writer) = ("v".repeat(700_000), Writer::new(Vec::new()));
    (0..5).for_each(|_| writer.write_command(&["SET", "k", &value]).unwrap());
    let bare = format!("*100001\r\n$4\r\nSADD\r\n{}", "$1\r\nm\r\n".repeat(100_000));
    let (records, _, end) = read(&[writer.finish().unwrap(), bare.into()].concat());
    assert!(end.is_none() && records[4] == format!("SET k {value}") && records[5].len() == 200_004);
}

#[test]
fn a_writer_that_has_failed_adds_nothing_after_the_torn_batch() {
    struct FailsOnce(bool, Vec<u8>);
    impl Write for FailsOnce {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            if std::mem::take(&mut self.0) {
                Err(io::Error::other("full"))
            } else {
                self.1.write(bytes)
            }
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    let mut output = FailsOnce(true, Vec::new());
    let mut writer = Writer::new(&mut output);
    assert!(writer.write_command(&[""; 0]).is_err());
    writer.write_command(&["DEL", "a"]).unwrap();
    assert!(writer.flush().is_err() && writer.write_command(&["DEL", "b"]).is_err());
    assert!(writer.finish().is_err() && output.1.is_empty());
}
