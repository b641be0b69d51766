//! `cargo xtask corpus`: real dumps, against what real servers read in them.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use anyhow::{Context, Result, bail, ensure};
use redroot::object::{Limits, ListLayout, ObjectRef};
use redroot::rdb::{ErrorKind, Unsupported};
use redroot::{Keyspace, LoadError, LoadOptions, ManualClock, Record, quicklist};
use serde_json::Value as Json;

use crate::cargo::build_program;

/// Check a folder of dumps against what real servers read in them
///
/// The folder holds NAME.rdb, NAME.expected.jsonl where a server could load the dump, and
/// MANIFEST.tsv. Each dump is exported and inspected by the redroot program. It is also loaded into
/// keyspaces of three configurations, each of which is saved and loaded again.
#[derive(clap::Args)]
pub(crate) struct Corpus {
    /// The folder
    dir: PathBuf,
}

impl Corpus {
    pub(crate) fn run(&self) -> Result<()> {
        ensure!(self.dir.is_dir(), "{} is not a folder", self.dir.display());
        let cases = read_manifest(&self.dir)?;
        let program = build_program("dev")?;

        let (mut keys, mut failures) = (0, 0);
        for case in &cases {
            match case.check(&program) {
                Ok(count) => keys += count,
                Err(error) => {
                    eprintln!("{}: {error:#}", case.path.display());
                    failures += 1;
                }
            }
        }
        ensure!(failures == 0, "{failures} of {} dumps failed", cases.len());
        let compared = cases.iter().filter(|case| case.has_expected).count();
        println!(
            "{} dumps with {keys} keys pass: {compared} against expected values, {} against the manifest",
            cases.len(),
            cases.len() - compared
        );
        Ok(())
    }
}

/// A dump, with what the manifest says of it.
struct Case {
    path: PathBuf,
    version: u16,
    has_expected: bool,
    /// The number of keys of each type.
    types: Counts,
    /// The number of keys of each type that a keyspace cannot hold.
    unsupported: Counts,
    expiring: usize,
    /// Whether it has a module's value of type 6, at which all reading must stop.
    is_opaque: bool,
}

type Counts = BTreeMap<String, usize>;

fn count<'a>(names: impl Iterator<Item = &'a str>) -> Counts {
    let mut counts = Counts::new();
    names.for_each(|name| *counts.entry(name.into()).or_default() += 1);
    counts
}

fn read_manifest(dir: &Path) -> Result<Vec<Case>> {
    let path = dir.join("MANIFEST.tsv");
    let manifest = fs::read_to_string(&path).with_context(|| path.display().to_string())?;
    let parse = |row| Case::parse(dir, row).with_context(|| format!("in the manifest: {row}"));
    let cases: Vec<Case> = manifest.lines().skip(1).map(parse).collect::<Result<_>>()?;
    ensure!(!cases.is_empty(), "the manifest lists no dumps");
    for entry in fs::read_dir(dir)? {
        let path = entry?.path();
        let is_listed = cases.iter().any(|case| case.path == path);
        let is_dump = path.extension().is_some_and(|it| it == "rdb");
        ensure!(is_listed || !is_dump, "{} is not in the manifest", path.display());
    }
    Ok(cases)
}

impl Case {
    /// Reads a row whose contents read `2 keys: 2 x hash(field TTL) [type 22]; 1 with expiry`.
    fn parse(dir: &Path, row: &str) -> Result<Self> {
        let [file, version, _, _, _, holds, obtained] = Vec::from_iter(row.split('\t'))[..] else {
            bail!("there should be seven columns");
        };
        let mut notes = holds.split("; ");
        let groups = notes.next().and_then(|keys| keys.split_once(": ")).map_or("", |it| it.1);
        let (mut types, mut unsupported) = (Counts::new(), Counts::new());
        for group in groups.split_terminator(']') {
            let (number, what) = group.split_once(" x ").context("a count has no type")?;
            let number: usize = number.trim_start_matches([',', ' ']).parse()?;
            let name = what.split(['(', ' ']).next().unwrap_or(what);
            *types.entry(name.into()).or_default() += number;
            if matches!(name, "stream" | "module") || what.contains("field TTL") {
                *unsupported.entry(name.into()).or_default() += number;
            }
        }
        let expiring = notes.find_map(|note| note.strip_suffix(" with expiry"));
        Ok(Self {
            path: dir.join(file),
            version: version.split(' ').next().unwrap_or(version).parse()?,
            has_expected: !obtained.starts_with("none"),
            types,
            unsupported,
            expiring: expiring.map_or(Ok(0), str::parse)?,
            is_opaque: groups.contains("[type 6]"),
        })
    }

    /// Checks the dump, and returns the number of keys read in it.
    fn check(&self, program: &Path) -> Result<usize> {
        let dump = fs::read(&self.path)?;
        let exported = self.export(program).context("export")?;
        self.inspect(program, &exported).context("inspect")?;

        // Without expected values, the keyspaces must at least agree with the export.
        let expected = if self.has_expected {
            let path = self.path.with_extension("expected.jsonl");
            let lines = fs::read(&path).with_context(|| path.display().to_string())?;
            let expected = parse_lines(&lines).context("the expected values")?;
            compare(&exported, &expected).context("export")?;
            expected
        } else {
            exported
        };
        for (name, limits) in configurations() {
            self.load(&dump, &limits, &expected).with_context(|| format!("under {name}"))?;
        }
        Ok(expected.len())
    }

    /// Runs a command on the dump, and returns its output if it ends as the manifest implies.
    fn run(&self, program: &Path, args: &[&str]) -> Result<Vec<u8>> {
        let Output { status, stdout, stderr } =
            Command::new(program).args(args).arg(&self.path).output()?;
        let stderr = String::from_utf8_lossy(&stderr);
        let is_right = if self.is_opaque {
            status.code() == Some(1) && stderr.contains("type 6, which cannot be skipped")
        } else {
            status.success() && stderr.is_empty()
        };
        ensure!(is_right, "{status}, with the message {:?}", stderr.trim_end());
        Ok(stdout)
    }

    fn export(&self, program: &Path) -> Result<Keys> {
        let keys = parse_lines(&self.run(program, &["export"])?)?;
        let stopper = self.is_opaque.then_some("module");
        let types = count(keys.values().map(|key| &*key.kind).chain(stopper));
        ensure!(types == self.types, "found {types:?}, but the manifest has {:?}", self.types);
        let expiring = keys.values().filter(|key| key.deadline_ms.is_some()).count();
        ensure!(expiring == self.expiring, "{expiring} keys expire, not {}", self.expiring);
        Ok(keys)
    }

    fn inspect(&self, program: &Path, exported: &Keys) -> Result<()> {
        let report = self.run(program, &["inspect", "--json"])?;
        if self.is_opaque {
            return Ok(());
        }
        let report: Json = serde_json::from_slice(&report)?;
        let digits =
            report["version"].as_str().map(|it| it.trim_start_matches(char::is_alphabetic));
        let is_right = digits.and_then(|digits| digits.parse().ok()) == Some(self.version)
            && report["keys"] == exported.len()
            && report["expiring"] == self.expiring
            && report["unsupported"] == self.unsupported.values().sum::<usize>();
        ensure!(is_right, "the report is at odds with the manifest: {report}");
        Ok(())
    }

    fn load(&self, dump: &[u8], limits: &Limits, expected: &Keys) -> Result<()> {
        let mut keyspace = empty_keyspace(limits);
        match keyspace.load_with(dump, LoadOptions::new()) {
            Ok(_) => ensure!(self.unsupported.is_empty(), "keys were dropped in silence"),
            Err(LoadError::Unsupported { .. }) if !self.unsupported.is_empty() => {}
            Err(error) if self.is_opaque && is_opaque(&error) => {}
            Err(error) => bail!(error),
        }
        let is_whole = self.unsupported.is_empty() || contents(&keyspace)?.is_empty();
        ensure!(is_whole, "a failed load left keys behind");

        let report = match keyspace.load_with(dump, LoadOptions::new().skip_unsupported()) {
            Err(error) if self.is_opaque && is_opaque(&error) => return Ok(()),
            result => result?,
        };
        let skipped = count(report.skipped.iter().map(|it| match it.value {
            Unsupported::Stream { .. } => "stream",
            Unsupported::Module { .. } => "module",
            _ => "hash",
        }));
        ensure!(skipped == self.unsupported, "skipped {skipped:?}, not {:?}", self.unsupported);
        let mut expected = expected.clone();
        for skipped in &report.skipped {
            expected
                .remove(&(skipped.db, skipped.key.to_vec()))
                .context("a stray key is listed")?;
        }
        compare(&contents(&keyspace)?, &expected).context("as loaded")?;

        let (mut saved, mut reloaded) = (Vec::new(), empty_keyspace(limits));
        keyspace.save(&mut saved)?;
        reloaded.load_with(&saved[..], LoadOptions::new()).context("as saved")?;
        compare(&contents(&reloaded)?, &expected).context("as saved and loaded again")
    }
}

fn is_opaque(error: &LoadError) -> bool {
    matches!(error, LoadError::Read(error) if matches!(error.kind(), ErrorKind::OpaqueModule(_)))
}

/// Between them, these reach all nine encodings and compressed quicklist nodes.
fn configurations() -> [(&'static str, Limits); 3] {
    let mut tiny = Limits::default();
    (tiny.hash_max_ziplist_entries, tiny.hash_max_ziplist_value) = (2, 4);
    (tiny.zset_max_ziplist_entries, tiny.zset_max_ziplist_value) = (2, 4);
    (tiny.set_max_intset_entries, tiny.quicklist) = (2, quicklist::Options::new(2, 1));
    let mut classic = Limits::default();
    classic.list_layout = ListLayout::Classic;
    [("default limits", Limits::default()), ("tiny limits", tiny), ("classic lists", classic)]
}

/// Its clock stands in 1970, since the expected values include keys that have since expired.
fn empty_keyspace(limits: &Limits) -> Keyspace {
    let builder = Keyspace::builder().clock(ManualClock::new(0));
    builder.configure(|config| config.limits = limits.clone()).build()
}

/// Keys by database and name.
type Keys = BTreeMap<(usize, Vec<u8>), Key>;

#[derive(Clone, Debug, PartialEq)]
struct Key {
    kind: String,
    deadline_ms: Option<i64>,
    /// The value, flattened in the order of the expected files.
    atoms: Vec<Atom>,
}

#[derive(Clone, PartialEq)]
enum Atom {
    Bytes(Vec<u8>),
    Score(f64),
}

impl std::fmt::Debug for Atom {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Bytes(bytes) => write!(f, "{}", redroot::sds::quote(bytes)),
            Self::Score(score) => write!(f, "{score}"),
        }
    }
}

fn compare(found: &Keys, expected: &Keys) -> Result<()> {
    let mut ids = found.keys().chain(expected.keys());
    let Some(id) = ids.find(|id| found.get(id) != expected.get(id)) else { return Ok(()) };
    let [found, expected] = [found, expected].map(|keys| format!("{:?}", keys.get(id)));
    let (db, name) = (id.0, redroot::sds::quote(&id.1));
    bail!("key {name} of database {db} is {found:.400}, and should be {expected:.400}")
}

fn contents(keyspace: &Keyspace) -> Result<Keys> {
    keyspace.check_invariants();
    let mut keys = Keys::new();
    for (db, database) in keyspace.databases().iter().enumerate() {
        for Record { key: name, value, deadline_ms, .. } in database.iter() {
            let key = Key { kind: value.kind().name().into(), deadline_ms, atoms: flatten(value)? };
            keys.insert((db, name.to_vec()), key);
        }
    }
    Ok(keys)
}

fn flatten(value: ObjectRef<'_>) -> Result<Vec<Atom>> {
    let atom = |bytes: redroot::object::Value<'_>| Atom::Bytes(bytes.into());
    Ok(match value {
        ObjectRef::String(string) => vec![atom(string.value())],
        ObjectRef::List(list) => list.iter().map(atom).collect(),
        ObjectRef::Set(set) => BTreeSet::from_iter(set).into_iter().map(atom).collect(),
        ObjectRef::Hash(hash) => {
            BTreeSet::from_iter(hash).into_iter().flat_map(<[_; 2]>::from).map(atom).collect()
        }
        ObjectRef::SortedSet(set) => set
            .iter()
            .flat_map(|(member, score)| [atom(member), Atom::Score(score.get())])
            .collect(),
        _ => bail!("the expected files have no form for a {}", value.kind()),
    })
}

fn parse_lines(lines: &[u8]) -> Result<Keys> {
    let mut keys = Keys::new();
    for line in str::from_utf8(lines)?.lines() {
        let (id, key) = parse_line(line).with_context(|| format!("a bad line: {line:.200}"))?;
        ensure!(keys.insert(id, key).is_none(), "a key comes twice: {line:.200}");
    }
    Ok(keys)
}

fn parse_line(line: &str) -> Option<((usize, Vec<u8>), Key)> {
    let line: Json = serde_json::from_str(line).ok()?;
    let (kind, value) = (line["type"].as_str()?, line.get("value")?);
    let atom = |json: &Json| parse_bytes(json).map(Atom::Bytes);
    let mut atoms = Vec::new();
    match kind {
        "stream" | "module" => value.as_null()?,
        "string" => atoms.push(atom(value)?),
        _ => {
            for item in value.as_array()? {
                match (kind, item.as_array().map(Vec::as_slice)) {
                    ("list" | "set", None) => atoms.push(atom(item)?),
                    ("hash", Some([field, value])) => atoms.extend([atom(field)?, atom(value)?]),
                    ("zset", Some([member, score])) => {
                        atoms.extend([atom(member)?, Atom::Score(score.as_str()?.parse().ok()?)]);
                    }
                    _ => return None,
                }
            }
        }
    }
    let deadline_ms = serde_json::from_value(line.get("expire_at_ms")?.clone()).ok()?;
    let id = (line["db"].as_u64()?.try_into().ok()?, parse_bytes(&line["key"])?);
    Some((id, Key { kind: kind.into(), deadline_ms, atoms }))
}

/// Reads a string, or the hexadecimal form that only bytes that are not UTF-8 may have.
fn parse_bytes(json: &Json) -> Option<Vec<u8>> {
    if let Some(text) = json.as_str() {
        return Some(text.into());
    }
    let hex = json["hex"].as_str()?;
    let byte = |at| u8::from_str_radix(hex.get(at..at + 2)?, 16).ok();
    let bytes: Vec<u8> = (0..hex.len()).step_by(2).map(byte).collect::<Option<_>>()?;
    str::from_utf8(&bytes).is_err().then_some(bytes)
}
