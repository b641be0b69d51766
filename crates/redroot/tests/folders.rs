//! Opening what is on disk: whole, torn, damaged or somebody else's.

use redroot::{StoreError, Ttl};

use crate::*;

const STEPS: [&str; 8] = [
    "SET text one PX 5000",
    "RPUSH list a b c d e f g h i j k",
    "MULTI\nINCRBYFLOAT sum 0.1\nSELECT 3\nSADD set a\nEXEC",
    "ZADD board 1.5 ada -inf bob",
    "ZUNIONSTORE copy 1 board",
    "MOVE copy 0",
    r#"SET nested "\r\n*2\r\n$3\r\nDEL\r\n$1\r\nk\r\n*1\r\n$4\r\nEXEC\r\n""#,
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
    let step = |index: usize| logged(&log[..marks[index + 1].0], marks[index].0);
    assert_eq!(step(0), ["SELECT 0", "SET text one PXAT 1700000005000"]);
    assert_eq!(step(1), ["RPUSH list a b c d e f g h i j k"]);
    assert_eq!(step(2), ["MULTI", "SET sum 0.1", "SELECT 3", "SADD set a", "EXEC"]);
    assert_eq!(step(7), ["SREM set a"]);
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

        let kept = log(&folder);
        assert_eq!(kept.len(), *end);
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
        "*1\r\n$3\r\nD\0L\r\n",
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
fn no_flipped_bit_in_a_logs_commands_goes_unnoticed() {
    let (whole, marks) = history();
    let folder = tempfile::tempdir().unwrap();
    // Each bit of a byte is in the tests of the `aof` crate.
    for at in marks[0].0..whole.len() {
        let mut changed = whole.clone();
        changed[at] ^= 1 << (at % 8);
        fs::write(folder.path().join("appendonly.aof"), changed).unwrap();
        let sound = marks.iter().rfind(|(end, _)| *end <= at).unwrap().0 as u64;
        let error = quiet().open(&folder).unwrap_err();
        assert!(
            matches!(error, StoreError::DamagedLog { offset, .. } if offset == sound),
            "{error}"
        );
    }
}

#[test]
fn a_log_is_loaded_with_its_commands_and_is_not_changed() {
    let (whole, marks) = history();
    let (folder, last) = (holding("cut.aof", &whole[..whole.len() - 1]), &marks[STEPS.len() - 1]);
    let path = folder.path().join("cut.aof");
    let store = quiet().load(&path).unwrap();
    let tail = store.torn_tail().unwrap();
    assert_eq!((&digest(&store), tail.offset, &tail.path), (&last.1, last.0 as u64, &path));
    assert_eq!((fs::read(&path).unwrap().len(), names(&folder).len()), (whole.len() - 1, 1));

    for (rest, keys) in [(encoded("SET later 1"), 2), (vec![0; 512], 1)] {
        fs::write(&path, [dump_of("k"), rest].concat()).unwrap();
        assert_eq!(quiet().load(&path).unwrap().read(|db| db.dbsize()), keys);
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

#[test]
fn a_log_of_the_first_format_goes_on_with_checksums() {
    let stored = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored/v1");
    let (store, folder) = after_crash(&stored, quiet());
    store.write(|db| db.set("later", "1")).unwrap();
    assert!(log(&folder).starts_with(&log(&stored)));
    assert_eq!(digest(&after_crash(&folder, quiet()).0), digest(&store));
}

#[test]
fn the_stored_folder_of_the_second_format_opens_whole() {
    let stored = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored/v2");
    let lfu = || quiet().set("maxmemory-policy", "allkeys-lfu").unwrap();
    let of_the_dump = "
        OBJECT FREQ text => :9
        GET text => $5 hello
        PEXPIRETIME text => :4102444800000
        SCARD odd => :100
        ZCARD board => :100";
    let of_the_log = "
        OBJECT FREQ hot => :9
        GET text => $11 hello world
        PEXPIRETIME text => :4102444800000
        SCARD all => :200
        ZSCORE twice m99 => $3 198
        ZRANGE top 0 0 => *1 $3 m50
        BITCOUNT inverse => :8000
        LRANGE queue 0 -1 => *2 $1 b $1 c
        SELECT 5 => +OK
        SCARD all => :200
        DBSIZE => :1";
    converse(&mut after_crash(&stored, lfu()).0.client(), of_the_log);
    converse(&mut lfu().load(stored.join("dump.rdb")).unwrap().client(), of_the_dump);
}
