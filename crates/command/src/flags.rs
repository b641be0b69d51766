//! What kind of command something is.

use std::fmt;
use std::ops::{BitOr, BitOrAssign};

/// What `COMMAND INFO` says of a command: a set of the constants, which `|` joins.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Flags(u32);

macro_rules! flags {
    ($(#[doc = $doc:literal] $name:ident = $bit:literal;)*) => {
        impl Flags {
            $(#[doc = $doc] pub const $name: Self = Self(1 << $bit);)*
        }

        const NAMED: &[(Flags, &str)] = &[$((Flags::$name, stringify!($name))),*];
    };
}

flags! {
    /// It may change data.
    WRITE = 0;
    /// It reads data, and changes none.
    READONLY = 1;
    /// It may need memory, and so is refused at the limit.
    DENYOOM = 2;
    /// It is for whoever runs the server.
    ADMIN = 3;
    /// It publishes or subscribes.
    PUBSUB = 4;
    /// Redis does not allow it in a script.
    NOSCRIPT = 5;
    /// The same data can give it different replies.
    RANDOM = 6;
    /// The same data can give it replies in different orders.
    SORT_FOR_SCRIPT = 7;
    /// Redis allows it while data is being loaded.
    LOADING = 8;
    /// Redis allows it on a replica that is out of date.
    STALE = 9;
    /// `MONITOR` does not show it.
    SKIP_MONITOR = 10;
    /// The slow log does not keep it.
    SKIP_SLOWLOG = 11;
    /// It takes *O*(1) or *O*(log *n*) time an argument.
    FAST = 12;
    /// It is allowed before `AUTH`.
    NO_AUTH = 13;
    /// It is not a write, but may change what a replica or the log has to hear of.
    MAY_REPLICATE = 14;
    /// Where its keys are depends on its arguments.
    MOVABLEKEYS = 15;
}

impl Flags {
    /// Returns the set of no flags.
    pub const fn empty() -> Self {
        Self(0)
    }

    /// Does what `|` does, in a constant too.
    #[must_use]
    pub const fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// Returns whether all of `other` are set.
    pub const fn contains(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }

    /// Returns whether any of `other` is set.
    pub const fn intersects(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    /// Returns the names of the constants that are set. In lower case they are Redis's, in its order.
    pub fn names(self) -> impl Iterator<Item = &'static str> {
        NAMED.iter().filter(move |(flag, _)| self.contains(*flag)).map(|(_, name)| *name)
    }
}

impl BitOr for Flags {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        self.union(other)
    }
}

impl BitOrAssign for Flags {
    fn bitor_assign(&mut self, other: Self) {
        *self = self.union(other);
    }
}

impl fmt::Debug for Flags {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.names()).finish()
    }
}
