//! The settings that decide encodings.

use dict::DefaultHashBuilder;

use crate::TooLong;

/// The sizes at which values change encoding, under Redis's names and with its defaults.
///
/// A value meets the limits only when it is written or loaded, so changing them converts nothing
/// by itself.
///
/// ```
/// use redis_object::{Collection, Encoding, Hash, Limits};
///
/// let mut limits = Limits::default();
/// limits.hash_max_ziplist_entries = 1;
///
/// let mut user = Hash::new(&limits);
/// user.insert(b"name", b"ada", &limits);
/// assert_eq!(user.encoding(), Encoding::Ziplist);
/// user.insert(b"born", b"1815", &limits);
/// assert_eq!(user.encoding(), Encoding::Hashtable);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The most fields that a hash keeps in a ziplist: 512.
    pub hash_max_ziplist_entries: usize,
    /// The longest field or value that a hash keeps in a ziplist: 64 bytes.
    pub hash_max_ziplist_value: usize,
    /// The most members that a set keeps in an intset: 512.
    pub set_max_intset_entries: usize,
    /// The most members that a sorted set keeps in a ziplist: 128.
    pub zset_max_ziplist_entries: usize,
    /// The longest member that a sorted set keeps in a ziplist: 64 bytes.
    pub zset_max_ziplist_value: usize,
    /// Which encodings a new list uses: a quicklist.
    pub list_layout: ListLayout,
    /// Redis's `list-max-ziplist-size` and `list-compress-depth`, for new quicklists: nodes of
    /// 8 KiB, none compressed.
    #[doc(alias("list_max_ziplist_size", "list_compress_depth"))]
    pub quicklist: quicklist::Options,
    /// The most elements that a classic list keeps in a ziplist: 512.
    pub list_max_ziplist_entries: usize,
    /// The longest element that a classic list keeps in a ziplist: 64 bytes.
    pub list_max_ziplist_value: usize,
    /// The longest string: 512 MiB.
    pub proto_max_bulk_len: usize,
    /// The key of new hash tables. With one, the order of members repeats from run to run, and
    /// whoever knows it can pick members that collide. By default each table gets a random key.
    pub hash_seed: Option<u64>,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            hash_max_ziplist_entries: 512,
            hash_max_ziplist_value: 64,
            set_max_intset_entries: 512,
            zset_max_ziplist_entries: 128,
            zset_max_ziplist_value: 64,
            list_layout: ListLayout::default(),
            quicklist: quicklist::Options::default(),
            list_max_ziplist_entries: 512,
            list_max_ziplist_value: 64,
            proto_max_bulk_len: 512 << 20,
            hash_seed: None,
        }
    }
}

impl Limits {
    /// Returns `len` if a string may be that long.
    ///
    /// # Errors
    ///
    /// Fails if `len` is over [`proto_max_bulk_len`](Self::proto_max_bulk_len).
    #[inline]
    pub fn string_len(&self, len: u64) -> Result<usize, TooLong> {
        let limit = self.proto_max_bulk_len;
        usize::try_from(len).ok().filter(|&len| len <= limit).ok_or(TooLong { len, limit })
    }

    pub(crate) fn hasher(&self) -> DefaultHashBuilder {
        self.hash_seed.map_or_else(DefaultHashBuilder::default, DefaultHashBuilder::with_seed)
    }
}

/// The encodings that a list goes through.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ListLayout {
    /// Always a quicklist, as in Redis 3.2 to 6.2.
    #[default]
    Quicklist,
    /// A ziplist and then a linked list, as in Redis before 3.2.
    Classic,
}
