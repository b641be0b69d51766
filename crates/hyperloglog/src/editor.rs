//! Editing a HyperLogLog in the caller's buffer.

use crate::format::{DEFAULT_SPARSE_MAX_BYTES, DENSE, EMPTY, ENCODING_OFFSET, HEADER, STALE};
use crate::hash::index_and_rank;
use crate::{Buffer, Error, HyperLogLogRef, Union, dense, sparse};

/// A HyperLogLog in a [`Buffer`] of the caller's, open for writing.
///
/// ```
/// use hyperloglog::Editor;
///
/// let mut bytes = Vec::new();
/// assert!(Editor::new(&mut bytes)?.insert("ada"));
/// assert!(!Editor::new(&mut bytes)?.insert("ada"));
/// assert!(bytes.starts_with(b"HYLL"));
/// # Ok::<(), hyperloglog::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Editor<B> {
    buffer: B,
    sparse_max_bytes: usize,
}

impl<B: Buffer> Editor<B> {
    /// Opens the HyperLogLog in `buffer`, or starts one there if it is empty.
    ///
    /// Takes *O*(1) time if it is dense, and one pass over the runs if it is sparse.
    ///
    /// # Errors
    ///
    /// Fails if the buffer holds anything else, and leaves it as it was.
    pub fn new(buffer: B) -> Result<Self, Error> {
        if !buffer.as_ref().is_empty() {
            HyperLogLogRef::from_bytes(buffer.as_ref())?.validate()?;
        }
        Ok(Self::from_validated(buffer))
    }

    /// Does the same in *O*(1) time, for a buffer that is empty or whose bytes have passed
    /// [`HyperLogLogRef::validate`]. With any other, later calls may panic or give wrong counts.
    #[inline]
    pub fn from_validated(mut buffer: B) -> Self {
        if buffer.as_ref().is_empty() {
            buffer.resize(EMPTY.len());
            buffer.as_mut().copy_from_slice(EMPTY);
        }
        Self { buffer, sparse_max_bytes: DEFAULT_SPARSE_MAX_BYTES }
    }

    /// Sets the length that a sparse HyperLogLog may grow to before it becomes dense. The default
    /// is [`DEFAULT_SPARSE_MAX_BYTES`].
    #[doc(alias = "hll-sparse-max-bytes")]
    #[must_use]
    pub fn sparse_max_bytes(self, bytes: usize) -> Self {
        Self { sparse_max_bytes: bytes, ..self }
    }

    /// Borrows the HyperLogLog for reading.
    #[inline]
    pub fn view(&self) -> HyperLogLogRef<'_> {
        HyperLogLogRef(self.buffer.as_ref())
    }

    /// Gives the buffer back.
    pub fn into_inner(self) -> B {
        self.buffer
    }

    /// Counts `element`, and returns whether that raised a register.
    ///
    /// Takes *O*(1) time if it is dense, and a walk over the runs if it is sparse.
    #[doc(alias = "PFADD")]
    #[inline]
    pub fn insert(&mut self, element: impl AsRef<[u8]>) -> bool {
        let (index, rank) = index_and_rank(element.as_ref());
        let raised = self.raise(index, rank);
        if raised {
            self.mark_stale();
        }
        raised
    }

    /// Raises each register to the union's, where that is higher. The result is dense if any of the
    /// union's sources was.
    ///
    /// Takes one pass over the registers, or a walk for each that is raised while it is sparse.
    #[doc(alias = "PFMERGE")]
    pub fn merge(&mut self, union: &Union) {
        if self.view().is_dense() {
            dense::raise_all(&mut self.buffer.as_mut()[HEADER..], union.registers());
        } else if union.has_dense {
            self.store_dense(&mut union.clone());
        } else {
            // How runs are cut, and when they outgrow the limit, depends on the order of the changes.
            for (index, &rank) in union.registers().iter().enumerate().filter(|(_, it)| **it > 0) {
                self.raise(index, rank);
            }
        }
        self.mark_stale();
    }

    /// Changes to the dense encoding, and returns whether it was sparse.
    ///
    /// Takes one pass over the registers.
    // Inlined, it would put a 16 KiB union in the frame of every insert.
    #[inline(never)]
    pub fn make_dense(&mut self) -> bool {
        let is_sparse = !self.view().is_dense();
        if is_sparse {
            self.store_dense(&mut Union::new());
        }
        is_sparse
    }

    #[inline]
    fn raise(&mut self, index: usize, rank: u8) -> bool {
        if !self.view().is_dense() {
            match sparse::raise(&mut self.buffer, index, rank, self.sparse_max_bytes) {
                Some(raised) => return raised,
                None => _ = self.make_dense(),
            }
        }
        dense::raise(&mut self.buffer.as_mut()[HEADER..], index, rank)
    }

    /// Adds its own registers to `union`, and stores the result in the dense encoding.
    fn store_dense(&mut self, union: &mut Union) {
        union.include_valid(self.view());
        let mut header = [0; HEADER];
        header.copy_from_slice(&self.buffer.as_ref()[..HEADER]);
        header[ENCODING_OFFSET] = DENSE;
        self.buffer.reset(HEADER + dense::LEN);
        let bytes = self.buffer.as_mut();
        bytes[..HEADER].copy_from_slice(&header);
        dense::pack(union.registers(), &mut bytes[HEADER..]);
    }

    #[inline]
    fn mark_stale(&mut self) {
        self.buffer.as_mut()[HEADER - 1] |= STALE;
    }
}
