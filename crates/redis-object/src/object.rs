//! The handle that holds a value of any type, and its borrowed view.

use std::fmt;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use sds::Sds;
use triomphe::Arc;

use crate::tagged::COUNT_BYTES;
use crate::{Collection, Disposal, Encoding, Hash, Kind, List, Set, SortedSet, StringRef, Value};

/// A value of any of the five types, with its encoding and a 24-bit access clock, in 16 bytes.
///
/// Integers live in the handle. A clone shares a large value until either side writes to it.
/// Objects are equal if they hold the same content, whatever their encodings and clocks.
///
/// ```
/// use redis_object::{Encoding, Object, StringRef};
///
/// let mut visits = Object::from(StringRef::Int(41));
/// assert_eq!((visits.view().encoding(), visits.heap_bytes()), (Encoding::Int, 0));
///
/// visits.make_raw().unwrap().extend_from_slice(b" visits");
/// assert_eq!(visits.view().encoding(), Encoding::Raw);
/// ```
#[derive(Clone)]
pub struct Object(pub(crate) Repr);

/// The clock is repeated in each variant so that it shares the tag's word.
#[derive(Clone)]
pub(crate) enum Repr {
    Int(Clock, i64),
    Embstr(Clock, Sds),
    Raw(Clock, Arc<Sds>),
    List(Clock, List),
    Set(Clock, Set),
    SortedSet(Clock, SortedSet),
    Hash(Clock, Hash),
}

const _: () = assert!(size_of::<Object>() <= 16 && size_of::<Option<Object>>() <= 16);

#[derive(Default)]
pub(crate) struct Clock(AtomicU32);

impl Clone for Clock {
    fn clone(&self) -> Self {
        Self(AtomicU32::new(self.0.load(Relaxed)))
    }
}

impl Object {
    /// The highest value of the access clock.
    pub const CLOCK_MAX: u32 = (1 << 24) - 1;

    /// Borrows the value.
    #[inline]
    pub fn view(&self) -> ObjectRef<'_> {
        match &self.0 {
            Repr::Int(_, number) => ObjectRef::String(StringRef::Int(*number)),
            Repr::Embstr(_, bytes) => ObjectRef::String(StringRef::Embstr(bytes)),
            Repr::Raw(_, bytes) => ObjectRef::String(StringRef::Raw(bytes)),
            Repr::List(_, list) => ObjectRef::List(list),
            Repr::Set(_, set) => ObjectRef::Set(set),
            Repr::SortedSet(_, set) => ObjectRef::SortedSet(set),
            Repr::Hash(_, hash) => ObjectRef::Hash(hash),
        }
    }

    /// Returns the collection for writing, if the object holds a `C`.
    #[inline]
    pub fn collection_mut<C: Collection>(&mut self) -> Option<&mut C> {
        C::within_mut(self)
    }

    /// Returns a string's bytes for editing in place, which makes it `raw`.
    ///
    /// Takes *O*(1) time, unless the string is shared and has to be copied. The caller answers for
    /// the length limit: see [`Limits::string_len`](crate::Limits::string_len).
    pub fn make_raw(&mut self) -> Option<&mut Sds> {
        if let ObjectRef::String(short @ (StringRef::Int(_) | StringRef::Embstr(_))) = self.view() {
            let bytes = Arc::new(Sds::from(&*short.value()));
            self.0 = Repr::Raw(self.clock_cell().clone(), bytes);
        }
        if let Repr::Raw(_, bytes) = &mut self.0 { Some(Arc::make_mut(bytes)) } else { None }
    }

    /// Returns a string's bytes, without copying them unless they are shared.
    pub fn into_string(self) -> Option<Value<'static>> {
        match self.0 {
            Repr::Int(_, number) => Some(number.into()),
            Repr::Embstr(_, bytes) => Some(bytes.into()),
            Repr::Raw(_, bytes) => Some(Arc::unwrap_or_clone(bytes).into()),
            _ => None,
        }
    }

    /// Returns an address near the start of a collection's memory, or `None` for a string.
    ///
    /// It is only a hint for a prefetch, and must not be read through.
    #[inline]
    pub fn address(&self) -> Option<*const u8> {
        match &self.0 {
            Repr::Int(..) | Repr::Embstr(..) | Repr::Raw(..) => None,
            Repr::List(_, list) => Some(list.address()),
            Repr::Set(_, set) => Some(set.address()),
            Repr::SortedSet(_, set) => Some(set.address()),
            Repr::Hash(_, hash) => Some(hash.address()),
        }
    }

    /// Returns the access clock. It starts at zero, and means whatever its owner makes of it.
    #[inline]
    pub fn clock(&self) -> u32 {
        self.clock_cell().0.load(Relaxed)
    }

    /// Sets the access clock to the low 24 bits of `clock`, through a shared reference.
    #[inline]
    pub fn set_clock(&self, clock: u32) {
        self.clock_cell().0.store(clock & Self::CLOCK_MAX, Relaxed);
    }

    #[inline]
    fn clock_cell(&self) -> &Clock {
        let (Repr::Int(clock, _)
        | Repr::Embstr(clock, _)
        | Repr::Raw(clock, _)
        | Repr::List(clock, _)
        | Repr::Set(clock, _)
        | Repr::SortedSet(clock, _)
        | Repr::Hash(clock, _)) = &self.0;
        clock
    }

    /// Returns the bytes that the value has allocated, counting shared ones in full.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn heap_bytes(&self) -> usize {
        match &self.0 {
            Repr::Int(..) => 0,
            Repr::Embstr(_, bytes) => bytes.heap_bytes(),
            Repr::Raw(_, bytes) => COUNT_BYTES + size_of::<Sds>() + bytes.heap_bytes(),
            Repr::List(_, list) => list.heap_bytes(),
            Repr::Set(_, set) => set.heap_bytes(),
            Repr::SortedSet(_, set) => set.heap_bytes(),
            Repr::Hash(_, hash) => hash.heap_bytes(),
        }
    }

    /// Drops the value if that is quick, and otherwise returns it to be freed in small steps.
    ///
    /// Takes *O*(1) time.
    pub fn dispose(self) -> Option<Disposal> {
        let bytes = self.heap_bytes();
        match self.0 {
            Repr::Int(..) | Repr::Embstr(..) => None,
            Repr::Raw(_, string) => Disposal::of_block(string, bytes),
            Repr::List(_, list) => list.dispose(bytes),
            Repr::Set(_, set) => set.dispose(bytes),
            Repr::SortedSet(_, set) => set.dispose(bytes),
            Repr::Hash(_, hash) => hash.dispose(bytes),
        }
    }

    /// Panics, naming the cause, if the value or a structure under it is inconsistent.
    #[doc(hidden)]
    pub fn check_invariants(&self) {
        match &self.0 {
            Repr::Int(..) => {}
            Repr::Embstr(_, bytes) => {
                assert_eq!(StringRef::text(bytes).encoding(), Encoding::Embstr, "a long embstr");
            }
            Repr::Raw(_, bytes) => bytes.check_invariants(),
            Repr::List(_, list) => list.check_invariants(),
            Repr::Set(_, set) => set.check_invariants(),
            Repr::SortedSet(_, set) => set.check_invariants(),
            Repr::Hash(_, hash) => hash.check_invariants(),
        }
    }
}

/// Copies the bytes.
impl From<StringRef<'_>> for Object {
    fn from(string: StringRef<'_>) -> Self {
        let clock = Clock::default();
        Self(match string {
            StringRef::Int(number) => Repr::Int(clock, number),
            StringRef::Embstr(bytes) if StringRef::text(bytes) == string => {
                Repr::Embstr(clock, bytes.into())
            }
            StringRef::Embstr(bytes) | StringRef::Raw(bytes) => {
                Repr::Raw(clock, Arc::new(bytes.into()))
            }
        })
    }
}

/// Makes a `raw` string, without copying.
impl From<Sds> for Object {
    fn from(bytes: Sds) -> Self {
        Self(Repr::Raw(Clock::default(), Arc::new(bytes)))
    }
}

impl PartialEq for Object {
    fn eq(&self, other: &Self) -> bool {
        self.view() == other.view()
    }
}

impl Eq for Object {}

impl fmt::Debug for Object {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.view().fmt(f)
    }
}

/// A borrowed value of any of the five types.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum ObjectRef<'a> {
    /// A string.
    String(StringRef<'a>),
    /// A list.
    List(&'a List),
    /// A set.
    Set(&'a Set),
    /// A sorted set.
    SortedSet(&'a SortedSet),
    /// A hash.
    Hash(&'a Hash),
}

impl<'a> ObjectRef<'a> {
    /// Returns the type.
    #[inline]
    pub fn kind(self) -> Kind {
        match self {
            Self::String(_) => Kind::String,
            Self::List(_) => Kind::List,
            Self::Set(_) => Kind::Set,
            Self::SortedSet(_) => Kind::SortedSet,
            Self::Hash(_) => Kind::Hash,
        }
    }

    /// Returns the encoding.
    pub fn encoding(self) -> Encoding {
        match self {
            Self::String(string) => string.encoding(),
            Self::List(list) => list.encoding(),
            Self::Set(set) => set.encoding(),
            Self::SortedSet(set) => set.encoding(),
            Self::Hash(hash) => hash.encoding(),
        }
    }

    /// Returns a string's length in bytes, or a collection's in items.
    #[inline]
    pub fn len(self) -> usize {
        match self {
            Self::String(string) => string.value().len(),
            Self::List(list) => list.len(),
            Self::Set(set) => set.len(),
            Self::SortedSet(set) => set.len(),
            Self::Hash(hash) => hash.len(),
        }
    }

    /// Returns `true` if the length is zero.
    #[inline]
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    /// Returns `true` for a collection with no items, which counts as no key at all.
    ///
    /// A keyspace removes such a key, and a dump holds none. An empty string is a value like any other.
    #[inline]
    pub fn is_empty_collection(self) -> bool {
        match self {
            Self::String(_) => false,
            Self::List(_) | Self::Set(_) | Self::SortedSet(_) | Self::Hash(_) => self.is_empty(),
        }
    }

    /// Returns the string, if this is one.
    #[inline]
    pub fn string(self) -> Option<StringRef<'a>> {
        if let Self::String(string) = self { Some(string) } else { None }
    }

    /// Returns the collection, if this is a `C`.
    #[inline]
    pub fn collection<C: Collection>(self) -> Option<&'a C> {
        C::within(self)
    }
}

impl PartialEq for ObjectRef<'_> {
    fn eq(&self, other: &Self) -> bool {
        match (*self, *other) {
            (Self::String(ours), Self::String(theirs)) => ours.value() == theirs.value(),
            (Self::List(ours), Self::List(theirs)) => ours == theirs,
            (Self::Set(ours), Self::Set(theirs)) => ours == theirs,
            (Self::SortedSet(ours), Self::SortedSet(theirs)) => ours == theirs,
            (Self::Hash(ours), Self::Hash(theirs)) => ours == theirs,
            _ => false,
        }
    }
}

impl Eq for ObjectRef<'_> {}

impl fmt::Debug for ObjectRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::String(string) => string.value().fmt(f),
            Self::List(list) => list.fmt(f),
            Self::Set(set) => set.fmt(f),
            Self::SortedSet(set) => set.fmt(f),
            Self::Hash(hash) => hash.fmt(f),
        }
    }
}
