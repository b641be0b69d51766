//! The members of a large sorted set, side by side in a packed table.
//!
//! ```text
//! | score: 8 | member |
//! ```

use std::cmp::Ordering;

use dict::DefaultHashBuilder;
use dict::packed::{RawTable, Record};

use super::order::Entry;
use crate::{Score, Value};

const SCORE_BYTES: usize = size_of::<f64>();

#[inline]
fn fields(record: Record<'_>) -> (&[u8], f64) {
    let (score, member) = record.bytes().split_first_chunk().expect("a record has a score");
    (member, f64::from_ne_bytes(*score))
}

#[inline]
pub(super) fn checked(score: f64) -> Score {
    Score::new(score).expect("a score was stored")
}

#[inline]
pub(super) fn pair(record: Record<'_>) -> (Value<'_>, Score) {
    let (member, score) = fields(record);
    // A value that was made first would go through the stack, to be dropped if this check fails.
    let score = checked(score);
    (member.into(), score)
}

#[inline]
fn hasher(state: &DefaultHashBuilder) -> impl Fn(Record<'_>) -> u64 {
    |record| state.hash_bytes(fields(record).0)
}

/// Members and their scores, by their bytes or by an id.
#[derive(Clone)]
pub(super) struct Members {
    table: RawTable,
    state: DefaultHashBuilder,
}

impl Members {
    pub(super) fn new(state: DefaultHashBuilder) -> Self {
        Self { table: RawTable::new(), state }
    }

    pub(super) fn state(&self) -> &DefaultHashBuilder {
        &self.state
    }

    #[inline]
    pub(super) fn table(&self) -> &RawTable {
        &self.table
    }

    pub(super) fn into_table(self) -> RawTable {
        self.table
    }

    pub(super) fn reserve(&mut self, additional: usize) {
        self.table.reserve(additional, hasher(&self.state));
    }

    #[inline(always)]
    pub(super) fn hash(&self, member: &[u8]) -> u64 {
        self.state.hash_bytes(member)
    }

    #[inline(always)]
    pub(super) fn find(&self, hash: u64, member: &[u8]) -> Option<Entry> {
        let record = self.table.find(
            hash,
            #[inline(always)]
            |record| sds::same_bytes(fields(record).0, member),
        )?;
        Some(Entry { score: fields(record).1, id: record.id() })
    }

    /// Returns the member with this id, and its score.
    #[inline]
    pub(super) fn get(&self, id: u32) -> (&[u8], f64) {
        fields(self.table.get(id))
    }

    /// Returns a function that says how the member with some id compares to `member`.
    #[inline]
    pub(super) fn compare_to(&self, member: &[u8]) -> impl Fn(u32) -> Ordering + Copy {
        move |id| self.get(id).0.cmp(member)
    }

    /// Adds a member that is absent, and returns its id.
    #[inline]
    pub(super) fn insert(&mut self, hash: u64, member: &[u8], score: f64) -> u32 {
        let (id, record) = self.table.insert(hash, SCORE_BYTES + member.len(), hasher(&self.state));
        record[..SCORE_BYTES].copy_from_slice(&score.to_ne_bytes());
        record[SCORE_BYTES..].copy_from_slice(member);
        id
    }

    #[inline]
    pub(super) fn set_score(&mut self, id: u32, score: f64) {
        self.table.get_mut(id)[..SCORE_BYTES].copy_from_slice(&score.to_ne_bytes());
    }

    /// Removes a member. If another takes over its id, returns the id that the other had.
    #[inline]
    pub(super) fn remove(&mut self, hash: u64, id: u32) -> Option<u32> {
        self.table.remove(hash, id, hasher(&self.state))
    }

    pub(super) fn scan<'a>(
        &'a self,
        cursor: u64,
        mut visit: impl FnMut((Value<'a>, Score)),
    ) -> u64 {
        self.table.scan(cursor, hasher(&self.state), |record| visit(pair(record)))
    }

    pub(super) fn check_invariants(&self) {
        self.table.check_invariants(hasher(&self.state));
        for record in &self.table {
            let member = fields(record).0;
            let first = self.find(self.hash(member), member).map(|entry| entry.id);
            assert_eq!(first, Some(record.id()), "a member is there twice");
        }
    }
}
