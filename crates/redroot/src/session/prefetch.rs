//! Looking ahead in a pipeline, so that the cache misses of its commands overlap.

use std::iter;

use dict::packed::BATCH;
use keyspace::{Keyspace, Value};
use resp::{RequestLimits, RequestParser};

use super::handle::SessionHandle;
use crate::store::Caller;

/// The bytes that are looked at. It bounds the time for which the lock is held.
const WINDOW: usize = 4 << 10;

/// Starts to load the keys of the requests that `input` starts with, and returns the size of those that
/// it has dealt with. In a database that is small enough to be cached, that is all that may come.
///
/// It takes a request's first argument for its key. Where that is wrong, only a little time is lost.
#[inline(never)]
pub(super) fn prefetch(handle: &SessionHandle, input: &[u8], limits: RequestLimits) -> usize {
    let (window, mut parser, mut size) =
        (&input[..input.len().min(WINDOW)], RequestParser::new(), 0);
    let keys = iter::from_fn(|| {
        let request = parser.parse(&window[size..], limits).ok()??;
        size += request.size();
        Some(Value::copied(request.args().nth(1).unwrap_or_default()))
    });
    let (shared, db, mut is_wanted) = (handle.store.shared(), handle.session.db, false);
    let mut prefetch = |keyspace: &Keyspace, keys: &mut dyn Iterator<Item = Value<'static>>| {
        if let Some(database) = keyspace.databases().get(db) {
            database.prefetch(keys.inspect(|_| is_wanted = true));
        }
    };
    if shared.is_sharded() {
        let keys = Vec::from_iter(keys.take(BATCH));
        shared.read_keys(&keys, Caller::Client, |keyspace| {
            prefetch(keyspace, &mut keys.iter().cloned());
        });
    } else {
        shared.read(|state| prefetch(&state.keyspace, &mut { keys }));
    }
    if is_wanted { size } else { usize::MAX }
}
