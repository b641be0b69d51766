//! Values that have been copied out of a list.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::borrow::Borrow;
use core::fmt;
use core::hash::{Hash, Hasher};
use core::ops::Deref;

use crate::Entry;
use crate::compact::ShortText;

const INLINE: usize = 22;

/// An immutable byte string that needs no allocation up to 22 bytes.
#[derive(Clone)]
pub struct OwnedBytes(Repr);

#[derive(Clone)]
enum Repr {
    Inline(Inline),
    Boxed(Box<[u8]>),
}

/// The bytes come first and the tag last, so that the value is moved in the words that it was
/// written in. A load that spans two recent stores stalls.
#[derive(Clone)]
#[repr(C)]
struct Inline {
    bytes: [u8; INLINE],
    len: u8,
    _tag: Tag,
}

/// A byte whose other values tell apart the variants of the enums around it.
#[derive(Clone)]
#[repr(u8)]
enum Tag {
    Inline,
}

impl Deref for OwnedBytes {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        match &self.0 {
            Repr::Inline(Inline { bytes, len, .. }) => &bytes[..usize::from(*len)],
            Repr::Boxed(bytes) => bytes,
        }
    }
}

impl AsRef<[u8]> for OwnedBytes {
    #[inline]
    fn as_ref(&self) -> &[u8] {
        self
    }
}

impl Borrow<[u8]> for OwnedBytes {
    fn borrow(&self) -> &[u8] {
        self
    }
}

impl From<&[u8]> for OwnedBytes {
    #[inline(always)]
    fn from(source: &[u8]) -> Self {
        if source.len() > INLINE {
            return Self(Repr::Boxed(source.into()));
        }
        let mut bytes = [0; INLINE];
        bytes[..8].copy_from_slice(&word_at(source, 0));
        bytes[8..16].copy_from_slice(&word_at(source, 8));
        bytes[16..].copy_from_slice(&word_at(source, 16)[..INLINE - 16]);
        Self(Repr::Inline(Inline { bytes, len: source.len() as u8, _tag: Tag::Inline }))
    }
}

/// Returns the eight bytes at `at`, with zeroes for any past the end.
///
/// They are gathered in a register. After a copy of variable length, the first move of the value would
/// stall until the copy's stores had landed.
#[inline(always)]
fn word_at(bytes: &[u8], at: usize) -> [u8; 8] {
    let rest = bytes.get(at..).unwrap_or_default();
    let word = match (rest.first_chunk(), bytes.last_chunk()) {
        (Some(whole), _) => u64::from_le_bytes(*whole),
        _ if rest.is_empty() => 0,
        (None, Some(last)) => u64::from_le_bytes(*last) >> (64 - 8 * rest.len()),
        (None, None) => rest.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)),
    };
    word.to_le_bytes()
}

impl OwnedBytes {
    /// Takes over `text`.
    #[doc(hidden)]
    #[inline(always)]
    pub fn from_short(ShortText { bytes, len }: ShortText<INLINE>) -> Self {
        Self(Repr::Inline(Inline { bytes, len, _tag: Tag::Inline }))
    }
}

impl From<Vec<u8>> for OwnedBytes {
    #[inline]
    fn from(bytes: Vec<u8>) -> Self {
        Self(Repr::Boxed(bytes.into()))
    }
}

impl From<OwnedBytes> for Vec<u8> {
    fn from(bytes: OwnedBytes) -> Self {
        match bytes.0 {
            Repr::Inline(_) => bytes.to_vec(),
            Repr::Boxed(bytes) => bytes.into(),
        }
    }
}

impl PartialEq for OwnedBytes {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl Eq for OwnedBytes {}

impl Hash for OwnedBytes {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (**self).hash(state);
    }
}

impl fmt::Debug for OwnedBytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Entry::Bytes(self).fmt(f)
    }
}

/// An [`Entry`] that owns its bytes. It compares and hashes by value too.
#[derive(Clone)]
pub enum OwnedEntry {
    /// Any bytes.
    Bytes(OwnedBytes),
    /// An integer.
    Int(i64),
}

impl OwnedEntry {
    /// Borrows the value.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn as_entry(&self) -> Entry<'_> {
        match self {
            Self::Bytes(bytes) => Entry::Bytes(bytes),
            Self::Int(int) => Entry::Int(*int),
        }
    }
}

impl From<Entry<'_>> for OwnedEntry {
    #[inline(always)]
    fn from(entry: Entry<'_>) -> Self {
        match entry {
            Entry::Bytes(bytes) => Self::Bytes(bytes.into()),
            Entry::Int(int) => Self::Int(int),
        }
    }
}

impl<'a> From<&'a OwnedEntry> for Entry<'a> {
    #[inline]
    fn from(entry: &'a OwnedEntry) -> Self {
        entry.as_entry()
    }
}

impl PartialEq for OwnedEntry {
    fn eq(&self, other: &Self) -> bool {
        self.as_entry() == other.as_entry()
    }
}

impl Eq for OwnedEntry {}

impl Hash for OwnedEntry {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.as_entry().hash(state);
    }
}

impl fmt::Debug for OwnedEntry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_entry().fmt(f)
    }
}
