//! The map's iterators: the table's, with each pair taken apart.

use crate::table::{self, Sweep};

wrap_iterator! {
    /// The iterator of [`Dict::iter`](super::Dict::iter).
    Iter<'a, K, V>(table::Iter<'a, (K, V)>), (&'a K, &'a V), |(key, value)| (key, value)
}

wrap_iterator! {
    /// The iterator of [`Dict::iter_mut`](super::Dict::iter_mut).
    IterMut<'a, K, V>(table::IterMut<'a, (K, V)>), (&'a K, &'a mut V),
    |(key, value)| (&*key, value)
}

wrap_iterator! {
    /// An iterator that owns a map's entries, and frees its memory piece by piece.
    IntoIter<K, V>(table::IntoIter<(K, V)>), (K, V), |entry| entry
}

wrap_iterator! {
    /// The iterator of [`Dict::keys`](super::Dict::keys).
    Keys<'a, K, V>(table::Iter<'a, (K, V)>), &'a K, |(key, _)| key
}

wrap_iterator! {
    /// The iterator of [`Dict::values`](super::Dict::values).
    Values<'a, K, V>(table::Iter<'a, (K, V)>), &'a V, |(_, value)| value
}

wrap_iterator! {
    /// The iterator of [`Dict::values_mut`](super::Dict::values_mut).
    ValuesMut<'a, K, V>(table::IterMut<'a, (K, V)>), &'a mut V, |(_, value)| value
}

wrap_iterator! {
    /// The iterator of [`Dict::into_keys`](super::Dict::into_keys).
    IntoKeys<K, V>(table::IntoIter<(K, V)>), K, |(key, _)| key
}

wrap_iterator! {
    /// The iterator of [`Dict::into_values`](super::Dict::into_values).
    IntoValues<K, V>(table::IntoIter<(K, V)>), V, |(_, value)| value
}

wrap_iterator! {
    /// The iterator of [`Dict::drain`](super::Dict::drain).
    Drain<'a, K, V>(table::Drain<'a, (K, V)>), (K, V), |entry| entry
}

clone_iterator!(Iter<'a, K, V>, Keys<'a, K, V>, Values<'a, K, V>);

/// The iterator of [`Dict::extract_if`](super::Dict::extract_if).
#[must_use = "entries are only removed as the iterator is advanced"]
pub struct ExtractIf<'a, K, V, F> {
    pub(super) sweep: Sweep<'a, (K, V)>,
    pub(super) pick: F,
}

extracting_iterator!(ExtractIf<K, V>, FnMut(&K, &mut V), (K, V), |pick, (key, value)| {
    pick(key, value)
});
