//! An object is an enum over the five types. Its encoding and its clock are not kept.

use std::fmt;

use sds::Sds;
use serde::de::value::SeqAccessDeserializer;
use serde::de::{
    DeserializeSeed, EnumAccess, Error, SeqAccess, Unexpected, VariantAccess, Visitor,
};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::{
    Collection, End, Hash, Kind, Limits, List, Malformed, Object, ObjectRef, Score, Set, SortedSet,
    StringRef, Value,
};

/// The variants. Compact formats store a position in this list.
const KINDS: [Kind; 5] = [Kind::String, Kind::List, Kind::Set, Kind::SortedSet, Kind::Hash];
const NAMES: &[&str] =
    &[KINDS[0].name(), KINDS[1].name(), KINDS[2].name(), KINDS[3].name(), KINDS[4].name()];

/// Writes bytes, or text if they are UTF-8 and the format is for people to read.
impl Serialize for Value<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match serializer.is_human_readable().then(|| self.to_str()).flatten() {
            Some(text) => serializer.serialize_str(text),
            None => serializer.serialize_bytes(self),
        }
    }
}

/// Reads text, bytes or a sequence of numbers into a value that borrows nothing.
impl<'de> Deserialize<'de> for Value<'_> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if deserializer.is_human_readable() {
            deserializer.deserialize_any(ValueVisitor)
        } else {
            deserializer.deserialize_byte_buf(ValueVisitor)
        }
    }
}

struct ValueVisitor;

impl<'de> Visitor<'de> for ValueVisitor {
    type Value = Value<'static>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("text or bytes")
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<Self::Value, E> {
        self.visit_bytes(text.as_bytes())
    }

    fn visit_bytes<E: Error>(self, bytes: &[u8]) -> Result<Self::Value, E> {
        Ok(Value::copied(bytes))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, bytes: A) -> Result<Self::Value, A::Error> {
        Sds::deserialize(SeqAccessDeserializer::new(bytes)).map(Value::from)
    }
}

/// Writes a variant with the [name](Kind::name) of the type. It holds a [`Value`], a sequence of
/// them, or a sequence of `(member, score)` or `(field, value)` pairs.
///
/// ```
/// use redis_object::Object;
///
/// let json = r#"{"zset":[["ada",12.5],[[255],"inf"]]}"#;
/// let board: Object = serde_json::from_str(json)?;
/// assert_eq!(serde_json::to_string(&board)?, json);
/// # Ok::<(), serde_json::Error>(())
/// ```
impl Serialize for ObjectRef<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let index = KINDS.iter().position(|&kind| kind == self.kind()).expect("all are listed");
        serializer.serialize_newtype_variant("Object", index as u32, NAMES[index], &Untagged(*self))
    }
}

/// Writes what its [`ObjectRef`] does.
impl Serialize for Object {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.view().serialize(serializer)
    }
}

struct Untagged<'a>(ObjectRef<'a>);

impl Serialize for Untagged<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            ObjectRef::String(string) => string.value().serialize(serializer),
            ObjectRef::List(list) => serializer.collect_seq(list),
            ObjectRef::Set(set) => serializer.collect_seq(set),
            ObjectRef::SortedSet(set) => serializer.collect_seq(set),
            ObjectRef::Hash(hash) => serializer.collect_seq(hash),
        }
    }
}

/// Reads an object under the default [`Limits`], which are also a seed for reading under others.
///
/// Refuses a repeated member or field, NaN, an empty collection and a string over the limit.
impl<'de> Deserialize<'de> for Object {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Limits::default().deserialize(deserializer)
    }
}

/// Reads an [`Object`], encoded by these limits.
impl<'de> DeserializeSeed<'de> for &Limits {
    type Value = Object;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Object, D::Error> {
        deserializer.deserialize_enum("Object", NAMES, ObjectVisitor(self))
    }
}

struct ObjectVisitor<'a>(&'a Limits);

impl<'de> Visitor<'de> for ObjectVisitor<'_> {
    type Value = Object;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a string, list, set, zset or hash")
    }

    fn visit_enum<A: EnumAccess<'de>>(self, data: A) -> Result<Object, A::Error> {
        let (limits, (kind, variant)) = (self.0, data.variant_seed(Tag)?);
        match kind {
            Kind::String => {
                let string: Value<'_> = variant.newtype_variant()?;
                StringRef::new(&string, limits).map(Object::from).map_err(Error::custom)
            }
            Kind::List => fill(variant, limits, |list: &mut List, element: Value<'_>, limits| {
                list.push(End::Back, &element, limits);
                Ok(())
            }),
            Kind::Set => fill(variant, limits, |set: &mut Set, member: Value<'_>, limits| {
                once(set.insert(&member, limits), member)
            }),
            Kind::SortedSet => fill(variant, limits, |set: &mut SortedSet, pair, limits| {
                let (member, score): (Value<'_>, Score) = pair;
                once(set.insert(&member, score, limits).is_none(), member)
            }),
            Kind::Hash => fill(variant, limits, |hash: &mut Hash, pair, limits| {
                let (field, value): (Value<'_>, Value<'_>) = pair;
                once(hash.insert(&field, &value, limits), field)
            }),
        }
    }
}

fn once(is_new: bool, name: Value<'_>) -> Result<(), Malformed> {
    if is_new { Ok(()) } else { Err(Malformed::Duplicate(name.into())) }
}

struct Tag;

impl<'de> DeserializeSeed<'de> for Tag {
    type Value = Kind;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Kind, D::Error> {
        deserializer.deserialize_identifier(self)
    }
}

impl Visitor<'_> for Tag {
    type Value = Kind;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the name of a type, or its index below 5")
    }

    fn visit_u64<E: Error>(self, index: u64) -> Result<Kind, E> {
        let kind = usize::try_from(index).ok().and_then(|index| KINDS.get(index));
        kind.copied().ok_or_else(|| E::invalid_value(Unexpected::Unsigned(index), &self))
    }

    fn visit_str<E: Error>(self, name: &str) -> Result<Kind, E> {
        let kind = KINDS.into_iter().find(|kind| kind.name() == name);
        kind.ok_or_else(|| E::unknown_variant(name, NAMES))
    }

    fn visit_bytes<E: Error>(self, name: &[u8]) -> Result<Kind, E> {
        self.visit_str(&String::from_utf8_lossy(name))
    }
}

type Add<C, T> = fn(&mut C, T, &Limits) -> Result<(), Malformed>;

/// Reads a sequence of `T` into a `C`, which grows only as the items come.
struct Filler<'a, C, T>(&'a Limits, Add<C, T>);

fn fill<'de, V: VariantAccess<'de>, C: Collection, T: Deserialize<'de>>(
    variant: V,
    limits: &Limits,
    add: Add<C, T>,
) -> Result<Object, V::Error> {
    variant.newtype_variant_seed(Filler(limits, add))
}

impl<'de, C: Collection, T: Deserialize<'de>> DeserializeSeed<'de> for Filler<'_, C, T> {
    type Value = Object;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Object, D::Error> {
        deserializer.deserialize_seq(self)
    }
}

impl<'de, C: Collection, T: Deserialize<'de>> Visitor<'de> for Filler<'_, C, T> {
    type Value = Object;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a collection of at least one item")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Object, A::Error> {
        let Self(limits, add) = self;
        let mut collection = C::new(limits);
        while let Some(item) = items.next_element()? {
            add(&mut collection, item, limits).map_err(Error::custom)?;
        }
        let object: Object = collection.into();
        if object.view().is_empty_collection() {
            Err(Error::invalid_length(0, &self))
        } else {
            Ok(object)
        }
    }
}
