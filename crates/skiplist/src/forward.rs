//! The iterator traits, for a public iterator that wraps a private one.

/// Implements the iterator traits for a tuple struct, whose items are `$map` of its field's.
///
/// With `sorted`, the items are known to ascend, so the least and the greatest are at the ends.
macro_rules! forward_iterator {
    ([$($generics:tt)*] $name:ty, $item:ty, $map:expr $(, $sorted:ident)?) => {
        impl<$($generics)*> Iterator for $name {
            type Item = $item;

            #[inline]
            fn next(&mut self) -> Option<$item> {
                self.0.next().map($map)
            }

            #[inline]
            fn size_hint(&self) -> (usize, Option<usize>) {
                self.0.size_hint()
            }

            fn nth(&mut self, n: usize) -> Option<$item> {
                self.0.nth(n).map($map)
            }

            fn count(self) -> usize {
                self.len()
            }

            fn last(mut self) -> Option<$item> {
                self.next_back()
            }

            #[inline]
            fn fold<B, F: FnMut(B, $item) -> B>(self, state: B, f: F) -> B {
                self.0.map($map).fold(state, f)
            }

            $($crate::forward::forward_iterator!($sorted $item);)?
        }

        impl<$($generics)*> DoubleEndedIterator for $name {
            #[inline]
            fn next_back(&mut self) -> Option<$item> {
                self.0.next_back().map($map)
            }

            fn nth_back(&mut self, n: usize) -> Option<$item> {
                self.0.nth_back(n).map($map)
            }
        }

        impl<$($generics)*> ExactSizeIterator for $name {}

        impl<$($generics)*> core::iter::FusedIterator for $name {}
    };
    (sorted $item:ty) => {
        fn min(mut self) -> Option<$item> {
            self.next()
        }

        fn max(mut self) -> Option<$item> {
            self.next_back()
        }
    };
}

/// Implements `Debug` as a list of the items that are left.
macro_rules! forward_debug {
    ([$($generics:tt)*] $name:ty, |$iter:ident| $rest:expr) => {
        impl<$($generics)*> core::fmt::Debug for $name {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                let $iter = self;
                f.debug_list().entries($rest).finish()
            }
        }
    };
}

/// Implements `Clone` without the bounds that deriving it would put on the parameters.
macro_rules! forward_clone {
    ([$($generics:tt)*] $name:ty) => {
        impl<$($generics)*> Clone for $name {
            fn clone(&self) -> Self {
                Self(self.0.clone())
            }
        }
    };
    ($generics:tt $($name:ty),+) => { $(forward_clone!($generics $name);)+ };
}

/// Implements `Default` likewise.
macro_rules! forward_default {
    ([$($generics:tt)*] $name:ty) => {
        impl<$($generics)*> Default for $name {
            fn default() -> Self {
                Self(Default::default())
            }
        }
    };
    ($generics:tt $($name:ty),+) => { $(forward_default!($generics $name);)+ };
}

pub(crate) use {forward_clone, forward_debug, forward_default, forward_iterator};
