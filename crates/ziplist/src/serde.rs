//! A list is a sequence of its values, and a value is its bytes.
//!
//! In a text format, a value that is UTF-8 is a string, and an integer is a number.

use alloc::vec::Vec;
use core::fmt;

use serde::de::{self, Deserialize, Deserializer, SeqAccess, Visitor};
use serde::ser::{Serialize, Serializer};

use crate::{Entry, OwnedEntry, Ziplist, ZiplistDeque, ZiplistRef};

impl Serialize for Entry<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if !serializer.is_human_readable() {
            return self.with_bytes(|bytes| serializer.serialize_bytes(bytes));
        }
        match self.canonical() {
            Entry::Int(int) => serializer.serialize_i64(int),
            Entry::Bytes(bytes) => match str::from_utf8(bytes) {
                Ok(text) => serializer.serialize_str(text),
                Err(_) => serializer.collect_seq(bytes),
            },
        }
    }
}

impl Serialize for OwnedEntry {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.as_entry().serialize(serializer)
    }
}

impl Serialize for ZiplistRef<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(*self)
    }
}

impl Serialize for Ziplist {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.view().serialize(serializer)
    }
}

impl Serialize for ZiplistDeque {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.view().serialize(serializer)
    }
}

struct EntryVisitor;

impl<'de> Visitor<'de> for EntryVisitor {
    type Value = OwnedEntry;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a string, bytes or an integer")
    }

    fn visit_i64<E>(self, int: i64) -> Result<OwnedEntry, E> {
        Ok(OwnedEntry::Int(int))
    }

    fn visit_u64<E: de::Error>(self, int: u64) -> Result<OwnedEntry, E> {
        self.visit_str(itoa::Buffer::new().format(int))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<OwnedEntry, E> {
        self.visit_bytes(text.as_bytes())
    }

    fn visit_bytes<E>(self, bytes: &[u8]) -> Result<OwnedEntry, E> {
        Ok(Entry::from(bytes).into())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut seq: A) -> Result<OwnedEntry, A::Error> {
        let mut bytes = Vec::new();
        while let Some(byte) = seq.next_element()? {
            bytes.push(byte);
        }
        self.visit_bytes(&bytes)
    }
}

impl<'de> Deserialize<'de> for OwnedEntry {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if deserializer.is_human_readable() {
            deserializer.deserialize_any(EntryVisitor)
        } else {
            deserializer.deserialize_byte_buf(EntryVisitor)
        }
    }
}

struct ListVisitor;

impl<'de> Visitor<'de> for ListVisitor {
    type Value = ZiplistDeque;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a sequence of strings, bytes and integers")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut seq: A) -> Result<ZiplistDeque, A::Error> {
        let mut list = ZiplistDeque::default();
        while let Some(entry) = seq.next_element::<OwnedEntry>()? {
            list.push_back(&entry).map_err(de::Error::custom)?;
        }
        Ok(list)
    }
}

impl<'de> Deserialize<'de> for Ziplist {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        ZiplistDeque::deserialize(deserializer).map(|list| list.view().into())
    }
}

impl<'de> Deserialize<'de> for ZiplistDeque {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(ListVisitor)
    }
}
