//! A key as the map holds it, and the comparisons that the tree makes on keys.

use alloc::vec::Vec;
use core::cmp::Ordering;
use core::fmt;
use core::hash::{Hash, Hasher};
use core::ops::Range;

/// What a key has at one position: 0 if it has ended, or else its byte plus one.
///
/// So a key sorts before the keys that extend it.
pub(crate) type Symbol = usize;

/// The number of symbols.
pub(crate) const SYMBOLS: usize = 257;

/// A key borrowed from a map, in two pieces: what it shares with its neighbours, and the rest.
///
/// It compares with any bytes or text, wherever it is cut.
///
/// ```
/// let map = rax::RadixMap::from([(7_u64.to_be_bytes(), "seven")]);
/// let (key, _) = map.first_key_value().unwrap();
/// assert_eq!(key, [0, 0, 0, 0, 0, 0, 0, 7]);
/// assert_eq!(key.to_array().map(u64::from_be_bytes), Some(7));
/// ```
#[derive(Clone, Copy)]
pub struct Key<'a> {
    pub(crate) prefix: &'a [u8],
    pub(crate) suffix: &'a [u8],
}

impl<'a> Key<'a> {
    #[inline]
    pub(crate) fn whole(bytes: &'a [u8]) -> Self {
        Self { prefix: bytes, suffix: &[] }
    }

    /// Returns the number of bytes.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn len(self) -> usize {
        self.prefix.len() + self.suffix.len()
    }

    /// Returns whether there are no bytes.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    /// Returns the two pieces, in order. Where the key is cut may change with any edit of the map.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn as_slices(self) -> (&'a [u8], &'a [u8]) {
        (self.prefix, self.suffix)
    }

    /// Copies the key into a vector.
    ///
    /// Takes *O*(*k*) time.
    pub fn to_vec(self) -> Vec<u8> {
        [self.prefix, self.suffix].concat()
    }

    /// Copies the key into an array, if it has exactly `N` bytes.
    ///
    /// Takes *O*(*k*) time.
    #[inline]
    pub fn to_array<const N: usize>(self) -> Option<[u8; N]> {
        (self.len() == N).then(|| {
            let mut bytes = [0; N];
            let (prefix, suffix) = bytes.split_at_mut(self.prefix.len());
            prefix.copy_from_slice(self.prefix);
            suffix.copy_from_slice(self.suffix);
            bytes
        })
    }

    /// Returns the bytes from `at` to the end of the piece that holds it.
    #[inline]
    fn piece_from(self, at: usize) -> &'a [u8] {
        match at.checked_sub(self.prefix.len()) {
            Some(at) => self.suffix.get(at..).unwrap_or_default(),
            None => &self.prefix[at..],
        }
    }

    #[inline]
    pub(crate) fn symbol(self, at: usize) -> Symbol {
        symbol(self.piece_from(at), 0)
    }

    /// Returns the number of bytes that both keys start with.
    pub(crate) fn common_len(self, other: Key<'_>) -> usize {
        let mut len = 0;
        loop {
            match common_len(self.piece_from(len), other.piece_from(len)) {
                0 => return len,
                more => len += more,
            }
        }
    }

    /// Appends the bytes in `range` to `out`.
    #[inline]
    pub(crate) fn copy_to(self, range: Range<usize>, out: &mut Vec<u8>) {
        let cut = self.prefix.len();
        if range.start < cut {
            out.extend_from_slice(&self.prefix[range.start..range.end.min(cut)]);
        }
        out.extend_from_slice(&self.suffix[range.start.max(cut) - cut..range.end.max(cut) - cut]);
    }
}

#[inline]
pub(crate) fn symbol(key: &[u8], at: usize) -> Symbol {
    key.get(at).map_or(0, |&byte| usize::from(byte) + 1)
}

/// Returns the number of bytes that `a` and `b` both start with.
#[inline]
pub(crate) fn common_len(a: &[u8], b: &[u8]) -> usize {
    let mut len = 0;
    for (a, b) in a.as_chunks().0.iter().zip(b.as_chunks().0) {
        let differing = u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b);
        if differing != 0 {
            return len + differing.trailing_zeros() as usize / 8;
        }
        len += 8;
    }
    len + a[len..].iter().zip(&b[len..]).take_while(|(a, b)| a == b).count()
}

impl PartialEq for Key<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len() && self.common_len(*other) == self.len()
    }
}

impl Eq for Key<'_> {}

impl<T: AsRef<[u8]> + ?Sized> PartialEq<T> for Key<'_> {
    fn eq(&self, other: &T) -> bool {
        other.as_ref().strip_prefix(self.prefix) == Some(self.suffix)
    }
}

impl PartialOrd for Key<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Key<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        let at = self.common_len(*other);
        self.symbol(at).cmp(&other.symbol(at))
    }
}

impl Hash for Key<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        // A hasher may tell two writes from one, and equal keys may be cut in different places.
        state.write_usize(self.len());
        self.prefix.iter().chain(self.suffix).for_each(|&byte| state.write_u8(byte));
    }
}

impl fmt::Debug for Key<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\"{}{}\"", self.prefix.escape_ascii(), self.suffix.escape_ascii())
    }
}

impl From<Key<'_>> for Vec<u8> {
    fn from(key: Key<'_>) -> Self {
        key.to_vec()
    }
}
