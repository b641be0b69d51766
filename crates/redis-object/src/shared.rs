//! A long string that passes from a request to a key, a log or a reply without being copied.

use std::ops::Deref;
use std::ptr;

use sds::Sds;
use triomphe::Arc;

use crate::Object;
use crate::object::{Clock, Repr};

/// The bytes of a `raw` string, under a reference count. A key copies them before it edits them, if
/// they have another owner.
#[derive(Clone, Debug)]
pub struct SharedString(Arc<Sds>);

impl SharedString {
    /// The least length that is worth sharing.
    pub const MIN_LEN: usize = 256 << 10;

    /// Returns the string in `object`, if it is long enough.
    pub fn of(object: &Object) -> Option<Self> {
        match &object.0 {
            Repr::Raw(_, bytes) if bytes.len() >= Self::MIN_LEN => Some(Self(bytes.clone())),
            _ => None,
        }
    }

    /// Returns the one of `strings` that `bytes` are borrowed from, if they are all of it.
    #[inline]
    pub fn find<'a>(strings: &'a [Self], bytes: &[u8]) -> Option<&'a Self> {
        if bytes.len() < Self::MIN_LEN {
            return None;
        }
        strings.iter().find(|string| ptr::eq(string.0.as_bytes(), bytes))
    }

    /// Returns whether dropping it would free the bytes.
    pub fn is_unique(&self) -> bool {
        self.0.is_unique()
    }
}

impl From<Sds> for SharedString {
    fn from(bytes: Sds) -> Self {
        Self(Arc::new(bytes))
    }
}

impl From<SharedString> for Object {
    fn from(string: SharedString) -> Self {
        Self(Repr::Raw(Clock::default(), string.0))
    }
}

impl Deref for SharedString {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &self.0
    }
}

impl AsRef<[u8]> for SharedString {
    fn as_ref(&self) -> &[u8] {
        self
    }
}
