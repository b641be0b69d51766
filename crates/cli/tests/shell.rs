//! Scripts, and `explain`.

use crate::*;

const SCRIPT: &str = "set hello \"wörld 🦀\"\ntype hello\nobject encoding hello\nstrlen hello\n";
const REPLIES: &str = "OK\nstring\n\"embstr\"\n(integer) 11\n";

#[test]
fn a_script_gives_the_same_however_it_was_saved() {
    let marked = format!("\u{feff}{}", SCRIPT.replace('\n', "\r\n"));
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let variants: [Vec<u8>; 10] = [
        SCRIPT.into(),
        SCRIPT.trim_end().into(),
        SCRIPT.replace('\n', "\r").into(),
        SCRIPT.replace('\n', " \n\n\t\n# it's a note\n").replace("type", "\u{feff}  TyPe").into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(SCRIPT, u16::to_le_bytes),
        utf16(SCRIPT, u16::to_be_bytes),
        marked.chars().flat_map(|it| u32::from(it).to_le_bytes()).collect(),
        marked.into(),
    ];
    let file = tempfile::NamedTempFile::new().unwrap();
    for variant in variants {
        std::fs::write(&file, &variant).unwrap();
        assert_eq!(output(&[], &variant), REPLIES);
        assert_eq!(output(&["run", file.path().to_str().unwrap()], b""), REPLIES);
    }
}

#[test]
fn each_bad_line_is_reported_with_its_number_and_the_rest_run() {
    let run = run(&[], b"set k v\r\n\r\nincr k\r\nget \"k\r\nget k\r\nmulti\r\ndel k\r\n");
    assert!(run.status == Some(1) && run.stdout.contains("\n\"v\"\n"));
    let reported = Vec::from_iter(run.stderr.lines().map(|line| line.split(':').nth(1).unwrap()));
    assert_eq!(reported, [" line 3", " line 4", " line 6", " 3 lines failed"]);

    let run = crate::run(&[], b"\xff\xfep\0i\0n\0g\0\n\0\x00\xd8\n\0");
    assert!(run.stdout == "PONG\n" && run.stderr.contains("line 2: the file starts as UTF-16"));
    let run = crate::run(&[], b"set name Zo\xeb\nexists name");
    assert!(run.stdout == "(integer) 0\n" && run.stderr.contains("line 1: it is not UTF-8"));
}

#[test]
fn replies_are_laid_out_as_in_redis_cli_and_cannot_steer_a_terminal() {
    let script = b"zadd z 1.5 a\nzmpop 1 z min\nkeys *\nget k\nhello 3 x\x1b[2J\nexit\nping";
    let expected = "(integer) 1\n1) \"z\"\n2) 1) 1) \"a\"\n      2) \"1.5\"\n(empty array)\n(nil)\n\
                    (error) ERR Syntax error in HELLO option 'x\\x1b[2J'\n";
    assert_eq!(run(&[], script).stdout, expected);
}

#[test]
fn a_loaded_dump_is_not_changed_and_a_folder_is_kept() {
    let folder = tempfile::tempdir().unwrap();
    let [dump, dir] =
        ["dump", "dir"].map(|name| folder.path().join(name).to_str().unwrap().to_owned());
    std::fs::write(&dump, five_types()).unwrap();
    for count in 1..=2 {
        assert_eq!(output(&["--load", &dump], b"rpush jobs new"), "(integer) 5\n");
        assert_eq!(output(&["--dir", &dir], b"incr runs"), format!("(integer) {count}\n"));
    }
    assert_eq!(std::fs::read(&dump).unwrap(), five_types());

    std::fs::write(&dump, UNSUPPORTED).unwrap();
    assert!(run(&["--load", &dump], b"").stderr.contains("--skip-unsupported"));
    let skipped = run(&["--load", &dump, "--skip-unsupported"], b"").stderr;
    assert_eq!(skipped.matches("left out").count(), 4, "{skipped}");
}

#[test]
fn a_log_is_replayed_by_load_and_refused_by_export_and_inspect() {
    let folder = tempfile::tempdir().unwrap();
    output(&["--dir", folder.path().to_str().unwrap()], b"set a 1");
    let path = folder.path().join("appendonly.aof");
    assert_eq!(output(&["--load", path.to_str().unwrap()], b"get a"), "\"1\"\n");
    let logs = [std::fs::read(path).unwrap(), b"*1\r\n$7\r\nFLUSHDB\r\n".into()];
    for (command, log) in
        ["export", "inspect"].iter().flat_map(|it| logs.iter().map(move |log| (it, log)))
    {
        let run = run(&[command, "-"], log);
        assert!(run.status == Some(1) && run.stderr.contains("it is a log"), "{}", run.stderr);
    }
}

#[test]
fn the_flag_that_an_error_advises_opens_the_folder() {
    let select = b"*2\r\n$6\r\nSELECT\r\n$2\r\n20\r\n";
    let cases = [
        ("dump.rdb", UNSUPPORTED, "--skip-unsupported", "dump.rdb.kept-1"),
        ("appendonly.aof", select, "--databases=32", ""),
    ];
    for (name, bytes, flag, reported) in cases {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join(name), bytes).unwrap();
        let dir = ["--dir", folder.path().to_str().unwrap()];
        for command in [&[][..], &["serve", "--port", "0"]] {
            let refused = run(&[command, &dir].concat(), b"");
            assert!(refused.stderr.contains(flag.split('=').next().unwrap()), "{}", refused.stderr);
        }
        assert!(output(&["serve", "--help"], b"").contains(flag.split('=').next().unwrap()));
        let opened = run(&[&dir[..], &[flag]].concat(), b"ping");
        assert!(opened.stdout == "PONG\n" && opened.stderr.contains(reported), "{}", opened.stderr);
    }
}

#[test]
fn help_describes_a_command_or_a_group() {
    assert_eq!(output(&[], b"HELP Get"), "GET key\n    Returns a string.\n");
    assert!(output(&[], b"help @sorted_set").contains("\nBZPOPMIN key [key ...] timeout\n"));
    assert_eq!(run(&[], b"help nothing").status, Some(1));
}

#[test]
fn explain_draws_each_structure_as_it_is_and_abridges_a_large_one() {
    let many = |count: usize, item: fn(usize) -> String| String::from_iter((0..count).map(item));
    let cases = [
        ("set k 41".into(), &["int encoding", "│ 41 │", "APPEND, makes it raw"][..]),
        (
            "append k Redis\nappend k ' Cluster'".into(),
            &["│ len 13 │ alloc 26 │ type 8 │", "13 to spare"],
        ),
        (
            "hset k name 1815".into(),
            &["04 6e 61 6d 65", "06 c0 17 07", "16-bit integer 1815", "past 512 fields"],
        ),
        ("sadd k 1 70000".into(), &["width 4", "70 11 01 00", "-2147483648 to 2147483647"]),
        (
            "rpush k a 7".into(),
            &["quicklist encoding", "one allocation of", r#"│ count │ "a" │ "7" │"#],
        ),
        (format!("rpush k{}", many(20, |_| " a".into())), &["points straight to", "00 01 61"]),
        (
            "sadd k ada grace".into(),
            &["hashtable encoding", "block: 2 members in one allocation of 15 bytes"],
        ),
        (
            format!("sadd k{}", many(1000, |n| format!(" m{n}"))),
            &["packed table: 1000 records", "1 segment"],
        ),
        (format!("hset k bio {}", "x".repeat(600)), &["1 long record"]),
        (
            format!("rpush k{}", many(20_000, |n| format!(" element:{n}"))),
            &["[ node 0: ", "nodes not shown", "8 KiB"],
        ),
        (
            format!("zadd k{}", many(20_000, |n| format!(" {n} m{n}"))),
            &["20000 entries on 3 levels", "[ 128 ] ⋯ 157 in all", "packed table: 20000 records"],
        ),
    ];
    for (setup, signs) in cases {
        let drawing = output(&[], format!("{setup}\nexplain k").as_bytes());
        assert!(
            signs.iter().all(|sign| drawing.contains(sign)) && drawing.lines().count() < 50,
            "{drawing}"
        );
    }
    assert!(run(&[], b"explain absent").stdout.contains("no such key"));
}
