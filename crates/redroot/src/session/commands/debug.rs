//! `DEBUG`: what test harnesses need.

use std::fmt::Write;
use std::time::Duration;

use command::args::{Word, integer, pop_count};
use command::{Args, Error, Protocol, Reply, Result};
use keyspace::{Keyspace, LoadOptions, ObjectRef, Record, Value};
use sds::Sds;

use super::Out;
use super::digest::Digest;
use crate::session::call::Call;
use crate::store::jobs::Job;
use crate::{StoreError, disk};

const HELP: &[&str] = &[
    "DEBUG OBJECT key: how a value is held.",
    "DEBUG RELOAD [NOSAVE]: saves the dump and loads it. With no folder, it does so in memory.",
    "DEBUG LOADAOF: replaces the data with what the log gives.",
    "DEBUG DIGEST, DEBUG DIGEST-VALUE [key ...]: a hash of all the data, or of each value.",
    "DEBUG POPULATE count [prefix [size]]: makes the strings prefix:0 and so on, where absent.",
    "DEBUG SLEEP seconds: stops every client for so long.",
    "DEBUG SET-ACTIVE-EXPIRE <0 | 1>: whether expired keys are freed without a write to them.",
    "DEBUG PROTOCOL kind: a reply of that kind.",
];
/// The type byte before a value in a payload, and the version and the checksum after it.
const PAYLOAD_FRAME: usize = 11;

impl Call<'_> {
    fn with_database<R>(
        &self,
        read: impl FnOnce(&keyspace::Database, &Keyspace) -> Result<R>,
    ) -> Result<R> {
        self.read(|state| {
            let database = state.keyspace.databases().get(self.session.db);
            read(database.ok_or(keyspace::Error::NoSuchDatabase)?, &state.keyspace)
        })
    }
}

fn object(call: &Call, key: &[u8]) -> Result<String> {
    call.with_database(|database, keyspace| {
        let Record { key, value, .. } = database.record(key).ok_or(keyspace::Error::NoSuchKey)?;
        let len = rdb::to_payload(value, keyspace.config().compression()).len() - PAYLOAD_FRAME;
        // A key lies in one block with its value, or with the handle of that.
        let (at, encoding) = (key.as_ptr(), value.encoding());
        let mut line =
            format!("Value at:{at:p} refcount:1 encoding:{encoding} serializedlength:{len}");
        if let Ok(Some(idle)) = database.idletime(key) {
            _ = write!(line, " lru_seconds_idle:{idle}");
        }
        if let ObjectRef::List(list) = value
            && let Some(list) = list.copy_short().as_ref().or_else(|| list.as_quicklist())
        {
            let (nodes, options) = (list.nodes().len(), list.options());
            _ = write!(
                line,
                " ql_nodes:{nodes} ql_avg_node:{:.2} ql_ziplist_max:{} ql_compressed:{} \
                 ql_uncompressed_size:{}",
                list.len() as f64 / nodes as f64,
                options.fill(),
                u8::from(options.compress() > 0),
                list.nodes().map(|node| node.size()).sum::<usize>(),
            );
        }
        Ok(line)
    })
}

/// Runs a write that publishes no events.
fn write_quietly(call: &mut Call, write: impl FnOnce(&mut Keyspace) -> Result) -> Result {
    let shared = call.shared;
    call.step(|state, _| shared.check_writable().map(|()| state.quietly(write)))??;
    call.session.unanswered_position = call.session.position;
    Ok(())
}

fn reload(call: &mut Call, options: Args) -> Result {
    call.forbid_transaction()?;
    if options.iter().any(|option| *Word::new(option) != *b"nosave") {
        return Err(Error::new("ERR DEBUG RELOAD only supports the NOSAVE option."));
    }
    let (shared, saves) = (call.shared, options.is_empty());
    if saves && shared.folder().is_ok() {
        shared.run(Job::Save)?;
    }
    write_quietly(call, |keyspace| {
        if !saves {
            let report = disk::load_dump(shared.folder()?, keyspace, LoadOptions::new())?;
            return report.map(drop).ok_or(Error::new("ERR there is no dump to load"));
        }
        // The file lacks what other threads have written since, so the round trip is in memory.
        let mut dump = Vec::new();
        keyspace.save(&mut dump).expect("memory takes any write");
        let loaded = keyspace.load_with(&dump[..], LoadOptions::new());
        loaded.map(drop).map_err(|error| format!("ERR {error}").into())
    })
}

fn load_log(call: &mut Call) -> Result {
    call.forbid_transaction()?;
    let shared = call.shared;
    shared.check_job(Job::Rewrite)?;
    write_quietly(call, |keyspace| {
        shared.log.sync()?;
        let path = shared.folder()?.file(disk::LOG);
        disk::replay(&path, &path.open()?.ok_or(StoreError::NoLog)?, keyspace, LoadOptions::new())?;
        Ok(())
    })
}

fn populate(call: &mut Call, args: Args) -> Result {
    let (count, prefix) = (pop_count(args[0])?, args.get(1).copied().unwrap_or(b"key"));
    let size = args.get(2).map_or(Ok(0), |size| pop_count(size))?;
    let db = call.session.db;
    write_quietly(call, |keyspace| {
        keyspace.select(db)?;
        keyspace.config().limits.string_len(size as u64).map_err(keyspace::Error::from)?;
        (0..count as i64).map(Value::from).try_for_each(|number| {
            let mut value = Sds::concat(&[b"value:", &number]);
            if size > 0 {
                value.resize(size, 0);
            }
            keyspace.setnx(Sds::concat(&[prefix, b":", &number]), value)?;
            Ok(())
        })
    })
}

fn protocol(call: &Call, kind: &[u8], out: Out) -> Result {
    let numbers = || (0..3).map(Reply::Integer);
    match &*Word::new(kind) {
        b"string" => out.bulk(b"Hello World"),
        b"integer" => out.integer(12_345),
        #[expect(clippy::approx_constant, reason = "it is Redis's reply, to the digit")]
        b"double" => out.double(3.141_592_653_59),
        b"bignum" => out.big_number("1234567999999999999999999999999999999"),
        b"null" => out.null(),
        b"array" => Reply::Array(numbers().collect()).send(out),
        b"set" => Reply::Set(numbers().collect()).send(out),
        b"map" => {
            Reply::Map(numbers().zip([false, true, false].map(Reply::Boolean)).collect()).send(out);
        }
        b"attrib" => {
            let popularity = Reply::Array(vec![Reply::Bulk("key:123".into()), Reply::Integer(90)]);
            out.attribute("key-popularity", &popularity);
            out.bulk(b"Some real reply following the attribute");
        }
        b"push" if call.session.protocol == Protocol::Resp2 => {
            return Err(Error::new("ERR RESP2 is not supported by this command"));
        }
        b"push" => {
            Reply::Push(vec![Reply::Bulk("server-cpu-usage".into()), Reply::Integer(42)]).send(out);
            out.bulk(b"Some real reply following the push reply");
        }
        b"verbatim" => out.verbatim("This is a verbatim\nstring"),
        truth @ (b"true" | b"false") => out.boolean(truth == b"true"),
        _ => {
            return Err(Error::new(
                "ERR Wrong protocol type name. Please use one of the following: \
                 string|integer|double|bignum|null|array|set|map|attrib|push|verbatim|true|false",
            ));
        }
    }
    Ok(())
}

pub(in crate::session) fn debug(call: &mut Call, args: Args, out: Out) -> Result {
    match (&*Word::new(args[1]), &args[2..]) {
        (b"object", [key]) => out.status(&object(call, key)?),
        (b"reload", options) => reload(call, options).map(|()| out.ok())?,
        (b"loadaof", []) => load_log(call).map(|()| out.ok())?,
        (b"digest", []) => out.status(&call.read(|state| Digest::of(&state.keyspace)).to_hex()),
        (b"digest-value", keys) => call.with_database(|database, _| {
            out.each(keys, |out, key| {
                let digest = database.record(key).map(|it| Digest::default().and_value(it));
                out.status(&digest.unwrap_or_default().to_hex());
            });
            Ok(())
        })?,
        (b"populate", rest) if (1..=3).contains(&rest.len()) => {
            populate(call, rest).map(|()| out.ok())?;
        }
        (b"sleep", [seconds]) => {
            let time = Duration::try_from_secs_f64(command::args::float(seconds)?);
            let time = time.or(Err(Error::new("ERR value is out of range")))?;
            call.step(|_, _| std::thread::sleep(time));
            out.ok();
        }
        (b"set-active-expire", [is_on]) => {
            let is_on = integer(is_on)? != 0;
            call.step(|state, _| state.keyspace.configure(|config| config.active_expire = is_on));
            out.ok();
        }
        (b"protocol", [kind]) => protocol(call, kind, out)?,
        (b"help", []) => out.help(HELP),
        _ => return Err(Error::unknown_subcommand("debug", args[1])),
    }
    Ok(())
}
