//! The keyspace of a keyed step, whose databases are another's.

use std::ptr;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use crate::gate::WriteContext;
use crate::storage::lease::Lease;
use crate::{Database, Keyspace};

/// A guest's databases. They are reached only from here, where the keyspace's address is checked.
pub(crate) struct Lent {
    databases: Box<[Database]>,
    lease: Arc<Lease>,
}

impl Lent {
    #[inline(always)]
    fn check(lent: Option<&Self>, address: usize) {
        if lent.is_none_or(|lent| lent.lease.home.load(Relaxed) != address) {
            moved_out();
        }
    }

    #[inline]
    fn databases_mut(lent: &mut Option<Self>, address: usize) -> &mut [Database] {
        Self::check(lent.as_ref(), address);
        lent.as_mut().map_or(&mut [], |lent| &mut lent.databases)
    }
}

#[cold]
fn moved_out() -> ! {
    panic!("the keyspace of a keyed step was moved out of it, and has no keys there")
}

impl Keyspace {
    pub(crate) fn of_guest(
        databases: Box<[Database]>,
        lease: Arc<Lease>,
        context: WriteContext,
    ) -> Self {
        let lent = Some(Lent { databases, lease });
        Self { databases: Box::default(), lent, selected: 0, context, pool: Default::default() }
    }

    #[inline]
    pub(crate) fn has_lease(&self, lease: &Arc<Lease>) -> bool {
        self.lent.as_ref().is_some_and(|lent| Arc::ptr_eq(&lent.lease, lease))
    }

    /// Panics in a keyed step, for a call that is about all the keys.
    #[inline]
    pub(crate) fn check_whole(&self) {
        if self.lent.is_some() {
            Lease::refuse_whole();
        }
    }

    #[inline]
    pub(super) fn lent_databases(&self) -> &[Database] {
        Lent::check(self.lent.as_ref(), ptr::from_ref(self).addr());
        self.lent.as_ref().map_or(&[], |lent| &lent.databases)
    }

    pub(super) fn databases_mut(&mut self) -> &mut [Database] {
        let address = ptr::from_ref(self).addr();
        if self.lent.is_some() {
            Lent::databases_mut(&mut self.lent, address)
        } else {
            &mut self.databases
        }
    }

    /// Returns what a write to database `db` needs.
    #[inline(always)]
    pub(super) fn open(&mut self, db: usize) -> (&mut Database, &mut WriteContext) {
        let address = ptr::from_ref(self).addr();
        let Self { databases, lent, context, .. } = self;
        let own = databases.get_mut(db);
        (own.unwrap_or_else(|| &mut Lent::databases_mut(lent, address)[db]), context)
    }
}
