//! `CLIENT` and `MONITOR`.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use command::args::{Options, Word, echo, integer};
use command::{Args, Error, Protocol, Result};
use sds::Sds;

use super::Out;
use crate::client::call::Call;
use crate::client::lobby::{Activity, Profile};
use crate::client::session::{Answering, Session};
use crate::lock;
use crate::store::waiters::Outcome;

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
    lock(&session.profile.card).name = label(name, "Client names")?;
    Ok(())
}

fn is_subscriber(activity: &Activity) -> bool {
    activity.channels + activity.patterns > 0
}

fn describe(call: &Call, profile: &Profile) -> String {
    let is_blocked = call.read(|state| state.waiters.is_waiting(profile.id));
    let card = lock(&profile.card);
    let Activity { db, channels, patterns, last_command, .. } = card.activity;
    let flags = [
        ('O', card.activity.is_monitor),
        ('P', is_subscriber(&card.activity)),
        ('x', card.activity.queued.is_some()),
        ('b', is_blocked),
    ];
    let flags = String::from_iter(flags.iter().filter(|flag| flag.1).map(|flag| flag.0));
    let [name, library, version] =
        [&card.name, &card.library, &card.version].map(|it| it.escape_ascii());
    format!(
        "id={} addr={} name={name} age={} idle={} flags={} db={db} sub={channels} psub={patterns} \
         multi={} cmd={last_command} user=default resp={} lib-name={library} lib-ver={version}\n",
        profile.id,
        profile.address,
        profile.born.elapsed().as_secs(),
        card.activity.last_active.unwrap_or(profile.born).elapsed().as_secs(),
        if flags.is_empty() { "N" } else { &flags },
        card.activity.queued.map_or(-1, |queued| queued as i64),
        if card.activity.protocol == Protocol::Resp2 { 2 } else { 3 },
    )
}

/// Keeps the clients of one type. None is a master or a replica.
fn keep_type(profiles: &mut Vec<Arc<Profile>>, name: &[u8]) -> Result {
    let subscribes = match &*Word::new(name) {
        b"normal" => Some(false),
        b"pubsub" => Some(true),
        b"master" | b"replica" | b"slave" => None,
        _ => return Err(format!("ERR Unknown client type '{}'", echo(name)).into()),
    };
    profiles.retain(|it| subscribes == Some(is_subscriber(&lock(&it.card).activity)));
    Ok(())
}

fn list(call: &Call, args: Args) -> Result<String> {
    let mut profiles = call.shared.lobby.profiles();
    match (args.first().map(|it| Word::new(it)).as_deref(), args) {
        (None, _) => {}
        (Some(b"type"), [_, name]) => keep_type(&mut profiles, name)?,
        (Some(b"id"), [_, ids @ ..]) if !ids.is_empty() => {
            let ids = ids.iter().map(|id| integer(id).or(Err(Error::new("ERR Invalid client ID"))));
            let mut ids = ids.collect::<Result<Vec<_>>>()?;
            ids.sort_unstable();
            profiles.retain(|it| ids.binary_search(&it.id.cast_signed()).is_ok());
        }
        _ => return Err(Error::SYNTAX),
    }
    Ok(profiles.iter().map(|profile| describe(call, profile)).collect())
}

fn kill(call: &mut Call, args: Args, out: Out) -> Result {
    let (mut victims, mut spares_itself) = (call.shared.lobby.profiles(), args.len() > 1);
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
    call.step(|state, _| state.bells.extend(victims.iter().map(|victim| victim.bell.clone())));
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
    let is_client = call.shared.lobby.profiles().iter().any(|profile| profile.id == id);
    let end = |state: &mut crate::store::State| {
        state.waiters.end(id, outcome).map(|it| state.bells.push(it))
    };
    Ok(is_client && call.step(|state, _| end(state)).is_some())
}

fn reply(call: &mut Call, mode: &[u8], out: Out) -> Result {
    call.forbid_transaction()?;
    let answering = &mut call.session.answering;
    match &*Word::new(mode) {
        b"on" => {
            *answering = Answering::On;
            out.ok();
        }
        b"off" => *answering = Answering::Off,
        b"skip" if *answering == Answering::Off => {}
        b"skip" => *answering = Answering::SkipNext,
        _ => return Err(Error::SYNTAX),
    }
    Ok(())
}

pub(in crate::client) fn client(call: &mut Call, args: Args, out: Out) -> Result {
    call.session.show();
    let card = || lock(&call.session.profile.card);
    match (&*Word::new(args[1]), &args[2..]) {
        (b"id", []) => out.integer(call.session.id().cast_signed()),
        (b"info", []) => out.verbatim(&describe(call, &call.session.profile)),
        (b"list", filter) => out.verbatim(&list(call, filter)?),
        (b"getname", []) => {
            out.or_null(Some(&card().name).filter(|it| !it.is_empty()), |out, name| out.bulk(name));
        }
        (b"setname", [name]) => set_name(call.session, name).map(|()| out.ok())?,
        (b"setinfo", [what, text]) => {
            match &*Word::new(what) {
                b"lib-name" => card().library = label(text, &echo(what))?,
                b"lib-ver" => card().version = label(text, &echo(what))?,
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

pub(in crate::client) fn monitor(call: &mut Call, _: Args, out: Out) -> Result {
    call.forbid_transaction()?;
    let Session { monitor, subscriber, .. } = call.session;
    if monitor.is_none() {
        *monitor = Some(call.shared.lobby.add_monitor(subscriber.inbox.clone()));
        out.ok();
    }
    Ok(())
}
