//! Iterators.

#![allow(unsafe_code)]

use core::fmt;
use core::iter::FusedIterator;
use core::marker::PhantomData;
use core::ptr::NonNull;

use crate::raw::Link;
use crate::{CursorMut, List};

/// The nodes that a borrowing iterator has yet to yield. It never outlives that borrow.
struct Span<T> {
    front: Link<T>,
    back: Link<T>,
    len: usize,
}

// SAFETY: a span is only held beside a marker for its borrow, whose type decides whether the
// iterator may cross threads.
unsafe impl<T> Send for Span<T> {}
// SAFETY: as above.
unsafe impl<T> Sync for Span<T> {}

impl<T> Span<T> {
    const EMPTY: Self = Self { front: None, back: None, len: 0 };

    fn of(list: &List<T>) -> Self {
        Self { front: list.head(), back: list.tail(), len: list.len() }
    }

    fn pop_front(&mut self) -> Option<NonNull<T>> {
        self.len = self.len.checked_sub(1)?;
        let node = self.front?.as_ptr();
        // SAFETY: the list is borrowed, so its nodes are live.
        unsafe {
            self.front = (*node).next;
            Some(NonNull::new_unchecked(&raw mut (*node).value))
        }
    }

    fn pop_back(&mut self) -> Option<NonNull<T>> {
        self.len = self.len.checked_sub(1)?;
        let node = self.back?.as_ptr();
        // SAFETY: the list is borrowed, so its nodes are live.
        unsafe {
            self.back = (*node).prev;
            Some(NonNull::new_unchecked(&raw mut (*node).value))
        }
    }
}

/// The iterator of [`List::iter`].
#[must_use = "iterators are lazy"]
pub struct Iter<'a, T> {
    span: Span<T>,
    borrow: PhantomData<&'a T>,
}

/// The iterator of [`List::iter_mut`].
#[must_use = "iterators are lazy"]
pub struct IterMut<'a, T> {
    span: Span<T>,
    borrow: PhantomData<&'a mut T>,
}

/// An iterator that takes the elements out of a [`List`].
#[derive(Clone, Debug)]
pub struct IntoIter<T>(List<T>);

/// The iterator of [`List::extract_if`].
#[must_use = "nothing is removed unless the iterator is used"]
pub struct ExtractIf<'a, T, F> {
    cursor: CursorMut<'a, T>,
    extract: F,
}

impl<T> List<T> {
    /// Returns an iterator over the elements, from the front.
    ///
    /// Takes *O*(1) time, as does each step.
    pub fn iter(&self) -> Iter<'_, T> {
        Iter { span: Span::of(self), borrow: PhantomData }
    }

    /// Returns an iterator that can change the elements, from the front.
    ///
    /// Takes *O*(1) time, as does each step.
    pub fn iter_mut(&mut self) -> IterMut<'_, T> {
        IterMut { span: Span::of(self), borrow: PhantomData }
    }

    /// Returns an iterator that removes and yields the elements that `extract` is true of.
    ///
    /// Elements that it does not reach stay in the list. Takes *O*(*n*) time in all.
    ///
    /// ```
    /// let mut list = adlist::List::from([1, 2, 3, 4]);
    /// assert!(list.extract_if(|n| *n % 2 == 0).eq([2, 4]));
    /// assert!(list.iter().eq(&[1, 3]));
    /// ```
    pub fn extract_if<F: FnMut(&mut T) -> bool>(&mut self, extract: F) -> ExtractIf<'_, T, F> {
        ExtractIf { cursor: self.cursor_front_mut(), extract }
    }
}

/// Implements the traits of an iterator over a [`Span`]; `$borrow` turns a pointer into its item.
macro_rules! borrowing_iterator {
    ($name:ident, $item:ty, $borrow:ident) => {
        impl<'a, T> Iterator for $name<'a, T> {
            type Item = $item;

            fn next(&mut self) -> Option<$item> {
                // SAFETY: the list is borrowed in this way for `'a`, and a span yields a node once.
                Some(unsafe { self.span.pop_front()?.$borrow() })
            }

            fn size_hint(&self) -> (usize, Option<usize>) {
                (self.span.len, Some(self.span.len))
            }

            fn last(mut self) -> Option<$item> {
                self.next_back()
            }
        }

        impl<'a, T> DoubleEndedIterator for $name<'a, T> {
            fn next_back(&mut self) -> Option<$item> {
                // SAFETY: as in `next`.
                Some(unsafe { self.span.pop_back()?.$borrow() })
            }
        }

        impl<T> ExactSizeIterator for $name<'_, T> {}
        impl<T> FusedIterator for $name<'_, T> {}

        impl<T> Default for $name<'_, T> {
            fn default() -> Self {
                Self { span: Span::EMPTY, borrow: PhantomData }
            }
        }

        impl<T: fmt::Debug> fmt::Debug for $name<'_, T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                let rest = Iter { span: Span { ..self.span }, borrow: PhantomData };
                f.debug_list().entries(rest).finish()
            }
        }
    };
}

borrowing_iterator!(Iter, &'a T, as_ref);
borrowing_iterator!(IterMut, &'a mut T, as_mut);

impl<T> Clone for Iter<'_, T> {
    fn clone(&self) -> Self {
        Self { span: Span { ..self.span }, borrow: PhantomData }
    }
}

impl<T> Iterator for IntoIter<T> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        self.0.pop_front()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.0.len(), Some(self.0.len()))
    }
}

impl<T> DoubleEndedIterator for IntoIter<T> {
    fn next_back(&mut self) -> Option<T> {
        self.0.pop_back()
    }
}

impl<T> ExactSizeIterator for IntoIter<T> {}
impl<T> FusedIterator for IntoIter<T> {}

impl<T> Default for IntoIter<T> {
    fn default() -> Self {
        Self(List::new())
    }
}

impl<T, F: FnMut(&mut T) -> bool> Iterator for ExtractIf<'_, T, F> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        while !(self.extract)(self.cursor.current()?) {
            self.cursor.move_next();
        }
        self.cursor.remove_current()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (0, Some(self.cursor.index().map_or(0, |index| self.cursor.as_list().len() - index)))
    }
}

impl<T, F: FnMut(&mut T) -> bool> FusedIterator for ExtractIf<'_, T, F> {}

impl<T: fmt::Debug, F> fmt::Debug for ExtractIf<'_, T, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ExtractIf").field("cursor", &self.cursor).finish_non_exhaustive()
    }
}

impl<T> IntoIterator for List<T> {
    type Item = T;
    type IntoIter = IntoIter<T>;

    fn into_iter(self) -> IntoIter<T> {
        IntoIter(self)
    }
}

impl<'a, T> IntoIterator for &'a List<T> {
    type Item = &'a T;
    type IntoIter = Iter<'a, T>;

    fn into_iter(self) -> Iter<'a, T> {
        self.iter()
    }
}

impl<'a, T> IntoIterator for &'a mut List<T> {
    type Item = &'a mut T;
    type IntoIter = IterMut<'a, T>;

    fn into_iter(self) -> IterMut<'a, T> {
        self.iter_mut()
    }
}
