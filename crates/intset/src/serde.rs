//! A set is serialised as a sequence of `i64`s. As with `BTreeSet`, they are read in any order.

use core::{fmt, iter};

use serde::de::{Deserialize, Deserializer, SeqAccess, Visitor};
use serde::{Serialize, Serializer};

use crate::IntSet;

impl Serialize for IntSet {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self)
    }
}

impl<'de> Deserialize<'de> for IntSet {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(Members)
    }
}

struct Members;

impl<'de> Visitor<'de> for Members {
    type Value = IntSet;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a sequence of 64-bit integers")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut members: A) -> Result<IntSet, A::Error> {
        iter::from_fn(|| members.next_element::<i64>().transpose()).collect()
    }
}
