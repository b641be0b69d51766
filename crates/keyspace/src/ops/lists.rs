//! Lists.

use redis_object::{Collection, Elements, End, Kind, List, Value};

use super::span;
use crate::gate::ChangeRecorder;
use crate::keyspace::Need;
use crate::{Database, Effect, Error, Event, Keyspace, Result, Side};

/// The options of [`Database::lpos_with`]. By default it searches the whole list from the front.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct ListSearch {
    from: End,
    within: usize,
}

impl ListSearch {
    /// Searches the whole list, from one end.
    pub fn starting_at(end: End) -> Self {
        Self { from: end, within: usize::MAX }
    }

    /// Looks at no more than `elements`.
    #[doc(alias = "MAXLEN")]
    pub fn within(self, elements: usize) -> Self {
        Self { within: elements, ..self }
    }
}

impl Default for ListSearch {
    fn default() -> Self {
        Self::starting_at(End::Front)
    }
}

const fn event(name: &'static str) -> Event {
    Event::of(Kind::List, name)
}

fn pushed(end: End) -> Event {
    event(if end == End::Front { "lpush" } else { "rpush" })
}

fn popped(end: End) -> Event {
    event(if end == End::Front { "lpop" } else { "rpop" })
}

fn position(index: i64, list: &List) -> Option<usize> {
    let index = if index < 0 { index + list.len() as i64 } else { index };
    usize::try_from(index).ok().filter(|&index| index < list.len())
}

#[inline(always)]
fn push(list: &mut List, recorder: &mut ChangeRecorder<'_>, end: End, element: &[u8]) {
    list.push(end, element, recorder.limits);
    recorder.record(pushed(end), Effect::Pushed { end, element });
}

fn push_all(
    list: &mut List,
    recorder: &mut ChangeRecorder<'_>,
    end: End,
    elements: impl IntoIterator<Item: AsRef<[u8]>>,
) -> usize {
    elements.into_iter().for_each(|element| push(list, recorder, end, element.as_ref()));
    list.len()
}

#[inline(always)]
fn pop(list: &mut List, recorder: &mut ChangeRecorder<'_>, end: End) -> Option<Value<'static>> {
    let element = list.pop(end);
    if element.is_some() {
        recorder.record(popped(end), Effect::Popped(end));
    }
    element
}

fn pop_many(
    list: &mut List,
    recorder: &mut ChangeRecorder<'_>,
    end: End,
    count: usize,
) -> Vec<Value<'static>> {
    (0..count.min(list.len())).filter_map(|_| pop(list, recorder, end)).collect()
}

/// Lists. The front is Redis's left, and an index of -1 is the back. Reaching an index takes
/// *O*(*n*) time from the nearer end, though a whole node of elements is passed in one step.
impl Database {
    /// Returns the length of the list at `key`.
    pub fn llen(&self, key: impl AsRef<[u8]>) -> Result<usize> {
        self.collection(key.as_ref()).map(List::len)
    }

    /// Returns the element at `index`.
    pub fn lindex(&self, key: impl AsRef<[u8]>, index: i64) -> Result<Option<Value<'_>>> {
        let list = self.collection(key.as_ref())?;
        Ok(position(index, list).and_then(|index| list.get(index)))
    }

    /// Returns the elements from `start` to `stop` inclusive.
    ///
    /// ```
    /// let mut db = keyspace::Keyspace::new();
    /// db.rpush_many("feed", ["a", "b", "c"])?;
    /// assert!(db.lrange("feed", -2, -1)?.eq(["b", "c"]));
    /// # Ok::<(), keyspace::Error>(())
    /// ```
    pub fn lrange(&self, key: impl AsRef<[u8]>, start: i64, stop: i64) -> Result<Elements<'_>> {
        let list: &List = self.collection(key.as_ref())?;
        Ok(list.range(span(start, stop, list.len())))
    }

    /// Returns the index of the first copy of `element`.
    pub fn lpos(&self, key: impl AsRef<[u8]>, element: impl AsRef<[u8]>) -> Result<Option<usize>> {
        Ok(self.lpos_with(key, element, ListSearch::default())?.next())
    }

    /// Returns the indexes of the copies of `element`, in the order that the search meets them.
    ///
    /// Redis's `RANK` and `COUNT` are the iterator's `skip` and `take`.
    pub fn lpos_with(
        &self,
        key: impl AsRef<[u8]>,
        element: impl AsRef<[u8]>,
        search: ListSearch,
    ) -> Result<impl Iterator<Item = usize>> {
        let mut elements = self.collection::<List>(key.as_ref())?.iter().enumerate();
        let walk = std::iter::from_fn(move || match search.from {
            End::Front => elements.next(),
            End::Back => elements.next_back(),
        });
        Ok(walk.take(search.within).filter(move |(_, it)| *it == element).map(|(index, _)| index))
    }
}

/// Lists. A push or a pop takes *O*(1) time an element, and any other change *O*(*n*).
impl Keyspace {
    /// Adds `element` at the front of the list at `key`, and returns its length.
    #[inline]
    pub fn lpush(&mut self, key: impl AsRef<[u8]>, element: impl AsRef<[u8]>) -> Result<usize> {
        self.push_one::<true>(key.as_ref(), element.as_ref())
    }

    /// Adds `element` at the back of the list at `key`, and returns its length.
    #[inline]
    pub fn rpush(&mut self, key: impl AsRef<[u8]>, element: impl AsRef<[u8]>) -> Result<usize> {
        self.push_one::<false>(key.as_ref(), element.as_ref())
    }

    #[inline(never)]
    fn push_one<const FRONT: bool>(&mut self, key: &[u8], element: &[u8]) -> Result<usize> {
        self.grow(
            key,
            #[inline(always)]
            |list, recorder| {
                push(list, recorder, if FRONT { End::Front } else { End::Back }, element);
                Ok(list.len())
            },
        )
    }

    /// Adds each element at the front, so that the last ends up first, and returns the length.
    pub fn lpush_many(
        &mut self,
        key: impl AsRef<[u8]>,
        elements: impl IntoIterator<Item: AsRef<[u8]>>,
    ) -> Result<usize> {
        self.grow(key.as_ref(), |list, recorder| Ok(push_all(list, recorder, End::Front, elements)))
    }

    /// Adds each element at the back, and returns the length.
    pub fn rpush_many(
        &mut self,
        key: impl AsRef<[u8]>,
        elements: impl IntoIterator<Item: AsRef<[u8]>>,
    ) -> Result<usize> {
        self.grow(key.as_ref(), |list, recorder| Ok(push_all(list, recorder, End::Back, elements)))
    }

    /// Does what [`lpush`](Self::lpush) does, but only to a list that exists.
    pub fn lpushx(&mut self, key: impl AsRef<[u8]>, element: impl AsRef<[u8]>) -> Result<usize> {
        self.lpushx_many(key, [element])
    }

    /// Does what [`lpush_many`](Self::lpush_many) does, but only to a list that exists.
    pub fn lpushx_many(
        &mut self,
        key: impl AsRef<[u8]>,
        elements: impl IntoIterator<Item: AsRef<[u8]>>,
    ) -> Result<usize> {
        self.write(Need::Memory, key.as_ref(), |slot| {
            slot.edit(|list, recorder| push_all(list, recorder, End::Front, elements))
        })
    }

    /// Does what [`rpush`](Self::rpush) does, but only to a list that exists.
    pub fn rpushx(&mut self, key: impl AsRef<[u8]>, element: impl AsRef<[u8]>) -> Result<usize> {
        self.rpushx_many(key, [element])
    }

    /// Does what [`rpush_many`](Self::rpush_many) does, but only to a list that exists.
    pub fn rpushx_many(
        &mut self,
        key: impl AsRef<[u8]>,
        elements: impl IntoIterator<Item: AsRef<[u8]>>,
    ) -> Result<usize> {
        self.write(Need::Memory, key.as_ref(), |slot| {
            slot.edit(|list, recorder| push_all(list, recorder, End::Back, elements))
        })
    }

    /// Removes and returns the element at the front.
    #[inline]
    pub fn lpop(&mut self, key: impl AsRef<[u8]>) -> Result<Option<Value<'static>>> {
        self.pop_one::<true>(key.as_ref())
    }

    /// Removes and returns the element at the back.
    #[inline]
    pub fn rpop(&mut self, key: impl AsRef<[u8]>) -> Result<Option<Value<'static>>> {
        self.pop_one::<false>(key.as_ref())
    }

    #[inline(never)]
    fn pop_one<const FRONT: bool>(&mut self, key: &[u8]) -> Result<Option<Value<'static>>> {
        self.shrink(
            key,
            #[inline(always)]
            |list, recorder| pop(list, recorder, if FRONT { End::Front } else { End::Back }),
        )
    }

    /// Removes and returns up to `count` elements from the front.
    pub fn lpop_many(
        &mut self,
        key: impl AsRef<[u8]>,
        count: usize,
    ) -> Result<Vec<Value<'static>>> {
        self.shrink(key.as_ref(), |list, recorder| pop_many(list, recorder, End::Front, count))
    }

    /// Removes and returns up to `count` elements from the back, the last first.
    pub fn rpop_many(
        &mut self,
        key: impl AsRef<[u8]>,
        count: usize,
    ) -> Result<Vec<Value<'static>>> {
        self.shrink(key.as_ref(), |list, recorder| pop_many(list, recorder, End::Back, count))
    }

    /// Pops up to `count` elements from the first of the lists that exists, and returns its key too.
    pub fn lmpop<K: AsRef<[u8]>>(
        &mut self,
        keys: impl IntoIterator<Item = K>,
        end: End,
        count: usize,
    ) -> Result<Option<(K, Vec<Value<'static>>)>> {
        self.shrink_first(keys, |list, recorder| pop_many(list, recorder, end, count))
    }

    /// Moves an element from an end of one list to an end of another, or of the same, and returns it.
    pub fn lmove(
        &mut self,
        source: impl AsRef<[u8]>,
        destination: impl AsRef<[u8]>,
        from: End,
        to: End,
    ) -> Result<Option<Value<'static>>> {
        let (source, destination) = (source.as_ref(), destination.as_ref());
        self.write_many(Need::Memory, |this| {
            let db = this.selected;
            if source == destination {
                return this.with_slot(db, source, |slot| {
                    slot.edit(|list, log| rotate(list, log, from, to))
                });
            }
            let mut elements = this.collection::<List>(source)?.iter();
            let element = if from == End::Front { elements.next() } else { elements.next_back() };
            let Some(element) = element.map(Value::into_owned) else { return Ok(None) };
            // The push comes first, since it is what can fail.
            this.with_slot(db, destination, |slot| {
                slot.collection_or_new().map(|(list, recorder)| push(list, recorder, to, &element))
            })?;
            this.with_slot(db, source, |slot| slot.edit(|list, recorder| pop(list, recorder, from)))
        })
    }

    /// Moves the element at the back of one list to the front of another, and returns it.
    pub fn rpoplpush(
        &mut self,
        source: impl AsRef<[u8]>,
        destination: impl AsRef<[u8]>,
    ) -> Result<Option<Value<'static>>> {
        self.lmove(source, destination, End::Back, End::Front)
    }

    /// Replaces the element at `index`.
    ///
    /// Fails with [`Error::NoSuchKey`] or [`Error::IndexOutOfRange`].
    pub fn lset(
        &mut self,
        key: impl AsRef<[u8]>,
        index: i64,
        element: impl AsRef<[u8]>,
    ) -> Result<()> {
        let element = element.as_ref();
        self.write(Need::Memory, key.as_ref(), |slot| {
            let (list, recorder) = slot.collection()?.ok_or(Error::NoSuchKey)?;
            let index = position(index, list).ok_or(Error::IndexOutOfRange)?;
            list.set(index, element, recorder.limits);
            recorder.record(event("lset"), Effect::ElementSet { index, element });
            Ok(())
        })
    }

    /// Inserts `element` beside the first copy of `pivot`, and returns the list's length.
    ///
    /// Returns `None` if the list lacks the pivot, and a length of zero if there is no list.
    pub fn linsert(
        &mut self,
        key: impl AsRef<[u8]>,
        side: Side,
        pivot: impl AsRef<[u8]>,
        element: impl AsRef<[u8]>,
    ) -> Result<Option<usize>> {
        let (pivot, element) = (pivot.as_ref(), element.as_ref());
        self.write(Need::Memory, key.as_ref(), |slot| {
            let Some((list, recorder)) = slot.collection::<List>()? else { return Ok(Some(0)) };
            let Some(index) = list.iter().position(|it| it == pivot) else { return Ok(None) };
            list.insert(index + usize::from(side == Side::After), element, recorder.limits);
            recorder.record(event("linsert"), Effect::Inserted { side, pivot, element });
            Ok(Some(list.len()))
        })
    }

    /// Removes copies of `element`, and returns how many: the first `count`, the last `-count` if
    /// that is negative, or all if it is zero.
    pub fn lrem(
        &mut self,
        key: impl AsRef<[u8]>,
        count: i64,
        element: impl AsRef<[u8]>,
    ) -> Result<usize> {
        let (element, end) = (element.as_ref(), if count < 0 { End::Back } else { End::Front });
        let limit = usize::try_from(count.unsigned_abs()).ok().filter(|&limit| limit > 0);
        self.shrink(key.as_ref(), |list: &mut List, recorder| {
            let count = list.remove_value(element, end, limit.unwrap_or(usize::MAX));
            if count > 0 {
                recorder.record(event("lrem"), Effect::ElementsRemoved { element, end, count });
            }
            count
        })
    }

    /// Keeps only the elements from `start` to `stop` inclusive.
    pub fn ltrim(&mut self, key: impl AsRef<[u8]>, start: i64, stop: i64) -> Result<()> {
        self.shrink(key.as_ref(), |list: &mut List, recorder| {
            let kept = span(start, stop, list.len());
            list.remove_range(0..kept.start);
            list.remove_range(kept.len()..usize::MAX);
            recorder.record(event("ltrim"), Effect::Trimmed(kept));
        })
    }
}

/// Moves an element between the ends of one list.
fn rotate(
    list: &mut List,
    recorder: &mut ChangeRecorder<'_>,
    from: End,
    to: End,
) -> Option<Value<'static>> {
    let element = list.pop(from)?;
    list.push(to, &element, recorder.limits);
    // The push is told first, so that a list of one element is never empty, and keeps its deadline.
    recorder.record(pushed(to), Effect::Pushed { end: to, element: &element });
    recorder.record(popped(from), Effect::Popped(from));
    Some(element)
}
