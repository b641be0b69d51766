use crate::{HOSTILE, UNSUPPORTED, dump, five_types, output, run, string};

const FIVE_TYPES: &str = r#"{"db":0,"key":"visits","type":"string","expire_at_ms":1000,"value":"42"}
{"db":0,"key":"jobs","type":"list","expire_at_ms":null,"value":["b","9",{"hex":"ff"},"10"]}
{"db":2,"key":"tags","type":"set","expire_at_ms":9223372036854775807,"value":["10","9","b",{"hex":"ff"}]}
{"db":2,"key":"user","type":"hash","expire_at_ms":null,"value":[["10","v"],["9","v"],["b","v"],[{"hex":"ff"},"v"]]}
{"db":0,"key":"board","type":"zset","expire_at_ms":null,"value":[["10","-inf"],["9","-0"],["b","0.1"],[{"hex":"ff"},"1e17"]]}
"#;

#[test]
fn every_key_is_a_line_in_the_order_of_the_file_even_if_it_has_expired() {
    assert_eq!(output(&["export", "-"], &five_types()), FIVE_TYPES);
}

#[test]
fn streams_and_modules_are_null_and_an_expiring_hash_has_its_fields() {
    assert_eq!(
        output(&["export", "-"], UNSUPPORTED),
        r#"{"db":0,"key":"s","type":"stream","expire_at_ms":null,"value":null}
{"db":0,"key":"m","type":"module","expire_at_ms":null,"value":null}
{"db":0,"key":"h","type":"hash","expire_at_ms":null,"value":[["f","v"]]}
"#
    );
}

#[test]
fn control_characters_are_escaped_and_read_back() {
    let line = output(&["export", "-"], &dump([(0, HOSTILE.as_bytes(), None, string(HOSTILE))]));
    assert_eq!(line.matches(r#""\u001b[2J\u009b0m\u007f\u202e\n\"é""#).count(), 2, "{line}");
    let line: serde_json::Value = serde_json::from_str(&line).unwrap();
    assert_eq!([&line["key"], &line["value"]], [HOSTILE; 2]);
}

#[test]
fn the_keys_before_the_damage_are_printed_as_whole_lines() {
    let dump = five_types();
    let run = run(&["export", "-"], &dump[..dump.len() - 12]);
    assert_eq!(run.stdout, FIVE_TYPES.split_inclusive('\n').take(4).collect::<String>());
    assert_eq!(run.status, Some(1));
}
