//! The way of one command: what can refuse it, which lock it gets, and who hears of it.

use std::sync::Arc;
use std::time::Instant;

use command::{Args, Error, Flags, Handler, Result, Sink, Spec, View};

use super::commands::abort_exec;
use super::session::Session;
use super::table::{self, Found};
use crate::store::{Shared, State, name_cost};

/// What a subscriber may still run under RESP2.
const OF_SUBSCRIBERS: [&str; 7] =
    ["subscribe", "unsubscribe", "psubscribe", "punsubscribe", "ping", "quit", "reset"];
/// What a transaction runs at once, in place of queueing it.
const UNQUEUED: [&str; 6] = ["multi", "exec", "discard", "watch", "quit", "reset"];

/// What a handler works with.
pub(super) struct Call<'a> {
    pub(super) shared: &'a Arc<Shared>,
    pub(super) session: &'a mut Session,
    /// The state, if `EXEC` has it locked.
    pub(super) held: Option<&'a mut State>,
}

impl<'a> Call<'a> {
    #[inline]
    pub(super) fn new(shared: &'a Arc<Shared>, session: &'a mut Session) -> Self {
        Self { shared, session, held: None }
    }

    /// Runs `run` as a step, or as a part of the transaction's.
    #[inline]
    pub(super) fn step<R>(&mut self, run: impl FnOnce(&mut State, &mut Session) -> R) -> R {
        if let Some(state) = &mut self.held {
            return run(state, self.session);
        }
        let outcome;
        (outcome, self.session.position) = self.shared.step(|state| run(state, self.session));
        outcome
    }

    #[inline]
    pub(super) fn read<R>(&self, run: impl FnOnce(&State) -> R) -> R {
        match &self.held {
            Some(state) => run(state),
            None => run(&self.shared.read()),
        }
    }

    /// Fails in a transaction, for what has to let go of the lock or gives no reply.
    pub(super) fn forbid_transaction(&self) -> Result {
        let error = Error::new("ERR Command not allowed inside a transaction");
        if self.held.is_some() { Err(error) } else { Ok(()) }
    }

    /// Fails if keeping `names` as well would take what the client watches and subscribes to past
    /// the limit on its requests.
    pub(super) fn afford(&self, names: Args<'_>) -> Result {
        let held = self.session.watcher.bytes + self.session.subscriber.bytes;
        let more: usize = names.iter().map(|name| name_cost(name)).sum();
        let error =
            Error::new("ERR the watches and subscriptions exceed client-query-buffer-limit");
        if held + more > self.shared.settings().client_query_buffer_limit {
            Err(error)
        } else {
            Ok(())
        }
    }

    /// Runs, queues or refuses a command.
    #[inline]
    pub(super) fn dispatch(&mut self, args: Args<'_>, out: &mut dyn Sink) {
        let admitted = table::resolve(args).and_then(|found| self.admit(found));
        let outcome = match admitted {
            Ok(found)
                if self.session.transaction.is_some() && !UNQUEUED.contains(&found.name()) =>
            {
                self.enqueue(found, args).map(|()| out.status("QUEUED"))
            }
            Ok(found) => return self.perform(found, args, out),
            Err(error) => Err(error),
        };
        if let Err(error) = outcome {
            self.refuse(args, &error, out);
        }
    }

    #[inline]
    fn admit(&self, found: Found) -> Result<Found> {
        if !self.session.is_authenticated
            && !found.flags().contains(Flags::NO_AUTH)
            && self.shared.settings().requirepass.is_some()
        {
            return Err(Error::new("NOAUTH Authentication required."));
        }
        if self.session.is_confined() && !OF_SUBSCRIBERS.contains(&found.name()) {
            return Err(Error::from(format!(
                "ERR Can't execute '{}': only (P)SUBSCRIBE / (P)UNSUBSCRIBE / PING / QUIT / RESET \
                 are allowed in this context",
                found.name()
            )));
        }
        Ok(found)
    }

    /// Answers a command that was not even tried, which dooms a transaction.
    #[cold]
    fn refuse(&mut self, args: Args<'_>, error: &Error, out: &mut dyn Sink) {
        if args.first().is_some_and(|name| name.eq_ignore_ascii_case(b"exec")) {
            self.end_transaction();
            return out.error(abort_exec(error).as_str());
        }
        self.session.transaction.iter_mut().for_each(|transaction| transaction.doom());
        out.error(error.as_str());
    }

    /// Runs a command, and tells the slow log and the monitors.
    #[inline]
    pub(super) fn perform(&mut self, found: Found, args: Args<'_>, out: &mut dyn Sink) {
        let (flags, began) = (found.flags(), Instant::now());
        (self.session.last_command, self.session.last_active) = (found.name(), began);
        let outcome = match found {
            Found::Data(spec) => self.run_on_data(spec, args, out),
            Found::Own(spec) => spec.handler()(self, args, out),
        };
        if let Err(error) = outcome {
            out.error(error.as_str());
        } else if flags.contains(Flags::WRITE) {
            self.session.owed = self.session.position;
        }
        self.session.commands += 1;

        let lobby = &self.shared.lobby;
        if !flags.contains(Flags::SKIP_SLOWLOG) {
            lobby.slowlog.offer(began, args, &self.session.profile);
        }
        if lobby.has_monitors() && !flags.intersects(Flags::ADMIN | Flags::SKIP_MONITOR) {
            let bells = lobby.tell_monitors(args, self.session.db, &self.session.profile);
            match &mut self.held {
                Some(state) => state.bells.extend(bells),
                None => bells.iter().for_each(|bell| bell.ring()),
            }
        }
    }

    #[inline]
    fn run_on_data(&mut self, spec: &Spec, args: Args<'_>, out: &mut dyn Sink) -> Result {
        let (shared, db) = (self.shared, self.session.db);
        match *spec.handler() {
            Handler::Read(read) => self.read(|state| {
                read(
                    View::new(&state.keyspace, db).ok_or(keyspace::Error::NoSuchDatabase)?,
                    args,
                    out,
                )
            }),
            other => {
                // A transaction has been admitted as a whole, and must not be cut short.
                let needs_admission = spec.flags().contains(Flags::WRITE) && self.held.is_none();
                self.step(|State { keyspace, .. }, session| {
                    if needs_admission {
                        shared.admit()?;
                    }
                    keyspace.select(db)?;
                    other.run(keyspace, args, out)?;
                    session.db = keyspace.selected();
                    Ok(())
                })
            }
        }
    }
}
