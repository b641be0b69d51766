//! The pops that wait.

use std::time::{Duration, Instant};

use command::args::{end, extreme, multi_pop};
use command::{Args, Error, Result};
use keyspace::{End, Extreme, LongDouble, Value};

use super::Out;
use crate::session::call::Call;
use crate::store::blocking::{BlockedRequest, Outcome, PopKind, Popped};
use crate::sync::deadline;

/// A pop that a client is waiting in.
pub(in crate::session) struct Blocked {
    pub(in crate::session) request: BlockedRequest,
    pub(in crate::session) deadline: Option<Instant>,
    pub(in crate::session) is_unanswered: bool,
    /// Once its wait has ended, the position that the log has to reach before it is answered.
    pub(in crate::session) ended_at: Option<u64>,
    shape: Shape,
}

/// How a command lays out what was popped.
#[derive(Clone, Copy, PartialEq)]
enum Shape {
    /// The key, and one element or one member and its score.
    Flat,
    /// The key, and an array of them.
    Nested,
    /// The element alone.
    Bare,
}

impl Blocked {
    pub(in crate::session) fn answer(&self, outcome: Outcome, out: Out) {
        if self.is_unanswered {
            return;
        }
        match outcome {
            Outcome::Served(popped) => self.shape.send(&popped, out),
            Outcome::Failed(error) => out.error(Error::from(error).as_str()),
            Outcome::TimedOut => out.null_array(),
            Outcome::Interrupted => out.error("UNBLOCKED client unblocked via CLIENT UNBLOCK"),
        }
    }
}

impl Shape {
    fn send(self, Popped { key, elements, members, .. }: &Popped, out: Out) {
        match (self, members.first()) {
            (Self::Bare, _) => out.bulk(&elements[0]),
            (Self::Flat, None) => out.bulks([key, &elements[0]]),
            (Self::Flat, Some((member, score))) => {
                out.array(3);
                out.bulk(key);
                out.bulk(member);
                out.double(*score);
            }
            (Self::Nested, None) => command::replies::popped_elements(out, key, elements),
            (Self::Nested, Some(_)) => command::replies::popped_members(out, key, members),
        }
    }
}

/// Reads seconds, of which zero means forever. What is under a millisecond counts as one, where
/// Redis 6.2 would take it for zero.
fn timeout(arg: &[u8]) -> Result<Option<Duration>> {
    let seconds =
        LongDouble::parse(arg).ok_or(Error::new("ERR timeout is not a float or out of range"))?;
    match (seconds.to_f64() * 1000.0).ceil() {
        0.0 => Ok(None),
        millis if (0.0..i64::MAX as f64).contains(&millis) => {
            Ok(Some(Duration::from_millis(millis as u64)))
        }
        // Redis overflows on one that is too long.
        _ => Err(Error::new("ERR timeout is negative")),
    }
}

fn pop(call: &mut Call, keys: Args, kind: PopKind, shape: Shape, wait: &[u8], out: Out) -> Result {
    let (deadline, request) =
        (timeout(wait)?.and_then(deadline), BlockedRequest::new(call.session.db, keys, kind));
    let mut blocked = Blocked { request, deadline, is_unanswered: false, ended_at: None, shape };
    let (shared, may_wait, mut is_served) = (call.shared, call.held.is_none(), false);
    call.retry_log();
    let outcome = call.step(|state, session| {
        let refusal = shared.check_writable().err().filter(|_| may_wait).map(Outcome::Failed);
        let outcome = refusal.or_else(|| blocked.request.attempt(&mut state.keyspace));
        // Where there is a log, even a pop that is served at once has to wait for that.
        is_served = matches!(outcome, Some(Outcome::Served(_))) && state.keyspace.is_logging();
        if !may_wait || outcome.is_some() && !is_served {
            return outcome;
        }
        state.waiters.join(session.id(), blocked.request.clone(), session.info.waker.clone());
        outcome.and_then(|served| state.waiters.end(session.id(), served));
        None
    });
    blocked.ended_at = is_served.then_some(call.session.position);
    match outcome {
        Some(Outcome::Failed(error)) => return Err(error.into()),
        Some(outcome) => blocked.answer(outcome, out),
        None if may_wait => call.session.blocked = Some(blocked),
        None if shape == Shape::Bare => out.null(),
        None => out.null_array(),
    }
    Ok(())
}

fn pop_one(call: &mut Call, args: Args, kind: PopKind, out: Out) -> Result {
    let [_, keys @ .., wait] = args else { unreachable!("the arity is checked") };
    pop(call, keys, kind, Shape::Flat, wait, out)
}

pub(in crate::session) fn blpop(call: &mut Call, args: Args, out: Out) -> Result {
    pop_one(call, args, PopKind::Elements { end: End::Front, count: 1 }, out)
}

pub(in crate::session) fn brpop(call: &mut Call, args: Args, out: Out) -> Result {
    pop_one(call, args, PopKind::Elements { end: End::Back, count: 1 }, out)
}

pub(in crate::session) fn bzpopmin(call: &mut Call, args: Args, out: Out) -> Result {
    pop_one(call, args, PopKind::Members { extreme: Extreme::Min, count: 1 }, out)
}

pub(in crate::session) fn bzpopmax(call: &mut Call, args: Args, out: Out) -> Result {
    pop_one(call, args, PopKind::Members { extreme: Extreme::Max, count: 1 }, out)
}

pub(in crate::session) fn blmpop(call: &mut Call, args: Args, out: Out) -> Result {
    let (keys, end, count) = multi_pop(&args[2..], end)?;
    pop(call, keys, PopKind::Elements { end, count }, Shape::Nested, args[1], out)
}

pub(in crate::session) fn bzmpop(call: &mut Call, args: Args, out: Out) -> Result {
    let (keys, extreme, count) = multi_pop(&args[2..], extreme)?;
    pop(call, keys, PopKind::Members { extreme, count }, Shape::Nested, args[1], out)
}

fn move_one(call: &mut Call, args: Args, [from, to]: [End; 2], out: Out) -> Result {
    let kind = PopKind::Move { destination: Value::copied(args[2]), from, to };
    pop(call, &args[1..2], kind, Shape::Bare, args[args.len() - 1], out)
}

pub(in crate::session) fn blmove(call: &mut Call, args: Args, out: Out) -> Result {
    move_one(call, args, [end(args[3])?, end(args[4])?], out)
}

pub(in crate::session) fn brpoplpush(call: &mut Call, args: Args, out: Out) -> Result {
    move_one(call, args, [End::Back, End::Front], out)
}
