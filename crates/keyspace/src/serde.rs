//! A keyspace is a map from the numbers of its databases to their records.

use std::fmt;

use redis_object::Value;
use serde::de::{DeserializeSeed, Error, MapAccess, SeqAccess, Visitor};
use serde::ser::SerializeSeq;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::storage::entry::Content;
use crate::{Database, Event, Keyspace, KeyspaceBuilder, Record, has_expired};

/// Writes a tuple of the key, the value, and the deadline in Unix milliseconds if there is one.
impl Serialize for Record<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (Value::from(self.key), self.value, self.deadline_ms).serialize(serializer)
    }
}

/// Writes a sequence of [`Record`]s.
impl Serialize for Database {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        // Both passes go by one reading of the clock, so the length is true.
        let mut records = self.iter();
        let mut sequence = serializer.serialize_seq(Some(records.clone().count()))?;
        records.try_for_each(|record| sequence.serialize_element(&record))?;
        sequence.end()
    }
}

/// Writes a map of the databases that hold keys, by number. As with a dump, the settings and the
/// choice of database are not kept.
///
/// ```
/// use keyspace::Keyspace;
///
/// let mut db = Keyspace::new();
/// db.rpush("jobs", "resize")?;
/// let json = serde_json::to_string(&db)?;
/// assert_eq!(json, r#"{"0":[["jobs",{"list":["resize"]},null]]}"#);
/// assert_eq!(serde_json::from_str::<Keyspace>(&json)?.databases(), db.databases());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
impl Serialize for Keyspace {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let in_use = self.databases().iter().enumerate().filter(|(_, db)| db.dbsize() > 0);
        serializer.collect_map(Vec::from_iter(in_use))
    }
}

/// Reads a keyspace with the default settings. A [`KeyspaceBuilder`] is a seed for reading one with others.
///
/// Leaves out keys that have expired. Refuses a database that is repeated or does not exist, a key
/// that is repeated, and any value that [`Object`](crate::Object) refuses.
impl<'de> Deserialize<'de> for Keyspace {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::builder().deserialize(deserializer)
    }
}

/// Reads a [`Keyspace`] with these settings. Nothing is evicted before the next write.
impl<'de> DeserializeSeed<'de> for KeyspaceBuilder {
    type Value = Keyspace;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Keyspace, D::Error> {
        let mut keyspace = self.build();
        // Near the limit, tables would refuse to grow.
        let limit = keyspace.context.config.maxmemory.take();
        deserializer.deserialize_map(Databases(&mut keyspace))?;
        keyspace.context.config.maxmemory = limit;
        Ok(keyspace)
    }
}

struct Databases<'a>(&'a mut Keyspace);

impl<'de> Visitor<'de> for Databases<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a map from the numbers of databases to their keys")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut databases: A) -> Result<(), A::Error> {
        let mut seen = vec![false; self.0.databases.len()];
        while let Some(db) = databases.next_key::<usize>()? {
            let refuse = |cause| Err(Error::custom(format_args!("database {db} {cause}")));
            match seen.get_mut(db) {
                None => return refuse("does not exist; build a keyspace with more databases"),
                Some(true) => return refuse("is there twice"),
                Some(seen) => *seen = true,
            }
            databases.next_value_seed(Records(self.0, db))?;
        }
        Ok(())
    }
}

/// Reads a sequence of records into the database with this number.
struct Records<'a>(&'a mut Keyspace, usize);

impl<'de> DeserializeSeed<'de> for Records<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_seq(self)
    }
}

impl<'de> Visitor<'de> for Records<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a sequence of keys with their values and deadlines")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut records: A) -> Result<(), A::Error> {
        while records.next_element_seed(OneRecord(self.0, self.1))?.is_some() {}
        Ok(())
    }
}

struct OneRecord<'a>(&'a mut Keyspace, usize);

impl<'de> DeserializeSeed<'de> for OneRecord<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_tuple(3, self)
    }
}

impl<'de> Visitor<'de> for OneRecord<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a key, a value and a deadline")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut parts: A) -> Result<(), A::Error> {
        let only = |len| Error::invalid_length(len, &self);
        let key: Value<'_> = parts.next_element()?.ok_or_else(|| only(0))?;
        let value = parts.next_element_seed(&self.0.config().limits)?.ok_or_else(|| only(1))?;
        let deadline: Option<i64> = parts.next_element()?.ok_or_else(|| only(2))?;

        let Self(keyspace, db) = self;
        keyspace.with_slot(db, &key, |slot| {
            if slot.exists() {
                return Err(Error::custom(format_args!("key {key:?} is in database {db} twice")));
            }
            if !deadline.is_some_and(|deadline| has_expired(deadline, slot.env.now())) {
                slot.replace(Content::Object(value), deadline, Event::RESTORE);
            }
            Ok(())
        })
    }
}
