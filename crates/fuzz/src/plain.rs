//! The five types as std's collections.

use std::collections::{BTreeMap, BTreeSet};

use redis_object::ObjectRef;

pub(crate) type Text = Vec<u8>;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Plain {
    String(Text),
    List(Vec<Text>),
    Set(BTreeSet<Text>),
    SortedSet(BTreeMap<Text, f64>),
    Hash(BTreeMap<Text, Text>),
}

impl Plain {
    /// Returns the bytes of a string, or the items of a collection.
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::String(string) => string.len(),
            Self::List(list) => list.len(),
            Self::Set(set) => set.len(),
            Self::SortedSet(set) => set.len(),
            Self::Hash(hash) => hash.len(),
        }
    }
}

impl From<ObjectRef<'_>> for Plain {
    fn from(value: ObjectRef<'_>) -> Self {
        let plain = match value {
            ObjectRef::String(string) => Self::String(string.value().into()),
            ObjectRef::List(list) => Self::List(list.iter().map(Vec::from).collect()),
            ObjectRef::Set(set) => Self::Set(set.iter().map(Vec::from).collect()),
            ObjectRef::SortedSet(set) => {
                Self::SortedSet(set.iter().map(|(it, score)| (it.into(), score.get())).collect())
            }
            ObjectRef::Hash(hash) => {
                Self::Hash(hash.iter().map(|(field, it)| (field.into(), it.into())).collect())
            }
            other => panic!("no model of {other:?}"),
        };
        assert_eq!(plain.len(), value.len(), "an item is missing, or there twice");
        plain
    }
}

/// Reads a canonical decimal.
pub(crate) fn integer(text: &[u8]) -> Option<i64> {
    let int: i64 = str::from_utf8(text).ok()?.parse().ok()?;
    (int.to_string().as_bytes() == text).then_some(int)
}
