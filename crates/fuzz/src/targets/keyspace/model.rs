//! Two databases as `BTreeMap`s, and what each command does to them.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use keyspace::{Database, End, Error, Result};

use super::step::Command::*;
use super::step::{Reply, Step, number};
use crate::plain::{Plain, Text, integer};

/// Each key's value and deadline.
type Keys = BTreeMap<Text, (Plain, Option<i64>)>;

#[derive(Clone, Debug, Default)]
pub(super) struct Model {
    pub(super) databases: [Keys; 2],
    selected: usize,
    pub(super) now: i64,
}

/// Copies the value at a key as one type. A missing key gives an empty one.
macro_rules! read {
    ($keys:expr, $key:expr, $Type:ident) => {
        match $keys.get($key) {
            None => Default::default(),
            Some((Plain::$Type(value), _)) => value.clone(),
            Some(_) => return Err(Error::WrongType),
        }
    };
}

/// Changes the value at a key as one type, and keeps its deadline. A failure must come first.
macro_rules! edit {
    ($keys:expr, $key:expr, $Type:ident, |$value:ident| $change:expr) => {{
        let Plain::$Type(mut $value) = Plain::$Type(read!($keys, $key, $Type)) else {
            unreachable!()
        };
        let result = $change;
        let deadline = $keys.get($key).and_then(|(_, deadline)| *deadline);
        put($keys, $key, Plain::$Type($value), deadline);
        result
    }};
}

/// Stores a value, or removes the key for an empty collection. Returns the length.
fn put(keys: &mut Keys, key: &Text, value: Plain, deadline: Option<i64>) -> usize {
    let len = value.len();
    match value {
        Plain::String(_) => keys.insert(key.clone(), (value, deadline)),
        _ if len == 0 => keys.remove(key),
        _ => keys.insert(key.clone(), (value, deadline)),
    };
    len
}

/// Returns the indexes from `start` to `stop` inclusive, where a negative one counts from the end.
fn span(start: i64, stop: i64, len: usize) -> Range<usize> {
    let from_front = |index: i64| if index < 0 { index + len as i64 } else { index };
    let end = (from_front(stop) + 1).clamp(0, len as i64);
    from_front(start).clamp(0, end) as usize..end as usize
}

fn ranked(scores: &BTreeMap<Text, f64>) -> Vec<Text> {
    let mut members = Vec::from_iter(scores.keys().cloned());
    members.sort_by(|a, b| scores[a].partial_cmp(&scores[b]).unwrap());
    members
}

fn add(text: &mut Text, amount: i64, not_an_integer: Error) -> Result<Reply> {
    let sum = integer(text).ok_or(not_an_integer)?.checked_add(amount).ok_or(Error::Overflow)?;
    *text = sum.to_string().into();
    Ok(number(sum))
}

fn count<T>(items: impl IntoIterator<Item = T>, is_counted: impl FnMut(T) -> bool) -> Reply {
    number(items.into_iter().map(is_counted).filter(|&counted| counted).count())
}

impl Model {
    pub(super) fn advance(&mut self, millis: i64) {
        self.now += millis;
        for keys in &mut self.databases {
            keys.retain(|_, (_, deadline)| deadline.is_none_or(|last| last >= self.now));
        }
    }

    #[track_caller]
    pub(super) fn check(&self, databases: &[Database]) {
        for (keys, database) in self.databases.iter().zip(databases) {
            let records =
                database.iter().map(|it| (it.key.into(), (it.value.into(), it.deadline_ms)));
            assert_eq!(Keys::from_iter(records), *keys);
        }
    }

    /// Returns the reply that is due. A random choice is taken from `actual`, and checked.
    pub(super) fn apply(&mut self, step: &Step, actual: &Result<Reply>) -> Result<Reply> {
        let [a, b, text] = &[&step.keys[0], &step.keys[1], &step.text].map(|it| Text::from(&**it));
        let (n, amount, now, other) = (step.n, step.count(), self.now, step.count() % 2);
        let keys = &mut self.databases[self.selected];
        let (exists, string) = (keys.contains_key(a), Plain::String(text.clone()));
        let done = |_| Reply::Done;
        Ok(match step.command {
            Set => done(put(keys, a, string, None)),
            Psetex if n <= 0 => return Err(Error::InvalidExpiry),
            Psetex => done(put(keys, a, string, Some(now + n))),
            Mset => done(put(keys, a, string.clone(), None) + put(keys, b, string, None)),
            Get | Getex if !exists => Reply::Texts(Vec::new()),
            Get | Getex => {
                let value = read!(keys, a, String);
                if step.command == Getex {
                    keys.get_mut(a).unwrap().1 = (n > 0).then_some(now + n);
                }
                Reply::Texts(vec![value])
            }
            Incrby => edit!(keys, a, String, |string| {
                string.extend((!exists).then_some(b'0'));
                add(&mut string, n, Error::NotAnInteger)?
            }),
            Append | Setrange => edit!(keys, a, String, |string| {
                let at = if step.command == Append { string.len() } else { amount };
                string.resize(string.len().max(at + text.len()), 0);
                string[at..][..text.len()].copy_from_slice(text);
                number(string.len())
            }),

            Rpush => edit!(keys, a, List, |list| {
                list.extend([text, b, text].map(Text::clone));
                number(list.len())
            }),
            Lpop => edit!(keys, a, List, |list| {
                Reply::Texts(list.drain(..amount.min(list.len())).collect())
            }),
            Lmove if !exists => Reply::Texts(Vec::new()),
            Lmove => {
                let _: Vec<Text> = read!(keys, b, List);
                let at = |end, last| if end == End::Front { 0 } else { last };
                let ([from, to], deadline) = (step.ends(), keys[a].1);
                let moved = edit!(keys, a, List, |list| list.remove(at(from, list.len() - 1)));
                edit!(keys, b, List, |list| list.insert(at(to, list.len()), moved.clone()));
                if a == b {
                    keys.get_mut(a).unwrap().1 = deadline;
                }
                Reply::Texts(vec![moved])
            }
            Lset if !exists => return Err(Error::NoSuchKey),
            Lset => edit!(keys, a, List, |list| {
                let at = if n < 0 { list.len().wrapping_sub(amount) } else { amount };
                list.get_mut(at).ok_or(Error::IndexOutOfRange)?.clone_from(text);
                Reply::Done
            }),
            Linsert if !exists => number(0),
            Linsert => edit!(keys, a, List, |list| {
                let pivot = list.iter().position(|element| element == b);
                pivot.map_or(number(-1), |at| {
                    list.insert(at + usize::from(n >= 0), text.clone());
                    number(list.len())
                })
            }),
            Lrem => edit!(keys, a, List, |list| {
                count(0..if n == 0 { list.len() } else { amount }, |_| {
                    let (mut all, is_it) = (list.iter(), |element| element == text);
                    let found = if n < 0 { all.rposition(is_it) } else { all.position(is_it) };
                    found.map(|at| list.remove(at)).is_some()
                })
            }),
            Ltrim => edit!(keys, a, List, |list| {
                list = list[span(n, -2, list.len())].to_vec();
                Reply::Done
            }),
            Lrange => {
                let list: Vec<Text> = read!(keys, a, List);
                Reply::Texts(list[span(n, -2, list.len())].to_vec())
            }

            Hset => edit!(keys, a, Hash, |hash| {
                count([(b, text), (text, b)], |(f, v)| hash.insert(f.clone(), v.clone()).is_none())
            }),
            Hincrby => edit!(keys, a, Hash, |hash| {
                add(hash.entry(b.clone()).or_insert("0".into()), n, Error::FieldNotAnInteger)?
            }),
            Hdel => edit!(keys, a, Hash, |hash| count([b, text], |it| hash.remove(it).is_some())),

            Sadd => edit!(keys, a, Set, |set| {
                count([text.clone(), n.to_string().into()], |member| set.insert(member))
            }),
            Spop => edit!(keys, a, Set, |set| {
                let Ok(Reply::Texts(popped)) = actual else { panic!("no set in {actual:?}") };
                assert_eq!(popped.len(), amount.min(set.len()));
                assert!(popped.iter().all(|member| set.remove(member)));
                Reply::Texts(popped.clone())
            }),
            Smove if !exists => number(0),
            Smove => {
                let sets: [BTreeSet<Text>; 2] = [read!(keys, a, Set), read!(keys, b, Set)];
                if sets[0].contains(text) && a != b {
                    edit!(keys, a, Set, |set| set.remove(text));
                    edit!(keys, b, Set, |set| set.insert(text.clone()));
                }
                number(sets[0].contains(text))
            }
            Sinterstore => {
                let sets: [BTreeSet<Text>; 2] = [read!(keys, a, Set), read!(keys, b, Set)];
                number(put(keys, a, Plain::Set(&sets[0] & &sets[1]), None))
            }

            Zadd => edit!(keys, a, SortedSet, |set| {
                count([(n as f64, text), (0.5, b)], |(s, it)| set.insert(it.clone(), s).is_none())
            }),
            Zincrby => edit!(keys, a, SortedSet, |set| {
                *set.entry(text.clone()).or_default() += n as f64 / 10.0;
                Reply::Done
            }),
            Zrem => edit!(keys, a, SortedSet, |set| number(set.remove(text).is_some())),
            Zpopmax => edit!(keys, a, SortedSet, |set| {
                let popped = Vec::from_iter(ranked(&set).into_iter().rev().take(amount));
                set.retain(|member, _| !popped.contains(member));
                Reply::Texts(popped)
            }),
            Zremrangebyscore => edit!(keys, a, SortedSet, |set| {
                number(set.extract_if(.., |_, score| *score < n as f64).count())
            }),
            Zunionstore => {
                let mut union = BTreeMap::<Text, f64>::new();
                for key in [a, b] {
                    let scores: BTreeMap<Text, f64> = match keys.get(key) {
                        Some((Plain::Set(set), _)) => {
                            set.iter().map(|it| (it.clone(), 1.0)).collect()
                        }
                        _ => read!(keys, key, SortedSet),
                    };
                    scores
                        .into_iter()
                        .for_each(|(it, score)| *union.entry(it).or_default() += score);
                }
                number(put(keys, a, Plain::SortedSet(union), None))
            }
            Zrangestore => {
                let mut set = read!(keys, b, SortedSet);
                let kept = &ranked(&set)[span(0, n, BTreeMap::len(&set))];
                set.retain(|member, _| kept.contains(member));
                number(put(keys, a, Plain::SortedSet(set), None))
            }
            Zrange => {
                let members = ranked(&read!(keys, a, SortedSet));
                Reply::Texts(members[span(n, -1, members.len())].to_vec())
            }

            SortStore => {
                let mut elements: Vec<Text> = match keys.get(a) {
                    Some((Plain::Set(set), _)) => set.iter().cloned().collect(),
                    Some((Plain::SortedSet(set), _)) => ranked(set),
                    _ => read!(keys, a, List),
                };
                elements.sort();
                number(put(keys, b, Plain::List(elements), None))
            }
            Unlink => count([a, b], |key| keys.remove(key).is_some()),
            Rename => {
                let entry = keys.remove(a).ok_or(Error::NoSuchKey)?;
                keys.insert(b.clone(), entry);
                Reply::Done
            }
            Move if other == self.selected => return Err(Error::SameKey),
            Copy if other == self.selected && a == b => return Err(Error::SameKey),
            Move | Copy | Pexpire if !exists => number(0),
            Move => {
                let [from, to] = self.databases.get_disjoint_mut([self.selected, other]).unwrap();
                let is_free = !to.contains_key(a);
                to.extend(is_free.then(|| from.remove_entry(a).unwrap()));
                number(is_free)
            }
            Copy => {
                let entry = keys[a].clone();
                self.databases[other].insert(b.clone(), entry);
                number(1)
            }
            Pexpire if n <= 0 => number(keys.remove(a).is_some()),
            Pexpire => {
                keys.get_mut(a).unwrap().1 = Some(now + n);
                number(1)
            }
            Pttl => number(keys.get(a).map_or(-2, |(_, last)| last.map_or(-1, |last| last - now))),
            Select => done(std::mem::replace(&mut self.selected, other)),
            Swapdb => {
                self.databases.swap(0, 1);
                Reply::Done
            }
            Flushdb => done(std::mem::take(keys).len()),
        })
    }
}
