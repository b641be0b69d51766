//! The packed table as a sequence of pairs of byte strings, since few formats have maps with such keys.

use alloc::vec::Vec;
use core::{fmt, iter};

use serde::de::{Error, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::PackedTable;

struct Bytes<B>(B);

impl Serialize for Bytes<&[u8]> {
    fn serialize<Z: Serializer>(&self, serializer: Z) -> Result<Z::Ok, Z::Error> {
        serializer.serialize_bytes(self.0)
    }
}

impl<'de> Deserialize<'de> for Bytes<Vec<u8>> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_byte_buf(Self(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Bytes<Vec<u8>> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a byte string")
    }

    fn visit_bytes<E: Error>(self, bytes: &[u8]) -> Result<Self, E> {
        Ok(Self(bytes.into()))
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<Self, E> {
        Ok(Self(text.into()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut bytes: A) -> Result<Self, A::Error> {
        iter::from_fn(|| bytes.next_element::<u8>().transpose()).collect::<Result<_, _>>().map(Self)
    }
}

impl Serialize for PackedTable {
    fn serialize<Z: Serializer>(&self, serializer: Z) -> Result<Z::Ok, Z::Error> {
        serializer.collect_seq(self.iter().map(|(key, value)| (Bytes(key), Bytes(value))))
    }
}

/// A key that repeats keeps its last value, as in std's map.
impl<'de> Deserialize<'de> for PackedTable {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(Pairs)
    }
}

struct Pairs;

impl<'de> Visitor<'de> for Pairs {
    type Value = PackedTable;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a sequence of keys with their values")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut pairs: A) -> Result<PackedTable, A::Error> {
        let mut table = PackedTable::new();
        while let Some((Bytes(key), Bytes(value))) =
            pairs.next_element::<(Bytes<Vec<u8>>, Bytes<Vec<u8>>)>()?
        {
            table.insert(key, value);
        }
        Ok(table)
    }
}
