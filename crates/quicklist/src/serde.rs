//! A list is a sequence of its elements, each as a ziplist's entry. Its options are not stored.

use core::fmt;

use serde::de::{Deserialize, Deserializer, SeqAccess, Visitor};
use serde::ser::{Serialize, Serializer};
use ziplist::OwnedEntry;

use crate::{Element, Quicklist};

impl Serialize for Element<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.as_entry().serialize(serializer)
    }
}

impl Serialize for Quicklist {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self)
    }
}

/// Pushes each element that it is shown.
struct Filler(Quicklist);

impl<'de> Visitor<'de> for Filler {
    type Value = Quicklist;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a sequence of strings, bytes and integers")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut seq: A) -> Result<Quicklist, A::Error> {
        while let Some(element) = seq.next_element::<OwnedEntry>()? {
            self.0.push_back(&element);
        }
        Ok(self.0)
    }
}

impl<'de> Deserialize<'de> for Quicklist {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(Filler(Self::new()))
    }
}
