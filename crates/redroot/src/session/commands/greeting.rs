//! Beginning and ending a conversation.

use command::args::{Word, echo as quoted, integer};
use command::{Args, Error, Protocol, Result};
use sds::Sds;
use subtle::ConstantTimeEq;

use super::clients::set_name;
use super::{Out, REDIS_VERSION};
use crate::session::call::Call;
use crate::session::state::ReplyMode;
use crate::sync::lock;

/// Compares in a time that depends only on the guess, so that not even the length leaks.
fn is_password(guess: &[u8], password: &[u8]) -> bool {
    let mut is_equal = guess.len().ct_eq(&password.len());
    for (guessed, true_byte) in guess.iter().zip(password.iter().cycle()) {
        is_equal &= guessed.ct_eq(true_byte);
    }
    is_equal.into()
}

fn log_in(call: &mut Call, user: &[u8], guess: &[u8]) -> Result {
    let password = &call.shared.settings().requirepass;
    if user == b"default" && password.as_ref().is_none_or(|it| is_password(guess, it.as_bytes())) {
        call.session.is_authenticated = true;
        Ok(())
    } else {
        Err(Error::new("WRONGPASS invalid username-password pair or user is disabled."))
    }
}

pub(in crate::session) fn auth(call: &mut Call, args: Args, out: Out) -> Result {
    match args {
        [_, _] if call.shared.settings().requirepass.is_none() => Err(Error::new(
            "ERR AUTH <password> called without any password configured for the default user. Are \
             you sure your configuration is correct?",
        )),
        [_, password] => log_in(call, b"default", password),
        [_, user, password] => log_in(call, user, password),
        _ => Err(Error::SYNTAX),
    }
    .map(|()| out.ok())
}

/// The two arguments after `AUTH` are a user and a password.
pub(in crate::session) fn is_secret_of_hello(args: Args, at: usize) -> bool {
    args[at.saturating_sub(2)..at].iter().any(|arg| *Word::new(arg) == *b"auth")
}

pub(in crate::session) fn hello(call: &mut Call, args: Args, out: Out) -> Result {
    let protocol = match args.get(1).map(|version| integer(version)) {
        None => call.session.protocol,
        Some(Ok(2)) => Protocol::Resp2,
        Some(Ok(3)) => Protocol::Resp3,
        Some(Ok(_)) => return Err(Error::new("NOPROTO unsupported protocol version")),
        Some(Err(_)) => {
            return Err(Error::new("ERR Protocol version is not an integer or out of range"));
        }
    };
    let (mut options, mut name) = (args.get(2..).unwrap_or_default(), None);
    while let [option, rest @ ..] = options {
        options = match (&*Word::new(option), rest) {
            (b"auth", [user, password, rest @ ..]) => {
                log_in(call, user, password).map(|()| rest)?
            }
            (b"setname", [new_name, rest @ ..]) => {
                name = Some(new_name);
                rest
            }
            _ => {
                return Err(format!("ERR Syntax error in HELLO option '{}'", quoted(option)).into());
            }
        };
    }
    if !call.session.is_authenticated {
        return Err(Error::new(
            "NOAUTH HELLO must be called with the client already authenticated, otherwise the HELLO \
             AUTH <user> <pass> option can be used to authenticate the client and select the RESP \
             protocol version at the same time",
        ));
    }
    name.map_or(Ok(()), |name| set_name(call.session, name))?;
    call.session.protocol = protocol;
    out.switch_to(protocol);

    let texts = |out: Out, texts: &[&str]| texts.iter().for_each(|text| out.bulk(text.as_bytes()));
    out.map(7);
    texts(out, &["server", "redis", "version", REDIS_VERSION, "proto"]);
    out.integer(if protocol == Protocol::Resp2 { 2 } else { 3 });
    texts(out, &["id"]);
    out.integer(call.session.id().cast_signed());
    texts(out, &["mode", "standalone", "role", "master", "modules"]);
    out.array(0);
    Ok(())
}

pub(in crate::session) fn ping(call: &mut Call, args: Args, out: Out) -> Result {
    match (args, call.session.is_in_subscriber_mode()) {
        ([_], false) => out.status("PONG"),
        ([_, message], false) => out.bulk(message),
        ([_], true) => out.bulks(["pong", ""]),
        ([_, message], true) => out.bulks([b"pong", *message]),
        _ => return Err(Error::arity("ping")),
    }
    Ok(())
}

pub(in crate::session) fn echo(_: &mut Call, args: Args, out: Out) -> Result {
    out.bulk(args[1]);
    Ok(())
}

pub(in crate::session) fn reset(call: &mut Call, _: Args, out: Out) -> Result {
    call.step(|state, session| {
        state.watches.unwatch(&mut session.watcher, &state.keyspace);
        lock(&state.channels).unsubscribe_all(&mut session.subscriber);
    });
    let session = &mut *call.session;
    session.monitor.take().inspect(|monitor| call.registry.remove_monitor(monitor));
    session.forced_reply = (session.reply_mode == ReplyMode::Off).then_some("RESET");
    (session.transaction, session.db, session.reply_mode) = (None, 0, ReplyMode::On);
    session.protocol = Protocol::Resp2;
    session.is_authenticated = session.is_local || call.shared.settings().requirepass.is_none();
    while call.session.subscriber.inbox.take().is_some() {}
    lock(&call.session.info.details).name = Sds::new();
    out.status("RESET");
    Ok(())
}

pub(in crate::session) fn quit(call: &mut Call, _: Args, out: Out) -> Result {
    call.session.has_quit = true;
    out.ok();
    Ok(())
}
