//! Random heights for towers.

pub(crate) const MAX_HEIGHT: usize = 32;

/// A source of heights: the `SplitMix64` generator, for which every seed is a good one.
#[derive(Clone, Copy)]
pub(crate) struct Heights(pub(crate) u64);

impl Heights {
    pub(crate) fn draw(&mut self) -> u8 {
        height_of(self.bits())
    }

    /// Returns another source, which is as hard to predict as this one.
    pub(crate) fn fork(&mut self) -> Self {
        Self(self.bits())
    }

    fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let bits = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        bits ^ (bits >> 31)
    }
}

/// Adds a level for each pair of zero bits, which comes up one time in four.
fn height_of(bits: u64) -> u8 {
    (1 + bits.trailing_zeros() as usize / 2).min(MAX_HEIGHT) as u8
}

#[cfg(test)]
mod tests {
    use super::height_of;

    #[test]
    fn heights_run_from_1_to_32() {
        assert_eq!([1, 2, 4, 1 << 61, 1 << 62, 0].map(height_of), [1, 1, 2, 31, 32, 32]);
    }
}
