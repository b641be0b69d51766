//! Reading a HyperLogLog in borrowed bytes.

use alloc::string::String;
use core::fmt;

use crate::estimate::{estimate, histogram};
use crate::format::{CACHED_COUNT_OFFSET, DENSE, EMPTY, ENCODING_OFFSET, HEADER, SPARSE, STALE};
use crate::{Error, dense, sparse};

/// A HyperLogLog in borrowed bytes.
///
/// Making one checks only the header and the length, so that a cached count is read in *O*(1) time.
/// The runs of a sparse one are checked by the calls that read them.
///
/// ```
/// use hyperloglog::{HyperLogLog, HyperLogLogRef};
///
/// let bytes = HyperLogLog::from_iter(["ada", "bob"]).into_bytes();
/// assert_eq!(HyperLogLogRef::from_bytes(&bytes)?.count()?, 2);
/// # Ok::<(), hyperloglog::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct HyperLogLogRef<'a>(pub(crate) &'a [u8]);

impl<'a> HyperLogLogRef<'a> {
    /// A HyperLogLog that has seen nothing, as `PFADD` makes it.
    pub const EMPTY: Self = Self(EMPTY);

    /// Checks the header of `bytes`, and borrows them.
    ///
    /// Takes *O*(1) time.
    ///
    /// # Errors
    ///
    /// Fails if the header is cut short or is not a HyperLogLog's, or if a dense one has the wrong
    /// length.
    #[inline]
    pub fn from_bytes(bytes: &'a [u8]) -> Result<Self, Error> {
        let len = bytes.len();
        match *bytes.first_chunk::<HEADER>().ok_or(Error::ShortHeader { len })? {
            [b'H', b'Y', b'L', b'L', encoding, ..] => match encoding {
                DENSE if len != HEADER + dense::LEN => Err(Error::WrongLength { len }),
                DENSE | SPARSE => Ok(Self(bytes)),
                _ => Err(Error::UnknownEncoding { encoding }),
            },
            _ => Err(Error::WrongMagic),
        }
    }

    /// Checks the runs too, and returns `self`.
    ///
    /// Takes *O*(1) time if it is dense, and one pass over the runs if it is sparse.
    ///
    /// # Errors
    ///
    /// Fails with [`Error::CorruptRuns`].
    #[inline]
    pub fn validate(self) -> Result<Self, Error> {
        let is_valid = self.is_dense() || sparse::is_valid(self.body());
        if is_valid { Ok(self) } else { Err(Error::CorruptRuns) }
    }

    /// Returns the bytes, header and all.
    #[inline]
    pub fn as_bytes(self) -> &'a [u8] {
        self.0
    }

    #[inline]
    pub(crate) fn body(self) -> &'a [u8] {
        &self.0[HEADER..]
    }

    /// Returns whether the encoding is dense, not sparse.
    #[inline]
    pub fn is_dense(self) -> bool {
        self.0[ENCODING_OFFSET] == DENSE
    }

    /// Returns the count in the header, unless a register has changed since it was put there.
    #[inline]
    pub fn cached_count(self) -> Option<u64> {
        let cache = *self.0[CACHED_COUNT_OFFSET..].first_chunk()?;
        (self.0[HEADER - 1] & STALE == 0).then_some(u64::from_le_bytes(cache))
    }

    /// Estimates how many distinct elements it has seen.
    ///
    /// Takes one pass over the registers, or none if there is a [cached count](Self::cached_count).
    ///
    /// # Errors
    ///
    /// Fails with [`Error::CorruptRuns`].
    #[doc(alias = "PFCOUNT")]
    #[inline]
    pub fn count(self) -> Result<u64, Error> {
        self.cached_count().map_or_else(|| Ok(self.validate()?.count_registers()), Ok)
    }

    /// Estimates from registers that are known to be valid.
    pub(crate) fn count_registers(self) -> u64 {
        if self.is_dense() {
            return estimate(&histogram(dense::unpack(self.body())));
        }
        let mut histogram = [0; _];
        sparse::runs(self.body())
            .for_each(|run| histogram[usize::from(run.rank)] += run.len as u32);
        estimate(&histogram)
    }

    /// Lists the runs as `PFDEBUG DECODE` does, corrupt or not. Returns `None` if it is dense.
    ///
    /// `z:` and `Z:` give the length of a run of zeros in one byte and in two, and `v:` gives a rank
    /// and a length.
    pub fn describe_runs(self) -> Option<String> {
        (!self.is_dense()).then(|| sparse::describe(self.body()))
    }
}

impl fmt::Debug for HyperLogLogRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("HyperLogLogRef")
            .field("is_dense", &self.is_dense())
            .field("bytes", &self.0.len())
            .finish()
    }
}
