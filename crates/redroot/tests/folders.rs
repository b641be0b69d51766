//! Opening what is on disk: whole, torn, damaged or somebody else's.

use redroot::{StoreError, Ttl};

use crate::*;

const STEPS: [&str; 7] = [
    "SET text one PX 5000",
    "RPUSH list a b c d e f g h i j k",
    "MULTI\nINCRBYFLOAT sum 0.1\nSELECT 3\nSADD set a\nEXEC",
    "ZADD board 1.5 ada -inf bob",
    "ZUNIONSTORE copy 1 board",
    "MOVE copy 0",
    "SPOP set",
];

/// Returns a log, with its length and its digest after each step.
fn history() -> (Vec<u8>, Vec<(usize, String)>) {
    let folder = tempfile::tempdir().unwrap();
    let store = quiet().open(&folder).unwrap();
    let mut client = store.client();
    let marks = [""].iter().chain(&STEPS).map(|step| {
        step.lines().for_each(|line| assert!(!ask(&mut client, line).starts_with('-')));
        (log(&folder).len(), digest(&store))
    });
    let marks = marks.collect();
    (log(&folder), marks)
}

fn holding(name: &str, bytes: &[u8]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join(name), bytes).unwrap();
    folder
}

fn dump_of(key: &str) -> Vec<u8> {
    let (mut keyspace, mut dump) = (Keyspace::new(), Vec::new());
    keyspace.set(key, "1").unwrap();
    keyspace.save(&mut dump).unwrap();
    dump
}

#[test]
fn the_log_holds_effects_that_need_no_clock_and_no_chance() {
    let (log, marks) = history();
    assert!(log.starts_with(b"REDIS0009"));
    let step = |index: usize| spaced(&log[marks[index].0..marks[index + 1].0]);
    assert_eq!(step(0), "*2 $6 SELECT $1 0 *5 $3 SET $4 text $3 one $4 PXAT $13 1700000005000");
    assert!(step(1).starts_with("*13 $5 RPUSH $4 list $1 a $1 b"));
    let transaction = "*3 $3 SET $3 sum $3 0.1 *2 $6 SELECT $1 3 *3 $4 SADD $3 set $1 a";
    assert_eq!(step(2), format!("*1 $5 MULTI {transaction} *1 $4 EXEC"));
    assert_eq!(step(6), "*3 $4 SREM $3 set $1 a");
}

#[test]
fn a_log_cut_at_any_byte_opens_with_its_whole_steps_and_sets_the_rest_aside() {
    let (whole, marks) = history();
    for cut in 1..=whole.len() {
        let folder = holding("appendonly.aof", &whole[..cut]);
        let Some((end, expected)) = marks.iter().rfind(|(end, _)| *end <= cut) else {
            // A dump is complete before it gets its name, so a cut in that is damage.
            assert!(matches!(quiet().open(&folder), Err(StoreError::Load { .. })));
            assert_eq!(log(&folder), whole[..cut]);
            continue;
        };
        let store = quiet().open(&folder).unwrap();
        assert_eq!(&digest(&store), expected, "cut at {cut}");
        // A `SELECT` by itself changes nothing, and may stay.
        let kept = log(&folder);
        assert!(kept.len() == *end || kept[*end..].starts_with(b"*2\r\n$6\r\nSELECT"));
        let tail = store.torn_tail().map_or(Vec::new(), |tail| {
            assert_eq!((tail.offset, tail.len), (kept.len() as u64, (cut - kept.len()) as u64));
            fs::read(&tail.path).unwrap()
        });
        assert_eq!([kept, tail].concat(), whole[..cut]);

        if cut % 16 == 0 {
            store.write(|db| db.set("later", "1")).unwrap();
            assert_eq!(digest(&after_crash(&folder, quiet()).0), digest(&store));
        }
    }
}

#[test]
fn the_zeros_of_a_power_cut_are_a_torn_tail() {
    let (whole, marks) = history();
    let folder = holding("appendonly.aof", &[&whole[..whole.len() - 9], &[0; 10_000]].concat());
    assert_eq!(digest(&quiet().open(&folder).unwrap()), marks[STEPS.len() - 1].1);
}

#[test]
fn damage_in_the_middle_names_its_offset_and_leaves_the_file_alone() {
    let (whole, marks) = history();
    let at = marks[1].0;
    let commands = [
        "?1\r\n$4\r\nPING\r\n",
        "*2\r\n$3\r\nDEL\r\n$1\r\nkk\r\n",
        "*2\r\n$3\r\nDEL\r\n$900000\r\nk\r\n",
        "*2\r\n$4\r\nINCR\r\n$4\r\ntext\r\n",
        "*2\r\n$4\r\nXADD\r\n$1\r\nk\r\n",
        "*1\r\n$4\r\nEXEC\r\n",
        "\0\0\0\0",
    ];
    for command in commands {
        let damaged = [&whole[..at], command.as_bytes(), &whole[at..]].concat();
        let folder = holding("appendonly.aof", &damaged);
        let error = quiet().open(&folder).unwrap_err();
        assert!(
            matches!(error, StoreError::DamagedLog { offset, .. } if offset == at as u64),
            "{error}"
        );
        assert_eq!((log(&folder), names(&folder).len()), (damaged, 2));
    }
}

#[test]
fn a_key_that_has_since_expired_is_replayed_as_the_live_key_that_it_was() {
    let (folder, clock) = (tempfile::tempdir().unwrap(), ManualClock::new(START));
    let script = "SET kept a PX 9 => +OK\nSET gone a PX 9 => +OK\nBGREWRITEAOF => +Background…
        APPEND kept b => :2\nPERSIST kept => :1\nAPPEND gone b => :2";
    converse(&mut manual(&clock).open(&folder).unwrap().client(), script);
    clock.set(START + 1000);
    let store = manual(&clock).open(&folder).unwrap();
    assert_eq!((get(&store, "kept").unwrap(), get(&store, "gone")), ("ab".into(), None));
    store.write(|db| db.append("gone", "c")).unwrap();
    assert_eq!(get(&after_crash(&folder, manual(&clock)).0, "gone").unwrap(), "c");
}

#[test]
fn a_log_of_commands_alone_opens_and_its_relative_deadlines_count_from_now() {
    let folder =
        holding("appendonly.aof", b"*4\r\n$5\r\nsetex\r\n$1\r\nk\r\n$1\r\n7\r\n$1\r\nv\r\n");
    assert_eq!(quiet().open(&folder).unwrap().read(|db| db.pttl("k")), Ttl::Expires(7000));
}

#[test]
fn a_lone_dump_opens_with_the_log_on_or_off() {
    for (appendonly, has_empty_log) in [("yes", false), ("no", false), ("yes", true)] {
        let folder = holding("dump.rdb", &dump_of("old"));
        if has_empty_log {
            fs::write(folder.path().join("appendonly.aof"), b"").unwrap();
        }
        let open = || quiet().set("appendonly", appendonly).unwrap().open(&folder).unwrap();
        open().write(|db| db.incr("old")).unwrap();
        assert_eq!(get(&open(), "old").unwrap(), "2");
    }
}

#[test]
fn a_log_that_would_go_unread_or_a_bad_dump_is_an_error_and_not_an_empty_store() {
    let folder = holding("dump.rdb", &dump_of("stale"));
    fs::create_dir(folder.path().join("appendonlydir")).unwrap();
    for folder in [folder, holding("other.aof", b"*"), holding("appendonly.aof.manifest", b"file")]
    {
        assert!(matches!(quiet().open(&folder), Err(StoreError::ForeignLog { .. })));
    }
    let folder = holding("appendonly.aof", &history().0);
    let without_log = quiet().set("appendonly", "no").unwrap().open(&folder);
    assert!(matches!(without_log, Err(StoreError::UnwantedLog { .. })));

    for (name, bytes) in
        [("dump.rdb", &dump_of("k")[..20]), ("appendonly.aof", b"file a.aof seq 1")]
    {
        let folder = holding(name, bytes);
        assert!(matches!(quiet().open(&folder), Err(StoreError::Load { .. })));
        assert_eq!(names(&folder), [name, "redroot.lock"]);
    }
}

#[test]
fn a_folder_has_one_store_at_a_time() {
    let parent = tempfile::tempdir().unwrap();
    let folder = parent.path().join("made/on/demand");
    let first = Store::open(&folder).unwrap();
    assert!(matches!(Store::open(&folder), Err(StoreError::InUse { .. })));
    first.close().unwrap();
    Store::open(&folder).unwrap();
}

/// Every release has to open these files. Add another folder for a new format, and change none.
#[test]
fn the_stored_folder_of_the_first_format_opens_whole() {
    let stored = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored/v1");
    let of_the_dump = "
        GET text => $5 hello
        PEXPIRETIME text => :4102444800000
        GET count => $2 41
        LRANGE queue 0 -1 => *3 $1 a $1 b $1 c
        HGETALL user => *2 $4 name $3 ada
        SMEMBERS ids => *2 $1 1 $5 70000
        ZRANGE board 0 -1 WITHSCORES => *4 $3 bob $4 -inf $3 ada $4 12.5
        PFCOUNT visitors => :2";
    let of_the_log = r#"
        GET text => $11 hello world
        PEXPIRETIME text => :4102444800000
        GET count => $4 41.5
        LRANGE queue 0 -1 => *3 $1 b $1 c $1 d
        HGET user born => $4 1815
        ZSCORE copy ada => $4 12.5
        PFCOUNT visitors => :3
        SELECT 5 => +OK
        SMEMBERS ids => *2 $1 1 $5 70000
        STRLEN "\x00\xff" => :3
        DBSIZE => :2"#;
    converse(&mut after_crash(&stored, quiet()).0.client(), of_the_log);
    let folder = holding("dump.rdb", &fs::read(stored.join("dump.rdb")).unwrap());
    converse(&mut quiet().open(&folder).unwrap().client(), of_the_dump);
}
