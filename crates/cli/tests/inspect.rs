use redroot::{Keyspace, ManualClock};
use serde_json::{Value, json};

use crate::{HOSTILE, UNSUPPORTED, dump, five_types, output, string};

fn report(dump: &[u8], more: &[&str]) -> Value {
    serde_json::from_str(&output(&[&["inspect", "--json", "-"], more].concat(), dump)).unwrap()
}

/// Returns one figure of each row of a table.
fn column(table: &Value, figure: &str) -> Value {
    table.as_object().unwrap().iter().map(|(name, row)| (name, row[figure].clone())).collect()
}

fn three_strings() -> Vec<u8> {
    dump([
        (0, &b"count"[..], Some(1000), string("42")),
        (0, b"page", None, string([b'x'; 2000])),
        (7, b"name", None, string("ada")),
    ])
}

#[test]
fn the_text_has_a_summary_three_tables_with_bars_and_the_largest_keys() {
    assert_eq!(output(&["inspect", "-"], &three_strings()), include_str!("three_strings.txt"));
}

#[test]
fn keys_are_counted_by_database_type_and_encoding() {
    let dump = five_types();
    let report = report(&dump, &[]);
    let figures = ["version", "server", "saved_at", "file_bytes", "keys", "expiring", "expired"];
    assert_eq!(
        Value::from_iter(figures.map(|name| report[name].clone())),
        json!(["REDIS0009", "Redis 6.2.14", 1_700_000_000, dump.len(), 5, 2, 1])
    );
    assert_eq!(column(&report["databases"], "keys"), json!({"0": 3, "2": 2}));
    assert_eq!(
        column(&report["types"], "expiring"),
        json!({"string": 1, "list": 0, "set": 1, "hash": 0, "zset": 0})
    );
    assert_eq!(
        column(&report["encodings"], "keys"),
        json!({"int": 1, "quicklist": 1, "hashtable": 1, "ziplist": 2})
    );
    for table in ["databases", "types", "encodings"] {
        let rows = report[table].as_object().unwrap().values();
        let sum: u64 = rows.map(|row| row["memory_bytes"].as_u64().unwrap()).sum();
        assert_eq!(report["memory_bytes"], sum);
    }
}

#[test]
fn the_largest_keys_come_first_and_count_memory_as_the_help_says() {
    let largest = |top| {
        let report = report(&three_strings(), &["--top", top]);
        let rows = report["largest"].as_array().unwrap().iter();
        Value::from_iter(rows.map(|it| json!([it["key"], it["length"], it["memory_bytes"]])))
    };
    let (page, count) =
        (json!(["page", 2000, 4 + 2000 + 11]), json!(["count", 2, 5 + 4 + 11 + 10]));
    assert_eq!(largest("0"), json!([]));
    assert_eq!(largest("1"), json!([page]));
    assert_eq!(largest("2"), json!([page, count]));
}

#[test]
fn memory_is_a_keyspaces_own_figure_but_for_padding() {
    let mut keyspace = Keyspace::builder().clock(ManualClock::new(0)).build();
    keyspace.load_with(&five_types()[..], Default::default()).unwrap();
    let report = report(&five_types(), &[]);
    assert_eq!(report["largest"].as_array().unwrap().len(), 5);
    for row in report["largest"].as_array().unwrap() {
        let database = &keyspace.databases()[row["db"].as_u64().unwrap() as usize];
        let exact = database.memory_usage(row["key"].as_str().unwrap()).unwrap() as u64;
        assert!(exact.abs_diff(row["memory_bytes"].as_u64().unwrap()) < 10, "{exact}: {row}");
    }
}

#[test]
fn what_a_keyspace_cannot_hold_is_counted_too() {
    let report = report(UNSUPPORTED, &[]);
    assert_eq!([&report["unsupported"], &report["functions"]], [3, 1]);
    assert_eq!(report["has_checksum"], false);
    assert_eq!(column(&report["types"], "keys"), json!({"stream": 1, "module": 1, "hash": 1}));
    assert_eq!(report["types"]["module"]["memory_bytes"], 1 + 7 + 11);
}

#[test]
fn a_dump_without_keys_has_only_a_summary() {
    let text = output(&["inspect", "-"], b"REDIS0003\xfa\x05ctime\x0f999999999999999\xff");
    assert!(text.ends_with("keys         0\nexpiring     0\n"), "{text}");
}

#[test]
fn keys_are_shown_escaped_and_cut_short() {
    let long = format!("x{}", "é".repeat(100));
    let keys = [HOSTILE.as_bytes(), b"\xff\\", long.as_bytes()];
    let text = output(&["inspect", "-"], &dump(keys.map(|key| (0, key, None, string("v")))));
    let cut = format!("\"x{}…\"", "é".repeat(29));
    for shown in [r#""\x1b[2J\xc2\x9b0m\x7f\xe2\x80\xae\n\"é""#, r#""\xff\\""#, &cut] {
        assert!(text.contains(shown), "{text}");
    }
}
