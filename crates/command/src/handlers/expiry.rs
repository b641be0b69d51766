//! Setting and reading deadlines.

use keyspace::{Expiry, Keyspace, When};

use super::Out;
use crate::args::{Word, integer};
use crate::error::echo;
use crate::{Args, Error, Result};

/// Turns a number, such as that after `EX`, into an expiry.
pub(super) type Unit = fn(i64) -> Expiry;

/// Returns a conversion of errors that names `command` if the fault is in the expiry.
pub(super) fn naming_command(command: &str) -> impl Fn(keyspace::Error) -> Error {
    move |error| match error {
        keyspace::Error::InvalidExpiry => format!("{error} in {command}").into(),
        _ => error.into(),
    }
}

/// The conditions that `EXPIRE` and `ZADD` share.
#[derive(Default)]
pub(super) struct Conditions {
    pub(super) nx: bool,
    pub(super) xx: bool,
    pub(super) gt: bool,
    pub(super) lt: bool,
}

impl Conditions {
    /// Notes `word`, and returns whether it is a condition.
    #[inline]
    pub(super) fn take(&mut self, word: &[u8]) -> bool {
        match word {
            b"nx" => self.nx = true,
            b"xx" => self.xx = true,
            b"gt" => self.gt = true,
            b"lt" => self.lt = true,
            _ => return false,
        }
        true
    }

    /// Combines the conditions into one, unless they conflict.
    #[inline]
    pub(super) fn when(&self) -> Option<When> {
        Some(match (self.nx, self.xx, self.gt, self.lt) {
            (false, false, false, false) => When::Always,
            (true, false, false, false) => When::Absent,
            (false, true, false, false) => When::Present,
            (false, false, true, false) => When::Greater,
            (false, false, false, true) => When::Less,
            (false, true, true, false) => When::PresentAndGreater,
            (false, true, false, true) => When::PresentAndLess,
            _ => return None,
        })
    }
}

fn set_deadline(db: &mut Keyspace, args: Args, out: Out, unit: Unit) -> Result {
    let mut conditions = Conditions::default();
    if let Some(other) = args[3..].iter().find(|arg| !conditions.take(&Word::new(arg))) {
        let end = other.iter().rposition(|byte| !b"\r\n".contains(byte)).map_or(0, |last| last + 1);
        return Err(format!("ERR Unsupported option {}", echo(&other[..end])).into());
    }
    let when = conditions.when().ok_or(Error::new(if conditions.nx {
        "ERR NX and XX, GT or LT options at the same time are not compatible"
    } else {
        "ERR GT and LT options at the same time are not compatible"
    }))?;
    let changed = db.expire_with(args[1], unit(integer(args[2])?), when).map_err(|error| {
        // Redis 7 and Valkey, which have the conditions, word this differently from Redis 6.2.
        let name = echo(&Word::new(args[0]));
        naming_command(&if when == When::Always { name } else { format!("'{name}' command") })(
            error,
        )
    })?;
    super::send(out, changed)
}

pub(crate) fn expire(db: &mut Keyspace, args: Args, out: Out) -> Result {
    set_deadline(db, args, out, Expiry::Seconds)
}

pub(crate) fn pexpire(db: &mut Keyspace, args: Args, out: Out) -> Result {
    set_deadline(db, args, out, Expiry::Millis)
}

pub(crate) fn expireat(db: &mut Keyspace, args: Args, out: Out) -> Result {
    set_deadline(db, args, out, Expiry::UnixSeconds)
}

pub(crate) fn pexpireat(db: &mut Keyspace, args: Args, out: Out) -> Result {
    set_deadline(db, args, out, Expiry::UnixMillis)
}

plain! {
    reads {
        ttl(key);
        pttl(key);
        expiretime(key);
        pexpiretime(key);
    }
    writes {
        persist(key);
    }
}
