//! Compares eight bytes at a time in an ordinary register.

const ONES: u64 = u64::MAX / 0xff;
const LOW_SEVEN: u64 = ONES * 0x7f;
/// Multiplying by this sends bit `8 * i` to bit `56 + i`, without carries.
const GATHER: u64 = 0x0102_0408_1020_4080;

/// Returns a mask with bit `i` set if `bytes[i]` is `wanted`.
#[inline]
pub(crate) fn equal(bytes: &[u8; 16], wanted: u8) -> u16 {
    let half = |word: u64| {
        let difference = word ^ (ONES * u64::from(wanted));
        let zeros = !(((difference & LOW_SEVEN) + LOW_SEVEN) | difference | LOW_SEVEN);
        ((zeros >> 7).wrapping_mul(GATHER) >> 56) as u16
    };
    let both = u128::from_le_bytes(*bytes);
    half(both as u64) | half((both >> 64) as u64) << 8
}

/// Does [`equal`] for the byte that `wanted` has four times.
#[inline]
pub(crate) fn equal_repeated(bytes: &[u8; 16], wanted: u32) -> u16 {
    equal(bytes, wanted as u8)
}

/// Returns a mask with bit `i` set if `bytes[i]` is 0 or 1.
#[inline]
pub(crate) fn below_two(bytes: &[u8; 16]) -> u16 {
    equal(&(u128::from_ne_bytes(*bytes) | (u128::MAX / 0xff)).to_ne_bytes(), 1)
}

/// Does nothing: stable Rust has no portable prefetch.
#[inline]
pub(crate) fn prefetch<T>(_address: *const T) {}
