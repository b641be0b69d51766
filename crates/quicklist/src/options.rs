//! How large a node may grow, and which nodes are compressed.

use core::fmt;

use ziplist::Entry;

use crate::Node;

/// The size of an empty ziplist.
const EMPTY: usize = 11;
/// The most bytes in a node that is capped by count.
const COUNTED_BYTES: u32 = 8 << 10;

/// The shape of a [`Quicklist`](crate::Quicklist)'s nodes. The default is nodes of 8 KiB, none
/// compressed.
///
/// ```
/// use quicklist::Options;
///
/// assert_eq!(Options::default(), Options::new(-2, 0));
/// assert_eq!(Options::new(-9, 1).fill(), -5);
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Options {
    max_bytes: u32,
    max_len: u16,
    depth: u16,
}

impl Options {
    /// Makes options from Redis's `list-max-ziplist-size` and `list-compress-depth`.
    ///
    /// A `fill` of -1 to -5 caps a node at 4, 8, 16, 32 or 64 KiB. Any other caps it at that many
    /// elements, though at least one, and at 8 KiB. `compress` is the number of nodes at each end that
    /// stay raw while the rest are held in LZF, or 0 for no compression.
    ///
    /// As in Redis, `fill` is clamped to -5 to 32,767 and `compress` to 65,535. Takes *O*(1) time.
    pub const fn new(fill: i32, compress: u32) -> Self {
        let (max_bytes, max_len) = match fill {
            ..=-5 => (64 << 10, u16::MAX),
            -4..0 => (2048 << -fill, u16::MAX),
            0..0x8000 => (COUNTED_BYTES, fill as u16),
            _ => (COUNTED_BYTES, 0x7FFF),
        };
        Self { max_bytes, max_len, depth: if compress > 0xFFFF { 0xFFFF } else { compress as u16 } }
    }

    /// Returns the cap on a node, as Redis's `list-max-ziplist-size`.
    ///
    /// Takes *O*(1) time.
    pub const fn fill(self) -> i32 {
        match self.max_len {
            u16::MAX => 11 - self.max_bytes.ilog2() as i32,
            len => len as i32,
        }
    }

    /// Returns the number of raw nodes at each end, as Redis's `list-compress-depth`.
    ///
    /// Takes *O*(1) time.
    pub const fn compress(self) -> u32 {
        self.depth as u32
    }

    pub(crate) fn depth(self) -> usize {
        self.depth.into()
    }

    #[inline]
    pub(crate) fn max_bytes(self) -> usize {
        self.max_bytes as usize
    }

    #[inline]
    pub(crate) fn max_len(self) -> u16 {
        self.max_len
    }

    /// Returns whether the node at `index` in a list of `nodes` is one to compress.
    pub(crate) fn compresses(self, index: usize, nodes: usize) -> bool {
        self.depth > 0 && index.min(nodes - 1 - index) >= self.depth()
    }

    /// Returns whether `value` needs a plain node.
    pub(crate) fn is_oversized(self, value: Entry<'_>) -> bool {
        value.text_len() > self.max_bytes()
    }

    /// Returns whether a ziplist of `size` bytes and `len` entries has room for `value`.
    ///
    /// This is Redis 6.2's estimate. It counts an integer as its digits, and takes the width of the
    /// `prevlen` from the value's own length.
    #[inline]
    pub(crate) fn has_room(self, size: usize, len: usize, value: Entry<'_>) -> bool {
        let text = value.text_len();
        let overhead = match text {
            ..64 => 2,
            64..254 => 3,
            254..0x4000 => 7,
            _ => 10,
        };
        size + text + overhead <= self.max_bytes() && len < self.max_len.into()
    }

    pub(crate) fn admits(self, node: &Node, value: Entry<'_>) -> bool {
        !node.is_plain() && self.has_room(node.size(), node.len(), value)
    }

    /// Returns whether a ziplist of `size` bytes may take `value` even though it is full.
    ///
    /// Letting a node reach twice its cap saves a split whenever an element grows a little.
    pub(crate) fn tolerates(self, size: usize, value: Entry<'_>) -> bool {
        !self.is_oversized(value) && size + value.text_len() <= 2 * self.max_bytes()
    }

    /// Returns whether two nodes together fill no more than one `part`th of a node.
    pub(crate) fn fit_together(self, [a, b]: [&Node; 2], part: usize) -> bool {
        !(a.is_plain() || b.is_plain())
            && a.size() + b.size() - EMPTY <= self.max_bytes() / part
            && a.len() + b.len() <= usize::from(self.max_len) / part
    }
}

impl Default for Options {
    fn default() -> Self {
        Self::new(-2, 0)
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Options")
            .field("fill", &self.fill())
            .field("compress", &self.depth)
            .finish()
    }
}
