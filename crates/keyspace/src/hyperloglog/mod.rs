//! HyperLogLogs in Redis's bytes.
//!
//! ```text
//! | "HYLL" | 0 if dense, 1 if sparse | 3 unused | cached count: 8, little-endian | registers |
//! ```
//!
//! The cache's highest bit marks it as stale. An element's hash picks one of 16,384 registers, which
//! keeps the highest *rank* that it has seen: one more than the trailing zeros of the rest of the hash.

mod dense;
mod estimate;
mod self_test;
mod sparse;

use std::hash::{BuildHasher, Hasher};

use dict::MurmurHashBuilder;
use sds::Sds;

use self::estimate::{Histogram, estimate};
pub(crate) use self::self_test::self_test;
use crate::{Error, Result};

const INDEX_BITS: u32 = 14;
const REGISTERS: usize = 1 << INDEX_BITS;
/// The rank of a hash that has nothing but zeros beside its index.
const MAX_RANK: usize = (u64::BITS - INDEX_BITS + 1) as usize;

const FORM: usize = 4;
pub(crate) const CACHE: usize = 8;
const HEADER: usize = 16;
const DENSE: u8 = 0;
/// The default of `hll-sparse-max-bytes`.
pub(crate) const SPARSE_MAX: usize = 3000;
const SPARSE: u8 = 1;
const STALE: u8 = 0x80;

/// A sparse HyperLogLog with one run of zeros, and a stale cache.
pub(crate) const EMPTY: &[u8] = b"HYLL\x01\0\0\0\0\0\0\0\0\0\0\x80\x7f\xff";

/// A string with the header of a HyperLogLog and, if it is dense, the length of one.
#[derive(Clone, Copy)]
pub(crate) struct HyperLogLog<'a>(&'a [u8]);

impl<'a> HyperLogLog<'a> {
    pub(crate) fn new(bytes: &'a [u8]) -> Result<Self> {
        let is_one = match bytes {
            [b'H', b'Y', b'L', b'L', DENSE, ..] => bytes.len() == HEADER + dense::LEN,
            [b'H', b'Y', b'L', b'L', SPARSE, ..] => bytes.len() >= HEADER,
            _ => false,
        };
        if is_one { Ok(Self(bytes)) } else { Err(Error::NotAHyperLogLog) }
    }

    pub(crate) fn is_dense(self) -> bool {
        self.0[FORM] == DENSE
    }

    fn body(self) -> &'a [u8] {
        &self.0[HEADER..]
    }

    /// Fails unless the body accounts for exactly all the registers.
    pub(crate) fn check(self) -> Result<Self> {
        let is_sound = self.is_dense() || sparse::is_sound(self.body());
        if is_sound { Ok(self) } else { Err(Error::CorruptHyperLogLog) }
    }

    pub(crate) fn cached(self) -> Option<u64> {
        let cache = *self.0[CACHE..].first_chunk()?;
        (self.0[HEADER - 1] & STALE == 0).then_some(u64::from_le_bytes(cache))
    }

    pub(crate) fn count(self) -> Result<u64> {
        if let Some(count) = self.cached() {
            return Ok(count);
        }
        if self.check()?.is_dense() {
            return Ok(estimate(&histogram(dense::unpack(self.body()))));
        }
        let mut histogram = [0; _];
        sparse::runs(self.body())
            .for_each(|run| histogram[usize::from(run.rank)] += run.len as u32);
        Ok(estimate(&histogram))
    }

    /// Spells out the runs of a sparse body, as `PFDEBUG DECODE` does.
    pub(crate) fn describe(self) -> Option<String> {
        (!self.is_dense()).then(|| sparse::describe(self.body()))
    }
}

/// Counts the registers of each rank. Neighbours are often equal, so each of four has its own counts.
fn histogram(groups: impl Iterator<Item = [u8; 4]>) -> Histogram {
    let mut counts: [Histogram; 4] = [[0; _]; _];
    for group in groups {
        for (counts, rank) in counts.iter_mut().zip(group) {
            counts[usize::from(rank & dense::MASK)] += 1;
        }
    }
    std::array::from_fn(|rank| counts.iter().map(|counts| counts[rank]).sum())
}

/// Returns the register that `element` falls in, and its rank.
#[inline]
fn place(element: &[u8]) -> (usize, u8) {
    let mut hasher = MurmurHashBuilder::with_seed(0xadc8_3b19).build_hasher();
    hasher.write(element);
    let hash = hasher.finish();
    let rest = hash >> INDEX_BITS | 1 << (MAX_RANK - 1);
    (hash as usize % REGISTERS, rest.trailing_zeros() as u8 + 1)
}

/// A HyperLogLog that has passed [`HyperLogLog::check`], open for writing.
pub(crate) struct Editor<'a> {
    pub(crate) bytes: &'a mut Sds,
    /// The length that a sparse one may grow to.
    pub(crate) sparse_max: usize,
}

impl Editor<'_> {
    pub(crate) fn is_dense(&self) -> bool {
        HyperLogLog(self.bytes).is_dense()
    }

    /// Counts `element`, and returns whether that raised a register.
    #[inline]
    pub(crate) fn add(&mut self, element: &[u8]) -> bool {
        let (index, rank) = place(element);
        let raised = self.raise(index, rank);
        if raised {
            self.bytes[HEADER - 1] |= STALE;
        }
        raised
    }

    #[inline]
    fn raise(&mut self, index: usize, rank: u8) -> bool {
        if self.bytes[FORM] == SPARSE {
            match sparse::raise(self.bytes, index, rank, self.sparse_max) {
                Some(raised) => return raised,
                None => self.make_dense(),
            }
        }
        dense::raise(&mut self.bytes[HEADER..], index, rank)
    }

    pub(crate) fn make_dense(&mut self) {
        let mut union = Union::new();
        union.include(HyperLogLog(self.bytes));
        self.store_dense(&union);
    }

    fn store_dense(&mut self, union: &Union) {
        let mut bytes = Sds::with_capacity(HEADER + dense::LEN);
        bytes.extend_from_slice(&self.bytes[..HEADER]);
        bytes.resize(HEADER + dense::LEN, 0);
        bytes[FORM] = DENSE;
        dense::pack(&union.ranks, &mut bytes[HEADER..]);
        *self.bytes = bytes;
    }

    /// Takes on the registers of a union that includes this HyperLogLog.
    pub(crate) fn assign(&mut self, union: &Union) {
        if union.has_dense {
            self.store_dense(union);
        } else {
            // How runs are cut, and when they outgrow the limit, depends on the order of the changes.
            for (index, &rank) in union.ranks.iter().enumerate().filter(|(_, rank)| **rank > 0) {
                self.raise(index, rank);
            }
        }
        self.bytes[HEADER - 1] |= STALE;
    }
}

/// The highest rank of each register among some HyperLogLogs.
pub(crate) struct Union {
    pub(crate) ranks: [u8; REGISTERS],
    has_dense: bool,
}

impl Union {
    pub(crate) fn new() -> Self {
        Self { ranks: [0; _], has_dense: false }
    }

    /// Takes in one that has passed [`HyperLogLog::check`].
    pub(crate) fn include(&mut self, other: HyperLogLog<'_>) {
        if other.is_dense() {
            self.has_dense = true;
            return dense::merge(other.body(), &mut self.ranks);
        }
        let mut first = 0;
        for run in sparse::runs(other.body()) {
            if run.rank > 0 {
                self.ranks[first..][..run.len].iter_mut().for_each(|it| *it = run.rank.max(*it));
            }
            first += run.len;
        }
    }

    pub(crate) fn count(&self) -> u64 {
        estimate(&histogram(self.ranks.as_chunks().0.iter().copied()))
    }
}
