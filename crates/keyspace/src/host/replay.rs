//! Making a keyspace's contents again from its history.

use crate::Keyspace;
use crate::storage::env::{BEFORE_ALL_DEADLINES, Env};

/// Replaces the contents of `keyspace` with what `history` writes to an empty one.
///
/// Meanwhile no key expires or is evicted, and no string is too long. So each write finds what it
/// found when it was first made.
///
/// # Errors
///
/// Fails if `history` does. The keyspace is then as it was.
pub fn replay<T, E>(
    keyspace: &mut Keyspace,
    history: impl FnOnce(&mut Keyspace) -> Result<T, E>,
) -> Result<T, E> {
    struct Restore<'a>(&'a Env, i64);

    impl Drop for Restore<'_> {
        fn drop(&mut self) {
            self.0.swap_time(self.1);
        }
    }

    let mut staged = keyspace.empty_sibling();
    staged.context.config.limits.proto_max_bulk_len = isize::MAX as usize;
    staged.context.config.hll_sparse_max_bytes = hyperloglog::DEFAULT_SPARSE_MAX_BYTES;
    let outcome = {
        let _restore = Restore(&keyspace.env, keyspace.env.swap_time(BEFORE_ALL_DEADLINES));
        history(&mut staged)?
    };
    keyspace.take_over(staged);
    Ok(outcome)
}
