//! Every layout of lists, sets, sorted sets and hashes, into objects.

use intset::IntSet;
use listpack::ListpackRef;
use redis_object::{
    Collection, End, Hash, Limits, List, Malformed, Object, Score, Set, SortedSet, parse_score,
};
use ziplist::Ziplist;

use super::source::Input;
use super::{expiring, foreign, zipmap};
use crate::error::Result;
use crate::format::tag;
use crate::{Content, Error, ErrorKind, Flavor};

/// What it takes to read a value, besides its bytes.
#[derive(Clone, Copy)]
pub(super) struct Decoder<'a> {
    pub(super) flavor: Flavor,
    pub(super) limits: &'a Limits,
}

impl Decoder<'_> {
    /// Refuses a tag that means nothing, before the bytes after it are mistaken for a key.
    #[inline]
    pub(super) fn check(self, tag: u8, offset: u64) -> Result<()> {
        match (tag, self.flavor) {
            (..=tag::MODULE | tag::HASH_ZIPMAP..=tag::STREAM_3, _)
            | (tag::EXPIRING_HASH_DRAFT..=tag::EXPIRING_LISTPACK, Flavor::Redis)
            | (tag::EXPIRING_HASH_VALKEY, Flavor::Valkey) => Ok(()),
            _ => Err(Error::new(ErrorKind::UnknownType(tag), offset)),
        }
    }

    /// Reads a value that is no string, after its checked `tag`. An empty collection gives `None`.
    pub(super) fn read(self, tag: u8, input: &mut Input<'_>) -> Result<Option<Content<'static>>> {
        let limits = self.limits;
        let object: Object = match tag {
            tag::LIST => self.list(input)?.into(),
            tag::LIST_ZIPLIST => self.nodes(input, 1, Self::ziplist_node)?.into(),
            tag::LIST_ZIPLISTS | tag::LIST_LISTPACKS => {
                let count = input.number()?;
                let node = if tag == tag::LIST_ZIPLISTS { Self::ziplist_node } else { Self::node };
                self.nodes(input, count, node)?.into()
            }

            tag::SET => self.set(input)?.into(),
            tag::SET_INTSET => input.decode(|bytes| self.intset(bytes))?.into(),
            tag::SET_LISTPACK => input.decode(|bytes| self.listpack_set(bytes))?.into(),

            tag::ZSET => self.sorted_set(input, binary_score)?.into(),
            tag::ZSET_TEXT => self.sorted_set(input, text_score)?.into(),
            tag::ZSET_ZIPLIST => self.pairs(input, ziplist, SortedSet::from_ziplist)?.into(),
            tag::ZSET_LISTPACK => self.pairs(input, listpack, SortedSet::from_ziplist)?.into(),

            tag::HASH => self.hash(input)?.into(),
            tag::HASH_ZIPMAP => self.pairs(input, zipmap::to_ziplist, Hash::from_ziplist)?.into(),
            tag::HASH_ZIPLIST => self.pairs(input, ziplist, Hash::from_ziplist)?.into(),
            tag::HASH_LISTPACK => self.pairs(input, listpack, Hash::from_ziplist)?.into(),

            tag::MODULE_OPAQUE | tag::MODULE | tag::STREAM_1 | tag::STREAM_2 | tag::STREAM_3 => {
                return Ok(Some(Content::Unsupported(foreign::value(tag, input)?)));
            }
            _ => match expiring::hash(tag, self.flavor, input, limits)? {
                Ok(hash) => hash.into(),
                Err(expiring) => return Ok(Some(Content::Unsupported(expiring))),
            },
        };
        Ok((!object.view().is_empty_collection()).then_some(Content::Object(object)))
    }

    fn list(self, input: &mut Input<'_>) -> Result<List> {
        fill(input.number()?, self.limits, |list: &mut List| {
            list.push(End::Back, input.string()?, self.limits);
            Ok(())
        })
    }

    fn nodes(
        self,
        input: &mut Input<'_>,
        count: u64,
        node: impl Fn(Self, &mut Input<'_>, &mut List) -> Result<()>,
    ) -> Result<List> {
        let mut list = List::new(self.limits);
        (0..count).try_for_each(|_| node(self, input, &mut list))?;
        Ok(list)
    }

    fn ziplist_node(self, input: &mut Input<'_>, list: &mut List) -> Result<()> {
        list.push_ziplist(input.decode(ziplist)?, self.limits);
        Ok(())
    }

    /// Reads a node that says whether it is one plain element or a listpack.
    fn node(self, input: &mut Input<'_>, list: &mut List) -> Result<()> {
        let at = input.offset();
        match input.number()? {
            1 => list.push(End::Back, input.string()?, self.limits),
            2 => list.push_ziplist(input.decode(listpack)?, self.limits),
            _ => return Err(Error::corrupt("a list node is neither plain nor packed", at)),
        }
        Ok(())
    }

    fn set(self, input: &mut Input<'_>) -> Result<Set> {
        fill(input.number()?, self.limits, |set: &mut Set| {
            input.decode(|member| distinct(member, set.insert(member, self.limits)))
        })
    }

    fn intset(self, bytes: &[u8]) -> Result<Set, ErrorKind> {
        let numbers = IntSet::from_bytes(bytes)?;
        if numbers.is_empty() {
            return Err(ErrorKind::Corrupt("the intset is empty"));
        }
        Ok(Set::from_intset(numbers, self.limits))
    }

    fn listpack_set(self, bytes: &[u8]) -> Result<Set, ErrorKind> {
        let mut members = checked_listpack(bytes)?.iter();
        fill(members.len() as u64, self.limits, |set: &mut Set| {
            let new = |member: &[u8]| distinct(member, set.insert(member, self.limits));
            Ok(members.next().map_or(Ok(()), |member| member.with_bytes(new))?)
        })
    }

    fn sorted_set(
        self,
        input: &mut Input<'_>,
        score: impl Fn(&mut Input<'_>) -> Result<Score>,
    ) -> Result<SortedSet> {
        let mut member = Vec::new();
        fill(input.number()?, self.limits, |set: &mut SortedSet| {
            let at = input.offset();
            input.string_into(&mut member)?;
            let old = set.insert(&member, score(input)?, self.limits);
            distinct(&member, old.is_none()).map_err(|error| Error::new(error, at))
        })
    }

    fn hash(self, input: &mut Input<'_>) -> Result<Hash> {
        let mut field = Vec::new();
        fill(input.number()?, self.limits, |hash| add_field(hash, &mut field, input, self.limits))
    }

    /// Reads one string that holds a whole hash or sorted set.
    fn pairs<C>(
        self,
        input: &mut Input<'_>,
        unpack: impl FnOnce(&[u8]) -> Result<Ziplist, ErrorKind>,
        adopt: impl FnOnce(Ziplist, &Limits) -> Result<C, Malformed>,
    ) -> Result<C> {
        input.decode(|bytes| Ok::<_, ErrorKind>(adopt(unpack(bytes)?, self.limits)?))
    }
}

fn ziplist(bytes: &[u8]) -> Result<Ziplist, ErrorKind> {
    Ok(Ziplist::from_bytes(bytes)?)
}

fn listpack(bytes: &[u8]) -> Result<Ziplist, ErrorKind> {
    Ok(Ziplist::try_from_iter(checked_listpack(bytes)?.iter())?)
}

pub(super) fn checked_listpack(bytes: &[u8]) -> Result<ListpackRef<'_>, ErrorKind> {
    ListpackRef::from_bytes(bytes).map_err(|error| ErrorKind::Corrupt(error.kind().as_str()))
}

/// Builds a collection by calling `add` as often as `claimed` says.
///
/// The claim may be a lie, so room is made in steps, each justified by the items before it.
pub(super) fn fill<C: Collection, E>(
    claimed: u64,
    limits: &Limits,
    mut add: impl FnMut(&mut C) -> Result<(), E>,
) -> Result<C, E> {
    const FIRST_STEP: usize = 16 << 10;
    const GROWTH: usize = 16;

    let claimed = usize::try_from(claimed).unwrap_or(usize::MAX);
    let mut collection = C::expecting(claimed, limits);
    // The first item tends to settle the encoding, and only a table takes a reservation.
    let mut room = 1;
    for len in 0..claimed {
        if len == room {
            room = claimed.min(len.saturating_mul(GROWTH).max(FIRST_STEP));
            collection.reserve(room - len);
        }
        add(&mut collection)?;
    }
    Ok(collection)
}

pub(super) fn distinct(member: &[u8], is_new: bool) -> Result<(), Malformed> {
    if is_new { Ok(()) } else { Err(Malformed::Duplicate(member.to_vec())) }
}

/// Reads a field into `field`, and adds it to `hash` with the value after it.
#[inline]
pub(super) fn add_field(
    hash: &mut Hash,
    field: &mut Vec<u8>,
    input: &mut Input<'_>,
    limits: &Limits,
) -> Result<()> {
    let at = input.offset();
    input.string_into(field)?;
    let is_new = hash.insert(field, input.string()?, limits);
    distinct(field, is_new).map_err(|error| Error::new(error, at))
}

fn no_score(text: &[u8], at: u64) -> Error {
    Error::new(Malformed::Score(text.to_vec()), at)
}

fn binary_score(input: &mut Input<'_>) -> Result<Score> {
    let at = input.offset();
    Score::new(f64::from_le_bytes(input.array()?)).ok_or_else(|| no_score(b"nan", at))
}

/// Reads a score behind a one-byte length, whose three highest values stand for scores themselves.
fn text_score(input: &mut Input<'_>) -> Result<Score> {
    let at = input.offset();
    let text: &[u8] = match input.byte()? {
        253 => b"nan",
        254 => b"inf",
        255 => b"-inf",
        len => input.take(len.into())?,
    };
    parse_score(text).ok_or_else(|| no_score(text, at))
}
