//! `LCS`: what the strings at two keys have in common.

use redis_object::StringRef;

use crate::storage::database::as_string;
use crate::{Error, Keyspace, Lcs, Result};

impl Keyspace {
    /// Returns the longest common subsequence of the strings at two keys, as [`Lcs::new`] finds it.
    ///
    /// Fails with [`Error::NotStrings`] or [`Error::LcsTooLarge`].
    pub fn lcs(&self, first: impl AsRef<[u8]>, second: impl AsRef<[u8]>) -> Result<Lcs> {
        let mut read = self.reader();
        let [a, b] = [first.as_ref(), second.as_ref()].map(|key| match as_string(read(key)) {
            Ok(string) => Ok(string.map(StringRef::value).unwrap_or_default()),
            Err(_) => Err(Error::NotStrings),
        });
        Lcs::new(&a?, &b?, &self.config().limits)
    }
}
