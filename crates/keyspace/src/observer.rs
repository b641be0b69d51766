//! What an observer is told about each change.

use std::any::Any;
use std::ops::Range;

use redis_object::{End, Kind, ObjectRef};

use crate::{Database, Side};

/// Hears of every change to a keyspace, in the order they happen.
///
/// In a store it runs under the lock, on whichever thread makes the change. If it panics there, it is
/// dropped, and the change goes on to its end.
///
/// ```
/// use keyspace::{Event, Keyspace, Observer};
///
/// #[derive(Default)]
/// struct Names(Vec<&'static str>);
///
/// impl Observer for Names {
///     fn event(&mut self, _db: usize, _key: &[u8], event: Event) {
///         self.0.push(event.name());
///     }
/// }
///
/// let mut db = Keyspace::new();
/// db.set_observer(Names::default());
/// db.rpush("jobs", "resize")?;
/// db.lpop("jobs")?;
/// assert_eq!(db.observer_mut::<Names>().unwrap().0, ["rpush", "lpop", "del"]);
/// # Ok::<(), keyspace::Error>(())
/// ```
#[expect(unused_variables, reason = "the defaults ignore their arguments")]
pub trait Observer: Any + Send + Sync {
    /// A key has changed. An operation raises the events that Redis would notify of.
    fn event(&mut self, db: usize, key: &[u8], event: Event) {}

    /// A key has changed in this way. Applied in order to a copy in which no key expires, the
    /// effects keep it equal to the keyspace. A collection that they empty is removed.
    fn effect(&mut self, db: usize, key: &[u8], effect: Effect<'_>) {}

    /// A database is about to lose all its keys, with no events or effects for them.
    fn flushing(&mut self, db: usize, contents: &Database) {}

    /// Two databases are about to change places, with no events or effects for their keys.
    fn swapping(&mut self, dbs: [usize; 2], contents: [&Database; 2]) {}
}

/// A kind of change, as Redis's keyspace notifications name it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Event {
    name: &'static str,
    class: EventClass,
}

/// The groups of events that Redis's `notify-keyspace-events` chooses among.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum EventClass {
    /// An operation that takes a key of any type, such as `del` or `expire`.
    Generic,
    /// An operation on one type.
    Type(Kind),
    /// A key was freed after its deadline.
    Expired,
    /// A key was evicted.
    Evicted,
}

impl Event {
    pub(crate) const DEL: Self = Self::generic("del");
    pub(crate) const EXPIRE: Self = Self::generic("expire");
    pub(crate) const PERSIST: Self = Self::generic("persist");
    pub(crate) const RESTORE: Self = Self::generic("restore");
    pub(crate) const EXPIRED: Self = Self { name: "expired", class: EventClass::Expired };
    pub(crate) const EVICTED: Self = Self { name: "evicted", class: EventClass::Evicted };

    pub(crate) const fn generic(name: &'static str) -> Self {
        Self { name, class: EventClass::Generic }
    }

    pub(crate) const fn of(kind: Kind, name: &'static str) -> Self {
        Self { name, class: EventClass::Type(kind) }
    }

    /// Returns the name, such as `lpush` or `expired`.
    pub const fn name(self) -> &'static str {
        self.name
    }

    /// Returns the class.
    pub const fn class(self) -> EventClass {
        self.class
    }
}

/// One step of a change to a key. None depends on the time, on chance or on rounding.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant's sentence names its fields")]
pub enum Effect<'a> {
    /// The key holds `value` until `deadline`, whatever it held before.
    Replaced { value: ObjectRef<'a>, deadline: Option<i64> },
    /// The key is gone.
    Removed,
    /// The key has taken the value and the deadline of `key` in database `db`, which is gone.
    /// Either the keys or the databases are the same.
    MovedFrom { db: usize, key: &'a [u8] },
    /// The key has this deadline, in Unix milliseconds, or none.
    Deadline(Option<i64>),
    /// The string, made or padded with zeros if need be, has `bytes` at `offset`.
    Patched { offset: usize, bytes: &'a [u8] },
    /// The HyperLogLog, made if need be, has counted this element, under the default limit of a
    /// sparse one.
    Counted(&'a [u8]),
    /// The list has `element` at one `end`.
    Pushed { end: End, element: &'a [u8] },
    /// The list has lost the element at this end.
    Popped(End),
    /// The list has `element` on one `side` of the first `pivot`.
    Inserted { side: Side, pivot: &'a [u8], element: &'a [u8] },
    /// The list's element at `index` is now `element`.
    ElementSet { index: usize, element: &'a [u8] },
    /// The list has lost the `count` copies of `element` that were nearest one `end`.
    ElementsRemoved { element: &'a [u8], end: End, count: usize },
    /// The list has kept only the elements at these indexes.
    Trimmed(Range<usize>),
    /// The hash's `field` holds `value`.
    FieldSet { field: &'a [u8], value: &'a [u8] },
    /// The hash has lost this field.
    FieldRemoved(&'a [u8]),
    /// The set has this member.
    MemberAdded(&'a [u8]),
    /// The set has lost this member.
    MemberRemoved(&'a [u8]),
    /// The sorted set's `member` has `score`.
    ScoreSet { member: &'a [u8], score: f64 },
    /// The sorted set has lost this member.
    ScoreRemoved(&'a [u8]),
    /// The sorted set has lost the members at these ranks.
    RanksRemoved(Range<usize>),
}
