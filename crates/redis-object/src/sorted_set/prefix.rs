//! A length written before the bytes that it counts: one byte, or `0xFF` and a whole `usize`.

const ESCAPE: u8 = u8::MAX;

/// The encoding of one length.
pub(super) struct Prefix([u8; 1 + size_of::<usize>()]);

impl Prefix {
    #[inline]
    pub(super) fn new(len: usize) -> Self {
        let mut bytes = [u8::try_from(len).unwrap_or(ESCAPE); _];
        bytes[1..].copy_from_slice(&len.to_ne_bytes());
        Self(bytes)
    }

    #[inline]
    pub(super) fn as_bytes(&self) -> &[u8] {
        &self.0[..Self::width(self.0[0])]
    }

    /// Returns the size of the prefix that starts with `first`.
    #[inline]
    pub(super) fn width(first: u8) -> usize {
        if first == ESCAPE { size_of::<Self>() } else { 1 }
    }

    /// Returns the length that a whole prefix encodes.
    #[inline]
    pub(super) fn read(prefix: &[u8]) -> usize {
        prefix[1..].try_into().map_or(usize::from(prefix[0]), usize::from_ne_bytes)
    }
}
