//! Strings and counters.

use keyspace::{Database, Expiry, Keyspace, SetOptions, Value};
use redis_object::SharedString;

use super::expiry::{Unit, naming_command};
use super::{Answer, Out, send};
use crate::args::{Options, Word, integer, long_double, size};
use crate::{Args, Error, Result, View};

/// What `SET` and `GETEX` are told about the deadline.
#[derive(Default)]
struct Lifetime<'a> {
    keyword: Option<Word>,
    expiry: Option<(Unit, &'a [u8])>,
}

impl<'a> Lifetime<'a> {
    /// Takes an option, which is a unit or `other`. One may be repeated, but two exclude each other.
    fn take(&mut self, word: Word, other: &[u8], options: &mut Options<'a>) -> Result {
        if self.keyword.replace(word).is_some_and(|earlier| *earlier != *word) {
            return Err(Error::SYNTAX);
        }
        let unit = match &*word {
            b"ex" => Expiry::Seconds,
            b"px" => Expiry::Millis,
            b"exat" => Expiry::UnixSeconds,
            b"pxat" => Expiry::UnixMillis,
            word if word == other => return Ok(()),
            _ => return Err(Error::SYNTAX),
        };
        self.expiry = Some((unit, options.value()?));
        Ok(())
    }

    fn expiry(&self) -> Result<Option<Expiry>> {
        self.expiry.map(|(unit, amount)| integer(amount).map(unit)).transpose()
    }
}

/// Sends the string that has been read from `key`.
#[inline(always)]
fn send_string(out: Out, db: &Database, key: &[u8], value: Option<Value<'_>>) {
    match value.as_deref() {
        None => out.null(),
        Some(bytes) if bytes.len() < SharedString::MIN_LEN => out.bulk(bytes),
        Some(bytes) => send_long_string(out, db, key, bytes),
    }
}

#[cold]
fn send_long_string(out: Out, db: &Database, key: &[u8], bytes: &[u8]) {
    // The key may have expired since it was read.
    match db.object(key).and_then(SharedString::of) {
        Some(string) => out.shared_bulk(Box::new(string)),
        None => out.bulk(bytes),
    }
}

pub(crate) fn get(db: View, args: Args, out: Out) -> Result {
    let [_, key] = args else { unreachable!("the arity is checked") };
    send_string(out, &db, key, db.get(key)?);
    Ok(())
}

pub(crate) fn set(db: &mut Keyspace, args: Args, out: Out) -> Result {
    if let [_, key, value] = args {
        return send(out, db.set(key, value));
    }
    let (mut options, mut lifetime) = (Options(&args[3..]), Lifetime::default());
    let (mut nx, mut xx, mut get) = (false, false, false);
    while let Some(word) = options.word() {
        match &*word {
            b"nx" => nx = true,
            b"xx" => xx = true,
            b"get" => get = true,
            _ => lifetime.take(word, b"keepttl", &mut options)?,
        }
    }
    let how = match (nx, xx) {
        (true, _) if xx || get => return Err(Error::SYNTAX),
        (true, _) => SetOptions::new().if_absent(),
        (_, true) => SetOptions::new().if_present(),
        _ => SetOptions::new(),
    };
    let how = match lifetime.expiry()? {
        Some(expiry) => how.expire(expiry),
        None if lifetime.keyword.is_some() => how.keep_ttl(),
        None => how,
    };
    if get {
        db.getset_with(args[1], args[2], how).map_err(naming_command("set"))?.send(out);
    } else if db.set_with(args[1], args[2], how).map_err(naming_command("set"))? {
        out.ok();
    } else {
        out.null();
    }
    Ok(())
}

pub(crate) fn getex(db: &mut Keyspace, args: Args, out: Out) -> Result {
    let (mut options, mut lifetime) = (Options(&args[2..]), Lifetime::default());
    while let Some(word) = options.word() {
        lifetime.take(word, b"persist", &mut options)?;
    }
    if lifetime.keyword.is_none() {
        return get(View::from(&*db), args, out);
    }
    let mut getex = |expiry| match expiry {
        Some(expiry) => db.getex(args[1], expiry),
        None => db.getex_persist(args[1]),
    };
    match lifetime
        .expiry()
        .and_then(|expiry: Option<Expiry>| getex(expiry).map_err(naming_command("getex")))
    {
        Ok(value) => value.send(out),
        Err(_) if db.get(args[1])?.is_none() => out.null(),
        Err(error) => return Err(error),
    }
    Ok(())
}

pub(crate) fn setex(db: &mut Keyspace, args: Args, out: Out) -> Result {
    db.setex(args[1], integer(args[2])?, args[3])
        .map_err(naming_command("setex"))
        .map(|()| out.ok())
}

pub(crate) fn psetex(db: &mut Keyspace, args: Args, out: Out) -> Result {
    db.psetex(args[1], integer(args[2])?, args[3])
        .map_err(naming_command("psetex"))
        .map(|()| out.ok())
}

pub(crate) fn mget(db: View, args: Args, out: Out) -> Result {
    let keys = &args[1..];
    out.array(keys.len());
    super::prefetched(db.mget(keys))
        .zip(keys)
        .for_each(|(value, key)| send_string(out, &db, key, value));
    Ok(())
}

/// Runs `write` on the keys and values of `MSET`, which stay on the stack unless they are many.
fn with_pairs<T>(args: Args, write: impl FnOnce(&[(&[u8], &[u8])]) -> T) -> Result<T> {
    let (pairs, []) = args[1..].as_chunks() else {
        return Err(Error::new("ERR wrong number of arguments for MSET"));
    };
    super::with_collected(pairs.iter().map(|&[key, value]| Ok((key, value))), write)
}

pub(crate) fn mset(db: &mut Keyspace, args: Args, out: Out) -> Result {
    send(out, with_pairs(args, |pairs| db.mset(pairs))?)
}

pub(crate) fn msetnx(db: &mut Keyspace, args: Args, out: Out) -> Result {
    send(out, with_pairs(args, |pairs| db.msetnx(pairs))?)
}

pub(crate) fn setrange(db: &mut Keyspace, args: Args, out: Out) -> Result {
    match integer(args[2])? {
        ..0 => Err(Error::new("ERR offset is out of range")),
        offset => send(out, db.setrange(args[1], size(offset), args[3])),
    }
}

pub(crate) fn incrbyfloat(db: &mut Keyspace, args: Args, out: Out) -> Result {
    let amount = long_double(args[2]);
    if amount.is_err() {
        db.get(args[1])?;
    }
    send(out, db.incrbyfloat(args[1], amount?))
}

plain! {
    reads {
        strlen(key);
        getrange(key, start: integer, end: integer);
    }
    writes {
        setnx(key, value);
        getset(key, value);
        getdel(key);
        append(key, value);
        incr(key);
        decr(key);
        incrby(key, amount: integer);
        decrby(key, amount: integer);
    }
}
