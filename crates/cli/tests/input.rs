//! What the commands have in common: files, pipes and errors.

use std::fs;
use std::path::Path;

use crate::{dump, finish, five_types, output, program, run, string};

const COMMANDS: [&str; 2] = ["export", "inspect"];

#[test]
fn the_help_names_each_command() {
    let help = output(&["--help"], b"");
    assert!(help.contains("Usage: redroot") && COMMANDS.iter().all(|it| help.contains(it)));
}

#[test]
fn a_file_gives_what_standard_input_gives() {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("five-types.rdb");
    fs::write(&path, five_types()).unwrap();
    for command in COMMANDS {
        let from_file = output(&[command, path.to_str().unwrap()], b"");
        assert_eq!(from_file, output(&[command, "-"], &five_types()));
    }
}

#[test]
fn bad_input_is_one_line_that_names_the_cause_and_a_status_of_1() {
    let cases: [(&[u8], &str); 5] = [
        (b"", "at byte 0: the dump is cut short"),
        (b"\x1f\x8b\x08", "at byte 0: the file is compressed with gzip; decompress it first"),
        (b"REDIS0099", "at byte 5: version REDIS0099 is newer than this reader"),
        (b"REDIS0009\xff12345678", "at byte 10: wrong checksum"),
        (
            b"REDIS0009\x00\x02k\x1b\x80\xee\x6b\x28\x00",
            r#"at byte 13, in key "k\x1b": a string of 4000000000 bytes is over the limit"#,
        ),
    ];
    for ((input, cause), command) in cases.into_iter().flat_map(|it| COMMANDS.map(|c| (it, c))) {
        let run = run(&[command, "-"], input);
        assert_eq!((run.status, &*run.stdout, run.stderr.lines().count()), (Some(1), "", 1));
        let start = format!("redroot: standard input: {cause}");
        assert!(run.stderr.starts_with(&start), "{}", run.stderr);
    }
}

#[test]
fn a_missing_file_is_named_with_its_control_characters_escaped() {
    for command in COMMANDS {
        let run = run(&[command, "no\x1bsuch.rdb"], b"");
        assert_eq!(run.status, Some(1));
        assert!(run.stderr.starts_with(r"redroot: no\x1bsuch.rdb: "), "{}", run.stderr);
    }
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    // Far more output than a pipe holds, so that a write must meet the closed end.
    let keys = Vec::from_iter((0..20_000).map(|number| number.to_string()));
    let dump = dump(keys.iter().map(|key| (0, key.as_bytes(), None, string("value"))));
    let inspect = ["inspect", "-", "--top", "20000"];
    for args in [&["export", "-"], &inspect[..], &[&inspect[..], &["--json"]].concat()] {
        let mut child = program(args).spawn().unwrap();
        drop(child.stdout.take());
        let run = finish(child, &dump);
        assert_eq!((run.status, &*run.stderr), (Some(0), ""), "{args:?}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    for command in COMMANDS {
        let full = fs::File::options().write(true).open("/dev/full").unwrap();
        let run = finish(program(&[command, "-"]).stdout(full).spawn().unwrap(), &five_types());
        assert_eq!(run.status, Some(1));
        assert!(run.stderr.starts_with("redroot: standard output: "), "{}", run.stderr);
    }
}
