//! Error replies.

use std::borrow::Cow;
use std::fmt::Write;

use crate::args::c_string;
use crate::{Args, Reply};

/// The result of a command, whose reply has gone to a [`Sink`](crate::Sink) if it succeeded.
pub type Result<T = (), E = Error> = std::result::Result<T, E>;

/// Why a command was refused. It has then changed nothing, and has written no reply.
///
/// An error displays as Redis's reply, code first.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(Cow<'static, str>);

/// How much of a client's own text an error repeats.
const ECHOED: usize = 128;

impl Error {
    /// An option is unknown, incomplete or at odds with another.
    pub const SYNTAX: Self = Self::new("ERR syntax error");

    /// Makes an error from its whole text, which starts with a code such as `ERR`.
    pub const fn new(text: &'static str) -> Self {
        Self(Cow::Borrowed(text))
    }

    /// Makes the error for a command that has too many arguments or too few.
    #[cold]
    pub fn arity(command: &str) -> Self {
        format!("ERR wrong number of arguments for '{command}' command").into()
    }

    /// Makes the error for a command that no table has.
    #[cold]
    pub fn unknown_command(args: Args<'_>) -> Self {
        let name = args.first().copied().unwrap_or_default();
        let (mut listed, mut room) = (String::new(), ECHOED);
        for arg in args.iter().skip(1) {
            if room == 0 {
                break;
            }
            _ = write!(listed, "`{}`, ", echo_within(arg, room));
            room = room.saturating_sub(c_string(arg).len() + "``, ".len());
        }
        format!("ERR unknown command `{}`, with args beginning with: {listed}", echo(name)).into()
    }

    /// Makes the error for a subcommand that `command` lacks, or that has the wrong arguments.
    #[cold]
    pub fn unknown_subcommand(command: &str, subcommand: &[u8]) -> Self {
        let (command, subcommand) = (command.to_ascii_uppercase(), echo(subcommand));
        Self::from(format!(
            "ERR Unknown subcommand or wrong number of arguments for '{subcommand}'. \
             Try {command} HELP."
        ))
    }

    /// Returns the text.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

/// Returns the start of a client's text, fit to stand in an error.
pub fn echo(text: &[u8]) -> String {
    echo_within(text, ECHOED)
}

fn echo_within(text: &[u8], room: usize) -> String {
    String::from_utf8_lossy(c_string(&text[..text.len().min(room)])).replace(['\r', '\n'], " ")
}

/// Takes the whole text, which starts with a code such as `ERR`.
impl From<String> for Error {
    fn from(text: String) -> Self {
        Self(Cow::Owned(text))
    }
}

impl From<keyspace::Error> for Error {
    #[cold]
    fn from(error: keyspace::Error) -> Self {
        error.to_string().into()
    }
}

impl From<Error> for Reply {
    fn from(error: Error) -> Self {
        Self::Error(error.to_string())
    }
}
