//! One word that holds any of a list's forms.
//!
//! A `Quicklist` and its one node take over a hundred bytes besides the elements, so a short list is
//! only that node's ziplist. The word's low bits tell the forms apart:
//!
//! | bits | the rest points to |
//! |---|---|
//! | `00` | a classic list's ziplist |
//! | `10` | a short quicklist's ziplist |
//! | `01` | a shared [`Long`] list, which the first write after a clone copies |
//! | `11` | a short quicklist's ziplist, with the `Quicklist` that a reader has asked to borrow |
//!
//! The word is atomic for the step from `10` to `11`, the only change that is made through `&self`.
//! It frees nothing, so other readers go on undisturbed. The next write undoes it.

#![allow(unsafe_code)]

use std::marker::PhantomData;
use std::mem::{self, ManuallyDrop};
use std::ops::{Deref, DerefMut};
use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::{AcqRel, Acquire};

use quicklist::Quicklist;
use triomphe::Arc;
use ziplist::Ziplist;
use ziplist::compact::{ShortRef, ShortZiplist};

use super::Long;

const CLASSIC: usize = 0b00;
const LONG: usize = 0b01;
const SHORT: usize = 0b10;
const LENT: usize = 0b11;
const TAG: usize = 0b11;

const _: () = assert!(align_of::<Long>() > TAG && align_of::<Lent>() > TAG);

pub(super) struct Handle {
    word: AtomicPtr<u8>,
    owns: PhantomData<(Ziplist, ShortZiplist, Arc<Long>, Box<Lent>)>,
}

/// A short list in both shapes.
struct Lent {
    /// The word as it was, which still owns the ziplist.
    short: AtomicPtr<u8>,
    quicklist: Quicklist,
}

pub(super) enum Form<C, S, L> {
    Classic(C),
    Short(S),
    Large(L),
}

/// A short list's ziplist, which goes back into its word when this is dropped.
pub(super) struct ShortMut<'a> {
    node: ManuallyDrop<ShortZiplist>,
    word: &'a mut *mut u8,
}

#[inline]
const fn classic_word(list: Ziplist) -> *mut u8 {
    // SAFETY: the type documents that it is one pointer, whose two low bits are clear.
    unsafe { mem::transmute(list) }
}

#[inline]
fn short_word(node: ShortZiplist) -> *mut u8 {
    // SAFETY: as above.
    tagged(unsafe { mem::transmute::<ShortZiplist, *mut u8>(node) }, SHORT)
}

#[inline]
fn tagged<T>(pointer: *mut T, tag: usize) -> *mut u8 {
    pointer.cast::<u8>().map_addr(|address| address | tag)
}

#[inline]
fn untagged<T>(word: *mut u8) -> *mut T {
    word.map_addr(|address| address & !TAG).cast()
}

/// # Safety
///
/// The word must be `SHORT`, and the result must not outlive its ziplist.
#[inline]
unsafe fn node(word: *mut u8) -> ManuallyDrop<ShortZiplist> {
    // SAFETY: without its tag, the word is a `ShortZiplist`.
    unsafe { mem::transmute(untagged::<u8>(word)) }
}

/// # Safety
///
/// The word must be `LONG`, and the result must not outlive its count.
#[inline]
unsafe fn arc(word: *mut u8) -> ManuallyDrop<Arc<Long>> {
    // SAFETY: without its tag, the word is what `into_raw` gave.
    ManuallyDrop::new(unsafe { Arc::from_raw(untagged(word)) })
}

impl Handle {
    const fn new(word: *mut u8) -> Self {
        Self { word: AtomicPtr::new(word), owns: PhantomData }
    }

    pub(super) const fn classic(list: Ziplist) -> Self {
        Self::new(classic_word(list))
    }

    #[inline]
    pub(super) fn short(node: ShortZiplist) -> Self {
        Self::new(short_word(node))
    }

    pub(super) fn large(list: Long) -> Self {
        Self::shared(Arc::new(list))
    }

    fn shared(list: Arc<Long>) -> Self {
        Self::new(tagged(Arc::into_raw(list).cast_mut(), LONG))
    }

    /// Returns where any form begins, or up to three bytes further.
    #[inline]
    pub(super) fn address(&self) -> *const u8 {
        self.word.load(Acquire)
    }

    /// Returns a long list, if this is one. It is quicker than telling all the forms apart.
    #[inline(always)]
    pub(super) fn long(&self) -> Option<&Long> {
        let pointer = self.word.load(Acquire).wrapping_sub(LONG);
        // SAFETY: the tag was `LONG`, and `self` keeps the list alive and unchanged.
        (pointer.addr() & TAG == 0).then(|| unsafe { &*pointer.cast() })
    }

    /// Opens a long list for writing, if this is one and nobody shares it.
    #[inline(always)]
    pub(super) fn long_mut(&mut self) -> Option<&mut Long> {
        let word = *self.word.get_mut();
        let pointer = word.wrapping_sub(LONG);
        // SAFETY: the tag is `LONG`. A list that is not shared is `self`'s alone.
        unsafe {
            let is_own = pointer.addr() & TAG == 0
                && ManuallyDrop::new(Arc::<Long>::from_raw(pointer.cast())).is_unique();
            is_own.then(|| &mut *pointer.cast())
        }
    }

    /// Lends a short list's ziplist to `short`, and returns its result or the other form.
    #[inline]
    pub(super) fn map_short<R>(
        &self,
        short: impl FnOnce(&ShortZiplist) -> R,
    ) -> Form<&Ziplist, R, &Long> {
        let mut word = self.word.load(Acquire);
        // SAFETY: the tag says what the word points to, and `self` keeps that alive and unchanged. A
        // classic word is itself a `Ziplist`, and is never written through `&self`.
        unsafe {
            if word.addr() & TAG == LONG {
                return Form::Large(&*untagged(word));
            }
            if word.addr() & TAG == CLASSIC {
                return Form::Classic(&*self.word.as_ptr().cast());
            }
            if word.addr() & TAG == LENT {
                std::hint::cold_path();
                word = (*untagged::<Lent>(word)).short.load(Acquire);
            }
            Form::Short(short(&node(word)))
        }
    }

    #[inline]
    pub(super) fn get(&self) -> Form<&Ziplist, ShortRef<'_>, &Long> {
        // SAFETY: the view borrows the ziplist's block, which lives unchanged while `self` is borrowed.
        self.map_short(|node| unsafe { mem::transmute::<ShortRef<'_>, ShortRef<'_>>(node.get()) })
    }

    /// Returns a short list as the `Quicklist` that `make` builds, and keeps that until the next write.
    pub(super) fn lend(&self, make: impl FnOnce() -> Quicklist) -> &Quicklist {
        let mut word = self.word.load(Acquire);
        if word.addr() & TAG == SHORT {
            let lent = Box::into_raw(Box::new(Lent { short: word.into(), quicklist: make() }));
            word = match self.word.compare_exchange(word, tagged(lent, LENT), AcqRel, Acquire) {
                Ok(_) => tagged(lent, LENT),
                Err(other) => {
                    // SAFETY: another reader was first, so nobody has seen this box.
                    drop(unsafe { Box::from_raw(lent) });
                    other
                }
            };
        }
        assert_eq!(word.addr() & TAG, LENT, "the list is short");
        // SAFETY: the box is freed only through `&mut self`.
        unsafe { &(*untagged::<Lent>(word)).quicklist }
    }

    /// Opens the list for writing, copying a long one first if it is shared.
    #[inline(always)]
    pub(super) fn get_mut(&mut self) -> Form<&mut Ziplist, ShortMut<'_>, &mut Long> {
        let word = *self.word.get_mut();
        // SAFETY: the tag says what the word points to. Once unshared, that is `self`'s alone, which
        // is borrowed exclusively. Any `Ziplist` that replaces a classic word is a classic word too.
        unsafe {
            if word.addr() & TAG == LONG {
                if !arc(word).is_unique() {
                    self.unshare();
                }
                return Form::Large(&mut *untagged(*self.word.get_mut()));
            }
            if word.addr() & TAG == CLASSIC {
                return Form::Classic(&mut *self.word.as_ptr().cast());
            }
            if word.addr() & TAG == LENT {
                self.end_loan();
            }
            // Until the ziplist is put back, the word owns nothing.
            let word = self.word.get_mut();
            let node = node(mem::replace(word, classic_word(Ziplist::new())));
            Form::Short(ShortMut { node, word })
        }
    }

    #[cold]
    fn unshare(&mut self) {
        if let Form::Large(list) = self.get() {
            *self = Self::large(list.clone());
        }
    }

    #[cold]
    fn end_loan(&mut self) {
        let word = self.word.get_mut();
        if word.addr() & TAG == LENT {
            // SAFETY: the word owns the box, and `&mut self` shows that nobody borrows from it.
            *word = unsafe { Box::from_raw(untagged::<Lent>(*word)) }.short.into_inner();
        }
    }

    /// Returns a long list, if this is one and nobody shares it. Drops anything else.
    pub(super) fn into_large(mut self) -> Option<Long> {
        let word = *self.word.get_mut();
        if word.addr() & TAG != LONG {
            return None;
        }
        mem::forget(self);
        // SAFETY: the count that `self` owned passes to the `Arc`.
        Arc::try_unwrap(ManuallyDrop::into_inner(unsafe { arc(word) })).ok()
    }
}

impl Clone for Handle {
    fn clone(&self) -> Self {
        match self.map_short(ShortZiplist::clone) {
            Form::Classic(list) => Self::classic(list.clone()),
            Form::Short(node) => Self::short(node),
            Form::Large(_) => {
                // SAFETY: the word is `LONG`, and `self` keeps its count.
                let list = unsafe { arc(self.word.load(Acquire)) };
                Self::shared(Arc::clone(&list))
            }
        }
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        if self.word.get_mut().addr() & TAG == LENT {
            self.end_loan();
        }
        let word = *self.word.get_mut();
        // SAFETY: the word owns what its tag says, and is not used again.
        unsafe {
            match word.addr() & TAG {
                LONG => ManuallyDrop::drop(&mut arc(word)),
                CLASSIC => self.word.as_ptr().cast::<Ziplist>().drop_in_place(),
                _ => ManuallyDrop::drop(&mut node(word)),
            }
        }
    }
}

impl Deref for ShortMut<'_> {
    type Target = ShortZiplist;

    #[inline]
    fn deref(&self) -> &ShortZiplist {
        &self.node
    }
}

impl DerefMut for ShortMut<'_> {
    #[inline]
    fn deref_mut(&mut self) -> &mut ShortZiplist {
        &mut self.node
    }
}

impl Drop for ShortMut<'_> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: the field is not used again.
        *self.word = short_word(unsafe { ManuallyDrop::take(&mut self.node) });
    }
}
