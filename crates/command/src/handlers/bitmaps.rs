//! Bitmaps.

use keyspace::{BitField, BitFieldOp, BitOp, BitRange, Config, Keyspace, Overflow};

use super::{Out, send};
use crate::args::{Options, Word, c_string, integer};
use crate::{Args, Error, Result, View};

fn unsigned(arg: &[u8]) -> Result<u64> {
    let number = integer(arg).ok().and_then(|number| number.try_into().ok());
    Ok(number.ok_or(keyspace::Error::BitOffset)?)
}

pub(crate) fn getbit(db: View, args: Args, out: Out) -> Result {
    send(out, db.getbit(args[1], db.config.bit_offset(unsigned(args[2])?)?))
}

pub(crate) fn setbit(db: &mut Keyspace, args: Args, out: Out) -> Result {
    let offset = db.config().bit_offset(unsigned(args[2])?)?;
    match args[3] {
        [bit @ (b'0' | b'1')] => send(out, db.setbit(args[1], offset, *bit == b'1')),
        _ => Err(Error::new("ERR bit is not an integer or out of range")),
    }
}

/// Reads the range that follows `key`.
///
/// Redis 6.2 ignores a bad one if there is no string. Later servers, which have `BYTE` and `BIT`,
/// do not.
fn range(db: View, key: &[u8], rest: Args) -> Result<BitRange> {
    let read = || match rest {
        [] => Ok(BitRange::default()),
        [start] => Ok(BitRange::bytes_from(integer(start)?)),
        [start, end] => Ok(BitRange::bytes(integer(start)?, integer(end)?)),
        [start, end, unit] => match (integer(start)?, &*Word::new(unit)) {
            (start, b"byte") => Ok(BitRange::bytes(start, integer(end)?)),
            (start, b"bit") => Ok(BitRange::bits(start, integer(end)?)),
            _ => Err(Error::SYNTAX),
        },
        _ => Err(Error::SYNTAX),
    };
    match read() {
        Err(_) if rest.len() != 3 && db.get(key)?.is_none() => Ok(BitRange::default()),
        range => range,
    }
}

pub(crate) fn bitcount(db: View, args: Args, out: Out) -> Result {
    if args.len() == 3 && db.get(args[1])?.is_some() {
        return Err(Error::SYNTAX);
    }
    send(out, db.bitcount_with(args[1], range(db, args[1], &args[2..])?))
}

pub(crate) fn bitpos(db: View, args: Args, out: Out) -> Result {
    let bit @ (0 | 1) = integer(args[2])? else {
        return Err(Error::new("ERR The bit argument must be 1 or 0."));
    };
    let found = db.bitpos_with(args[1], bit == 1, range(db, args[1], &args[3..])?)?;
    send(out, found.map_or(-1, u64::cast_signed))
}

pub(crate) fn bitop(db: &mut Keyspace, args: Args, out: Out) -> Result {
    let op = match &*Word::new(args[1]) {
        b"and" => BitOp::And,
        b"or" => BitOp::Or,
        b"xor" => BitOp::Xor,
        b"not" => BitOp::Not,
        _ => return Err(Error::SYNTAX),
    };
    send(out, db.bitop(op, args[2], &args[3..]))
}

/// Reads a type such as `u8`, and an offset in bits or, after `#`, in fields.
fn field(kind: &[u8], offset: &[u8], config: &Config) -> Result<BitField> {
    let width = |digits| integer(digits).ok().and_then(|bits| bits.try_into().ok()).unwrap_or(0);
    let field = match c_string(kind) {
        [b'i', digits @ ..] => BitField::signed(width(digits))?,
        [b'u', digits @ ..] => BitField::unsigned(width(digits))?,
        _ => return Err(keyspace::Error::BitFieldType.into()),
    };
    let field = match offset {
        [b'#', index @ ..] => field.nth(unsigned(index)?),
        _ => field.at(unsigned(offset)?),
    };
    config.bit_offset(field.offset())?;
    Ok(field)
}

fn steps(args: Args, config: &Config) -> Result<Vec<BitFieldOp>> {
    let (mut options, mut steps, mut overflow) = (Options(&args[2..]), Vec::new(), Overflow::Wrap);
    while let Some(word) = options.word() {
        let write = match &*word {
            b"get" => None,
            b"set" => Some(BitFieldOp::Set as fn(_, _, _) -> _),
            b"incrby" => Some(BitFieldOp::IncrBy as _),
            b"overflow" => {
                overflow = match &*Word::new(options.value()?) {
                    b"wrap" => Overflow::Wrap,
                    b"sat" => Overflow::Saturate,
                    b"fail" => Overflow::Fail,
                    _ => return Err(Error::new("ERR Invalid OVERFLOW type specified")),
                };
                continue;
            }
            _ => return Err(Error::SYNTAX),
        };
        let values = options.values(2 + usize::from(write.is_some()))?;
        let field = field(values[0], values[1], config)?;
        steps.push(match write {
            Some(write) => write(field, integer(values[2])?, overflow),
            None => BitFieldOp::Get(field),
        });
    }
    Ok(steps)
}

pub(crate) fn bitfield(db: &mut Keyspace, args: Args, out: Out) -> Result {
    let steps = steps(args, db.config())?;
    send(out, db.bitfield(args[1], &steps))
}

pub(crate) fn bitfield_ro(db: View, args: Args, out: Out) -> Result {
    let fields = steps(args, db.config)?.into_iter().map(|step| match step {
        BitFieldOp::Get(field) => Ok(field),
        _ => Err(Error::new("ERR BITFIELD_RO only supports the GET subcommand")),
    });
    send(out, Vec::from_iter(db.bitfield_ro(args[1], fields.collect::<Result<Vec<_>>>()?)?))
}
