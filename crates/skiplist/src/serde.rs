//! A list is a sequence of `(score, member)` pairs, and a [`Score`] is a float. Maps and sets are
//! written and read as std's are.

use core::fmt;
use core::marker::PhantomData;

use serde::de::{Error, MapAccess, SeqAccess, Unexpected, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::{RankMap, RankSet, Score, SkipList};

/// Writes the pairs in order.
impl<S: Copy + Serialize, M: Serialize> Serialize for SkipList<S, M> {
    fn serialize<W: Serializer>(&self, serializer: W) -> Result<W::Ok, W::Error> {
        serializer.collect_seq(self)
    }
}

/// Reads pairs in any order, and refuses one that repeats. Ascending pairs take *O*(*n*) time.
impl<'de, S, M> Deserialize<'de> for SkipList<S, M>
where
    S: Ord + Copy + Deserialize<'de>,
    M: Ord + Deserialize<'de>,
{
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(ListVisitor(PhantomData))
    }
}

struct ListVisitor<S, M>(PhantomData<(S, M)>);

impl<'de, S, M> Visitor<'de> for ListVisitor<S, M>
where
    S: Ord + Copy + Deserialize<'de>,
    M: Ord + Deserialize<'de>,
{
    type Value = SkipList<S, M>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a sequence of (score, member) pairs")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut pairs: A) -> Result<Self::Value, A::Error> {
        let mut list = SkipList::new();
        while let Some((score, member)) = pairs.next_element()? {
            if !list.insert(score, member) {
                let index = list.len();
                return Err(Error::custom(format_args!("entry {index} repeats an earlier one")));
            }
        }
        Ok(list)
    }
}

impl<K: Serialize, V: Serialize> Serialize for RankMap<K, V> {
    fn serialize<W: Serializer>(&self, serializer: W) -> Result<W::Ok, W::Error> {
        serializer.collect_map(self)
    }
}

/// Reads entries in any order. A key that repeats has its last value, as in a `BTreeMap`.
impl<'de, K: Ord + Deserialize<'de>, V: Deserialize<'de>> Deserialize<'de> for RankMap<K, V> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(MapVisitor(PhantomData))
    }
}

struct MapVisitor<K, V>(PhantomData<(K, V)>);

impl<'de, K: Ord + Deserialize<'de>, V: Deserialize<'de>> Visitor<'de> for MapVisitor<K, V> {
    type Value = RankMap<K, V>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a map")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Self::Value, A::Error> {
        let mut map = RankMap::new();
        while let Some((key, value)) = entries.next_entry()? {
            map.insert(key, value);
        }
        Ok(map)
    }
}

impl<K: Serialize> Serialize for RankSet<K> {
    fn serialize<W: Serializer>(&self, serializer: W) -> Result<W::Ok, W::Error> {
        serializer.collect_seq(self)
    }
}

/// Reads keys in any order, and ignores one that repeats, as a `BTreeSet` does.
impl<'de, K: Ord + Deserialize<'de>> Deserialize<'de> for RankSet<K> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(SetVisitor(PhantomData))
    }
}

struct SetVisitor<K>(PhantomData<K>);

impl<'de, K: Ord + Deserialize<'de>> Visitor<'de> for SetVisitor<K> {
    type Value = RankSet<K>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a sequence")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut keys: A) -> Result<Self::Value, A::Error> {
        let mut set = RankSet::new();
        while let Some(key) = keys.next_element()? {
            set.insert(key);
        }
        Ok(set)
    }
}

/// Writes a float. JSON has no infinities, so text formats get `"inf"` and `"-inf"` for those.
impl Serialize for Score {
    fn serialize<W: Serializer>(&self, serializer: W) -> Result<W::Ok, W::Error> {
        match self.get() {
            f64::INFINITY if serializer.is_human_readable() => serializer.serialize_str("inf"),
            f64::NEG_INFINITY if serializer.is_human_readable() => serializer.serialize_str("-inf"),
            value => serializer.serialize_f64(value),
        }
    }
}

/// Refuses NaN.
impl<'de> Deserialize<'de> for Score {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if deserializer.is_human_readable() {
            deserializer.deserialize_any(ScoreVisitor)
        } else {
            deserializer.deserialize_f64(ScoreVisitor)
        }
    }
}

struct ScoreVisitor;

impl Visitor<'_> for ScoreVisitor {
    type Value = Score;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(r#"a number, "inf" or "-inf""#)
    }

    fn visit_f64<E: Error>(self, value: f64) -> Result<Score, E> {
        Score::try_from(value).map_err(E::custom)
    }

    fn visit_i64<E: Error>(self, value: i64) -> Result<Score, E> {
        self.visit_f64(value as f64)
    }

    fn visit_u64<E: Error>(self, value: u64) -> Result<Score, E> {
        self.visit_f64(value as f64)
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<Score, E> {
        match text {
            "inf" => Ok(Score::INFINITY),
            "-inf" => Ok(Score::NEG_INFINITY),
            _ => Err(E::invalid_value(Unexpected::Str(text), &self)),
        }
    }
}
