//! The methods and traits that the map and the set have in common.

/// Implements them for a struct with a `table` and a `hash_builder`, beside its own iterator types.
///
/// `$stored` is what the table holds and `$seen` is how a caller sees one, borrowed for `'a`. The
/// two closures lead from a reference to the first to its key, and to the second.
macro_rules! shared_api {
    (
        $name:ident<$key:ident $(, $value:ident)?>, $stored:ty, $seen:ty,
        key: |$entry:ident| $to_key:expr, view: |$from:pat_param| $to_seen:expr
    ) => {
        #[inline]
        fn key_of<$key $(, $value)?>($entry: &$stored) -> &$key {
            $to_key
        }

        /// Returns the closure with which the table hashes its entries.
        #[inline]
        fn rehasher<$key: Hash $(, $value)?>(
            builder: &impl BuildHasher,
        ) -> impl Fn(&$stored) -> u64 {
            move |entry| builder.hash_one(key_of(entry))
        }

        /// Returns the closure with which the table recognises `key`.
        #[inline]
        fn has_key<$key, $($value,)? Q: Equivalent<$key> + ?Sized>(
            key: &Q,
        ) -> impl Fn(&$stored) -> bool {
            move |entry| key.equivalent(key_of(entry))
        }

        #[inline]
        #[allow(clippy::needless_lifetimes, reason = "`$seen` names it")]
        fn view<'a, $key $(, $value)?>($from: &'a $stored) -> $seen {
            $to_seen
        }

        impl<$key $(, $value)?> $name<$key $(, $value)?> {
            /// Makes an empty one, without allocating.
            ///
            /// Takes *O*(1) time.
            pub fn new() -> Self {
                Self::default()
            }

            /// Makes an empty one that takes `capacity` entries without growing.
            ///
            /// Takes *O*(`capacity`) time.
            ///
            /// # Panics
            ///
            /// Panics if no table can be that large.
            pub fn with_capacity(capacity: usize) -> Self {
                Self::with_capacity_and_hasher(capacity, DefaultHashBuilder::default())
            }
        }

        impl<$key, $($value,)? S> $name<$key, $($value,)? S> {
            /// Makes an empty one that hashes with `hash_builder`, without allocating.
            ///
            /// Takes *O*(1) time.
            pub const fn with_hasher(hash_builder: S) -> Self {
                Self { table: Table::new(), hash_builder }
            }

            /// Makes an empty one that hashes with `hash_builder`, and takes `capacity` entries
            /// without growing.
            ///
            /// Takes *O*(`capacity`) time.
            ///
            /// # Panics
            ///
            /// Panics if no table can be that large.
            pub fn with_capacity_and_hasher(capacity: usize, hash_builder: S) -> Self {
                Self { table: Table::with_capacity(capacity), hash_builder }
            }

            /// Returns the builder of hashers.
            ///
            /// Takes *O*(1) time.
            pub fn hasher(&self) -> &S {
                &self.hash_builder
            }

            forward_to_table! {
                /// Returns the number of entries.
                fn len(&self) -> usize;
                /// Returns whether there are no entries.
                fn is_empty(&self) -> bool;
                /// Returns how many entries fit before growth is due.
                fn capacity(&self) -> usize;
                /// Returns the bytes allocated, not counting any that the entries own.
                fn heap_bytes(&self) -> usize;
                /// Returns whether a resize is under way.
                fn is_rehashing(&self) -> bool;
                /// Returns the resize policy.
                fn resize_policy(&self) -> crate::ResizePolicy;
                /// Returns whether growth is vetoed.
                fn growth(&self) -> crate::Growth;
                /// Returns the bytes that growing would add, if the next insert is due to start it.
                ///
                /// The answer ignores any veto, so that an owner can decide on one with it.
                fn due_growth_bytes(&self) -> Option<usize>;
            }

            /// Sets the resize policy, which applies from the next write.
            ///
            /// Takes *O*(1) time.
            pub fn set_resize_policy(&mut self, policy: crate::ResizePolicy) {
                self.table.set_resize_policy(policy);
            }

            /// Vetoes growth, or allows it again.
            ///
            /// Takes *O*(1) time.
            pub fn set_growth(&mut self, growth: crate::Growth) {
                self.table.set_growth(growth);
            }

            /// Returns the sizes of both tables, the rehash index, and how full the buckets are.
            ///
            /// Takes *O*(*n*) time.
            pub fn stats(&self) -> crate::Stats {
                self.table.stats()
            }

            /// Drops every entry. Unlike std's, this frees all memory too.
            ///
            /// Takes *O*(*n*) time.
            pub fn clear(&mut self) {
                self.table.clear();
            }

            /// Drops every entry and keeps the room, as std's `clear` does. It is then reserved: a
            /// later removal can give it back.
            ///
            /// Takes *O*(slots) time.
            pub fn clear_keeping_capacity(&mut self) {
                self.table.clear_keeping_capacity();
            }

            /// Returns an iterator over the entries, in no particular order.
            ///
            /// A whole pass takes *O*(*n*) time.
            pub fn iter(&self) -> Iter<'_, $key $(, $value)?> {
                Iter { inner: self.table.iter() }
            }

            /// Takes out every entry at once, and returns an iterator over them. Unlike std's, this
            /// frees all memory too.
            ///
            /// A whole pass takes *O*(*n*) time.
            pub fn drain(&mut self) -> Drain<'_, $key $(, $value)?> {
                Drain { inner: self.table.drain() }
            }

            /// Visits a few entries, and returns the cursor for the next call.
            ///
            /// Start from 0, and stop when 0 comes back. Every entry that is present all that time
            /// is visited at least once, whatever is inserted or removed between calls. Only a
            /// shrink makes one come up twice.
            ///
            /// Takes *O*(1) expected time: one bucket, or up to nine sparse ones during a shrink.
            #[doc(alias = "SCAN")]
            pub fn scan<'a>(&'a self, cursor: u64, mut visit: impl FnMut($seen)) -> u64 {
                self.table.scan(cursor, |entry| visit(view(entry)))
            }

            /// Returns an entry at random, each with the same chance.
            ///
            /// Takes *O*(slots / *n*) expected time, which shrinking keeps at *O*(1).
            #[doc(alias = "RANDOMKEY")]
            pub fn random<'a>(&'a self, rng: &mut (impl rand::Rng + ?Sized)) -> Option<$seen> {
                self.table.random(rng).map(view)
            }

            /// Returns `amount` different entries, or all if there are fewer, in random order. Each
            /// choice of entries has the same chance.
            ///
            /// Takes *O*(`amount` log `amount`) expected time.
            pub fn sample<'a>(
                &'a self,
                rng: &mut (impl rand::Rng + ?Sized),
                amount: usize,
            ) -> alloc::vec::Vec<$seen> {
                self.table.sample(rng, amount).into_iter().map(view).collect()
            }
        }

        impl<$key: Eq + Hash, $($value,)? S: BuildHasher> $name<$key, $($value,)? S> {
            /// Removes and returns an entry at random, each with the same chance.
            ///
            /// Takes *O*(slots / *n*) expected time, which shrinking keeps at *O*(1).
            pub fn remove_random(
                &mut self,
                rng: &mut (impl rand::Rng + ?Sized),
            ) -> Option<$stored> {
                self.table.remove_random(rng, rehasher(&self.hash_builder))
            }

            /// Moves up to `buckets` buckets, after starting a shrink if one is due. Returns
            /// whether more remain to be moved.
            ///
            /// Writes do this in small shares. Call it in idle time to spare them the work.
            ///
            /// Takes *O*(`buckets`) time.
            pub fn rehash(&mut self, buckets: usize) -> bool {
                self.table.rehash(buckets, rehasher(&self.hash_builder))
            }

            /// Makes room for `additional` more entries, whatever the policy or veto.
            ///
            /// The new table is allocated now, and entries move to it step by step as usual. A
            /// bucket that overflows can still allocate a little, and a removal can give the room
            /// back.
            ///
            /// Takes *O*(1) time if there is room, and *O*(*n* + `additional`) time if not.
            ///
            /// # Panics
            ///
            /// Panics if no table can be that large.
            pub fn reserve(&mut self, additional: usize) {
                self.table.reserve(additional, rehasher(&self.hash_builder));
            }

            /// Does what [`reserve`](Self::reserve) does, but reports failure.
            ///
            /// Takes *O*(1) time if there is room, and *O*(*n* + `additional`) time if not.
            ///
            /// # Errors
            ///
            /// Fails if no table can be that large, or the allocator refuses. A large table is
            /// first asked for whole, so that it fails at once. The entries are unchanged.
            pub fn try_reserve(&mut self, additional: usize) -> Result<(), crate::TryReserveError> {
                self.table.try_reserve(additional, rehasher(&self.hash_builder))
            }

            /// Shrinks to the smallest size that takes the entries, now and whatever the policy.
            ///
            /// Takes *O*(*n*) time.
            pub fn shrink_to_fit(&mut self) {
                self.shrink_to(0);
            }

            /// Shrinks to the smallest size that takes both the entries and `min_capacity`, now and
            /// whatever the policy.
            ///
            /// Takes *O*(*n*) time.
            pub fn shrink_to(&mut self, min_capacity: usize) {
                self.table.shrink_to(min_capacity, rehasher(&self.hash_builder));
            }

            /// Panics, naming the invariant, if the structure is broken.
            #[doc(hidden)]
            pub fn check_invariants(&self) {
                self.table.check_invariants();
                self.table.check_hashes(rehasher(&self.hash_builder));
            }

            #[inline]
            fn find<Q: Equivalent<$key> + Hash + ?Sized>(&self, key: &Q) -> Option<&$stored> {
                self.table.find(self.hash_builder.hash_one(key), has_key(key))
            }

            #[inline]
            fn find_batch<'q, Q: Eq + Hash + ?Sized + 'q>(
                &self,
                keys: impl IntoIterator<Item = &'q Q>,
            ) -> impl Iterator<Item = Option<&$stored>>
            where
                $key: Borrow<Q>,
            {
                let hash = |key: &&Q| self.hash_builder.hash_one(*key);
                self.table.find_batch(keys, hash, |key, entry| has_key(*key)(entry))
            }

            #[inline]
            fn find_and_remove<Q>(&mut self, key: &Q) -> Option<$stored>
            where
                Q: Equivalent<$key> + Hash + ?Sized,
            {
                let hash = self.hash_builder.hash_one(key);
                self.table.remove(hash, has_key(key), rehasher(&self.hash_builder))
            }

            #[inline]
            fn find_entry<Q>(&mut self, key: &Q) -> table::Entry<'_, $stored>
            where
                Q: Equivalent<$key> + Hash + ?Sized,
            {
                let hash = self.hash_builder.hash_one(key);
                self.table.entry(hash, has_key(key), rehasher(&self.hash_builder))
            }

            #[inline]
            fn try_insert_entry(&mut self, entry: $stored) -> Result<(), (&mut $stored, $stored)> {
                let hasher = rehasher(&self.hash_builder);
                self.table.try_insert(hasher(&entry), entry, |a, b| key_of(a) == key_of(b), hasher)
            }
        }

        impl<$key, $($value,)? S: Default> Default for $name<$key, $($value,)? S> {
            fn default() -> Self {
                Self::with_hasher(S::default())
            }
        }

        impl<$key, $($value,)? S> FromIterator<$stored> for $name<$key, $($value,)? S>
        where
            $key: Eq + Hash,
            S: BuildHasher + Default,
        {
            fn from_iter<I: IntoIterator<Item = $stored>>(entries: I) -> Self {
                let (mut all, entries) = (Self::default(), entries.into_iter());
                // The hint only saves time: it may be wrong, and the keys may repeat.
                let _ = all.try_reserve(entries.size_hint().0);
                all.extend(entries);
                all.table.shrink_now_if_sparse();
                all
            }
        }

        impl<$key: Eq + Hash, $($value,)? const N: usize> From<[$stored; N]>
            for $name<$key $(, $value)?>
        {
            fn from(entries: [$stored; N]) -> Self {
                Self::from_iter(entries)
            }
        }

        impl<$key, $($value,)? S> IntoIterator for $name<$key, $($value,)? S> {
            type Item = $stored;
            type IntoIter = IntoIter<$key $(, $value)?>;

            fn into_iter(self) -> Self::IntoIter {
                IntoIter { inner: self.table.into_iter() }
            }
        }

        impl<'a, $key, $($value,)? S> IntoIterator for &'a $name<$key, $($value,)? S> {
            type Item = $seen;
            type IntoIter = Iter<'a, $key $(, $value)?>;

            fn into_iter(self) -> Self::IntoIter {
                self.iter()
            }
        }
    };
}

/// Makes constant-time getters that the table has under the same names.
macro_rules! forward_to_table {
    ($($(#[$doc:meta])+ fn $method:ident(&self) -> $output:ty;)+) => {$(
        $(#[$doc])+
        ///
        /// Takes *O*(1) time.
        #[inline]
        pub fn $method(&self) -> $output {
            self.table.$method()
        }
    )+};
}
