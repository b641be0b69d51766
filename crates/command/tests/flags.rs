//! Each row's flags against what its command does, over every line of the transcripts.

use std::collections::{BTreeMap, BTreeSet};

use command::{COMMANDS, Flags, Protocol, Reply, Spec, execute};
use keyspace::{Error, Keyspace, ManualClock};

use crate::transcript::{TRANSCRIPTS, exchanges};
use crate::{slices, split};

/// The commands that only fail in the transcripts, or are not there.
const MORE: &str =
    "incrby n 2\ndecrby n 1\nexpire n 9\nmemory usage n\nsetex s 9 a\nzincrby z 1 a\npfselftest";

/// Calls `run` for each line in turn, which has to run it. It returns whether the line was a test
/// of its command, and every command has to have such a line.
fn for_every_command(mut run: impl FnMut(&mut Keyspace, &Spec, &str) -> bool) {
    let mut untested = BTreeSet::from_iter(COMMANDS.iter().map(Spec::name));
    for transcript in TRANSCRIPTS.into_iter().chain([MORE]) {
        let mut db = Keyspace::builder().clock(ManualClock::new(1 << 40)).build();
        for (line, _) in exchanges(transcript, Protocol::Resp2) {
            if let Ok(spec) = COMMANDS.resolve(&slices(&split(line)))
                && run(&mut db, spec, line)
            {
                untested.remove(spec.name());
            }
        }
    }
    assert_eq!(untested, BTreeSet::new());
}

#[test]
fn a_command_is_refused_at_the_memory_limit_exactly_if_it_has_denyoom() {
    let mut wrong = Vec::new();
    for_every_command(|db, spec, line| {
        // Even an empty keyspace has to be over the limit, and the transcripts flush.
        db.set("ballast", "").unwrap();
        db.configure(|config| config.maxmemory = Some(1));
        let at_limit = execute(db, &split(line));
        db.configure(|config| config.maxmemory = None);

        let is_refused = at_limit == Reply::Error(Error::OutOfMemory.to_string());
        let reply = if is_refused { execute(db, &split(line)) } else { at_limit };
        // A command with bad arguments fails for those first.
        let has_succeeded = !matches!(reply, Reply::Error(_));
        if is_refused != spec.flags().contains(Flags::DENYOOM) && (is_refused || has_succeeded) {
            wrong.push(line.to_owned());
        }
        has_succeeded
    });
    assert_eq!(wrong, [""; 0]);
}

/// Returns every key's value, encoding and deadline, as text.
fn contents(db: &Keyspace) -> BTreeMap<(usize, Vec<u8>), String> {
    let mut contents = BTreeMap::new();
    for (index, database) in db.databases().iter().enumerate() {
        for record in database.iter() {
            let held = (record.value, record.value.encoding(), record.deadline_ms);
            contents.insert((index, record.key.into()), format!("{held:?}"));
        }
    }
    contents
}

#[test]
fn a_command_without_write_changes_nothing_unless_it_may_replicate() {
    let mut changers = BTreeSet::new();
    for_every_command(|db, spec, line| {
        let before = (!spec.flags().contains(Flags::WRITE)).then(|| contents(db));
        let reply = execute(db, &split(line));
        if before.is_some_and(|before| before != contents(db)) {
            changers.insert(spec.name());
        }
        !matches!(reply, Reply::Error(_))
    });
    let flagged = COMMANDS.iter().filter(|spec| spec.flags().contains(Flags::MAY_REPLICATE));
    assert_eq!(changers, flagged.map(Spec::name).collect());
}
