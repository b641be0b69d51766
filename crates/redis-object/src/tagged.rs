//! One word that holds either of a type's two forms.
//!
//! A plain enum of two pointers takes two words, and would leave an `Object` no room for its type
//! and clock. Both pointers are even, so the low bit can tell them apart: clear, and the word *is*
//! the compact structure; set, and the rest points to a shared large one. A compact form is small
//! by definition, so a clone copies it. A large one is copied by the first write after a clone.

#![allow(unsafe_code)]

use std::marker::PhantomData;
use std::mem::{self, ManuallyDrop};
use std::ptr::NonNull;

use triomphe::Arc;
use ziplist::Ziplist;

/// What a reference count adds to the allocation that it guards.
pub(crate) const COUNT_BYTES: usize = size_of::<usize>();

/// A type that is nothing but an even pointer.
///
/// # Safety
///
/// The type must be `repr(transparent)` over a `NonNull` whose low bit is always clear.
pub(crate) unsafe trait EvenPointer {}

// SAFETY: the type documents this layout.
unsafe impl EvenPointer for Ziplist {}

pub(crate) enum Form<C, L> {
    Compact(C),
    Large(L),
}

pub(crate) struct Tagged<C: EvenPointer, L> {
    word: NonNull<u8>,
    owns: PhantomData<Form<C, Arc<L>>>,
}

// SAFETY: a `Tagged` owns what its marker says, and nothing else.
unsafe impl<C: EvenPointer, L> Send for Tagged<C, L> where Form<C, Arc<L>>: Send {}
// SAFETY: as above.
unsafe impl<C: EvenPointer, L> Sync for Tagged<C, L> where Form<C, Arc<L>>: Sync {}

impl<C: EvenPointer, L> Tagged<C, L> {
    pub(crate) const fn compact(compact: C) -> Self {
        const { assert!(size_of::<C>() == size_of::<NonNull<u8>>()) };
        // SAFETY: `C` is a `NonNull`, and `ManuallyDrop` passes its ownership to the word.
        let word = unsafe { mem::transmute_copy(&ManuallyDrop::new(compact)) };
        Self { word, owns: PhantomData }
    }

    pub(crate) fn large(large: L) -> Self {
        Self::shared(Arc::new(large))
    }

    fn shared(large: Arc<L>) -> Self {
        const { assert!(align_of::<L>() >= 2) };
        let tagged = Arc::into_raw(large).cast::<u8>().cast_mut().map_addr(|address| address | 1);
        // SAFETY: an odd address is not null.
        Self { word: unsafe { NonNull::new_unchecked(tagged) }, owns: PhantomData }
    }

    /// Returns where either form begins, or a byte further.
    #[inline]
    pub(crate) fn address(&self) -> *const u8 {
        self.word.as_ptr()
    }

    /// Returns the pointer that `Arc::into_raw` gave, if this is the large form.
    #[inline]
    fn untagged(&self) -> Option<*mut L> {
        let word = self.word.as_ptr();
        (word.addr() & 1 == 1).then(|| word.map_addr(|address| address - 1).cast())
    }

    /// Lends the reference count that a large form owns.
    #[inline]
    fn arc(&self) -> Option<ManuallyDrop<Arc<L>>> {
        // SAFETY: the pointer came from `into_raw`, and `ManuallyDrop` leaves its count with `self`.
        self.untagged().map(|large| ManuallyDrop::new(unsafe { Arc::from_raw(large) }))
    }

    #[inline]
    pub(crate) fn get(&self) -> Form<&C, &L> {
        match self.untagged() {
            // SAFETY: `self` keeps the value alive, and only a sole owner changes it.
            Some(large) => Form::Large(unsafe { &*large }),
            // SAFETY: an even word is a `C`.
            None => Form::Compact(unsafe { &*(&raw const self.word).cast() }),
        }
    }

    /// Opens the value for writing, copying a large one first if it is shared.
    #[inline]
    pub(crate) fn get_mut(&mut self) -> Form<&mut C, &mut L>
    where
        L: Clone,
    {
        if let Some(shared) = self.arc().filter(|arc| !arc.is_unique()) {
            *self = Self::large(L::clone(&shared));
        }
        match self.untagged() {
            // SAFETY: `self` is now the sole owner, and is borrowed exclusively.
            Some(large) => Form::Large(unsafe { &mut *large }),
            // SAFETY: an even word is a `C`, and any `C` that replaces it is even too.
            None => Form::Compact(unsafe { &mut *(&raw mut self.word).cast() }),
        }
    }

    /// Opens the large form for writing, if there is one and nobody shares it.
    #[inline(always)]
    pub(crate) fn as_unique_large(&mut self) -> Option<&mut L> {
        // SAFETY: `self` is the sole owner, and is borrowed exclusively.
        self.arc()?.is_unique().then(|| self.untagged().map(|large| unsafe { &mut *large }))?
    }

    /// Returns the large form, if there is one and nobody shares it. Drops anything else.
    pub(crate) fn into_large(self) -> Option<L> {
        let arc = self.arc()?;
        mem::forget(self);
        Arc::try_unwrap(ManuallyDrop::into_inner(arc)).ok()
    }

    pub(crate) fn as_compact(&self) -> Option<&C> {
        if let Form::Compact(compact) = self.get() { Some(compact) } else { None }
    }

    /// Adds, to what either form says of itself, the allocation that holds a large one and its count.
    #[inline]
    pub(crate) fn heap_bytes(&self, compact: fn(&C) -> usize, large: fn(&L) -> usize) -> usize {
        let shared = COUNT_BYTES.next_multiple_of(align_of::<L>()) + size_of::<L>();
        match self.get() {
            Form::Compact(form) => compact(form),
            Form::Large(form) => shared + large(form),
        }
    }
}

impl<C: EvenPointer + Clone, L> Clone for Tagged<C, L> {
    fn clone(&self) -> Self {
        match self.arc() {
            Some(arc) => Self::shared(Arc::clone(&arc)),
            // SAFETY: an even word is a `C`.
            None => Self::compact(unsafe { &*(&raw const self.word).cast::<C>() }.clone()),
        }
    }
}

impl<C: EvenPointer, L> Drop for Tagged<C, L> {
    fn drop(&mut self) {
        match self.arc() {
            Some(arc) => drop(ManuallyDrop::into_inner(arc)),
            // SAFETY: an even word is a `C`, which `self` owns and will not use again.
            None => unsafe { (&raw mut self.word).cast::<C>().drop_in_place() },
        }
    }
}
