//! `CLIENT` and `MONITOR`.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use command::args::{Options, Word, echo, integer};
use command::{Args, Error, Protocol, Result};
use sds::Sds;

use super::Out;
use crate::session::call::Call;
use crate::session::registry::{Activity, ClientInfo};
use crate::session::state::{ReplyMode, Session};
use crate::store::blocking::Outcome;
use crate::sync::lock;

const HELP: &[&str] = &[
    "CLIENT ID: this connection's number.",
    "CLIENT INFO: a line about this connection.",
    "CLIENT LIST [TYPE <NORMAL | PUBSUB> | ID id [id ...]]: such a line for each.",
    "CLIENT GETNAME, CLIENT SETNAME name: this connection's name.",
    "CLIENT SETINFO <LIB-NAME | LIB-VER> text: tells which library is connected.",
    "CLIENT REPLY <ON | OFF | SKIP>: whether commands are answered.",
    "CLIENT UNBLOCK id [TIMEOUT | ERROR]: ends a blocking pop.",
    "CLIENT KILL address, CLIENT KILL [ID id] [ADDR address] [TYPE type] [SKIPME <YES | NO>]:",
    "    closes connections.",
];

/// Takes a text that can stand in a line of `CLIENT LIST`.
fn label(text: &[u8], what: &str) -> Result<Sds> {
    if text.iter().all(u8::is_ascii_graphic) {
        return Ok(text.into());
    }
    Err(format!("ERR {what} cannot contain spaces, newlines or special characters.").into())
}

pub(super) fn set_name(session: &Session, name: &[u8]) -> Result {
    lock(&session.info.details).name = label(name, "Client names")?;
    Ok(())
}

fn is_subscriber(activity: &Activity) -> bool {
    activity.channels + activity.patterns > 0
}

fn describe(call: &Call, info: &ClientInfo) -> String {
    let is_blocked = call.read(|state| state.waiters.is_waiting(info.id));
    let details = lock(&info.details);
    let Activity { db, channels, patterns, last_command, .. } = details.activity;
    let flags = [
        ('O', details.activity.is_monitor),
        ('P', is_subscriber(&details.activity)),
        ('x', details.activity.queued.is_some()),
        ('b', is_blocked),
    ];
    let flags = String::from_iter(flags.iter().filter(|flag| flag.1).map(|flag| flag.0));
    let [name, library, version] =
        [&details.name, &details.library, &details.version].map(|it| it.escape_ascii());
    format!(
        "id={} addr={} name={name} age={} idle={} flags={} db={db} sub={channels} psub={patterns} \
         multi={} cmd={last_command} user=default resp={} lib-name={library} lib-ver={version}\n",
        info.id,
        info.address,
        info.created_at.elapsed().as_secs(),
        details.activity.last_active.unwrap_or(info.created_at).elapsed().as_secs(),
        if flags.is_empty() { "N" } else { &flags },
        details.activity.queued.map_or(-1, |queued| queued as i64),
        if details.activity.protocol == Protocol::Resp2 { 2 } else { 3 },
    )
}

/// Keeps the clients of one type. None is a master or a replica.
fn keep_type(clients: &mut Vec<Arc<ClientInfo>>, name: &[u8]) -> Result {
    let subscribes = match &*Word::new(name) {
        b"normal" => Some(false),
        b"pubsub" => Some(true),
        b"master" | b"replica" | b"slave" => None,
        _ => return Err(format!("ERR Unknown client type '{}'", echo(name)).into()),
    };
    clients.retain(|it| subscribes == Some(is_subscriber(&lock(&it.details).activity)));
    Ok(())
}

fn list(call: &Call, args: Args) -> Result<String> {
    let mut clients = call.registry.clients();
    match (args.first().map(|it| Word::new(it)).as_deref(), args) {
        (None, _) => {}
        (Some(b"type"), [_, name]) => keep_type(&mut clients, name)?,
        (Some(b"id"), [_, ids @ ..]) if !ids.is_empty() => {
            let ids = ids.iter().map(|id| integer(id).or(Err(Error::new("ERR Invalid client ID"))));
            let mut ids = ids.collect::<Result<Vec<_>>>()?;
            ids.sort_unstable();
            clients.retain(|it| ids.binary_search(&it.id.cast_signed()).is_ok());
        }
        _ => return Err(Error::SYNTAX),
    }
    Ok(clients.iter().map(|info| describe(call, info)).collect())
}

fn kill(call: &mut Call, args: Args, out: Out) -> Result {
    let (mut victims, mut spares_itself) = (call.registry.clients(), args.len() > 1);
    if let [address] = args {
        victims.retain(|it| it.address.as_bytes() == *address);
        victims.first().ok_or(Error::new("ERR No such client"))?;
    }
    let mut options = Options(if spares_itself { args } else { &[] });
    while let Some(word) = options.word() {
        let value = options.value()?;
        match (&*word, &*Word::new(value)) {
            (b"id", _) => {
                integer(value).map(|id| victims.retain(|it| it.id.cast_signed() == id))?;
            }
            (b"addr", _) => victims.retain(|it| it.address.as_bytes() == value),
            (b"type", _) => keep_type(&mut victims, value)?,
            (b"skipme", answer @ (b"yes" | b"no")) => spares_itself = answer == b"yes",
            _ => return Err(Error::SYNTAX),
        }
    }
    victims.retain(|it| !spares_itself || it.id != call.session.id());
    victims.iter().for_each(|victim| victim.is_killed.store(true, Relaxed));
    call.step(|state, _| state.wakers.extend(victims.iter().map(|victim| victim.waker.clone())));
    if args.len() == 1 {
        out.ok();
    } else {
        out.count(victims.len());
    }
    Ok(())
}

fn unblock(call: &mut Call, id: &[u8], reason: Option<Word>) -> Result<bool> {
    let outcome = match reason.as_deref() {
        None | Some(b"timeout") => Outcome::TimedOut,
        Some(b"error") => Outcome::Interrupted,
        _ => return Err(Error::new("ERR CLIENT UNBLOCK reason should be TIMEOUT or ERROR")),
    };
    let id = integer(id)?.cast_unsigned();
    // Typed pops have numbers too.
    let is_client = call.registry.clients().iter().any(|info| info.id == id);
    let end = |state: &mut crate::store::State| {
        state.waiters.end(id, outcome).map(|it| state.wakers.push(it))
    };
    Ok(is_client && call.step(|state, _| end(state)).is_some())
}

fn reply(call: &mut Call, mode: &[u8], out: Out) -> Result {
    call.forbid_transaction()?;
    let Session { reply_mode, forced_reply, .. } = call.session;
    match &*Word::new(mode) {
        b"on" => {
            *forced_reply = (*reply_mode != ReplyMode::On).then_some("OK");
            *reply_mode = ReplyMode::On;
            out.ok();
        }
        b"off" => *reply_mode = ReplyMode::Off,
        b"skip" if *reply_mode == ReplyMode::Off => {}
        b"skip" => *reply_mode = ReplyMode::SkipNext,
        _ => return Err(Error::SYNTAX),
    }
    Ok(())
}

pub(in crate::session) fn client(call: &mut Call, args: Args, out: Out) -> Result {
    call.session.update_info();
    let details = || lock(&call.session.info.details);
    match (&*Word::new(args[1]), &args[2..]) {
        (b"id", []) => out.integer(call.session.id().cast_signed()),
        (b"info", []) => out.verbatim(&describe(call, &call.session.info)),
        (b"list", filter) => out.verbatim(&list(call, filter)?),
        (b"getname", []) => {
            out.or_null(Some(&details().name).filter(|it| !it.is_empty()), |out, name| {
                out.bulk(name);
            });
        }
        (b"setname", [name]) => set_name(call.session, name).map(|()| out.ok())?,
        (b"setinfo", [what, text]) => {
            match &*Word::new(what) {
                b"lib-name" => details().library = label(text, &echo(what))?,
                b"lib-ver" => details().version = label(text, &echo(what))?,
                _ => return Err(format!("ERR Unrecognized option '{}'", echo(what)).into()),
            }
            out.ok();
        }
        (b"reply", [mode]) => reply(call, mode, out)?,
        (b"unblock", [id, reason @ ..]) if reason.len() < 2 => {
            out.count(unblock(call, id, reason.first().map(|it| Word::new(it)))?);
        }
        (b"kill", []) => return Err(Error::SYNTAX),
        (b"kill", filter) => kill(call, filter, out)?,
        (b"help", []) => out.help(HELP),
        _ => return Err(Error::unknown_subcommand("client", args[1])),
    }
    Ok(())
}

pub(in crate::session) fn monitor(call: &mut Call, _: Args, out: Out) -> Result {
    call.forbid_transaction()?;
    let Session { monitor, subscriber, .. } = call.session;
    if monitor.is_none() {
        *monitor = Some(call.registry.add_monitor(subscriber.inbox.clone()));
        out.ok();
    }
    Ok(())
}
