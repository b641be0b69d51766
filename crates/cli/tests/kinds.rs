//! Every type, through everything that has to know of it. A new type fails here until each does.

use std::collections::BTreeSet;
use std::fs;

use redroot::{Keyspace, Kind, Reply, Store};

use crate::output;

/// Returns the command that gives `key` a value of this type with `item` in it.
fn sample<'a>(kind: Kind, key: &'a str, item: &'a str) -> Vec<&'a str> {
    match kind {
        Kind::String => vec!["SET", key, item],
        Kind::List => vec!["RPUSH", key, item],
        Kind::Set => vec!["SADD", key, item],
        Kind::SortedSet => vec!["ZADD", key, "1", item],
        Kind::Hash => vec!["HSET", key, "field", item],
        _ => panic!("{kind} needs a sample"),
    }
}

#[test]
fn each_type_is_dumped_logged_digested_announced_serialized_exported_and_explained() {
    let mut digests = BTreeSet::new();
    for &kind in Kind::ALL {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::builder().set("notify-keyspace-events", "E$lshzt").unwrap();
        let store = store.open(&folder).unwrap();
        let (mut client, mut events) = (store.client(), store.psubscribe(["*"]));
        for (key, item) in [("one", "needle"), ("two", "other")] {
            client.execute(&sample(kind, key, item));
            assert_eq!(store.read(|db| db.kind(key)), Some(kind));
            let event = events.wait_timeout(Default::default()).unwrap();
            assert!(event.is_some_and(|it| it.payload() == key.as_bytes()), "{kind} has no class");
            let digest = client.execute(&["DEBUG", "DIGEST-VALUE", key]);
            assert!(digests.insert(format!("{digest:?}")), "the digest ignores a {kind}");
        }

        let Reply::Bulk(payload) = client.execute(&["DUMP", "one"]) else { panic!("{kind}") };
        client.execute(&[&b"RESTORE"[..], b"restored", b"0", &payload]);
        client.execute(&["COPY", "one", "copied"]);
        store.save().unwrap();
        let [dump, log] = ["dump.rdb", "appendonly.aof"].map(|name| folder.path().join(name));
        store.read(|db| {
            let values = ["one", "restored", "copied"].map(|key| db.record(key).unwrap().value);
            assert_eq!(values, [values[0]; 3]);
            for file in [&dump, &log] {
                let loaded = Store::builder().load(file).unwrap();
                loaded.read(|loaded| assert_eq!(loaded.databases(), db.databases()));
            }
            let json = serde_json::to_string(db).unwrap();
            assert_eq!(
                serde_json::from_str::<Keyspace>(&json).unwrap().databases(),
                db.databases()
            );
        });

        let (bytes, name) = (fs::read(&dump).unwrap(), format!(r#""type":"{kind}""#));
        let exported = output(&["export", "-"], &bytes);
        assert_eq!([exported.matches("needle").count(), exported.matches(&name).count()], [3, 4]);
        assert_eq!(output(&["inspect", "-", "--json"], &bytes).matches(&name).count(), 4);
        let explained = output(&["--load", dump.to_str().unwrap()], b"explain one");
        // The key, its entry, and then the value's own structure or bytes.
        assert!(explained.contains("needle") || explained.split("\n\n").count() > 3, "{explained}");
    }
}
