//! Hashes: a ziplist of fields and values, and then a packed table.

use std::fmt;

use dict::PackedTable;
use rand::{Rng, RngExt};
use ziplist::Ziplist;

use crate::compact::{Bounds, Pairs, ROOM};

use crate::pick::sample;

use crate::tagged::Form::{Compact, Large};
use crate::tagged::Tagged;
use crate::{Anatomy, Collection, Disposal, Encoding, Limits, Malformed, Value};

/// Fields with a string each.
///
/// A small hash is a ziplist, in which a lookup is a short walk. Otherwise lookups and changes take
/// *O*(1) expected time.
///
/// ```
/// use redis_object::{Collection, Hash, Limits};
///
/// let limits = Limits::default();
/// let mut user = Hash::new(&limits);
/// assert!(user.insert(b"name", b"ada", &limits));
/// assert_eq!(user.get(b"name").unwrap(), "ada");
/// ```
#[derive(Clone)]
pub struct Hash(Tagged<Ziplist, PackedTable>);

#[inline]
fn values<'a, T: Into<Value<'a>>>((field, value): (T, T)) -> (Value<'a>, Value<'a>) {
    (field.into(), value.into())
}

iterator! {
    /// The fields of a [`Hash`](struct@Hash), with their values.
    Fields yields (Value<'a>, Value<'a>) {
        Ziplist(Pairs<'a>) => values,
        Table(dict::packed::Iter<'a>) => values,
    }
}

fn bounds(limits: &Limits) -> Bounds {
    Bounds { items: limits.hash_max_ziplist_entries, text: limits.hash_max_ziplist_value }
}

impl Hash {
    /// Adopts a ziplist of fields and values, converting it only if the limits call for that.
    ///
    /// Takes *O*(*n*) time.
    ///
    /// # Errors
    ///
    /// Fails if a field has no value or is there twice.
    pub fn from_ziplist(list: Ziplist, limits: &Limits) -> Result<Self, Malformed> {
        let len = Pairs::checked(&list)?.len();
        Ok(if bounds(limits).can_keep(&list, len, list.iter()) {
            Self(Tagged::compact(list))
        } else {
            Self::expanded(&list, limits)
        })
    }

    #[cold]
    fn expanded(list: &Ziplist, limits: &Limits) -> Self {
        let mut table = PackedTable::with_hasher(limits.hasher());
        table.reserve(list.len() / 2);
        table.extend(Pairs::of(list).map(values));
        Self(Tagged::large(table))
    }

    #[inline]
    pub(crate) fn address(&self) -> *const u8 {
        self.0.address()
    }

    pub(crate) fn anatomy(&self) -> Anatomy<'_> {
        match self.0.get() {
            Compact(list) => Anatomy::Ziplist(list),
            Large(table) => Anatomy::Packed(table.stats()),
        }
    }

    /// Returns the ziplist, if that is the encoding.
    pub fn as_ziplist(&self) -> Option<&Ziplist> {
        self.0.as_compact()
    }

    /// Returns the value of `field`.
    #[doc(alias = "HGET")]
    #[inline]
    pub fn get(&self, field: &[u8]) -> Option<Value<'_>> {
        match self.0.get() {
            Compact(list) => Self::get_compact(list, field).map(Value::from),
            Large(table) => table.get(field).map(Value::from),
        }
    }

    fn get_compact<'a>(list: &'a Ziplist, field: &[u8]) -> Option<ziplist::Entry<'a>> {
        list.find(field, 2)?.peek_next()
    }

    /// Starts to load the first sixteen of these fields into the cache, so that looking them up next is quicker.
    #[inline]
    pub fn prefetch(&self, fields: impl IntoIterator<Item: AsRef<[u8]>>) {
        if let Large(table) = self.0.get() {
            table.prefetch(fields);
        }
    }

    /// Sets `field` to `value`, and returns whether the field is new.
    #[doc(alias = "HSET")]
    #[inline]
    pub fn insert(&mut self, field: &[u8], value: &[u8], limits: &Limits) -> bool {
        match self.0.as_unique_large() {
            Some(table) => table.insert(field, value),
            None => self.insert_otherwise(field, value, limits),
        }
    }

    fn insert_otherwise(&mut self, field: &[u8], value: &[u8], limits: &Limits) -> bool {
        let list = match self.0.get_mut() {
            Compact(list) => list,
            Large(table) => return table.insert(field, value),
        };
        let len = list.len() / 2;
        let [may_replace, may_add] =
            [len, len + 1].map(|len| bounds(limits).can_add(list, len, &[field, value]));
        match list.find_mut(field, 2) {
            Some(mut cursor) if may_replace => {
                cursor.move_next();
                cursor.replace(value).expect(ROOM);
                false
            }
            None if may_add => {
                list.cursor_end_mut().insert_many(&[field.into(), value.into()]).expect(ROOM);
                true
            }
            _ => {
                *self = Self::expanded(list, limits);
                self.insert(field, value, limits)
            }
        }
    }

    /// Removes `field`, and returns whether it was there.
    #[doc(alias = "HDEL")]
    pub fn remove(&mut self, field: &[u8]) -> bool {
        match self.0.get_mut() {
            Compact(list) => {
                list.find_mut(field, 2).map(|mut at| at.remove(2).expect(ROOM)).is_some()
            }
            Large(table) => table.remove(field),
        }
    }

    /// Returns the fields with their values: in the order they were added while the hash is small,
    /// and in no particular order after that.
    #[doc(alias = "HGETALL")]
    pub fn iter(&self) -> Fields<'_> {
        Fields(match self.0.get() {
            Compact(list) => Walk::Ziplist(Pairs::of(list)),
            Large(table) => Walk::Table(table.iter()),
        })
    }

    /// Visits a few fields, or all of a small hash, and returns the cursor for the next call.
    ///
    /// A scan starts and ends at 0, and meets every field that is there all along.
    #[doc(alias = "HSCAN")]
    pub fn scan<'a>(&'a self, cursor: u64, mut visit: impl FnMut((Value<'a>, Value<'a>))) -> u64 {
        if let Large(table) = self.0.get() {
            return table.scan(cursor, |field, value| visit(values((field, value))));
        }
        self.iter().for_each(visit);
        0
    }

    /// Returns a field and its value, each field with the same chance.
    #[doc(alias = "HRANDFIELD")]
    pub fn random(&self, rng: &mut (impl Rng + ?Sized)) -> Option<(Value<'_>, Value<'_>)> {
        match self.0.get() {
            Compact(list) => {
                Pairs::of(list).nth(rng.random_range(0..self.len().max(1))).map(values)
            }
            Large(table) => table.random(rng).map(values),
        }
    }

    /// Returns `amount` different fields with their values, or all if there are fewer.
    pub fn sample(
        &self,
        rng: &mut (impl Rng + ?Sized),
        amount: usize,
    ) -> Vec<(Value<'_>, Value<'_>)> {
        match self.0.get() {
            Compact(_) => sample(self.iter(), rng, amount),
            Large(table) => table.sample(rng, amount).into_iter().map(values).collect(),
        }
    }

    pub(crate) fn dispose(self, bytes: usize) -> Option<Disposal> {
        Disposal::new(self.0.into_large()?.into_drain(), bytes)
    }
}

impl Collection for Hash {
    fn empty() -> &'static Self {
        static EMPTY: Hash = Hash(Tagged::compact(Ziplist::new()));
        &EMPTY
    }

    fn expecting(len: usize, limits: &Limits) -> Self {
        Self(if bounds(limits).can_hold(len) {
            Tagged::compact(Ziplist::new())
        } else {
            Tagged::large(PackedTable::with_hasher(limits.hasher()))
        })
    }

    fn reserve(&mut self, additional: usize) {
        if let Large(table) = self.0.get_mut() {
            table.reserve(additional);
        }
    }

    #[inline]
    fn len(&self) -> usize {
        match self.0.get() {
            Compact(list) => list.len() / 2,
            Large(table) => table.len(),
        }
    }

    fn encoding(&self) -> Encoding {
        match self.0.get() {
            Compact(_) => Encoding::Ziplist,
            Large(_) => Encoding::Hashtable,
        }
    }

    #[inline]
    fn heap_bytes(&self) -> usize {
        self.0.heap_bytes(Ziplist::heap_bytes, PackedTable::heap_bytes)
    }

    fn check_invariants(&self) {
        match self.0.get() {
            Compact(list) => {
                list.check_invariants();
                assert_eq!(Pairs::checked(list).err(), None);
            }
            Large(table) => table.check_invariants(),
        }
    }
}

impl PartialEq for Hash {
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len()
            && self.iter().all(|(field, value)| other.get(&field) == Some(value))
    }
}

impl Eq for Hash {}

impl fmt::Debug for Hash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}
