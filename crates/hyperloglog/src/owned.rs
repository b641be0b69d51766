//! A HyperLogLog that owns its bytes.

use alloc::vec::Vec;
use core::fmt;
use core::hash::{Hash, Hasher};

use crate::{Editor, Error, HyperLogLogRef, Union};

/// An estimate of how many distinct byte strings have been inserted.
///
/// Two are equal if their registers are, whatever their encodings.
///
/// ```
/// let mut visitors = hyperloglog::HyperLogLog::new();
/// visitors.extend(["ada", "bob", "ada"]);
/// assert_eq!(visitors.count(), 2);
/// ```
#[derive(Clone)]
pub struct HyperLogLog(Editor<Vec<u8>>);

impl HyperLogLog {
    /// Makes one that has seen nothing. It takes 18 bytes.
    pub fn new() -> Self {
        Self(Editor::from_validated(Vec::new()))
    }

    /// Checks that `bytes` are a HyperLogLog, such as `GET` returns, and copies them as they are.
    ///
    /// Takes *O*(*n*) time, and allocates only once the bytes have passed.
    ///
    /// # Errors
    ///
    /// Fails if the header is wrong, or the body does not hold exactly 16,384 registers.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        HyperLogLogRef::from_bytes(bytes)?.validate()?;
        Ok(Self(Editor::from_validated(bytes.into())))
    }

    /// Returns Redis's bytes, which `SET` takes.
    #[inline]
    pub fn as_bytes(&self) -> &[u8] {
        self.view().as_bytes()
    }

    /// Returns Redis's bytes without copying them.
    pub fn into_bytes(self) -> Vec<u8> {
        self.0.into_inner()
    }

    /// Borrows it as a view.
    #[inline]
    pub fn view(&self) -> HyperLogLogRef<'_> {
        self.0.view()
    }

    /// Counts `element`, and returns whether that raised a register. If not, the count is the same.
    ///
    /// Takes *O*(1) time if it is dense, and a walk over the runs if it is sparse.
    #[doc(alias = "PFADD")]
    #[inline]
    pub fn insert(&mut self, element: impl AsRef<[u8]>) -> bool {
        self.0.insert(element)
    }

    /// Estimates how many distinct elements it has seen, with a standard error of 0.81%.
    ///
    /// Takes one pass over the registers, or none if its bytes came with a cached count.
    #[doc(alias = "PFCOUNT")]
    pub fn count(&self) -> u64 {
        self.view().cached_count().unwrap_or_else(|| self.view().count_registers())
    }

    /// Counts all that `other` has seen, too. For many at once, see [`Union`].
    ///
    /// Takes one pass over the registers, or a walk for each that is raised while it is sparse.
    #[doc(alias = "PFMERGE")]
    pub fn merge(&mut self, other: &Self) {
        self.0.merge(&other.to_union());
    }

    fn to_union(&self) -> Union {
        let mut union = Union::new();
        union.include_valid(self.view());
        union
    }
}

impl Default for HyperLogLog {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for HyperLogLog {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("HyperLogLog").field("count", &self.count()).finish_non_exhaustive()
    }
}

impl PartialEq for HyperLogLog {
    fn eq(&self, other: &Self) -> bool {
        self.to_union().registers() == other.to_union().registers()
    }
}

impl Eq for HyperLogLog {}

impl Hash for HyperLogLog {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.to_union().registers().hash(state);
    }
}

impl<T: AsRef<[u8]>> Extend<T> for HyperLogLog {
    fn extend<I: IntoIterator<Item = T>>(&mut self, elements: I) {
        elements.into_iter().for_each(|element| _ = self.insert(element));
    }
}

impl<T: AsRef<[u8]>> FromIterator<T> for HyperLogLog {
    fn from_iter<I: IntoIterator<Item = T>>(elements: I) -> Self {
        let mut this = Self::new();
        this.extend(elements);
        this
    }
}

impl From<&Union> for HyperLogLog {
    fn from(union: &Union) -> Self {
        let mut this = Self::new();
        this.0.merge(union);
        this
    }
}
