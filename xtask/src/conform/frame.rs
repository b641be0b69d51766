//! Commands and replies, as they are on the wire.

use std::fmt;
use std::io::{BufRead, Write};

use anyhow::{Context, Result, ensure};

/// A command's name and arguments.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Command(pub(crate) Vec<Vec<u8>>);

/// Makes a [`Command`] of anything that gives bytes.
macro_rules! command {
    ($($arg:expr),*) => {
        $crate::conform::frame::Command(vec![$(AsRef::<[u8]>::as_ref(&$arg).to_vec()),*])
    };
}

impl Command {
    /// Splits a line at its spaces.
    pub(crate) fn of(line: &str) -> Self {
        Self(line.split(' ').map(Vec::from).collect())
    }

    /// Returns the name as the table has it, or an empty one.
    pub(super) fn name(&self) -> &'static str {
        command::COMMANDS.get(&self.0[0]).map_or("", command::Spec::name)
    }

    pub(super) fn args(&self) -> Vec<&[u8]> {
        self.0.iter().map(Vec::as_slice).collect()
    }

    /// Returns whether there is an argument at `index`, and it is `keyword`.
    pub(super) fn is(&self, index: usize, keyword: &str) -> bool {
        let arg = self.0.get(index).map(|arg| command::args::c_string(arg));
        arg.is_some_and(|arg| arg.eq_ignore_ascii_case(keyword.as_bytes()))
    }

    pub(super) fn has(&self, keyword: &str) -> bool {
        (1..self.0.len()).any(|index| self.is(index, keyword))
    }

    pub(super) fn integer(&self, index: usize) -> Option<i64> {
        command::args::integer(self.0.get(index)?).ok()
    }

    /// Returns a copy with another argument at `index`.
    pub(super) fn with(&self, index: usize, arg: impl AsRef<[u8]>) -> Self {
        let mut copy = self.clone();
        copy.0[index] = arg.as_ref().into();
        copy
    }

    /// Adds arguments at the end.
    pub(crate) fn and(mut self, args: impl IntoIterator<Item: AsRef<[u8]>>) -> Self {
        self.0.extend(args.into_iter().map(|arg| arg.as_ref().into()));
        self
    }

    pub(crate) fn write(&self, wire: &mut Vec<u8>) {
        _ = write!(wire, "*{}\r\n", self.0.len());
        for arg in &self.0 {
            _ = write!(wire, "${}\r\n", arg.len());
            wire.extend_from_slice(arg);
            wire.extend_from_slice(b"\r\n");
        }
    }
}

/// Writes the command as redis-cli reads it.
impl fmt::Display for Command {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, arg) in self.0.iter().enumerate() {
            f.write_str(if index == 0 { "" } else { " " })?;
            let is_plain = |byte: &u8| byte.is_ascii_graphic() && !b"\"'\\".contains(byte);
            match str::from_utf8(arg) {
                Ok(word) if !arg.is_empty() && arg.iter().all(is_plain) => f.write_str(word)?,
                _ => write!(f, "{}", sds::quote(arg))?,
            }
        }
        Ok(())
    }
}

/// A reply in either protocol. Each keeps its type byte, so that no two shapes compare equal.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Frame {
    /// All that is one line, the nulls too.
    Line(u8, String),
    Bulk(Vec<u8>),
    /// An aggregate. A map's keys and values alternate.
    List(u8, Vec<Frame>),
}

impl Frame {
    pub(crate) fn read(input: &mut impl BufRead) -> Result<Self> {
        let mut line = Vec::new();
        input.read_until(b'\n', &mut line)?;
        let [kind, ref text @ .., b'\r', b'\n'] = line[..] else {
            anyhow::bail!("a reply is cut short");
        };
        let text = String::from_utf8_lossy(text);
        let len = || text.parse::<usize>().with_context(|| format!("{text:?} is no length"));
        Ok(match kind {
            b'$' | b'=' if text != "-1" => {
                let mut bytes = vec![0; len()? + 2];
                input.read_exact(&mut bytes)?;
                ensure!(bytes.split_off(len()?) == b"\r\n", "a string overruns its length");
                Self::Bulk(bytes)
            }
            b'*' | b'~' | b'%' | b'>' | b'|' if text != "-1" => {
                let items = 0..len()? * if b"%|".contains(&kind) { 2 } else { 1 };
                Self::List(kind, items.map(|_| Self::read(input)).collect::<Result<_>>()?)
            }
            _ => Self::Line(kind, text.into()),
        })
    }

    pub(super) fn wire(&self) -> Vec<u8> {
        let line =
            |kind: u8, text: &dyn fmt::Display| format!("{}{text}\r\n", kind as char).into_bytes();
        match self {
            Self::Line(kind, text) => line(*kind, text),
            Self::Bulk(bytes) => [&line(b'$', &bytes.len()), bytes, &b"\r\n"[..]].concat(),
            Self::List(kind, items) => {
                let len = items.len() / if *kind == b'%' { 2 } else { 1 };
                line(*kind, &len).into_iter().chain(items.iter().flat_map(Self::wire)).collect()
            }
        }
    }

    pub(crate) fn error(&self) -> Option<&str> {
        if let Self::Line(b'-', text) = self { Some(text) } else { None }
    }

    pub(crate) fn integer(&self) -> Option<i64> {
        if let Self::Line(b':', digits) = self { digits.parse().ok() } else { None }
    }

    /// Returns an aggregate's items, and none for anything else.
    pub(crate) fn items(&self) -> &[Self] {
        if let Self::List(_, items) = self { items } else { &[] }
    }

    /// Returns every string and float, however deep.
    pub(crate) fn strings(&self) -> Vec<Vec<u8>> {
        match self {
            Self::Bulk(bytes) => vec![bytes.clone()],
            Self::Line(b',', text) => vec![text.clone().into()],
            Self::Line(..) => Vec::new(),
            Self::List(_, items) => items.iter().flat_map(Self::strings).collect(),
        }
    }

    /// Returns a copy in which `change` has been applied to every string and float.
    pub(super) fn map_strings(&self, change: &impl Fn(&[u8]) -> Vec<u8>) -> Self {
        match self {
            Self::Bulk(bytes) => Self::Bulk(change(bytes)),
            Self::Line(b',', text) => {
                Self::Line(b',', String::from_utf8_lossy(&change(text.as_bytes())).into())
            }
            Self::Line(..) => self.clone(),
            Self::List(kind, items) => {
                Self::List(*kind, items.iter().map(|item| item.map_strings(change)).collect())
            }
        }
    }
}

impl fmt::Display for Frame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(kind, text) => write!(f, "{}{text}", *kind as char),
            Self::Bulk(bytes) => write!(f, "{}", sds::quote(bytes)),
            Self::List(kind, items) => {
                let items = Vec::from_iter(items.iter().map(Self::to_string));
                write!(f, "{}[{}]", *kind as char, items.join(" "))
            }
        }
    }
}
