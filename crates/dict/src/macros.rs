//! The trait implementations that the table's, the map's and the set's iterators have in common.

/// Makes an exact-size iterator of a struct whose `inner` field is one.
macro_rules! delegate_iterator {
    ($name:ident<$($life:lifetime,)? $($param:ident),+>, $item:ty, |$from:pat_param| $to:expr) => {
        impl<$($life,)? $($param),+> Iterator for $name<$($life,)? $($param),+> {
            type Item = $item;

            #[inline]
            fn next(&mut self) -> Option<$item> {
                self.inner.next().map(|$from| $to)
            }

            fn size_hint(&self) -> (usize, Option<usize>) {
                self.inner.size_hint()
            }
        }

        impl<$($life,)? $($param),+> ExactSizeIterator for $name<$($life,)? $($param),+> {}
        impl<$($life,)? $($param),+> core::iter::FusedIterator for $name<$($life,)? $($param),+> {}

        impl<$($life,)? $($param),+> core::fmt::Debug for $name<$($life,)? $($param),+> {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.debug_struct(stringify!($name)).field("len", &self.len()).finish_non_exhaustive()
            }
        }
    };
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
