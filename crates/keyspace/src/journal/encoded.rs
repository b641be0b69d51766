//! The bytes of commands on their way to a log.

use redis_object::SharedString;
use sds::Sds;

/// Encoded commands, whose longest arguments may be shared instead of copied.
#[derive(Debug, Default)]
pub struct EncodedCommands {
    /// All but the shared arguments.
    pub bytes: Sds,
    /// Each of those, after the offset in `bytes` at which it belongs.
    shared: Vec<(usize, SharedString)>,
    shared_len: usize,
    /// The database that has to be selected before them, and the one that is after them. Only the log
    /// knows which is selected now, since steps that run side by side join it in any order.
    pub databases: Option<(usize, usize)>,
    /// Whether they are the first of a keyed step, and so may find another step half queued.
    pub begins_keyed_step: bool,
}

impl EncodedCommands {
    /// Returns how many bytes they take in the log.
    #[inline]
    pub fn len(&self) -> usize {
        self.bytes.len() + self.shared_len
    }

    /// Returns whether there are none.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Returns the bytes in one piece, if no argument is shared.
    #[inline]
    pub fn as_contiguous(&self) -> Option<&[u8]> {
        self.shared.is_empty().then_some(&self.bytes)
    }

    /// Returns all the bytes, in order.
    pub fn pieces(&self) -> impl Iterator<Item = &[u8]> {
        let (mut from, last) = (0, self.shared.last().map_or(0, |(at, _)| *at));
        let pairs = self.shared.iter().flat_map(move |(at, string)| {
            [&self.bytes[std::mem::replace(&mut from, *at)..*at], string]
        });
        pairs.chain([&self.bytes[last..]])
    }

    /// Adds `string` as an argument.
    #[cold]
    pub(super) fn push_shared(&mut self, string: SharedString) {
        self.bytes.push(b'$');
        self.bytes.push_int(string.len());
        self.bytes.extend_from_slice(b"\r\n");
        self.shared_len += string.len();
        self.shared.push((self.bytes.len(), string));
        self.bytes.extend_from_slice(b"\r\n");
    }
}
