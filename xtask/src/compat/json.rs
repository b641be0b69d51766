//! The JSON that `export` and `inspect` print.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde_json::Value as Json;

use super::process::run;

/// An estimate, which follows the layout in memory. Only its type is promised.
const ESTIMATE: &str = "memory_bytes";

/// Returns what `export` prints for a dump, as an object by database and key.
pub(super) fn export(program: &Path, dump: &Path) -> Result<Json> {
    let lines = run(Command::new(program).arg("export").arg(dump), "")?;
    let mut keys = serde_json::Map::new();
    for line in lines.lines() {
        let record: Json = serde_json::from_str(line)?;
        keys.insert(format!("{}:{}", record["db"], record["key"]), record);
    }
    ensure!(!keys.is_empty(), "{} finds no key in {}", program.display(), dump.display());
    Ok(keys.into())
}

/// Returns what `inspect --json` prints for a dump, with every key in the order of the file.
pub(super) fn inspect(program: &Path, dump: &Path) -> Result<Json> {
    let mut command = Command::new(program);
    let report = run(command.args(["inspect", "--json", "--top=1000"]).arg(dump), "")?;
    let mut report: Json = serde_json::from_str(&report)?;
    let largest = report.get_mut("largest").and_then(Json::as_array_mut);
    largest.context("the report has no `largest`")?.sort_by_key(|it| it["offset"].as_u64());
    Ok(report)
}

/// Describes each place where `new` lacks what `old` has. Its objects may have more fields.
pub(super) fn differences(place: &str, old: &Json, new: &Json) -> Vec<String> {
    match (old, new) {
        (Json::Object(old), Json::Object(new)) => {
            let each = old.iter().flat_map(|(name, old)| match new.get(name) {
                Some(new) if name == ESTIMATE && new.is_u64() => Vec::new(),
                Some(new) => differences(&format!("{place}.{name}"), old, new),
                None => vec![format!("gone: {place}.{name}")],
            });
            each.collect()
        }
        (Json::Array(old), Json::Array(new)) if old.len() == new.len() => {
            let pairs = old.iter().zip(new).enumerate();
            pairs
                .flat_map(|(n, (old, new))| differences(&format!("{place}[{n}]"), old, new))
                .collect()
        }
        _ if old == new => Vec::new(),
        _ => {
            let [old, new] = [old, new].map(Json::to_string);
            vec![format!("changed: {place}\n    was: {old:.200}\n    now: {new:.200}")]
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_field_may_be_added_but_not_lost_or_changed() {
        let old = json!({"keys": [{"db": 0}], "memory_bytes": 1});
        let count = |new| differences("", &old, &new).len();
        assert_eq!(count(json!({"keys": [{"db": 0, "more": 1}], "memory_bytes": 2})), 0);
        assert_eq!(count(json!({"keys": [{}], "memory_bytes": 1})), 1);
        assert_eq!(count(json!({"keys": [], "memory_bytes": 1})), 1);
        assert_eq!(count(json!({"keys": [{"db": "0"}], "memory_bytes": "1"})), 2);
    }
}
