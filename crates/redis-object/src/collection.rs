//! What the four collection types have in common.

use crate::object::{Clock, Repr};
use crate::{
    Elements, Encoding, Fields, Hash, Limits, List, Members, Object, ObjectRef, Scored, Set,
    SortedSet,
};

/// A [`List`], [`Set`], [`SortedSet`] or [`Hash`](struct@Hash).
///
/// Each is one word wide. Cloning copies a compact encoding, and shares a large one until either
/// side writes. The trait is sealed.
pub trait Collection: Clone + Into<Object> + sealed::Sealed + 'static {
    /// Returns an empty collection to read, which is what a missing key holds.
    fn empty() -> &'static Self;

    /// Makes an empty collection.
    fn new(limits: &Limits) -> Self {
        Self::expecting(0, limits)
    }

    /// Makes an empty collection in the encoding that `len` items call for, to spare a conversion.
    ///
    /// Nothing is reserved, so `len` need not be trusted.
    fn expecting(len: usize, limits: &Limits) -> Self;

    /// Makes room in a hash table, if the collection has one, for `additional` more items.
    fn reserve(&mut self, additional: usize);

    /// Returns the number of elements, members or fields.
    fn len(&self) -> usize;

    /// Returns `true` if the collection holds nothing.
    #[inline]
    fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Returns the encoding.
    fn encoding(&self) -> Encoding;

    /// Returns the bytes that the collection has allocated, counting shared ones in full.
    ///
    /// Takes *O*(1) time.
    fn heap_bytes(&self) -> usize;

    /// Panics, naming the cause, if the collection or a structure under it is inconsistent.
    #[doc(hidden)]
    fn check_invariants(&self);
}

pub(crate) mod sealed {
    use crate::{Object, ObjectRef};

    pub trait Sealed {
        fn within(object: ObjectRef<'_>) -> Option<&Self>;
        fn within_mut(object: &mut Object) -> Option<&mut Self>;
    }
}

macro_rules! convert {
    ($($Type:ident: $Iter:ident),*) => {$(
        impl sealed::Sealed for $Type {
            #[inline]
            fn within(object: ObjectRef<'_>) -> Option<&Self> {
                if let ObjectRef::$Type(collection) = object { Some(collection) } else { None }
            }

            #[inline]
            fn within_mut(object: &mut Object) -> Option<&mut Self> {
                if let Repr::$Type(_, collection) = &mut object.0 { Some(collection) } else { None }
            }
        }

        impl<'a> IntoIterator for &'a $Type {
            type Item = <$Iter<'a> as Iterator>::Item;
            type IntoIter = $Iter<'a>;

            fn into_iter(self) -> $Iter<'a> {
                self.iter()
            }
        }

        impl From<$Type> for Object {
            #[inline]
            fn from(collection: $Type) -> Self {
                Self(Repr::$Type(Clock::default(), collection))
            }
        }
    )*};
}

convert!(List: Elements, Set: Members, SortedSet: Scored, Hash: Fields);
