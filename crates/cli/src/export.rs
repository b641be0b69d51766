//! `redroot export`: a dump as JSON Lines.

use std::io::{self, BufWriter, Write};

use anyhow::Context;
use redroot::object::{ObjectRef, Score};

use serde::{Serialize, Serializer};

use crate::dump::{self, Dump, type_name, value_of};
use crate::json::{self, Bytes};

/// Print each key of a dump as a line of JSON
///
/// Keys come in the order of the file, expired ones included:
///
///   {"db":0,"key":"tags","type":"set","expire_at_ms":null,"value":["a","b"]}
///
/// A list is an array in order, a set a sorted array, a hash an array of
/// [field, value] sorted by field, and a zset an array of [member, "score"] by
/// rank. A stream or a module's value is null. Bytes that are not UTF-8 become
/// {"hex":"..."}.
///
/// If the dump is damaged, or is the start of a log, the keys up to there are
/// printed and the exit status is 1.
#[derive(clap::Args)]
#[command(verbatim_doc_comment)]
#[expect(clippy::doc_markdown, reason = "this is the help text, where backticks would show")]
pub(crate) struct Export {
    #[command(flatten)]
    dump: Dump,
}

impl Export {
    pub(crate) fn run(&self) -> anyhow::Result<()> {
        let name = || self.dump.name();
        let mut reader = dump::reader(self.dump.open()?.0).with_context(name)?;
        let mut output = BufWriter::with_capacity(64 << 10, io::stdout().lock());
        while let Some(record) = reader.next_key().with_context(name)? {
            let line = Line {
                db: record.meta.db,
                key: Bytes(record.key),
                r#type: type_name(&record.content),
                expire_at_ms: record.meta.deadline_ms,
                value: value_of(&record.content).map(Value),
            };
            json::write_line(&mut output, &line).context("standard output")?;
        }
        output.flush().context("standard output")?;
        dump::refuse_commands(reader).with_context(name)
    }
}

#[derive(Serialize)]
struct Line<'a> {
    db: u32,
    key: Bytes<&'a [u8]>,
    r#type: &'static str,
    expire_at_ms: Option<i64>,
    value: Option<Value<'a>>,
}

/// Equal values give equal JSON, whatever their encodings.
struct Value<'a>(ObjectRef<'a>);

impl Serialize for Value<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            ObjectRef::String(string) => Bytes(string.value()).serialize(serializer),
            ObjectRef::List(list) => serializer.collect_seq(list.iter().map(Bytes)),
            ObjectRef::Set(set) => serializer.collect_seq(sorted(set.iter().map(Bytes))),
            ObjectRef::Hash(hash) => serializer.collect_seq(sorted(
                hash.iter().map(|(field, value)| (Bytes(field), Bytes(value))),
            )),
            ObjectRef::SortedSet(set) => serializer
                .collect_seq(set.iter().map(|(member, score)| (Bytes(member), ScoreText(score)))),
            _ => serializer.serialize_none(),
        }
    }
}

fn sorted<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    items.sort_unstable();
    items
}

/// The fewest digits that read back as the same score. It is a string, as JSON has no infinity.
struct ScoreText(Score);

impl Serialize for ScoreText {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let score = self.0.get();
        if score == 0.0 || (1e-5..1e17).contains(&score.abs()) {
            serializer.collect_str(&score)
        } else {
            serializer.collect_str(&format_args!("{score:e}"))
        }
    }
}
