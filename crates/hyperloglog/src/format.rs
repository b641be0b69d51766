//! The header, and the sizes that both encodings share.

pub(crate) const INDEX_BITS: u32 = 14;
/// The number of registers in every HyperLogLog.
pub const REGISTERS: usize = 1 << INDEX_BITS;
/// The rank of a hash that has nothing but zeros beside its index.
pub(crate) const MAX_RANK: usize = (u64::BITS - INDEX_BITS + 1) as usize;

/// The length past which a sparse HyperLogLog becomes dense: the default of `hll-sparse-max-bytes`.
pub const DEFAULT_SPARSE_MAX_BYTES: usize = 3000;

/// Where the header keeps the cached count, as a little-endian `u64`.
///
/// Writing a [`count`](crate::HyperLogLogRef::count) there makes the cache fresh, as `PFCOUNT` does.
pub const CACHED_COUNT_OFFSET: usize = 8;
pub(crate) const ENCODING_OFFSET: usize = 4;
pub(crate) const HEADER: usize = 16;

pub(crate) const DENSE: u8 = 0;
pub(crate) const SPARSE: u8 = 1;
/// The bit of the header's last byte that marks the cached count as stale.
pub(crate) const STALE: u8 = 0x80;

/// A sparse HyperLogLog with one run of zeros, and a stale cache.
pub(crate) const EMPTY: &[u8] = b"HYLL\x01\0\0\0\0\0\0\0\0\0\0\x80\x7f\xff";
