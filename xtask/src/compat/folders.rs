//! The folders that a release has written, opened by today's program.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde_json::Value as Json;

use super::process::run;
use super::{entries, json};

const STORED: &str = "crates/redroot/tests/stored";
pub(super) const DUMP: &str = "dump.rdb";

/// Has each type in its small encoding, with deadlines and bytes that are not text.
const BEFORE_THE_SAVE: &str = r#"set text "hello"
set number 42
set "\xff\x00" "\xfe\r\n" pxat 4102444800123
rpush list a 1 ""
hset hash name ada born 1815
sadd integers 1 -70000 5000000000
sadd set a b
zadd board -inf low 0.1 ada 1e17 high
pfadd visitors ada bob
select 15
set elsewhere 1
select 0
"#;

/// Is only in the log, and has the commands that are logged as others.
const AFTER_THE_SAVE: &str = r#"append text ", world"
incrbyfloat number 0.5
setex session 100000 token
expire hash 100000
multi
lpop list
zincrby board 2 ada
exec
spop large:set 3
sunionstore union set integers
copy board copy db 3
rename set renamed
setbit bits 100 1
del integers
"#;

/// Returns the stored folders of a release, and the files of theirs that today's tree has altered.
pub(super) fn stored(release: &Path, today: &Path) -> Result<(Vec<PathBuf>, Vec<String>)> {
    let mut folders = entries(&release.join(STORED))?;
    folders.retain(|it| it.is_dir());
    ensure!(!folders.is_empty(), "the release has no folder in {STORED}");
    let mut altered = Vec::new();
    for folder in &folders {
        let name = folder.strip_prefix(release)?;
        if files(&today.join(name)).ok() != Some(files(folder)?) {
            altered.push(format!("changed: the files in {}", name.display()));
        }
    }
    Ok((folders, altered))
}

/// Has `program` fill an empty folder with a dump, and a log that goes on from there.
pub(super) fn write(program: &Path, folder: &Path) -> Result<()> {
    let members = String::from_iter((0..1200).map(|n| format!(" {n} member:{n}")));
    let large = [("rpush", "list"), ("hset", "hash"), ("sadd", "set"), ("zadd", "zset")];
    let large = large.map(|(command, key)| format!("{command} large:{key}{members}\n")).concat();
    let long = format!("set large:string {}\n", "compressible".repeat(1000));
    let script = format!("{BEFORE_THE_SAVE}{large}{long}save\n{AFTER_THE_SAVE}");
    run(Command::new(program).arg("--dir").arg(folder), &script)?;
    ensure!(folder.join("appendonly.aof").exists(), "{} wrote no log", program.display());
    Ok(())
}

/// Describes how the two programs differ on copies of a folder, and of its dump alone.
pub(super) fn differences(
    name: &str,
    folder: &Path,
    [old, new]: [&Path; 2],
) -> Result<Vec<String>> {
    let all = files(folder)?;
    let dump = Vec::from_iter(all.iter().filter(|(name, _)| name == Path::new(DUMP)).cloned());
    let mut found = Vec::new();
    for (name, files) in [(name.to_owned(), all), (format!("{name} without its log"), dump)] {
        let expected = contents(old, &files).with_context(|| name.clone())?;
        match contents(new, &files) {
            Err(error) => found.push(format!("{name} does not open: {error:#}")),
            Ok(seen) => {
                found.extend(json::differences(&name, &expected, &seen));
                let keys = seen.as_object().into_iter().flat_map(|it| it.keys());
                let extra = keys.filter(|key| expected.get(key).is_none());
                found.extend(extra.map(|key| format!("{name} has gained the key {key}")));
            }
        }
    }
    Ok(found)
}

/// Returns the keys that `program` finds in a folder of these files.
fn contents(program: &Path, files: &[(PathBuf, Vec<u8>)]) -> Result<Json> {
    let copy = tempfile::tempdir()?;
    files.iter().try_for_each(|(name, bytes)| fs::write(copy.path().join(name), bytes))?;
    // The second run shows that the folder still opens once this program has written to it.
    for _ in 0..2 {
        run(Command::new(program).arg("--dir").arg(copy.path()), "incr compat:opened\nsave")?;
    }
    json::export(program, &copy.path().join(DUMP))
}

fn files(folder: &Path) -> Result<Vec<(PathBuf, Vec<u8>)>> {
    let read = |path: &PathBuf| Ok((path.strip_prefix(folder)?.to_owned(), fs::read(path)?));
    entries(folder)?.iter().map(read).collect()
}
