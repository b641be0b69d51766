//! Freeing a huge value a little at a time.

use std::fmt;

/// Up to this many allocations are freed on the spot: putting them off would cost as much.
const QUICK_PIECES: usize = 64;
/// A single allocation up to this size is freed on the spot. A larger one has to be unmapped.
const QUICK_BYTES: usize = 1 << 20;

/// A dead value that is being freed in small steps, so that no one call pays for all of it.
///
/// Dropping it frees the rest at once, on whichever thread does so.
pub struct Disposal {
    pieces: Box<dyn ExactSizeIterator<Item = ()> + Send + Sync>,
    bytes: usize,
}

impl Disposal {
    /// Takes over `pieces`, which hold `bytes` in all and free their memory as they are consumed.
    ///
    /// If they are few, drops them and returns `None`.
    pub fn new<I>(pieces: I, bytes: usize) -> Option<Self>
    where
        I: ExactSizeIterator + Send + Sync + 'static,
    {
        (pieces.len() > QUICK_PIECES || bytes > QUICK_BYTES)
            .then(|| Self { pieces: Box::new(pieces.map(drop)), bytes })
    }

    pub(crate) fn of_block(block: impl Send + Sync + 'static, bytes: usize) -> Option<Self> {
        Self::new(std::iter::once(block), bytes)
    }

    /// Frees up to `budget` pieces, and returns how many that was. Fewer means that none is left.
    ///
    /// A piece is an element, a member or a node. Takes *O*(`budget`) time.
    pub fn advance(&mut self, budget: usize) -> usize {
        let before = self.pieces.len();
        let freed = self.pieces.by_ref().take(budget).count();
        self.bytes -= (self.bytes as u128 * freed as u128 / before.max(1) as u128) as usize;
        freed
    }

    /// Estimates the bytes still held, taking all pieces to be of one size.
    pub fn heap_bytes(&self) -> usize {
        self.bytes
    }
}

impl fmt::Debug for Disposal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (pieces, bytes) = (self.pieces.len(), self.bytes);
        f.debug_struct("Disposal").field("pieces", &pieces).field("bytes", &bytes).finish()
    }
}
