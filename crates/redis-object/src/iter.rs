//! One iterator type over all of a collection's encodings.

/// Defines an exact-size iterator that is one of several, each with a function to its items.
macro_rules! iterator {
    (
        $(#[$doc:meta])*
        $Name:ident yields $Item:ty { $($Form:ident($Iter:ty) => $item:expr,)+ }
    ) => {
        $(#[$doc])*
        #[derive(Clone)]
        #[must_use = "iterators are lazy"]
        pub struct $Name<'a>(Walk<'a>);

        #[derive(Clone)]
        enum Walk<'a> {
            $($Form($Iter),)+
        }

        impl<'a> Iterator for $Name<'a> {
            type Item = $Item;

            #[inline]
            fn next(&mut self) -> Option<$Item> {
                match &mut self.0 { $(Walk::$Form(walk) => walk.next().map($item),)+ }
            }

            #[inline]
            fn nth(&mut self, n: usize) -> Option<$Item> {
                match &mut self.0 { $(Walk::$Form(walk) => walk.nth(n).map($item),)+ }
            }

            #[inline]
            fn size_hint(&self) -> (usize, Option<usize>) {
                match &self.0 { $(Walk::$Form(walk) => walk.size_hint(),)+ }
            }
        }

        impl ExactSizeIterator for $Name<'_> {}
        impl std::iter::FusedIterator for $Name<'_> {}

        impl std::fmt::Debug for $Name<'_> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_list().entries(self.clone()).finish()
            }
        }
    };
    (
        $(#[$doc:meta])*
        $Name:ident reversibly yields $Item:ty { $($Form:ident($Iter:ty) => $item:expr,)+ }
    ) => {
        iterator!($(#[$doc])* $Name yields $Item { $($Form($Iter) => $item,)+ });

        impl<'a> DoubleEndedIterator for $Name<'a> {
            #[inline]
            fn next_back(&mut self) -> Option<$Item> {
                match &mut self.0 { $(Walk::$Form(walk) => walk.next_back().map($item),)+ }
            }

            #[inline]
            fn nth_back(&mut self, n: usize) -> Option<$Item> {
                match &mut self.0 { $(Walk::$Form(walk) => walk.nth_back(n).map($item),)+ }
            }
        }
    };
}
