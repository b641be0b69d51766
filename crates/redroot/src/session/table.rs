//! The table of all commands: the keyspace's rows, and those that need a session. A row says all that
//! there is to know about its command.

use command::{Args, COMMANDS, KeyPositions as Keys, Result, Sink, Spec, Table};

use super::call::Call;
use super::commands::{
    blocking, clients, config, debug, files, greeting, info, introspection, pubsub, slowlog,
    transactions,
};

pub(super) type Command = &'static Spec<Behaviour>;

#[derive(Clone, Copy)]
pub(super) enum Handler {
    Keyspace(command::Handler),
    Session(fn(&mut Call<'_>, Args<'_>, &mut dyn Sink) -> Result),
}

/// What becomes of a command that comes after `MULTI`.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum InTransaction {
    Queued,
    RunsAtOnce,
    /// It runs at once, and ends the transaction even if it is refused.
    Ends,
}

/// What runs a command, and how a session treats it.
#[derive(Clone, Copy)]
pub(super) struct Behaviour {
    pub(super) handler: Handler,
    pub(super) in_transaction: InTransaction,
    /// Whether a subscriber may run it under RESP2.
    pub(super) is_for_subscribers: bool,
    /// Tells whether the argument at a position is a password or goes with one.
    is_secret: fn(Args<'_>, usize) -> bool,
}

const fn on_keyspace(handler: command::Handler) -> Behaviour {
    Behaviour::new(Handler::Keyspace(handler))
}

const fn run(handler: fn(&mut Call<'_>, Args<'_>, &mut dyn Sink) -> Result) -> Behaviour {
    Behaviour::new(Handler::Session(handler))
}

impl Behaviour {
    const fn new(handler: Handler) -> Self {
        let in_transaction = InTransaction::Queued;
        Self { handler, in_transaction, is_for_subscribers: false, is_secret: |_, _| false }
    }

    const fn unqueued(self) -> Self {
        Self { in_transaction: InTransaction::RunsAtOnce, ..self }
    }

    const fn ending_transaction(self) -> Self {
        Self { in_transaction: InTransaction::Ends, ..self }
    }

    const fn for_subscribers(self) -> Self {
        Self { is_for_subscribers: true, ..self }
    }

    const fn hiding(self, is_secret: fn(Args<'_>, usize) -> bool) -> Self {
        Self { is_secret, ..self }
    }

    /// Returns the arguments as the slow log and the monitors may show them.
    pub(super) fn redact<'a>(self, args: Args<'a>) -> impl ExactSizeIterator<Item = &'a [u8]> {
        (0..args.len())
            .map(move |at| if (self.is_secret)(args, at) { b"(redacted)" } else { args[at] })
    }
}

/// What is known of a command: its name, syntax, summary, flags and keys.
pub type CommandInfo = Spec<()>;

const NONE: Keys = Keys::NONE;
const BUT_LAST: Keys = Keys::range(1, -2, 1);
const COUNTED: Keys = NONE.and_counted_at(2);

pub(super) static TABLE: Table<Behaviour> = command::commands! {
    ..COMMANDS => on_keyspace;
    List {
        "blpop" -3 [WRITE NOSCRIPT] BUT_LAST, run(blocking::blpop),
            "key [key ...] timeout" "Pops the first element of a list, once there is one.";
        "brpop" -3 [WRITE NOSCRIPT] BUT_LAST, run(blocking::brpop),
            "key [key ...] timeout" "Pops the last element of a list, once there is one.";
        "blmpop" -5 [WRITE NOSCRIPT] COUNTED, run(blocking::blmpop),
            "timeout numkeys key [key ...] <LEFT | RIGHT> [COUNT count]" "Does what LMPOP does, once there is a list.";
        "blmove" 6 [WRITE DENYOOM NOSCRIPT] Keys::TWO, run(blocking::blmove),
            "source destination <LEFT | RIGHT> <LEFT | RIGHT> timeout" "Does what LMOVE does, once there is an element.";
        "brpoplpush" 4 [WRITE DENYOOM NOSCRIPT] Keys::TWO, run(blocking::brpoplpush),
            "source destination timeout" "Does what RPOPLPUSH does, once there is an element.";
    }
    SortedSet {
        "bzpopmin" -3 [WRITE NOSCRIPT FAST] BUT_LAST, run(blocking::bzpopmin),
            "key [key ...] timeout" "Pops the member with the lowest score, once there is one.";
        "bzpopmax" -3 [WRITE NOSCRIPT FAST] BUT_LAST, run(blocking::bzpopmax),
            "key [key ...] timeout" "Pops the member with the highest score, once there is one.";
        "bzmpop" -5 [WRITE NOSCRIPT] COUNTED, run(blocking::bzmpop),
            "timeout numkeys key [key ...] <MIN | MAX> [COUNT count]" "Does what ZMPOP does, once there is a sorted set.";
    }
    Connection {
        "hello" -1 [NOSCRIPT LOADING STALE FAST NO_AUTH] NONE, run(greeting::hello).hiding(greeting::is_secret_of_hello),
            "[protocol [AUTH username password] [SETNAME name]]" "Chooses the protocol, and describes the server.";
        "auth" -2 [NOSCRIPT LOADING STALE FAST NO_AUTH] NONE, run(greeting::auth).hiding(|_, at| at > 0),
            "[username] password" "Gives the password. The only user is `default`.";
        "ping" -1 [STALE FAST] NONE, run(greeting::ping).for_subscribers(),
            "[message]" "Returns PONG, or the message.";
        "echo" 2 [FAST] NONE, run(greeting::echo),
            "message" "Returns the message.";
        "reset" 1 [NOSCRIPT LOADING STALE FAST] NONE, run(greeting::reset).for_subscribers().unqueued(),
            "" "Makes the connection as it was when it was new.";
        "quit" -1 [NOSCRIPT LOADING STALE SKIP_MONITOR SKIP_SLOWLOG FAST NO_AUTH] NONE, run(greeting::quit).for_subscribers().unqueued(),
            "" "Closes the connection.";
        "client" -2 [ADMIN NOSCRIPT RANDOM LOADING STALE] NONE, run(clients::client),
            "<ID | INFO | LIST | GETNAME | SETNAME | SETINFO | REPLY | UNBLOCK | KILL | HELP> [argument ...]"
            "Describes or changes this connection, or another.";
    }
    Transactions {
        "multi" 1 [NOSCRIPT LOADING STALE FAST] NONE, run(transactions::multi).unqueued(),
            "" "Queues the commands that follow, until EXEC.";
        "exec" 1 [NOSCRIPT LOADING STALE SKIP_SLOWLOG] NONE, run(transactions::exec).ending_transaction(),
            "" "Runs the queued commands as one step, unless a watched key has changed.";
        "discard" 1 [NOSCRIPT LOADING STALE FAST] NONE, run(transactions::discard).unqueued(),
            "" "Drops the queued commands and the watches.";
        "watch" -2 [NOSCRIPT LOADING STALE FAST] Keys::ALL, run(transactions::watch).unqueued(),
            "key [key ...]" "Makes the next EXEC fail if any of the keys changes.";
        "unwatch" 1 [NOSCRIPT LOADING STALE FAST] NONE, run(transactions::unwatch),
            "" "Drops the watches.";
    }
    PubSub {
        "publish" 3 [PUBSUB LOADING STALE FAST MAY_REPLICATE] NONE, run(pubsub::publish),
            "channel message" "Sends a message, and counts its receivers.";
        "subscribe" -2 [PUBSUB NOSCRIPT LOADING STALE] NONE, run(pubsub::subscribe).for_subscribers(),
            "channel [channel ...]" "Listens on channels.";
        "psubscribe" -2 [PUBSUB NOSCRIPT LOADING STALE] NONE, run(pubsub::psubscribe).for_subscribers(),
            "pattern [pattern ...]" "Listens on the channels that match globs.";
        "unsubscribe" -1 [PUBSUB NOSCRIPT LOADING STALE] NONE, run(pubsub::unsubscribe).for_subscribers(),
            "[channel ...]" "Stops listening on channels, or on all.";
        "punsubscribe" -1 [PUBSUB NOSCRIPT LOADING STALE] NONE, run(pubsub::punsubscribe).for_subscribers(),
            "[pattern ...]" "Stops listening by patterns, or by all.";
        "pubsub" -2 [PUBSUB RANDOM LOADING STALE] NONE, run(pubsub::pubsub),
            "<CHANNELS [pattern] | NUMSUB [channel ...] | NUMPAT | HELP>" "Tells who is listening.";
    }
    Server {
        "time" 1 [RANDOM LOADING STALE FAST] NONE, run(info::time),
            "" "Returns the Unix time, in seconds and microseconds.";
        "info" -1 [RANDOM LOADING STALE] NONE, run(info::info),
            "[section ...]" "Returns figures about the server.";
        "command" -1 [RANDOM LOADING STALE] NONE, run(introspection::command),
            "[COUNT | INFO [name ...] | DOCS [name ...] | GETKEYS command [argument ...] | HELP]" "Describes the commands.";
        "config" -2 [ADMIN NOSCRIPT LOADING STALE] NONE, run(config::config).hiding(config::is_secret),
            "<GET pattern [pattern ...] | SET name value | RESETSTAT | HELP>" "Reads or changes settings.";
        "slowlog" -2 [ADMIN RANDOM LOADING STALE] NONE, run(slowlog::slowlog),
            "<GET [count] | LEN | RESET | HELP>" "Reads the latest commands that took long.";
        "monitor" 1 [ADMIN NOSCRIPT LOADING STALE] NONE, run(clients::monitor),
            "" "Shows each command that any client runs.";
        "save" 1 [ADMIN NOSCRIPT] NONE, run(files::save),
            "" "Saves the dump, and replies once it is on disk.";
        "bgsave" -1 [ADMIN NOSCRIPT] NONE, run(files::bgsave),
            "[SCHEDULE]" "Saves the dump in the background.";
        "lastsave" 1 [RANDOM LOADING STALE FAST] NONE, run(files::lastsave),
            "" "Returns the Unix time of the last save.";
        "bgrewriteaof" 1 [ADMIN NOSCRIPT] NONE, run(files::bgrewriteaof),
            "" "Rewrites the log in the background.";
        "shutdown" -1 [ADMIN NOSCRIPT LOADING STALE] NONE, run(files::shutdown),
            "[NOSAVE | SAVE]" "Closes the store, which ends the server.";
        "debug" -2 [ADMIN NOSCRIPT LOADING STALE] NONE, run(debug::debug),
            "<OBJECT | RELOAD | LOADAOF | DIGEST | DIGEST-VALUE | POPULATE | SLEEP | SET-ACTIVE-EXPIRE | PROTOCOL | HELP> [argument ...]"
            "Does what tests need.";
    }
};

/// Returns every command that a [`Client`](crate::Client) can run, group by group.
///
/// ```
/// let blpop = redroot::commands().find(|command| command.name() == "blpop").unwrap();
/// assert_eq!(blpop.syntax(), "key [key ...] timeout");
/// ```
pub fn commands() -> impl ExactSizeIterator<Item = CommandInfo> {
    let mut all = Vec::from_iter(TABLE.iter().map(|command| command.with_handler(())));
    all.sort_by_key(Spec::group);
    all.into_iter()
}
