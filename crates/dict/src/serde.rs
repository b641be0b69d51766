//! The map as a serde map, and the set as a sequence.
//!
//! Neither looks at a size hint: growth is cheap, and the hint comes from the input.

use core::hash::{BuildHasher, Hash};
use core::marker::PhantomData;
use core::{fmt, iter};

use serde::de::{MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::{Dict, DictSet};

struct Collect<C>(PhantomData<C>);

impl<K: Serialize, V: Serialize, S> Serialize for Dict<K, V, S> {
    fn serialize<Z: Serializer>(&self, serializer: Z) -> Result<Z::Ok, Z::Error> {
        serializer.collect_map(self)
    }
}

/// A key that repeats keeps its last value, as in std's map.
impl<'de, K, V, S> Deserialize<'de> for Dict<K, V, S>
where
    K: Deserialize<'de> + Eq + Hash,
    V: Deserialize<'de>,
    S: BuildHasher + Default,
{
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Collect::<Self>(PhantomData))
    }
}

impl<'de, K: Deserialize<'de>, V: Deserialize<'de>, S> Visitor<'de> for Collect<Dict<K, V, S>>
where
    Dict<K, V, S>: FromIterator<(K, V)>,
{
    type Value = Dict<K, V, S>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a map")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Self::Value, A::Error> {
        iter::from_fn(|| entries.next_entry().transpose()).collect()
    }
}

impl<T: Serialize, S> Serialize for DictSet<T, S> {
    fn serialize<Z: Serializer>(&self, serializer: Z) -> Result<Z::Ok, Z::Error> {
        serializer.collect_seq(self)
    }
}

/// A member that repeats is kept once, as in std's set.
impl<'de, T, S> Deserialize<'de> for DictSet<T, S>
where
    T: Deserialize<'de> + Eq + Hash,
    S: BuildHasher + Default,
{
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(Collect::<Self>(PhantomData))
    }
}

impl<'de, T: Deserialize<'de>, S> Visitor<'de> for Collect<DictSet<T, S>>
where
    DictSet<T, S>: FromIterator<T>,
{
    type Value = DictSet<T, S>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a sequence of members")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut members: A) -> Result<Self::Value, A::Error> {
        iter::from_fn(|| members.next_element().transpose()).collect()
    }
}
