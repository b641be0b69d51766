//! Looking ahead in a pipeline, so that the cache misses of its commands overlap.

use std::iter;

use keyspace::Value;
use resp::{RequestLimits, RequestParser};

use super::handle::SessionHandle;

/// The bytes that are looked at. It bounds the time for which the lock is held.
const WINDOW: usize = 4 << 10;

/// Starts to load the keys of the requests that `input` starts with, and returns the size of those that
/// it has dealt with. In a database that is small enough to be cached, that is all that may come.
///
/// It takes a request's first argument for its key. Where that is wrong, only a little time is lost.
#[inline(never)]
pub(super) fn prefetch(handle: &SessionHandle, input: &[u8], limits: RequestLimits) -> usize {
    let (window, mut parser, mut seen) =
        (&input[..input.len().min(WINDOW)], RequestParser::new(), None);
    let keys = iter::from_fn(|| {
        let seen = seen.get_or_insert(0);
        let request = parser.parse(&window[*seen..], limits).ok()??;
        *seen += request.size();
        Some(Value::copied(request.args().nth(1).unwrap_or_default()))
    });
    if let Some(database) = handle.store.shared().read().keyspace.databases().get(handle.session.db)
    {
        database.prefetch(keys);
    }
    seen.unwrap_or(usize::MAX)
}
