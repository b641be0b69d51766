//! What is known of a command, and how it is found by name.

use std::fmt;

use crate::{Args, Error, Flags, Handler, KeyPositions, Result};

/// What a command is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Group {
    /// Strings and counters.
    String,
    /// Strings, bit by bit.
    Bitmap,
    /// Estimates of how many distinct things there are.
    HyperLogLog,
    /// Lists.
    List,
    /// Hashes.
    Hash,
    /// Sets.
    Set,
    /// Sorted sets.
    SortedSet,
    /// Keys of any type.
    Generic,
    /// One client's own state.
    Connection,
    /// `MULTI` and what goes with it.
    Transactions,
    /// Publishing and subscribing.
    PubSub,
    /// Whole databases, and the server.
    Server,
}

impl Group {
    /// Returns the name that `COMMAND DOCS` gives the group, such as `sorted-set`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::String => "string",
            Self::Bitmap => "bitmap",
            Self::HyperLogLog => "hyperloglog",
            Self::List => "list",
            Self::Hash => "hash",
            Self::Set => "set",
            Self::SortedSet => "sorted-set",
            Self::Generic => "generic",
            Self::Connection => "connection",
            Self::Transactions => "transactions",
            Self::PubSub => "pubsub",
            Self::Server => "server",
        }
    }
}

/// One row of a [`Table`]: all that is known of a command, and the `H` that runs it.
#[derive(Clone, Copy, Debug)]
pub struct Spec<H = Handler> {
    name: &'static str,
    arity: i32,
    flags: Flags,
    keys: KeyPositions,
    group: Group,
    syntax: &'static str,
    summary: &'static str,
    handler: H,
}

impl<H> Spec<H> {
    /// Describes a command. The parameters are what the methods of their names return.
    /// [`commands!`](crate::commands) lays out many of them as rows.
    pub const fn new(
        name: &'static str,
        group: Group,
        arity: i32,
        flags: Flags,
        keys: KeyPositions,
        handler: H,
    ) -> Self {
        let flags = if keys.are_movable() { flags.union(Flags::MOVABLEKEYS) } else { flags };
        Self { name, arity, flags, keys, group, syntax: "", summary: "", handler }
    }

    /// Sets the [syntax](Self::syntax) and the [summary](Self::summary), which start out empty.
    #[must_use]
    pub const fn with_docs(mut self, syntax: &'static str, summary: &'static str) -> Self {
        (self.syntax, self.summary) = (syntax, summary);
        self
    }

    /// Returns the name, in lower case.
    pub const fn name(&self) -> &'static str {
        self.name
    }

    /// Returns how many arguments it takes, counting its name. A negative number is a minimum.
    pub const fn arity(&self) -> i32 {
        self.arity
    }

    /// Returns the flags.
    pub const fn flags(&self) -> Flags {
        self.flags
    }

    /// Returns where the keys are.
    pub const fn keys(&self) -> KeyPositions {
        self.keys
    }

    /// Returns the group.
    pub const fn group(&self) -> Group {
        self.group
    }

    /// Returns what follows the name, such as `key [count]`. Words in upper case stand for themselves.
    pub const fn syntax(&self) -> &'static str {
        self.syntax
    }

    /// Returns what the command does, in a sentence.
    pub const fn summary(&self) -> &'static str {
        self.summary
    }

    /// Returns what runs the command.
    pub const fn handler(&self) -> &H {
        &self.handler
    }

    /// Returns the same row with another handler, which may be of another type.
    pub const fn with_handler<T>(&self, handler: T) -> Spec<T> {
        let Self { name, arity, flags, keys, group, syntax, summary, .. } = *self;
        Spec { name, arity, flags, keys, group, syntax, summary, handler }
    }

    /// Checks the number of `args`, the first of which is the name.
    ///
    /// # Errors
    ///
    /// Fails if the [arity](Self::arity) does not allow it.
    #[inline]
    pub fn check_arity(&self, args: Args<'_>) -> Result {
        let least = self.arity.unsigned_abs() as usize;
        let fits = args.len() == least || self.arity < 0 && args.len() > least;
        if fits { Ok(()) } else { Err(Error::arity(self.name)) }
    }
}

const SLOTS: usize = 1024;
/// Marks a slot that holds no command. It is out of bounds as an index.
const FREE: u16 = u16::MAX;

/// Commands by name, in a hash table that is filled at compile time.
pub struct Table<H: 'static = Handler> {
    specs: &'static [Spec<H>],
    /// Indexes into `specs`, probed linearly.
    slots: [u16; SLOTS],
}

/// Hashes a name in any case, by its length and four of its letters.
#[inline]
const fn first_slot(name: &[u8]) -> usize {
    let [first, second, ..] = *name else { return 0 };
    let letters = [first, second, name[name.len() / 2 + name.len() % 2], name[name.len() - 1]];
    let mixed = (u32::from_le_bytes(letters) | 0x2020_2020).wrapping_add((name.len() as u32) << 5);
    (mixed.wrapping_mul(0x9E37_79B1) >> (u32::BITS - SLOTS.ilog2())) as usize
}

impl<H> Table<H> {
    /// Makes a table of `specs`.
    ///
    /// # Panics
    ///
    /// Panics if there are more than 512, or if two have the same name.
    pub const fn new(specs: &'static [Spec<H>]) -> Self {
        assert!(specs.len() <= SLOTS / 2, "a table holds at most 512 commands");
        let (mut slots, mut index) = ([FREE; SLOTS], 0);
        while index < specs.len() {
            let name = specs[index].name;
            let mut slot = first_slot(name.as_bytes());
            while slots[slot] != FREE {
                let other = specs[slots[slot] as usize].name;
                assert!(!other.eq_ignore_ascii_case(name), "a command is there twice");
                slot = (slot + 1) % SLOTS;
            }
            slots[slot] = index as u16;
            index += 1;
        }
        Self { specs, slots }
    }

    /// Returns the command with this name, in any case.
    ///
    /// Takes *O*(1) time, and allocates nothing.
    #[inline]
    pub fn get(&self, name: &[u8]) -> Option<&'static Spec<H>> {
        let mut slot = first_slot(name);
        loop {
            let spec = self.specs.get(usize::from(self.slots[slot]))?;
            if spec.name.as_bytes().eq_ignore_ascii_case(name) {
                return Some(spec);
            }
            slot = (slot + 1) % SLOTS;
        }
    }

    /// Returns the command that `args` calls.
    ///
    /// # Errors
    ///
    /// Fails if there is none, or if it takes another number of arguments.
    #[inline]
    pub fn resolve(&self, args: Args<'_>) -> Result<&'static Spec<H>> {
        let spec = args.first().and_then(|name| self.get(name));
        let spec = spec.ok_or_else(|| Error::unknown_command(args))?;
        spec.check_arity(args).map(|()| spec)
    }

    /// Returns the commands, in the order that they were given.
    pub fn iter(&self) -> std::slice::Iter<'static, Spec<H>> {
        self.specs.iter()
    }

    /// Returns the same as a slice, in a constant too.
    pub const fn as_slice(&self) -> &'static [Spec<H>] {
        self.specs
    }
}

impl<H> fmt::Debug for Table<H> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter().map(Spec::name)).finish()
    }
}

/// Makes a [`Table`] from rows, in groups. A row is a name, an arity, flags, keys and a handler,
/// and then the syntax and the summary.
///
/// ```
/// use command::{KeyPositions, Table, commands};
///
/// static MINE: Table<fn() -> &'static str> = commands! {
///     Connection {
///         "ping" 1 [STALE FAST] KeyPositions::NONE, || "PONG",
///             "" "Answers.";
///     }
/// };
/// assert_eq!(MINE.get(b"PING").unwrap().handler()(), "PONG");
/// ```
///
/// A first line of `..TABLE => wrap;` puts the rows of another table in front. `wrap` is a variant or
/// a `const fn` that turns each of their handlers into the new type. Both types have to be `Copy`.
///
/// ```
/// use command::{COMMANDS, Handler, KeyPositions, Table, commands};
///
/// #[derive(Clone, Copy)]
/// enum Run {
///     Keyspace(Handler),
///     Ping,
/// }
///
/// static ALL: Table<Run> = commands! {
///     ..COMMANDS => Run::Keyspace;
///     Connection {
///         "ping" 1 [STALE FAST] KeyPositions::NONE, Run::Ping,
///             "" "Answers.";
///     }
/// };
/// assert!(matches!(ALL.get(b"get").unwrap().handler(), Run::Keyspace(Handler::Read(_))));
/// assert!(matches!(ALL.get(b"ping").unwrap().handler(), Run::Ping));
/// ```
#[macro_export]
macro_rules! commands {
    (..$base:path => $wrap:path; $($group:ident { $($rows:tt)* })*) => {
        $crate::Table::new(&const {
            let base = $base.as_slice();
            let own = $crate::commands!(@rows $($group { $($rows)* })*);
            let mut all = [own[0]; $base.as_slice().len() + $crate::commands!(@count $($($rows)*)*)];
            let mut index = 0;
            while index < all.len() {
                all[index] = match index.checked_sub(base.len()) {
                    None => base[index].with_handler($wrap(*base[index].handler())),
                    Some(index) => own[index],
                };
                index += 1;
            }
            all
        })
    };
    (@count $($name:literal $arity:literal [$($flag:ident)*] $keys:expr, $handler:expr,
        $syntax:literal $summary:literal;)*) => {
        [$($name),*].len()
    };
    (@rows $($group:ident {
        $($name:literal $arity:literal [$($flag:ident)*] $keys:expr, $handler:expr,
            $syntax:literal $summary:literal;)*
    })*) => {
        // Not a method call, so that each handler is coerced to the table's type.
        [$($($crate::Spec::with_docs($crate::Spec::new(
            $name,
            $crate::Group::$group,
            $arity,
            $crate::Flags::empty()$(.union($crate::Flags::$flag))*,
            $keys,
            $handler,
        ), $syntax, $summary),)*)*]
    };
    ($($group:ident { $($rows:tt)* })*) => {
        $crate::Table::new(&const { $crate::commands!(@rows $($group { $($rows)* })*) })
    };
}
