//! A sorted set as a ziplist: each member and then its score, from the lowest.

use ziplist::{Entry, Ziplist};

use super::score::{as_integer, format_score, parse_score};
use crate::compact::{Pairs, ROOM};
use crate::{Malformed, Score, Value};

#[inline]
fn try_score(entry: Entry<'_>) -> Option<Score> {
    match entry {
        Entry::Bytes(text) => parse_score(text),
        Entry::Int(whole) => Score::new(whole as f64),
    }
}

#[inline]
fn score(entry: Entry<'_>) -> Score {
    try_score(entry).expect("scores are checked on the way in")
}

#[inline]
pub(super) fn pair<'a>((member, text): (Entry<'a>, Entry<'a>)) -> (Value<'a>, Score) {
    (member.into(), score(text))
}

/// Checks that `list` is a sorted set, and returns its length.
pub(super) fn check(list: &Ziplist) -> Result<usize, Malformed> {
    let mut last = None;
    for (member, text) in Pairs::checked(list)? {
        let score = try_score(text).ok_or_else(|| Malformed::Score(text.to_vec()))?;
        let this = Some((score, Value::from(member)));
        if this < last {
            return Err(Malformed::Unsorted(member.to_vec()));
        }
        last = this;
    }
    Ok(list.len() / 2)
}

/// Returns the rank and score of `member`.
#[inline]
pub(super) fn find(list: &Ziplist, member: &[u8]) -> Option<(usize, Score)> {
    let cursor = list.find(member, 2)?;
    Some((cursor.index() / 2, score(cursor.peek_next()?)))
}

/// Returns the rank of the first member that `before` refuses.
#[inline]
pub(super) fn partition_point(list: &Ziplist, before: impl Fn(Score, Entry<'_>) -> bool) -> usize {
    // Scores tend to rise, as times and counts do, so the far end is worth a look first.
    let mut pairs = Pairs::of(list).map(|(member, text)| before(score(text), member));
    let len = pairs.len();
    if pairs.next_back() == Some(true) { len } else { pairs.take_while(|&before| before).count() }
}

/// Adds a member that is absent.
pub(super) fn insert(list: &mut Ziplist, member: &[u8], new: Score) {
    let rank = partition_point(list, |score, other| {
        score < new || score == new && other.with_bytes(|other| other < member)
    });
    let mut cursor = list.cursor_front_mut();
    cursor.seek(rank * 2);
    match as_integer(new) {
        Some(whole) => cursor.insert_many(&[member.into(), whole.into()]),
        None => cursor.insert_many(&[member.into(), Entry::Bytes(&format_score(new))]),
    }
    .expect(ROOM);
}

/// Removes the member at `rank`.
pub(super) fn remove(list: &mut Ziplist, rank: usize) {
    let mut cursor = list.cursor_front_mut();
    cursor.seek(rank * 2);
    cursor.remove(2).expect(ROOM);
}
