//! A length written before the bytes that it counts: one byte, or `0xFF` and a whole `usize`.

const ESCAPE: u8 = u8::MAX;

/// The encoding of one length.
pub(crate) struct Prefix([u8; 1 + size_of::<usize>()]);

impl Prefix {
    #[inline]
    pub(crate) fn new(len: usize) -> Self {
        let mut bytes = [u8::try_from(len).unwrap_or(ESCAPE); _];
        bytes[1..].copy_from_slice(&len.to_ne_bytes());
        Self(bytes)
    }

    #[inline]
    pub(crate) fn as_bytes(&self) -> &[u8] {
        &self.0[..Self::width(self.0[0])]
    }

    /// Returns the size of the prefix that starts with `first`.
    #[inline]
    pub(crate) fn width(first: u8) -> usize {
        if first == ESCAPE { size_of::<Self>() } else { 1 }
    }

    /// Returns the length that a whole prefix encodes.
    #[inline]
    pub(crate) fn read(prefix: &[u8]) -> usize {
        prefix[1..].try_into().map_or(usize::from(prefix[0]), usize::from_ne_bytes)
    }

    /// Splits what follows a prefix into the bytes that it counts and the rest.
    #[inline]
    pub(crate) fn split(bytes: &[u8]) -> (&[u8], &[u8]) {
        let (prefix, rest) = bytes.split_at(Self::width(bytes[0]));
        rest.split_at(Self::read(prefix))
    }
}
