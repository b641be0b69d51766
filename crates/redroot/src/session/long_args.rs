//! The long arguments of a request that arrives in pieces.
//!
//! Each is read into an allocation of its own, which a key and the log then share. So it is never
//! copied under the lock, and its pages are faulted in a read at a time. In the input, an empty string
//! stands in its place.

use redis_object::SharedString;
use resp::{RequestParser, UnfinishedArg};
use sds::Sds;

use super::buffers::ByteQueue;

/// An allocation is at most this many times what has come, whatever length was announced. The factor
/// is large because growing may copy, while room that is not yet written is not resident.
const GROWTH: usize = 8;

#[derive(Default)]
pub(super) struct LongArgs {
    /// Each after its place in the request.
    args: Vec<(usize, Sds)>,
    /// The bytes that they have, and that the last of them still lacks.
    len: usize,
    missing: usize,
}

impl LongArgs {
    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.args.is_empty()
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// Moves the argument that `parser` waits for out of `input`, if it is long.
    pub(super) fn detach(&mut self, parser: &RequestParser, input: &mut ByteQueue) {
        if let Some(UnfinishedArg { index, line, len, .. }) =
            parser.unfinished_arg(input.as_bytes())
            && len >= SharedString::MIN_LEN
        {
            self.args.push((index, Sds::new()));
            self.missing = len;
            // This is at most the first byte of the CRLF.
            let rest = self.fill(&input.as_bytes()[line.end..]).to_vec();
            input.truncate(line.start);
            input.push(b"$0\r\n");
            input.push(&rest);
        }
    }

    /// Takes what the last argument lacks from the front of `bytes`, and returns the rest.
    #[inline]
    pub(super) fn fill<'a>(&mut self, bytes: &'a [u8]) -> &'a [u8] {
        let Some((_, arg)) = self.args.last_mut() else { return bytes };
        let (piece, rest) = bytes.split_at(self.missing.min(bytes.len()));
        let needed = arg.len() + piece.len();
        if needed > arg.capacity() {
            arg.reserve_exact(self.missing.min(needed.saturating_mul(GROWTH) - arg.len()));
        }
        arg.extend_from_slice(piece);
        (self.len, self.missing) = (self.len + piece.len(), self.missing - piece.len());
        rest
    }

    /// Gives up the arguments of a request that is whole: their places, and their bytes.
    pub(super) fn take(&mut self) -> (Vec<usize>, Vec<SharedString>) {
        std::mem::take(self).args.into_iter().map(|(index, arg)| (index, arg.into())).unzip()
    }
}
