//! Publishing and subscribing.

use command::args::Word;
use command::{Args, Error, Result};
use keyspace::glob_match;

use super::Out;
use crate::session::call::Call;
use crate::session::state::Session;
use crate::store::pubsub::Topic;
use crate::sync::lock;

/// Sends a connection the messages that came before the reply that it is about to get. A client in
/// this process takes them apart from its replies.
fn flush_inbox(session: &Session, is_in_transaction: bool, out: Out) {
    while !session.is_local && !is_in_transaction && session.send_delivery(out) {}
}

fn confirm(verb: &str, name: Option<&[u8]>, session: &Session, out: Out) {
    out.push(3);
    out.bulk(verb.as_bytes());
    out.or_null(name, |out, name| out.bulk(name));
    out.count(session.subscriber.total());
}

fn join(call: &mut Call, names: Args, topic: Topic, verb: &str, out: Out) -> Result {
    call.check_room_for(names)?;
    call.step(|state, session| {
        for name in names {
            lock(&state.channels).subscribe(&mut session.subscriber, topic, name);
            confirm(verb, Some(name), session, out);
        }
    });
    Ok(())
}

fn leave(call: &mut Call, names: Args, topic: Topic, verb: &str, out: Out) -> Result {
    let is_in_transaction = call.held.is_some();
    call.step(|state, session| {
        flush_inbox(session, is_in_transaction, out);
        let all = if names.is_empty() { session.subscriber.names(topic) } else { Vec::new() };
        for name in names.iter().copied().chain(all.iter().map(AsRef::as_ref)) {
            lock(&state.channels).unsubscribe(&mut session.subscriber, topic, name);
            confirm(verb, Some(name), session, out);
        }
        if names.is_empty() && all.is_empty() {
            confirm(verb, None, session, out);
        }
    });
    Ok(())
}

pub(in crate::session) fn subscribe(call: &mut Call, args: Args, out: Out) -> Result {
    join(call, &args[1..], Topic::Channel, "subscribe", out)
}

pub(in crate::session) fn psubscribe(call: &mut Call, args: Args, out: Out) -> Result {
    join(call, &args[1..], Topic::Pattern, "psubscribe", out)
}

pub(in crate::session) fn unsubscribe(call: &mut Call, args: Args, out: Out) -> Result {
    leave(call, &args[1..], Topic::Channel, "unsubscribe", out)
}

pub(in crate::session) fn punsubscribe(call: &mut Call, args: Args, out: Out) -> Result {
    leave(call, &args[1..], Topic::Pattern, "punsubscribe", out)
}

pub(in crate::session) fn publish(call: &mut Call, args: Args, out: Out) -> Result {
    let is_in_transaction = call.held.is_some();
    call.step(|state, session| {
        let receivers = lock(&state.channels).publish(args[1], args[2], &mut state.wakers);
        if session.is_listening() {
            flush_inbox(session, is_in_transaction, out);
        }
        out.count(receivers);
    });
    Ok(())
}

pub(in crate::session) fn pubsub(call: &mut Call, args: Args, out: Out) -> Result {
    call.read(|state| {
        let channels = &*lock(&state.channels);
        match (&*Word::new(args[1]), &args[2..]) {
            (b"channels", pattern @ ([] | [_])) => {
                let matches = |name: &&sds::Sds| pattern.iter().all(|it| glob_match(it, name));
                out.bulks(Vec::from_iter(channels.names().filter(matches)));
            }
            (b"numsub", names) => {
                out.array(2 * names.len());
                for name in names {
                    out.bulk(name);
                    out.count(channels.subscribers(name));
                }
            }
            (b"numpat", []) => out.count(channels.count(Topic::Pattern)),
            (b"help", []) => out.help(&[
                "PUBSUB CHANNELS [pattern]: the channels that have subscribers.",
                "PUBSUB NUMSUB [channel ...]: each channel, and how many subscribe to it by name.",
                "PUBSUB NUMPAT: the number of patterns that have subscribers.",
            ]),
            _ => return Err(Error::unknown_subcommand("pubsub", args[1])),
        }
        Ok(())
    })
}
