//! `SORT`: the items of a collection, ordered and fetched by way of other keys.

use redis_object::{Collection, End, Hash, Kind, Limits, List, ObjectRef, Score, Value};

use crate::bytes::float::parse_sort_weight;
use crate::{Database, Error, Event, Keyspace, Result};

/// The options of [`Database::sort`]. By default it orders all the items as numbers, from the lowest.
///
/// A pattern names a key for each item, with the item in place of its first `*`. If `->field`
/// follows, it names that field of a hash. The pattern `#` stands for the item itself.
///
/// ```
/// use keyspace::{Keyspace, Sort};
///
/// let mut db = Keyspace::new();
/// db.sadd_many("users", ["1", "2"])?;
/// db.hset_many("user:1", [("name", "ada"), ("born", "1815")])?;
/// db.hset_many("user:2", [("name", "carl"), ("born", "1777")])?;
///
/// let names = db.sort("users", &Sort::new().by("user:*->born").get("user:*->name"))?;
/// assert_eq!(names, [Some("carl".into()), Some("ada".into())]);
/// # Ok::<(), keyspace::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Sort<'a> {
    by: Option<&'a [u8]>,
    get: Vec<&'a [u8]>,
    limit: Option<(usize, usize)>,
    descending: bool,
    alphabetic: bool,
}

impl<'a> Sort<'a> {
    /// Returns the default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// Orders each item by the string that `pattern` names. One that is missing counts as zero, or
    /// comes first alphabetically. A pattern with no `*` leaves the items in their own order.
    pub fn by(self, pattern: &'a (impl AsRef<[u8]> + ?Sized)) -> Self {
        Self { by: Some(pattern.as_ref()), ..self }
    }

    /// Returns, in place of each item, the string that `pattern` names. Each call adds one more.
    pub fn get(mut self, pattern: &'a (impl AsRef<[u8]> + ?Sized)) -> Self {
        self.get.push(pattern.as_ref());
        self
    }

    /// Skips `offset` items, and then takes at most `count`.
    pub fn limit(self, offset: usize, count: usize) -> Self {
        Self { limit: Some((offset, count)), ..self }
    }

    /// Goes from the highest.
    pub fn desc(self) -> Self {
        Self { descending: true, ..self }
    }

    /// Compares bytes, not numbers.
    pub fn alpha(self) -> Self {
        Self { alphabetic: true, ..self }
    }

    fn is_unsorted(&self) -> bool {
        self.by.is_some_and(|pattern| !before_nul(pattern).contains(&b'*'))
    }
}

/// Returns the part of a pattern in which Redis looks for `#`, `*` and `->`.
fn before_nul(pattern: &[u8]) -> &[u8] {
    &pattern[..memchr::memchr(0, pattern).unwrap_or(pattern.len())]
}

/// What an item is ordered by. Items with equal numbers go by their own bytes.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Weight<'a> {
    Number(Score, Value<'a>),
    Text(Option<Value<'a>>),
}

/// Follows patterns to other keys, all at one time.
struct Follower<R> {
    read: R,
    key: Vec<u8>,
}

impl<'a, R: FnMut(&[u8]) -> Option<ObjectRef<'a>>> Follower<R> {
    fn follow(&mut self, pattern: &[u8], item: &Value<'a>) -> Option<Value<'a>> {
        let special = before_nul(pattern);
        if special == b"#" {
            return Some(item.clone());
        }
        let star = memchr::memchr(b'*', special)?;
        let (rest, special) = (&pattern[star + 1..], &special[star + 1..]);
        let arrow = memchr::memmem::find(special, b"->").filter(|arrow| arrow + 2 < special.len());
        self.key.clear();
        for part in [&pattern[..star], item, &rest[..arrow.unwrap_or(rest.len())]] {
            self.key.extend_from_slice(part);
        }
        let value = (self.read)(&self.key)?;
        match arrow {
            Some(arrow) => value.collection::<Hash>()?.get(&rest[arrow + 2..]),
            None => Some(value.string()?.value()),
        }
    }

    fn weigh(&mut self, item: &Value<'a>, options: &Sort<'_>) -> Result<Weight<'a>> {
        let text = self.follow(options.by.unwrap_or(b"#"), item);
        if options.alphabetic {
            return Ok(Weight::Text(text));
        }
        let number = text.map_or(Some(0.into()), |text| Score::new(parse_sort_weight(&text)?));
        Ok(Weight::Number(number.ok_or(Error::NotSortable)?, item.clone()))
    }
}

impl Database {
    /// Returns the items of the list, set or sorted set at `key` in order, or what they lead to.
    ///
    /// Takes *O*(*n* log *n*) time. Fails with [`Error::NotSortable`] if a number is none.
    #[doc(alias = "SORT_RO")]
    pub fn sort(
        &self,
        key: impl AsRef<[u8]>,
        options: &Sort<'_>,
    ) -> Result<Vec<Option<Value<'_>>>> {
        let mut follower = Follower { read: self.reader(), key: Vec::new() };
        let (offset, count) = options.limit.unwrap_or((0, usize::MAX));
        let value = (follower.read)(key.as_ref()).unwrap_or(ObjectRef::List(List::empty()));

        // Items that stay in their own order are only walked as far as the limit reaches.
        let (skip, take) = if options.is_unsorted() { (offset, count) } else { (0, usize::MAX) };
        let backwards = options.is_unsorted() && options.descending;
        let (len, end) = (value.len(), skip.saturating_add(take));
        let ranks =
            if backwards { len.saturating_sub(end)..len.saturating_sub(skip) } else { skip..end };
        let mut items: Vec<_> = match value {
            ObjectRef::List(list) => list.range(ranks).collect(),
            ObjectRef::SortedSet(set) => set.range(ranks).map(|(member, _)| member).collect(),
            ObjectRef::Set(set) => set.iter().skip(skip).take(take).collect(),
            _ => return Err(Error::WrongType),
        };
        if backwards && value.kind() != Kind::Set {
            items.reverse();
        }

        if !options.is_unsorted() {
            let weigh = |item| Ok((follower.weigh(&item, options)?, item));
            let mut weighed = items.into_iter().map(weigh).collect::<Result<Vec<_>>>()?;
            weighed.sort_by(|(a, _), (b, _)| if options.descending { b.cmp(a) } else { a.cmp(b) });
            items = weighed.into_iter().skip(offset).take(count).map(|(_, item)| item).collect();
        }

        let patterns = if options.get.is_empty() { &[&b"#"[..]][..] } else { &options.get };
        let pairs =
            items.iter().flat_map(|item| patterns.iter().map(move |pattern| (pattern, item)));
        Ok(pairs.map(|(pattern, item)| follower.follow(pattern, item)).collect())
    }
}

impl Keyspace {
    /// Stores the result of [`sort`](Database::sort) as a list, in place of any value and deadline,
    /// and returns its length. What is missing is stored as empty, and an empty result removes the key.
    ///
    /// A set has no order of its own to keep, so one that is not to be sorted is sorted by its bytes.
    #[doc(alias = "STORE")]
    pub fn sort_store(
        &mut self,
        key: impl AsRef<[u8]>,
        options: &Sort<'_>,
        destination: impl AsRef<[u8]>,
    ) -> Result<usize> {
        let compute = |db: &Database, limits: &Limits| {
            let by_bytes = (options.is_unsorted() && db.kind(&key) == Some(Kind::Set))
                .then(|| Sort { by: None, ..options.clone().alpha() });
            let mut list = List::new(limits);
            for item in db.sort(&key, by_bytes.as_ref().unwrap_or(options))? {
                list.push(End::Back, &item.unwrap_or_default(), limits);
            }
            Ok(list)
        };
        // The command would not replay the same: ties fall as a set's order does, and patterns reach
        // keys that may have expired.
        self.store(destination.as_ref(), Event::of(Kind::List, "sortstore"), compute, |_| None)
    }
}
