//! Effects, encoded as the commands that Redis 6.2 would replay.

use std::mem;
use std::ops::Range;

use rdb::Compression;
use redis_object::{End, Score, SharedString, Value, format_score};
use resp::{Encoder, Protocol, Sink};

use super::EncodedCommands;
use crate::{Effect, Side};

/// The most arguments that are gathered into one command.
const MAX_ARGS: usize = 1024;

/// The command that has computed a value from other keys. Given the same keys, it gives the same value
/// on any server, so a log can have it in place of that value.
pub(crate) struct Derivation<'a> {
    db: usize,
    name: &'static str,
    args: Vec<Value<'a>>,
    /// Which of the arguments are the keys that it reads.
    sources: Range<usize>,
}

impl<'a> Derivation<'a> {
    /// Starts a command that runs in database `db`.
    pub(crate) fn new(db: usize, name: &'static str) -> Self {
        Self { db, name, args: Vec::new(), sources: 0..0 }
    }

    pub(crate) fn arg(mut self, arg: impl Into<Value<'a>>) -> Self {
        self.args.push(arg.into());
        self
    }

    /// Adds the keys that it reads.
    pub(crate) fn reading(mut self, keys: &'a [impl AsRef<[u8]>]) -> Self {
        self.sources = self.args.len()..self.args.len() + keys.len();
        self.args.extend(keys.iter().map(|key| Value::from(key.as_ref())));
        self
    }

    pub(crate) fn sources(&self) -> &[Value<'a>] {
        &self.args[self.sources.clone()]
    }

    /// Returns about how many bytes it takes in a log.
    pub(crate) fn size(&self) -> usize {
        self.name.len() + self.args.iter().map(|arg| arg.len() + "$1\r\n\r\n".len()).sum::<usize>()
    }
}

/// The commands of one step.
#[derive(Default)]
pub(crate) struct CommandBuffer {
    encoded: EncodedCommands,
    /// The journal's `shared_args`.
    pub(crate) shared_args: Vec<SharedString>,
    /// How many there are, apart from `SELECT`s.
    count: usize,

    /// The last command, if more items for the same key can join it.
    open: Option<Open>,
}

/// Where the parts of a variadic command are.
struct Open {
    name: &'static str,
    start: usize,
    key: Range<usize>,
    /// The number of arguments that its first line gives, and the number that it has.
    stated: usize,
    args: usize,
}

fn number(number: impl TryInto<i64>) -> Value<'static> {
    number.try_into().unwrap_or(i64::MAX).into()
}

impl CommandBuffer {
    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.count == 0
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.encoded.len()
    }

    /// Gives `take` the commands and their number. It leaves the buffer empty.
    pub(crate) fn drain<R>(&mut self, take: impl FnOnce(&mut EncodedCommands, usize) -> R) -> R {
        self.close();
        let taken = take(&mut self.encoded, mem::take(&mut self.count));
        self.encoded.databases = None;
        taken
    }

    /// Adds what has happened to a key.
    pub(crate) fn effect(&mut self, db: usize, key: &[u8], effect: &Effect<'_>) {
        let side = |end, left, right| if end == End::Front { left } else { right };
        self.select(if let Effect::MovedFrom { db, .. } = *effect { db } else { db });
        match *effect {
            Effect::Replaced { value, deadline } => match (value.string(), deadline) {
                (Some(string), None) => self.command("SET", &[key, &string.value()]),
                (Some(string), Some(last)) => {
                    self.command("SET", &[key, &string.value(), b"PXAT", &number(last)]);
                }
                (None, _) => {
                    let (last, payload) =
                        (number(deadline.unwrap_or(0)), rdb::to_payload(value, Compression::None));
                    self.command("RESTORE", &[key, &last, &payload, b"REPLACE", b"ABSTTL"]);
                }
            },
            Effect::Removed => self.command("DEL", &[key]),
            Effect::MovedFrom { key: old, .. } if old != key => self.command("RENAME", &[old, key]),
            Effect::MovedFrom { .. } => self.command("MOVE", &[key, &number(db)]),
            Effect::Deadline(Some(last)) => self.command("PEXPIREAT", &[key, &number(last)]),
            Effect::Deadline(None) => self.command("PERSIST", &[key]),
            // With no bytes, `SETRANGE` would not make the key.
            Effect::Patched { bytes: [], .. } => self.command("APPEND", &[key, b""]),
            Effect::Patched { offset, bytes } => {
                self.command("SETRANGE", &[key, &number(offset), bytes]);
            }
            Effect::Counted(element) => self.item("PFADD", key, &[element]),
            Effect::Pushed { end, element } => {
                self.item(side(end, "LPUSH", "RPUSH"), key, &[element]);
            }
            Effect::Popped(end) => self.command(side(end, "LPOP", "RPOP"), &[key]),
            Effect::Inserted { side, pivot, element } => {
                let side = if side == Side::Before { "BEFORE" } else { "AFTER" };
                self.command("LINSERT", &[key, side.as_bytes(), pivot, element]);
            }
            Effect::ElementSet { index, element } => {
                self.command("LSET", &[key, &number(index), element]);
            }
            Effect::ElementsRemoved { element, end, count } => {
                let count = if end == End::Front { count as i64 } else { -(count as i64) };
                self.command("LREM", &[key, &number(count), element]);
            }
            Effect::Trimmed(ref kept) if kept.is_empty() => self.command("DEL", &[key]),
            Effect::Trimmed(ref kept) => {
                self.command("LTRIM", &[key, &number(kept.start), &number(kept.end - 1)]);
            }
            Effect::FieldSet { field, value } => self.item("HSET", key, &[field, value]),
            Effect::FieldRemoved(field) => self.item("HDEL", key, &[field]),
            Effect::MemberAdded(member) => self.item("SADD", key, &[member]),
            Effect::MemberRemoved(member) => self.item("SREM", key, &[member]),
            Effect::ScoreSet { member, score } => {
                let score = format_score(Score::new(score).expect("a stored score is a number"));
                self.item("ZADD", key, &[&score, member]);
            }
            Effect::ScoreRemoved(member) => self.item("ZREM", key, &[member]),
            Effect::RanksRemoved(ref ranks) => {
                let (first, last) = (number(ranks.start), number(ranks.end - 1));
                self.command("ZREMRANGEBYRANK", &[key, &first, &last]);
            }
        }
    }

    pub(crate) fn derived(&mut self, command: &Derivation<'_>) {
        self.select(command.db);
        self.command(command.name, &Vec::from_iter(command.args.iter().map(|arg| &**arg)));
    }

    pub(crate) fn flush(&mut self, db: usize) {
        self.select(db);
        self.command("FLUSHDB", &[]);
    }

    pub(crate) fn flush_all(&mut self) {
        self.command("FLUSHALL", &[]);
    }

    pub(crate) fn swap(&mut self, [first, second]: [usize; 2]) {
        self.command("SWAPDB", &[&number(first), &number(second)]);
    }

    fn select(&mut self, db: usize) {
        let (_, selected) = self.encoded.databases.get_or_insert((db, db));
        if mem::replace(selected, db) != db {
            self.command("SELECT", &[&number(db)]);
            self.count -= 1;
        }
    }

    fn strings(&mut self, strings: &[&[u8]]) {
        let mut wire = Encoder::new(&mut self.encoded.bytes, Protocol::Resp2);
        strings.iter().for_each(|string| wire.bulk(string));
    }

    fn begin(&mut self, name: &str, args: usize) -> usize {
        self.close();
        let start = self.encoded.bytes.len();
        Encoder::new(&mut self.encoded.bytes, Protocol::Resp2).array(args);
        self.strings(&[name.as_bytes()]);
        self.count += 1;
        start
    }

    fn command(&mut self, name: &str, args: &[&[u8]]) {
        self.begin(name, 1 + args.len());
        if self.shared_args.is_empty() { self.strings(args) } else { self.strings_sharing(args) }
    }

    #[cold]
    fn strings_sharing(&mut self, strings: &[&[u8]]) {
        for &arg in strings {
            match SharedString::find(&self.shared_args, arg) {
                Some(string) => self.encoded.push_shared(string.clone()),
                None => self.strings(&[arg]),
            }
        }
    }

    /// Adds an item to the last command if that has this name and key, or else to a new one.
    fn item(&mut self, name: &'static str, key: &[u8], item: &[&[u8]]) {
        match &mut self.open {
            Some(open)
                if open.name == name
                    && open.args < MAX_ARGS
                    && self.encoded.bytes[open.key.clone()] == *key =>
            {
                open.args += item.len();
            }
            _ => {
                let args = 2 + item.len();
                let start = self.begin(name, args);
                self.strings(&[key]);
                let end = self.encoded.bytes.len() - "\r\n".len();
                self.open =
                    Some(Open { name, start, key: end - key.len()..end, stated: args, args });
            }
        }
        self.strings(item);
    }

    /// Corrects the count of a command that items have joined. It was one digit.
    fn close(&mut self) {
        if let Some(Open { start, args, .. }) = self.open.take().filter(|it| it.args != it.stated) {
            let (digits, at, len) = (number(args), start + 1, self.encoded.bytes.len());
            self.encoded.bytes.resize(len + digits.len() - 1, 0);
            self.encoded.bytes.copy_within(at + 1..len, at + digits.len());
            self.encoded.bytes[at..][..digits.len()].copy_from_slice(&digits);
        }
    }
}
