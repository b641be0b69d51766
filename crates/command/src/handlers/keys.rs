//! Keys of any type.

use keyspace::{CopyOptions, Expiry, Keyspace, Kind, RestoreOptions, Sort, Value};

use super::databases::index;
use super::expiry::{Unit, naming_command};
use super::{Out, send};
use crate::args::{Options, Word, c_string, integer, size};
use crate::{Args, Error, Result, View};

pub(crate) fn kind(db: View, args: Args, out: Out) -> Result {
    out.status(db.kind(args[1]).map_or("none", Kind::name));
    Ok(())
}

pub(crate) fn keys(db: View, args: Args, out: Out) -> Result {
    send(out, Vec::from_iter(db.keys(args[1])))
}

pub(crate) fn copy(db: &mut Keyspace, args: Args, out: Out) -> Result {
    let (mut options, mut how) = (Options(&args[3..]), CopyOptions::new());
    while let Some(word) = options.word() {
        how = match &*word {
            b"replace" => how.replace(),
            b"db" => match index(options.value()?)? {
                number if number < db.databases().len() => how.db(number),
                _ => return Err(keyspace::Error::NoSuchDatabase.into()),
            },
            _ => return Err(Error::SYNTAX),
        };
    }
    send(out, db.copy_with(args[1], args[2], how))
}

pub(crate) fn object(db: View, args: Args, out: Out) -> Result {
    match (&*Word::new(args[1]), &args[2..]) {
        (b"encoding", [key]) => send(out, db.encoding(key).map(|it| Value::from(it.name()))),
        (b"refcount", [key]) => send(out, db.exists(key).then_some(true)),
        (b"idletime", [key]) => send(out, db.idletime(key)),
        (b"freq", [key]) => send(out, db.freq(key)?.map(i64::from)),
        (b"help", []) => {
            out.help(&[
                "OBJECT <subcommand> [<key>]. Subcommands are:",
                "ENCODING <key>",
                "    The structure that holds the value.",
                "FREQ <key>",
                "    The key's counter under an LFU policy, which rises with the logarithm of its uses.",
                "IDLETIME <key>",
                "    The seconds since the key was last used, under any other policy.",
                "REFCOUNT <key>",
                "    Always 1.",
                "HELP",
                "    This text.",
            ]);
            Ok(())
        }
        _ => Err(Error::unknown_subcommand("object", args[1])),
    }
}

pub(crate) fn memory(db: View, args: Args, out: Out) -> Result {
    match (&*Word::new(args[1]), &args[2..]) {
        (b"usage", [key, rest @ ..]) => {
            let mut options = Options(rest);
            while let Some(word) = options.word() {
                if *word != *b"samples" || options.integer()? < 0 {
                    return Err(Error::SYNTAX);
                }
            }
            send(out, db.memory_usage(key))
        }
        (b"help", []) => {
            out.help(&[
                "MEMORY <subcommand> [<arg> ...]. Subcommands are:",
                "USAGE <key> [SAMPLES <count>]",
                "    The bytes that the key and its value take. It is exact, whatever the count.",
                "HELP",
                "    This text.",
            ]);
            Ok(())
        }
        _ => Err(Error::unknown_subcommand("memory", args[1])),
    }
}

pub(crate) fn dump(db: View, args: Args, out: Out) -> Result {
    send(out, db.dump_with(args[1], db.config).as_deref().map(Value::from))
}

pub(crate) fn restore(db: &mut Keyspace, args: Args, out: Out) -> Result {
    let (mut options, mut how) = (Options(&args[4..]), RestoreOptions::new());
    let (mut replace, mut idle, mut frequent) = (false, false, false);
    let mut unit: Unit = Expiry::Millis;
    while let Some(word) = options.word() {
        match &*word {
            b"replace" => (how, replace) = (how.replace(), true),
            b"absttl" => unit = Expiry::UnixMillis,
            b"idletime" if !frequent => {
                let error = Error::new("ERR Invalid IDLETIME value, must be >= 0");
                (how, idle) = (how.idletime(options.integer()?.try_into().or(Err(error))?), true);
            }
            b"freq" if !idle => {
                let error = Error::new("ERR Invalid FREQ value, must be >= 0 and <= 255");
                (how, frequent) = (how.freq(options.integer()?.try_into().or(Err(error))?), true);
            }
            _ => return Err(Error::SYNTAX),
        }
    }
    let how = match integer(args[2]) {
        Ok(0) => how,
        Ok(ttl @ 1..) => how.expire(unit(ttl)),
        _ if !replace && db.exists(args[1]) => return Err(keyspace::Error::KeyExists.into()),
        Ok(_) => return Err(Error::new("ERR Invalid TTL value, must be >= 0")),
        Err(error) => return Err(error),
    };
    send(out, db.restore(args[1], args[3], how).map_err(naming_command("restore"))?)
}

/// Reads the options of `SORT`. `STORE` is accepted only if `store` is given, to receive its key.
fn sort_options<'a>(args: Args<'a>, mut store: Option<&mut Option<&'a [u8]>>) -> Result<Sort<'a>> {
    let (mut options, mut how) = (Options(&args[2..]), Sort::new());
    let (mut descending, mut unsorted) = (false, false);
    while let Some(word) = options.word() {
        match (&*word, &mut store) {
            (b"asc", _) => descending = false,
            (b"desc", _) => descending = true,
            (b"alpha", _) => how = how.alpha(),
            (b"get", _) => how = how.get(options.value()?),
            (b"store", Some(destination)) => **destination = Some(options.value()?),
            (b"limit", _) => {
                let limit = options.values(2)?;
                how = how.limit(size(integer(limit[0])?.max(0)), size(integer(limit[1])?));
            }
            (b"by", _) => {
                // A pattern that asks for no sorting is not undone by a later one.
                let pattern = options.value()?;
                unsorted |= !c_string(pattern).contains(&b'*');
                how = how.by(if unsorted { &b"nosort"[..] } else { pattern });
            }
            _ => return Err(Error::SYNTAX),
        }
    }
    Ok(if descending { how.desc() } else { how })
}

pub(crate) fn sort(db: &mut Keyspace, args: Args, out: Out) -> Result {
    let mut destination = None;
    let how = sort_options(args, Some(&mut destination))?;
    match destination {
        Some(destination) => send(out, db.sort_store(args[1], &how, destination)),
        None => {
            // Redis refuses it at the memory limit even if it stores nothing. `SORT_RO` is allowed.
            db.make_room()?;
            send(out, db.sort(args[1], &how))
        }
    }
}

pub(crate) fn sort_ro(db: View, args: Args, out: Out) -> Result {
    send(out, db.sort(args[1], &sort_options(args, None)?))
}

plain! {
    reads {
        exists_many(..keys);
        touch(..keys);
        randomkey();
    }
    writes {
        del_many(..keys);
        unlink_many(..keys);
        rename(key, new_key);
        renamenx(key, new_key);
        move_to(key, db: index);
    }
}
