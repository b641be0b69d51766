//! `MULTI`, `EXEC` and `WATCH`.

use command::{Args, Error, Flags, Result};
use keyspace::Value;
use redis_object::SharedString;

use super::Out;
use crate::session::call::Call;
use crate::session::table::Command;

/// The commands that have been queued since `MULTI`.
#[derive(Default)]
pub(in crate::session) struct Transaction {
    queue: Vec<(Command, Vec<Value<'static>>)>,
    /// The arguments in the queue that are shared, and not copies.
    shared_args: Vec<SharedString>,
    /// Those of all the commands together.
    flags: Flags,
    bytes: usize,
    /// Whether a command has been refused, so that `EXEC` will be.
    is_aborted: bool,
}

impl Transaction {
    pub(in crate::session) fn len(&self) -> usize {
        self.queue.len()
    }

    pub(in crate::session) fn abort(&mut self) {
        *self = Self { is_aborted: true, ..Self::default() };
    }
}

/// Makes the reply of an `EXEC` that was refused.
pub(in crate::session) fn abort_exec(cause: &Error) -> Error {
    let cause = cause.as_str().strip_prefix("ERR ").unwrap_or(cause.as_str());
    format!("EXECABORT Transaction discarded because of: {cause}").into()
}

impl Call<'_> {
    pub(in crate::session) fn enqueue(&mut self, command: Command, args: Args<'_>) -> Result {
        // The queue takes memory too, so at the limit even a read is refused.
        if self.read(|state| state.keyspace.config().maxmemory.is_some()) {
            self.step(|state, _| state.keyspace.make_room())?;
        }
        let limit = self.shared.settings().client_query_buffer_limit;
        let Some(transaction) = self.session.transaction.as_mut().filter(|it| !it.is_aborted)
        else {
            return Ok(());
        };
        let sizes = args.iter().map(|arg| size_of::<Value<'_>>() + arg.len());
        transaction.bytes += size_of::<(Command, Vec<()>)>() + sizes.sum::<usize>();
        if transaction.bytes > limit {
            return Err(Error::new("ERR the transaction exceeds client-query-buffer-limit"));
        }
        transaction.flags |= command.flags();
        let shared_args = &self.session.shared_args;
        let keep = |arg: &&[u8]| match SharedString::find(shared_args, arg) {
            Some(string) => Value::shared(string.clone()),
            None => Value::copied(arg),
        };
        transaction.queue.push((command, args.iter().map(keep).collect()));
        transaction.shared_args.extend_from_slice(shared_args);
        Ok(())
    }

    fn unwatch(&mut self) {
        if !self.session.watcher.is_empty() {
            self.step(|state, session| {
                state.watches.unwatch(&mut session.watcher, &state.keyspace)
            });
        }
    }

    pub(in crate::session) fn end_transaction(&mut self) {
        self.session.transaction = None;
        self.unwatch();
    }
}

pub(in crate::session) fn multi(call: &mut Call, _: Args, out: Out) -> Result {
    if call.session.transaction.is_some() {
        return Err(Error::new("ERR MULTI calls can not be nested"));
    }
    call.session.transaction = Some(Transaction::default());
    out.ok();
    Ok(())
}

pub(in crate::session) fn discard(call: &mut Call, _: Args, out: Out) -> Result {
    call.session.transaction.as_ref().ok_or(Error::new("ERR DISCARD without MULTI"))?;
    call.end_transaction();
    out.ok();
    Ok(())
}

pub(in crate::session) fn watch(call: &mut Call, args: Args, out: Out) -> Result {
    if call.session.transaction.is_some() {
        return Err(Error::new("ERR WATCH inside MULTI is not allowed"));
    }
    call.check_room_for(&args[1..])?;
    call.step(|state, session| {
        for key in &args[1..] {
            state.watches.watch(&mut session.watcher, &state.keyspace, session.db, key);
        }
    });
    out.ok();
    Ok(())
}

pub(in crate::session) fn unwatch(call: &mut Call, _: Args, out: Out) -> Result {
    call.unwatch();
    out.ok();
    Ok(())
}

pub(in crate::session) fn exec(call: &mut Call, _: Args, out: Out) -> Result {
    let transaction =
        call.session.transaction.take().ok_or(Error::new("ERR EXEC without MULTI"))?;
    let (shared, registry) = (call.shared, call.registry);
    let writes = transaction.flags.contains(Flags::WRITE);
    if writes {
        call.retry_log();
    }
    call.step(|state, session| {
        // Room is made once, before the watches are looked at, and never halfway through.
        let room = state.keyspace.make_room();
        state.dispatch_events();
        let is_dirty = state.watches.unwatch(&mut session.watcher, &state.keyspace);
        if transaction.flags.contains(Flags::DENYOOM) {
            room.map_err(|error| abort_exec(&error.into()))?;
        }
        if writes {
            shared.check_writable().map_err(|error| abort_exec(&error.into()))?;
        }
        if transaction.is_aborted {
            return Err(Error::new("EXECABORT Transaction discarded because of previous errors."));
        } else if is_dirty {
            out.null_array();
            return Ok(());
        }
        state.keyspace.waive_limit();
        if !transaction.shared_args.is_empty() {
            state.keyspace.share_args(&transaction.shared_args);
        }
        out.array(transaction.len());
        for (command, args) in &transaction.queue {
            let args = Vec::from_iter(args.iter().map(AsRef::as_ref));
            Call { shared, registry, session, held: Some(state) }.perform(command, &args, out);
            state.dispatch_events();
        }
        Ok(())
    })?;
    drop(transaction.queue);
    shared.release(transaction.shared_args);
    (call.session.last_command, call.session.has_held_messages) = ("exec", true);
    if writes {
        call.session.unanswered_position = call.session.position;
    }
    Ok(())
}
