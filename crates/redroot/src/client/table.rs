//! The commands that need more than a keyspace, and finding a command in either table.

use command::{Args, COMMANDS, Error, Flags, KeyPositions as Keys, Result, Sink, Spec, Table};

use super::call::Call;
use super::commands::{
    blocking, clients, config, debug, files, greeting, info, introspection, pubsub, transactions,
};
use super::slowlog;

pub(super) type Handler = fn(&mut Call<'_>, Args<'_>, &mut dyn Sink) -> Result;

/// What is known of a command: its name, syntax, summary, flags and keys.
pub type CommandInfo = Spec<()>;

const NONE: Keys = Keys::NONE;
const BUT_LAST: Keys = Keys::range(1, -2, 1);
const COUNTED: Keys = NONE.and_counted_at(2);

static OWN: Table<Handler> = command::commands! {
    List {
        "blpop" -3 [WRITE NOSCRIPT] BUT_LAST, blocking::blpop,
            "key [key ...] timeout" "Pops the first element of a list, once there is one.";
        "brpop" -3 [WRITE NOSCRIPT] BUT_LAST, blocking::brpop,
            "key [key ...] timeout" "Pops the last element of a list, once there is one.";
        "blmpop" -5 [WRITE NOSCRIPT] COUNTED, blocking::blmpop,
            "timeout numkeys key [key ...] <LEFT | RIGHT> [COUNT count]" "Does what LMPOP does, once there is a list.";
        "blmove" 6 [WRITE DENYOOM NOSCRIPT] Keys::TWO, blocking::blmove,
            "source destination <LEFT | RIGHT> <LEFT | RIGHT> timeout" "Does what LMOVE does, once there is an element.";
        "brpoplpush" 4 [WRITE DENYOOM NOSCRIPT] Keys::TWO, blocking::brpoplpush,
            "source destination timeout" "Does what RPOPLPUSH does, once there is an element.";
    }
    SortedSet {
        "bzpopmin" -3 [WRITE NOSCRIPT FAST] BUT_LAST, blocking::bzpopmin,
            "key [key ...] timeout" "Pops the member with the lowest score, once there is one.";
        "bzpopmax" -3 [WRITE NOSCRIPT FAST] BUT_LAST, blocking::bzpopmax,
            "key [key ...] timeout" "Pops the member with the highest score, once there is one.";
        "bzmpop" -5 [WRITE NOSCRIPT] COUNTED, blocking::bzmpop,
            "timeout numkeys key [key ...] <MIN | MAX> [COUNT count]" "Does what ZMPOP does, once there is a sorted set.";
    }
    Connection {
        "hello" -1 [NOSCRIPT LOADING STALE FAST NO_AUTH] NONE, greeting::hello,
            "[protocol [AUTH username password] [SETNAME name]]" "Chooses the protocol, and describes the server.";
        "auth" -2 [NOSCRIPT LOADING STALE FAST NO_AUTH] NONE, greeting::auth,
            "[username] password" "Gives the password. The only user is `default`.";
        "ping" -1 [STALE FAST] NONE, greeting::ping,
            "[message]" "Returns PONG, or the message.";
        "echo" 2 [FAST] NONE, greeting::echo,
            "message" "Returns the message.";
        "reset" 1 [NOSCRIPT LOADING STALE FAST] NONE, greeting::reset,
            "" "Makes the connection as it was when it was new.";
        "quit" -1 [NOSCRIPT LOADING STALE SKIP_MONITOR SKIP_SLOWLOG FAST NO_AUTH] NONE, greeting::quit,
            "" "Closes the connection.";
        "client" -2 [ADMIN NOSCRIPT RANDOM LOADING STALE] NONE, clients::client,
            "<ID | INFO | LIST | GETNAME | SETNAME | SETINFO | REPLY | UNBLOCK | KILL | HELP> [argument ...]"
            "Describes or changes this connection, or another.";
    }
    Transactions {
        "multi" 1 [NOSCRIPT LOADING STALE FAST] NONE, transactions::multi,
            "" "Queues the commands that follow, until EXEC.";
        "exec" 1 [NOSCRIPT LOADING STALE SKIP_SLOWLOG] NONE, transactions::exec,
            "" "Runs the queued commands as one step, unless a watched key has changed.";
        "discard" 1 [NOSCRIPT LOADING STALE FAST] NONE, transactions::discard,
            "" "Drops the queued commands and the watches.";
        "watch" -2 [NOSCRIPT LOADING STALE FAST] Keys::ALL, transactions::watch,
            "key [key ...]" "Makes the next EXEC fail if any of the keys changes.";
        "unwatch" 1 [NOSCRIPT LOADING STALE FAST] NONE, transactions::unwatch,
            "" "Drops the watches.";
    }
    PubSub {
        "publish" 3 [PUBSUB LOADING STALE FAST MAY_REPLICATE] NONE, pubsub::publish,
            "channel message" "Sends a message, and counts its receivers.";
        "subscribe" -2 [PUBSUB NOSCRIPT LOADING STALE] NONE, pubsub::subscribe,
            "channel [channel ...]" "Listens on channels.";
        "psubscribe" -2 [PUBSUB NOSCRIPT LOADING STALE] NONE, pubsub::psubscribe,
            "pattern [pattern ...]" "Listens on the channels that match globs.";
        "unsubscribe" -1 [PUBSUB NOSCRIPT LOADING STALE] NONE, pubsub::unsubscribe,
            "[channel ...]" "Stops listening on channels, or on all.";
        "punsubscribe" -1 [PUBSUB NOSCRIPT LOADING STALE] NONE, pubsub::punsubscribe,
            "[pattern ...]" "Stops listening by patterns, or by all.";
        "pubsub" -2 [PUBSUB RANDOM LOADING STALE] NONE, pubsub::pubsub,
            "<CHANNELS [pattern] | NUMSUB [channel ...] | NUMPAT | HELP>" "Tells who is listening.";
    }
    Server {
        "time" 1 [RANDOM LOADING STALE FAST] NONE, info::time,
            "" "Returns the Unix time, in seconds and microseconds.";
        "info" -1 [RANDOM LOADING STALE] NONE, info::info,
            "[section ...]" "Returns figures about the server.";
        "command" -1 [RANDOM LOADING STALE] NONE, introspection::command,
            "[COUNT | INFO [name ...] | DOCS [name ...] | GETKEYS command [argument ...] | HELP]" "Describes the commands.";
        "config" -2 [ADMIN NOSCRIPT LOADING STALE] NONE, config::config,
            "<GET pattern [pattern ...] | SET name value | RESETSTAT | HELP>" "Reads or changes settings.";
        "slowlog" -2 [ADMIN RANDOM LOADING STALE] NONE, slowlog::slowlog,
            "<GET [count] | LEN | RESET | HELP>" "Reads the latest commands that took long.";
        "monitor" 1 [ADMIN NOSCRIPT LOADING STALE] NONE, clients::monitor,
            "" "Shows each command that any client runs.";
        "save" 1 [ADMIN NOSCRIPT] NONE, files::save,
            "" "Saves the dump, and replies once it is on disk.";
        "bgsave" -1 [ADMIN NOSCRIPT] NONE, files::bgsave,
            "[SCHEDULE]" "Saves the dump in the background.";
        "lastsave" 1 [RANDOM LOADING STALE FAST] NONE, files::lastsave,
            "" "Returns the Unix time of the last save.";
        "bgrewriteaof" 1 [ADMIN NOSCRIPT] NONE, files::bgrewriteaof,
            "" "Rewrites the log in the background.";
        "shutdown" -1 [ADMIN NOSCRIPT LOADING STALE] NONE, files::shutdown,
            "[NOSAVE | SAVE]" "Closes the store, which ends the server.";
        "debug" -2 [ADMIN NOSCRIPT LOADING STALE] NONE, debug::debug,
            "<OBJECT | RELOAD | LOADAOF | DIGEST | DIGEST-VALUE | POPULATE | SLEEP | SET-ACTIVE-EXPIRE | PROTOCOL | HELP> [argument ...]"
            "Does what tests need.";
    }
};

/// A row of either table.
#[derive(Clone, Copy)]
pub(super) enum Found {
    Data(&'static Spec),
    Own(&'static Spec<Handler>),
}

impl Found {
    #[inline]
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Data(spec) => spec.name(),
            Self::Own(spec) => spec.name(),
        }
    }

    #[inline]
    pub(super) fn flags(self) -> Flags {
        match self {
            Self::Data(spec) => spec.flags(),
            Self::Own(spec) => spec.flags(),
        }
    }

    pub(super) fn info(self) -> CommandInfo {
        match self {
            Self::Data(spec) => spec.with_handler(()),
            Self::Own(spec) => spec.with_handler(()),
        }
    }
}

#[inline]
pub(super) fn find(name: &[u8]) -> Option<Found> {
    COMMANDS.get(name).map(Found::Data).or_else(|| OWN.get(name).map(Found::Own))
}

/// Returns the command that `args` calls, if it takes that many arguments.
#[inline]
pub(super) fn resolve(args: Args<'_>) -> Result<Found> {
    let found = args.first().and_then(|name| find(name));
    match found.ok_or_else(|| Error::unknown_command(args))? {
        found @ Found::Data(spec) => spec.check_arity(args).map(|()| found),
        found @ Found::Own(spec) => spec.check_arity(args).map(|()| found),
    }
}

/// Returns every command that a [`Client`](crate::Client) can run, group by group.
///
/// ```
/// let blpop = redroot::commands().find(|command| command.name() == "blpop").unwrap();
/// assert_eq!(blpop.syntax(), "key [key ...] timeout");
/// ```
pub fn commands() -> impl ExactSizeIterator<Item = CommandInfo> {
    let all = COMMANDS.iter().map(Found::Data).chain(OWN.iter().map(Found::Own));
    let mut all = Vec::from_iter(all.map(Found::info));
    all.sort_by_key(Spec::group);
    all.into_iter()
}
