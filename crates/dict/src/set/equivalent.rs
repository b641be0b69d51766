//! Lookups by a type that the member cannot lend, named as the map's are.

use core::hash::{BuildHasher, Hash};

use super::DictSet;
use crate::Equivalent;

impl<T: Eq + Hash, S: BuildHasher> DictSet<T, S> {
    /// Does what [`contains`](Self::contains) does, for an [`Equivalent`] member.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn contains_equiv<Q: Equivalent<T> + Hash + ?Sized>(&self, member: &Q) -> bool {
        self.find(member).is_some()
    }

    /// Does what [`get`](Self::get) does, for an [`Equivalent`] member.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn get_equiv<Q: Equivalent<T> + Hash + ?Sized>(&self, member: &Q) -> Option<&T> {
        self.find(member)
    }

    /// Does what [`remove`](Self::remove) does, for an [`Equivalent`] member.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn remove_equiv<Q: Equivalent<T> + Hash + ?Sized>(&mut self, member: &Q) -> bool {
        self.find_and_remove(member).is_some()
    }

    /// Does what [`take`](Self::take) does, for an [`Equivalent`] member.
    ///
    /// Takes *O*(1) expected time.
    #[inline]
    pub fn take_equiv<Q: Equivalent<T> + Hash + ?Sized>(&mut self, member: &Q) -> Option<T> {
        self.find_and_remove(member)
    }
}
