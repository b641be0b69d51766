//! Files that Redis and Valkey have written, and folders that they have used.

use std::time::SystemTime;

use redroot::rdb::{Meta, Writer};
use redroot::{ObjectRef, StoreError, object::StringRef};

use crate::*;

/// Returns a dump of one key, as a server would save it at this Unix second.
fn servers_dump(key: &str, created: i64) -> Vec<u8> {
    let mut writer = Writer::new(Vec::new());
    writer.write_aux(b"redis-ver", b"6.2.14").unwrap();
    writer.write_aux(b"ctime", created.to_string().as_bytes()).unwrap();
    writer
        .write_key(key.as_bytes(), ObjectRef::String(StringRef::Int(1)), Meta::default())
        .unwrap();
    writer.finish().unwrap()
}

/// Puts a dump in the folder that is dated so many seconds after the log.
fn put_dump(folder: impl AsRef<Path>, dump: &[u8], later: i64) {
    let logged = fs::metadata(folder.as_ref().join("appendonly.aof")).unwrap().modified().unwrap();
    let gap = Duration::from_secs(later.unsigned_abs());
    let modified: SystemTime = if later < 0 { logged - gap } else { logged + gap };
    let path = folder.as_ref().join("dump.rdb");
    fs::write(&path, dump).unwrap();
    fs::File::options().write(true).open(path).unwrap().set_modified(modified).unwrap();
}

#[test]
fn annotations_and_harmless_commands_are_passed_over() {
    let commands = encoded("SELECT 0\nSET a 1\nPING\nGET a\nRPUSH l x y");
    let log = [b"#TS:1700000000\r\n", &commands[..], b"#any note\r\n"].concat();
    let store = quiet().open(holding("appendonly.aof", &log)).unwrap();
    assert_eq!(
        (get(&store, "a").unwrap(), list(&store, "l")),
        ("1".into(), vec!["x".into(), "y".into()])
    );
}

#[test]
fn a_sound_log_that_cannot_be_replayed_names_what_it_needs_and_is_not_to_be_cut() {
    let text = String::from_utf8(encoded("SELECT 0\nSET a 1")).unwrap();
    let cases = [
        (text.replace("\r\n", "\n").into(), "its line ends are bare line feeds"),
        (text.replace("\r\n", "\r").into(), "its line ends are bare carriage returns"),
        (format!("\u{FEFF}{text}").into(), "a byte-order mark"),
        (encoded("SELECT 20\nSET a 1"), r#""SELECT 20" needs more databases than the 16"#),
        (encoded("SET a 1\nMOVE a 16"), "needs more databases"),
        (encoded("SWAPDB 0 16"), "needs more databases"),
        (encoded("MULTI\nEVAL return 0\nEXEC"), r#""EVAL" needs Lua"#),
        (encoded("SCRIPT LOAD x"), "needs Lua"),
        (encoded("XADD s 1-1 f v"), r#"the command "XADD" is not built"#),
        (encoded("SET a 1 IFEQ 2"), "an option that is not built"),
        (encoded("RESTORE a 0 of-a-newer-server"), "a value of a type or version that is not read"),
    ];
    for (bytes, cause) in cases {
        let folder = holding("appendonly.aof", &bytes);
        let error = quiet().open(&folder).unwrap_err();
        let text = error.to_string();
        assert!(matches!(error, StoreError::UnsupportedLog { .. }), "{text}");
        assert!(text.contains(cause) && !text.contains("cut a"), "{text}");
        assert_eq!((log(&folder), names(&folder).len()), (bytes, 2));
    }
    let folder = holding("appendonly.aof", &encoded("SELECT 20\nSET a 1"));
    let store = quiet().keyspace(Keyspace::builder().databases(32).build()).open(&folder).unwrap();
    assert!(store.read(|db| db.databases()[20].exists("a")));
}

/// A string, and then a stream, a function library, or a module's record.
const UNSUPPORTED: [&[u8]; 3] = [
    b"REDIS0012\x00\x01k\x01v\x0f\x01s\0\0\0\0\0\xff\0\0\0\0\0\0\0\0",
    b"REDIS0012\x00\x01k\x01v\xf5\x04code\xff\0\0\0\0\0\0\0\0",
    b"REDIS0012\x00\x01k\x01v\xf7\x01\x02\x02\x00\xff\0\0\0\0\0\0\0\0",
];

#[test]
fn what_a_save_would_drop_is_refused_or_else_reported_and_kept() {
    let files = [("dump.rdb", "yes"), ("dump.rdb", "no"), ("appendonly.aof", "yes")];
    for (bytes, (name, appendonly)) in
        UNSUPPORTED.into_iter().flat_map(|it| files.map(|file| (it, file)))
    {
        let (folder, builder) =
            (holding(name, bytes), || quiet().set("appendonly", appendonly).unwrap());
        assert!(!has_reported(&folder, ""));
        let error = builder().open(&folder).unwrap_err().to_string();
        assert!(error.contains("ask to skip") && names(&folder).len() == 2, "{error}");

        // Opening it twice keeps one copy.
        drop(builder().skip_unsupported().open(&folder).unwrap());
        assert!(has_reported(&folder, "left out") && has_reported(&folder, "is kept as"));
        let store = builder().skip_unsupported().open(&folder).unwrap();
        let omitted = store.load_report().map(|it| it.skipped.len() + it.ignored_records);
        assert_eq!(omitted, Some(usize::from(appendonly == "no")));
        store.write(|db| db.set("later", "1")).and(store.save()).and(store.close()).unwrap();
        assert_eq!(builder().open(&folder).unwrap().read(|db| db.dbsize()), 2);
        let kept = Vec::from_iter(names(&folder).into_iter().filter(|it| it.contains("kept")));
        assert_eq!(kept, [format!("{name}.kept-1")]);
        assert_eq!(fs::read(folder.path().join(&kept[0])).unwrap(), bytes);
    }
}

#[test]
fn another_servers_newer_dump_is_refused_and_an_older_one_is_kept() {
    let theirs = servers_dump("theirs", START / 1000 + 60);
    let v1 = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored/v1");
    let new = tempfile::tempdir().unwrap();
    quiet().open(&new).unwrap().write(|db| db.set("text", "ours")).unwrap();
    for (folder, dump) in [
        (holding("appendonly.aof", &log(&new)), &theirs[..]),
        (holding("appendonly.aof", &log(&new)), b"REDIS0099 of a later release"),
        (holding("appendonly.aof", &log(v1)), &servers_dump("theirs", i64::from(u32::MAX))),
    ] {
        put_dump(&folder, dump, 5);
        assert!(matches!(quiet().open(&folder), Err(StoreError::NewerDump { .. })));

        put_dump(&folder, dump, -5);
        let store = quiet().open(&folder).unwrap();
        assert!(get(&store, "text").is_some() && store.save().is_ok());
        assert_eq!(fs::read(folder.path().join("dump.rdb.kept-1")).unwrap(), dump);
    }
}

#[test]
fn a_dump_that_the_log_was_started_from_stays_harmless_when_copying_changes_its_time() {
    let dump = servers_dump("theirs", START / 1000);
    let folder = holding("dump.rdb", &dump);
    for _ in 0..2 {
        let store = quiet().open(&folder).unwrap();
        store.write(|db| db.incr("theirs")).and(store.rewrite_log()).and(store.close()).unwrap();
        put_dump(&folder, &dump, 5);
    }
    assert_eq!(get(&quiet().open(&folder).unwrap(), "theirs").unwrap(), "3");
    assert_eq!(names(&folder).len(), 3);
}

#[test]
fn a_servers_own_log_opens_although_its_dump_is_newer() {
    let folder = holding("appendonly.aof", &[servers_dump("a", 1), encoded("SET b 1")].concat());
    put_dump(&folder, &servers_dump("a", 2), 5);
    assert_eq!(quiet().open(&folder).unwrap().read(|db| db.dbsize()), 2);
}
