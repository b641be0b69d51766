//! The way of one command: what can refuse it, which lock it gets, and who hears of it.

use std::borrow::Cow;
use std::sync::Arc;
use std::time::Instant;

use command::{Args, Error, Flags, Result, Sink, View};
use keyspace::host::Guest;

use super::commands::abort_exec;
use super::registry::ClientRegistry;
use super::state::Session;
use super::table::{Command, Handler, InTransaction, TABLE};
use crate::store::{Caller, Shared, State, name_cost};

/// What a handler works with.
pub(super) struct Call<'a> {
    pub(super) shared: &'a Arc<Shared>,
    pub(super) registry: &'a ClientRegistry,
    pub(super) session: &'a mut Session,
    /// The state, if `EXEC` has it locked.
    pub(super) held: Option<&'a mut State>,
}

/// Returns the keys that a command may touch, or none if it may touch any.
#[inline]
fn keys_of<'a>(command: Command, args: Args<'a>) -> Cow<'a, [&'a [u8]]> {
    match (command.keys().fixed(), command.flags().contains(Flags::MOVABLEKEYS)) {
        ((1, 1, 1), false) => args[1..2].into(),
        ((1, -1, 1), false) => args[1..].into(),
        // These follow patterns, or read their options in a way of their own.
        _ if matches!(command.name(), "sort" | "sort_ro" | "stralgo") => Cow::default(),
        _ => command.keys().positions(args).into_iter().map(|at| args[at]).collect(),
    }
}

impl<'a> Call<'a> {
    #[inline]
    pub(super) fn new(
        shared: &'a Arc<Shared>,
        registry: &'a ClientRegistry,
        session: &'a mut Session,
    ) -> Self {
        Self { shared, registry, session, held: None }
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
            None => self.shared.read(run),
        }
    }

    /// Fails in a transaction, for what has to let go of the lock or gives no reply.
    pub(super) fn forbid_transaction(&self) -> Result {
        let error = Error::new("ERR Command not allowed inside a transaction");
        if self.held.is_some() { Err(error) } else { Ok(()) }
    }

    /// Fails if keeping `names` as well would take what the client watches and subscribes to past
    /// the limit on its requests.
    pub(super) fn check_room_for(&self, names: Args<'_>) -> Result {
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
        let outcome = match TABLE.resolve(args).and_then(|command| self.authorize(command)) {
            Ok(command)
                if self.session.transaction.is_some()
                    && command.handler().in_transaction == InTransaction::Queued =>
            {
                self.enqueue(command, args).map(|()| out.status("QUEUED"))
            }
            Ok(command) => return self.perform(command, args, out),
            Err(error) => Err(error),
        };
        if let Err(error) = outcome {
            self.refuse(args, &error, out);
        }
    }

    /// Fails if this client may not run the command now.
    #[inline]
    fn authorize(&self, command: Command) -> Result<Command> {
        if !self.session.is_authenticated
            && !command.flags().contains(Flags::NO_AUTH)
            && self.shared.settings().requirepass.is_some()
        {
            return Err(Error::new("NOAUTH Authentication required."));
        }
        if self.session.is_in_subscriber_mode() && !command.handler().is_for_subscribers {
            return Err(Error::from(format!(
                "ERR Can't execute '{}': only (P)SUBSCRIBE / (P)UNSUBSCRIBE / PING / QUIT / RESET \
                 are allowed in this context",
                command.name()
            )));
        }
        Ok(command)
    }

    /// Answers a command that was not even tried, which aborts a transaction.
    #[cold]
    fn refuse(&mut self, args: Args<'_>, error: &Error, out: &mut dyn Sink) {
        let command = args.first().and_then(|name| TABLE.get(name));
        if command.is_some_and(|it| it.handler().in_transaction == InTransaction::Ends) {
            self.end_transaction();
            return out.error(abort_exec(error).as_str());
        }
        self.session.transaction.iter_mut().for_each(|transaction| transaction.abort());
        out.error(error.as_str());
    }

    /// Runs a command, and tells the slow log and the monitors.
    #[inline]
    pub(super) fn perform(&mut self, command: Command, args: Args<'_>, out: &mut dyn Sink) {
        let (flags, began) = (command.flags(), Instant::now());
        (self.session.last_command, self.session.last_active) = (command.name(), began);
        let outcome = match command.handler().handler {
            Handler::Keyspace(handler) if self.shared.is_sharded() && self.held.is_none() => {
                self.run_on_keys(command, handler, args, out)
            }
            Handler::Keyspace(handler) => self.run_on_keyspace(handler, flags, args, out),
            Handler::Session(handler) => handler(self, args, out),
        };
        if let Err(error) = outcome {
            out.error(error.as_str());
        } else if flags.contains(Flags::WRITE) && self.session.blocked.is_none() {
            self.session.unanswered_position = self.session.position;
        }
        self.session.commands += 1;

        let (registry, shown) = (self.registry, || command.handler().redact(args));
        if !flags.contains(Flags::SKIP_SLOWLOG)
            && let Some(micros) = registry.slowlog.overrun(began)
        {
            registry.slowlog.keep(micros, shown(), &self.session.info);
        }
        if registry.has_monitors() && !flags.intersects(Flags::ADMIN | Flags::SKIP_MONITOR) {
            let wakers = registry.tell_monitors(shown(), self.session.db, &self.session.info);
            match &mut self.held {
                Some(state) => state.wakers.extend(wakers),
                None => wakers.iter().for_each(|waker| waker.wake()),
            }
        }
    }

    /// Gives a log that has failed another try before a write, if this client may wait for the disk.
    #[inline]
    pub(super) fn retry_log(&self) {
        if self.held.is_none() && self.session.log_waker.is_none() {
            self.shared.retry_log();
        }
    }

    /// Runs a command as a keyed step, if its arguments name all its keys.
    #[inline(never)]
    fn run_on_keys(
        &mut self,
        command: Command,
        handler: command::Handler,
        args: Args<'_>,
        out: &mut dyn Sink,
    ) -> Result {
        let (keys, flags) = (keys_of(command, args), command.flags());
        let (shared, db) = (self.shared, self.session.db);
        match handler {
            _ if keys.is_empty() => self.run_on_keyspace(handler, flags, args, out),
            command::Handler::Read(read) => shared.read_keys(&keys, Caller::Client, |keyspace| {
                read(View::new(keyspace, db).ok_or(keyspace::Error::NoSuchDatabase)?, args, out)
            }),
            other => {
                let is_write = flags.contains(Flags::WRITE);
                if is_write {
                    self.retry_log();
                }
                let session = &mut *self.session;
                let outcome;
                (outcome, session.position) =
                    shared.write_keys(&keys, Caller::Client, |keyspace| {
                        if is_write {
                            shared.check_writable()?;
                        }
                        keyspace.select(db)?;
                        if !session.shared_args.is_empty() {
                            Guest::share_args(keyspace, &session.shared_args);
                        }
                        other.run(keyspace, args, out)
                    });
                outcome
            }
        }
    }

    #[inline]
    fn run_on_keyspace(
        &mut self,
        handler: command::Handler,
        flags: Flags,
        args: Args<'_>,
        out: &mut dyn Sink,
    ) -> Result {
        let (shared, db) = (self.shared, self.session.db);
        match handler {
            command::Handler::Read(read) => self.read(|state| {
                read(
                    View::new(&state.keyspace, db).ok_or(keyspace::Error::NoSuchDatabase)?,
                    args,
                    out,
                )
            }),
            other => {
                // A transaction has been checked as a whole, and must not be cut short.
                let is_lone_write = flags.contains(Flags::WRITE) && self.held.is_none();
                if is_lone_write {
                    self.retry_log();
                }
                self.step(
                    #[inline(always)]
                    |State { keyspace, .. }, session| {
                        if is_lone_write {
                            shared.check_writable()?;
                        }
                        keyspace.select(db)?;
                        if !session.shared_args.is_empty() {
                            keyspace.share_args(&session.shared_args);
                        }
                        other.run(keyspace, args, out)?;
                        session.db = keyspace.selected();
                        Ok(())
                    },
                )
            }
        }
    }
}
