//! The trait implementations that the table's, the map's and the set's iterators have in common.

/// Defines an exact-size iterator that maps the items of another.
macro_rules! wrap_iterator {
    (
        $(#[$doc:meta])+
        $name:ident<$($param:tt),+>($inner:ty), $item:ty,
        |$from:pat_param| $to:expr
    ) => {
        $(#[$doc])+
        pub struct $name<$($param),+> {
            pub(crate) inner: $inner,
        }

        impl<$($param),+> Iterator for $name<$($param),+> {
            type Item = $item;

            #[inline]
            fn next(&mut self) -> Option<$item> {
                self.inner.next().map(|$from| $to)
            }

            fn size_hint(&self) -> (usize, Option<usize>) {
                self.inner.size_hint()
            }
        }

        impl<$($param),+> ExactSizeIterator for $name<$($param),+> {}
        impl<$($param),+> core::iter::FusedIterator for $name<$($param),+> {}

        impl<$($param),+> core::fmt::Debug for $name<$($param),+> {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.debug_struct(stringify!($name)).field("len", &self.len()).finish_non_exhaustive()
            }
        }

        impl<$($param),+> Default for $name<$($param),+> {
            fn default() -> Self {
                Self { inner: Default::default() }
            }
        }
    };
}

/// Lets wrapped iterators be cloned even if their entries cannot, which a derive would not.
macro_rules! clone_iterator {
    ($($name:ident<$($param:tt),+>),+) => {$(
        impl<$($param),+> Clone for $name<$($param),+> {
            fn clone(&self) -> Self {
                Self { inner: self.inner.clone() }
            }
        }
    )+};
}

/// Makes an iterator of a struct with a `sweep` over a table and a `pick` closure.
macro_rules! extracting_iterator {
    (
        $name:ident<$($param:ident),+>, FnMut($($arg:ty),+), $item:ty,
        |$pick:ident, $entry:pat_param| $test:expr
    ) => {
        impl<$($param,)+ F: FnMut($($arg),+) -> bool> Iterator for $name<'_, $($param,)+ F> {
            type Item = $item;

            #[inline]
            fn next(&mut self) -> Option<$item> {
                let $pick = &mut self.pick;
                self.sweep.extract(|$entry| $test)
            }

            fn size_hint(&self) -> (usize, Option<usize>) {
                (0, Some(self.sweep.left))
            }
        }

        impl<$($param,)+ F: FnMut($($arg),+) -> bool> core::iter::FusedIterator
            for $name<'_, $($param,)+ F>
        {
        }

        impl<$($param,)+ F> core::fmt::Debug for $name<'_, $($param,)+ F> {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    };
}
