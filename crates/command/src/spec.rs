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
    #[doc(hidden)]
    pub const fn new(
        (name, syntax, summary): (&'static str, &'static str, &'static str),
        group: Group,
        arity: i32,
        flags: Flags,
        keys: KeyPositions,
        handler: H,
    ) -> Self {
        let flags = if keys.are_movable() { flags.union(Flags::MOVABLEKEYS) } else { flags };
        Self { name, arity, flags, keys, group, syntax, summary, handler }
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

    /// Returns the rest of the row, which is alike in all tables.
    #[doc(hidden)]
    pub const fn without_handler(&self) -> Spec<()> {
        let Self { name, arity, flags, keys, group, syntax, summary, .. } = *self;
        Spec { name, arity, flags, keys, group, syntax, summary, handler: () }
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

const SLOTS: usize = 512;

/// Commands by name, in a hash table that is filled at compile time.
pub struct Table<H: 'static = Handler> {
    specs: &'static [Spec<H>],
    /// Indexes into `specs`, probed linearly. One that is out of bounds marks a free slot.
    slots: [u8; SLOTS],
}

/// Hashes a name in any case, by its length and four of its letters.
#[inline]
const fn home(name: &[u8]) -> usize {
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
    /// Panics if there are more than 255, or if two have the same name.
    #[doc(hidden)]
    pub const fn new(specs: &'static [Spec<H>]) -> Self {
        assert!(specs.len() <= u8::MAX as usize, "a table holds at most 255 commands");
        let (mut slots, mut index) = ([u8::MAX; SLOTS], 0);
        while index < specs.len() {
            let name = specs[index].name;
            let mut slot = home(name.as_bytes());
            while slots[slot] != u8::MAX {
                let other = specs[slots[slot] as usize].name;
                assert!(!other.eq_ignore_ascii_case(name), "a command is there twice");
                slot = (slot + 1) % SLOTS;
            }
            slots[slot] = index as u8;
            index += 1;
        }
        Self { specs, slots }
    }

    /// Returns the command with this name, in any case.
    ///
    /// Takes *O*(1) time, and allocates nothing.
    #[inline]
    pub fn get(&self, name: &[u8]) -> Option<&'static Spec<H>> {
        let mut slot = home(name);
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
#[macro_export]
#[doc(hidden)]
macro_rules! commands {
    ($($group:ident {
        $($name:literal $arity:literal [$($flag:ident)*] $keys:expr, $handler:expr,
            $syntax:literal $summary:literal;)*
    })*) => {
        $crate::Table::new(&const { [$($($crate::Spec::new(
            ($name, $syntax, $summary),
            $crate::Group::$group,
            $arity,
            $crate::Flags::empty()$(.union($crate::Flags::$flag))*,
            $keys,
            $handler,
        ),)*)*] })
    };
}
