//! Comparing short keys without a call.

/// Does what `==` does, with no call to `memcmp` for strings of 4 to 32 bytes.
///
/// Use it to compare keys in a large table. While one lookup waits for memory, the processor can
/// start the next one's load only if few instructions lie between the two.
///
/// ```
/// assert!(sds::same_bytes(b"user:1815", b"user:1815"));
/// assert!(!sds::same_bytes(b"user:1815", b"user:1777"));
/// ```
#[inline(always)]
pub fn same_bytes(stored: &[u8], sought: &[u8]) -> bool {
    stored.len() == sought.len()
        && match sought.len() {
            8..=16 => same_ends::<8>(stored, sought),
            17..=32 => same_ends::<16>(stored, sought),
            4..8 => same_ends::<4>(stored, sought),
            _ => stored == sought,
        }
}

/// Compares with two loads a side, which may overlap.
#[inline(always)]
fn same_ends<const N: usize>(a: &[u8], b: &[u8]) -> bool {
    a.first_chunk::<N>() == b.first_chunk() && a.last_chunk::<N>() == b.last_chunk()
}

#[cfg(test)]
mod tests {
    use super::same_bytes;

    #[test]
    fn a_difference_counts_at_every_place_and_length() {
        let bytes = [7; 40];
        for len in 0..bytes.len() {
            assert!(same_bytes(&bytes[..len], &bytes[1..=len]));
            assert!(!same_bytes(&bytes[..len], &bytes[..=len]));
            for place in 0..len {
                let mut other = bytes;
                other[place] = 8;
                assert!(!same_bytes(&bytes[..len], &other[..len]), "{place} of {len}");
            }
        }
    }
}
