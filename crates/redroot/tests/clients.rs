//! What a client has beyond the data commands. `cargo xtask conform` holds it to Redis's replies.

use crate::*;

#[test]
fn each_client_has_its_own_database() {
    let store = Store::new();
    converse(
        &mut store.client(),
        "SELECT 2 => +OK\nSET k two => +OK\nSELECT 16 => -ERR DB…\nGET k => $3 two",
    );
    converse(
        &mut store.client(),
        "GET k => $-1\nSWAPDB 0 2 => +OK\nGET k => $3 two\nFLUSHALL => +OK",
    );
    assert_eq!(get(&store, "k"), None);
}

#[test]
fn a_transaction_runs_whole_unless_a_command_was_refused() {
    let script = "
        EXEC => -ERR EXEC without MULTI
        MULTI => +OK
        MULTI => -ERR MULTI calls can not be nested
        SET k a => +QUEUED
        INCR k => +QUEUED
        BLPOP none 0 => +QUEUED
        BRPOPLPUSH none other 0 => +QUEUED
        SAVE => +QUEUED
        EXEC => *5 +OK -ERR value is not an integer or out of range *-1 $-1 -ERR Command not allowed…
        MULTI => +OK
        DEL k => +QUEUED
        GET => -ERR wrong number of arguments for 'get' command
        EXEC => -EXECABORT Transaction discarded because of previous errors.
        MULTI => +OK
        DEL k => +QUEUED
        EXEC now => -EXECABORT Transaction discarded because of: wrong number of arguments…
        DISCARD => -ERR DISCARD without MULTI
        GET k => $1 a";
    converse(&mut Store::new().client(), script);
}

#[test]
fn a_watch_notices_each_kind_of_change_and_nothing_else() {
    let cases = [
        ("APPEND here x", true),
        ("PERSIST here", true),
        ("RENAME other absent", true),
        ("FLUSHDB", true),
        ("SWAPDB 0 1", true),
        ("expire", true),
        ("GET here", false),
        ("SETNX here x", false),
        ("DEL absent stale", false),
        ("MOVE other 1", false),
        ("SWAPDB 1 2", false),
    ];
    for (change, is_noticed) in cases {
        let clock = ManualClock::new(START);
        let store = manual(&clock).set("save", "").unwrap().build();
        let (mut watcher, mut other) = (store.client(), store.client());
        converse(
            &mut other,
            "SET here 1 PX 50 => +OK\nSET stale 1 PX 1 => +OK\nSET other 1 => +OK",
        );
        clock.set(START + 10);
        converse(&mut watcher, "WATCH here absent stale here => +OK\nMULTI => +OK");
        match change {
            "expire" => clock.set(START + 51),
            _ => drop(ask(&mut other, change)),
        }
        assert_eq!(ask(&mut watcher, "EXEC"), if is_noticed { "*-1" } else { "*0" }, "{change}");
        converse(&mut other, "SET here 2 => +OK");
        converse(&mut watcher, "MULTI => +OK\nEXEC => *0");
    }
}

#[test]
fn a_typed_write_spoils_a_watch() {
    let store = Store::new();
    let mut client = store.client();
    converse(&mut client, "WATCH hits => +OK");
    store.write(|db| db.incr("hits")).unwrap();
    converse(&mut client, "MULTI => +OK\nEXEC => *-1");
}

#[test]
fn memory_runs_out_before_a_transaction_and_never_within_it() {
    let script = "
        CONFIG SET maxmemory 1 => +OK
        MULTI => +OK
        SET a 1 => +QUEUED
        SET b 2 => +QUEUED
        EXEC => *2 +OK +OK
        MULTI => +OK
        SET c 3 => -OOM…
        EXEC => -EXECABORT…
        SET c 3 => -OOM…
        CONFIG SET maxmemory-policy allkeys-lru => +OK
        DBSIZE => :0";
    converse(&mut quiet().build().client(), script);
}

#[test]
fn the_slow_log_keeps_the_latest_commands_abridged_and_without_passwords() {
    let mut client = Store::new().client();
    converse(&mut client, "CLIENT SETNAME me => +OK\nCONFIG SET slowlog-max-len 3 => +OK");
    converse(
        &mut client,
        "CONFIG SET slowlog-log-slower-than 0 => +OK\nAUTH default secret => +OK",
    );
    ask(&mut client, &format!("SADD set {} {}", "x".repeat(129), "m ".repeat(31)));
    let entries = ask(&mut client, "SLOWLOG GET 2");
    assert!(
        entries.contains("x... (1 more bytes) $1 m") && entries.contains("... (3 more arguments)")
    );
    assert!(entries.ends_with("*3 $4 AUTH $10 (redacted) $10 (redacted) $5 local $2 me"));
    converse(&mut client, "SLOWLOG LEN => :3\nCONFIG SET slowlog-log-slower-than -1 => +OK");
    converse(&mut client, "SLOWLOG RESET => +OK\nSLOWLOG GET => *0");
}

#[test]
fn a_monitor_sees_commands_as_they_run_but_no_administration() {
    let store = Store::new();
    let (mut monitor, mut client) = (store.client(), store.client());
    converse(&mut monitor, "MONITOR => +OK");
    for line in
        ["SELECT 1", "CONFIG GET x", "MULTI", r#"SET k "a\n""#, "EXEC", "HELLO 3 AUTH default pw"]
    {
        ask(&mut client, line);
    }
    let lines = std::iter::from_fn(|| monitor.receive(Duration::ZERO));
    let lines = Vec::from_iter(
        lines.map(|line| wire(&line).split_once(" [1 local] ").unwrap().1.to_owned()),
    );
    let hello = r#""HELLO" "3" "AUTH" "(redacted)" "(redacted)""#;
    assert_eq!(lines, [r#""SELECT" "1""#, r#""MULTI""#, r#""SET" "k" "a\n""#, r#""EXEC""#, hello]);
}

#[test]
fn every_setting_takes_the_text_that_it_gives() {
    let folder = tempfile::tempdir().unwrap();
    let mut client = Store::open(&folder).unwrap().client();
    let Reply::Map(settings) = client.execute(&["CONFIG", "GET", "*"]) else { panic!() };
    assert_eq!(settings.len(), StoreBuilder::setting_names().count() + 1);
    for pair in &settings[..settings.len() - 1] {
        let (Reply::Bulk(name), Reply::Bulk(value)) = pair else { panic!() };
        assert_eq!(wire(&client.execute(&[b"CONFIG", &b"SET"[..], name, value])), "+OK");
    }
    assert_eq!(client.execute(&["CONFIG", "GET", "*"]), Reply::Map(settings));
    let script = "
        CONFIG SET hash-max-listpack-entries 1 => +OK
        CONFIG GET hash-max-ziplist-entries => *2 $24 hash-max-ziplist-entries $1 1
        HSET h a 1 b 2 => :2
        OBJECT ENCODING h => $9 hashtable
        CONFIG SET maxmemory 2MB => +OK
        CONFIG GET maxmemory => *2 $9 maxmemory $7 2097152
        CONFIG SET dir /tmp => -ERR Unsupported CONFIG parameter: dir
        CONFIG SET dbfilename x => -ERR Unsupported CONFIG parameter: dbfilename";
    converse(&mut client, script);
}

#[test]
fn what_needs_a_folder_is_an_error_without_one() {
    let mut client = Store::new().client();
    let lines = ["SAVE", "BGSAVE", "BGREWRITEAOF", "DEBUG LOADAOF", "SHUTDOWN SAVE"];
    for line in lines.into_iter().chain(["CONFIG SET appendonly yes", "CONFIG SET save '1 1'"]) {
        assert!(ask(&mut client, line).starts_with("-ERR the store is in memory only"), "{line}");
    }
    converse(&mut client, "SET k v => +OK\nDEBUG RELOAD => +OK\nGET k => $1 v");
}

#[test]
fn info_counts_what_has_happened() {
    let store = quiet().build();
    let mut client = store.client();
    converse(&mut client, "DEBUG POPULATE 3 => +OK\nPEXPIRE key:0 500 => :1\nRPUSH l a b => :2");
    let fields =
        ["db0", "rdb_changes_since_last_save", "total_commands_processed", "connected_clients"];
    assert_eq!(
        fields.map(|field| info(&store, field)),
        ["keys=4,expires=1,avg_ttl=500", "6", "5", "2"]
    );
    converse(&mut client, "CONFIG RESETSTAT => +OK");
    assert_eq!(info(&store, "total_commands_processed"), "1");
}

/// Redis 6.2.14 gave these.
#[test]
fn digests_are_those_of_redis() {
    let script = "
        DEBUG DIGEST => +0000000000000000000000000000000000000000
        SET s abc => +OK
        DEBUG DIGEST-VALUE s => *1 +21ffcd2d36aebffca02995acb412bcb827d4c1db";
    converse(&mut Store::new().client(), script);
}

#[test]
fn a_client_names_its_library() {
    let mut client = quiet().build().client();
    let script = "CLIENT SETINFO LIB-NAME ferris => +OK
        CLIENT SETINFO lib-ver 1.2 => +OK
        CLIENT SETINFO lib-name 'a b' => -ERR…
        CLIENT SETINFO colour red => -ERR Unrecognized option 'colour'";
    converse(&mut client, script);
    let card = ask(&mut client, "CLIENT LIST");
    assert!(card.contains("lib-name=ferris lib-ver=1.2"), "{card}");
}

#[test]
fn expired_keys_stay_in_memory_while_active_expiry_is_off() {
    let clock = ManualClock::new(START);
    let store = manual(&clock).build();
    converse(&mut store.client(), "DEBUG SET-ACTIVE-EXPIRE 0 => +OK\nPSETEX k 1 v => +OK");
    clock.advance(Duration::from_secs(1));
    store.maintain();
    assert_eq!((get(&store, "k"), info(&store, "expired_keys")), (None, "0".into()));
    converse(&mut store.client(), "DEBUG SET-ACTIVE-EXPIRE 1 => +OK");
    store.maintain();
    assert_eq!(info(&store, "expired_keys"), "1");
}

#[test]
fn the_setting_to_skip_validation_is_accepted_and_stays_on() {
    let script = "CONFIG SET sanitize-dump-payload no => +OK
        CONFIG GET sanitize-dump-payload => *2 $21 sanitize-dump-payload $3 yes
        CONFIG SET sanitize-dump-payload perhaps => -ERR…";
    converse(&mut quiet().build().client(), script);
}

#[test]
fn command_counts_and_documents_what_it_lists() {
    let mut client = quiet().build().client();
    let count = ask(&mut client, "COMMAND COUNT").replace(':', "*");
    assert_eq!(ask(&mut client, "COMMAND").split(' ').next(), Some(&*count));
    let docs = ask(&mut client, "COMMAND DOCS get");
    assert!(docs.starts_with("*2 $3 get ") && docs.contains("Returns a string."), "{docs}");
}
