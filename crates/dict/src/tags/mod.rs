//! A bucket's sixteen hash bytes, and the one question asked of them: which equal this byte?

#[cfg(any(test, not(target_feature = "sse2")))]
mod portable;
#[cfg(target_feature = "sse2")]
mod sse2;

#[cfg(not(target_feature = "sse2"))]
use portable as native;
#[cfg(target_feature = "sse2")]
use sse2 as native;

#[cfg(target_has_atomic = "ptr")]
pub(crate) use native::equal as lanes_equal;
pub(crate) use native::prefetch;

/// The number of slots in a bucket.
pub(crate) const LANES: usize = 16;

/// Returns the tag of a hash in each of four bytes. One load does for six instructions.
#[inline(always)]
fn repeated_tag(hash: u64) -> u32 {
    const WORDS: &[u32; 256] = &{
        let (mut words, mut top) = ([0; 256], 0);
        while top < words.len() {
            words[top] = 0x0101_0101 * if top < 2 { top + 2 } else { top } as u32;
            top += 1;
        }
        words
    };
    WORDS[(hash >> 56) as usize]
}

/// The state of one slot: empty, absent, or the top byte of its entry's hash.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Tag(u8);

impl Tag {
    pub(crate) const EMPTY: Self = Self(0);
    /// Pads the only bucket of a table with fewer than sixteen slots. No memory lies behind it.
    const ABSENT: Self = Self(1);

    /// Returns the tag for an entry, which is never `EMPTY` or `ABSENT`.
    #[inline]
    pub(crate) fn of(hash: u64) -> Self {
        Self(repeated_tag(hash) as u8)
    }

    #[inline]
    pub(crate) fn is_occupied(self) -> bool {
        self.0 > Self::ABSENT.0
    }

    /// Returns the bit that stands for this tag in a chain's eight-bit filter.
    #[inline]
    pub(crate) fn filter_bit(self) -> u32 {
        1 << (self.0 % 8)
    }
}

/// The tags of one bucket.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Tags([u8; LANES]);

impl Tags {
    /// Returns the tags of an empty bucket with `width` slots.
    #[inline]
    pub(crate) fn vacant(width: usize) -> Self {
        Self(core::array::from_fn(|lane| if lane < width { Tag::EMPTY.0 } else { Tag::ABSENT.0 }))
    }

    #[inline]
    pub(crate) fn get(&self, lane: usize) -> Tag {
        Tag(self.0[lane])
    }

    #[inline]
    pub(crate) fn set(&mut self, lane: usize, tag: Tag) {
        self.0[lane] = tag.0;
    }

    /// Empties every slot that exists.
    #[inline]
    pub(crate) fn clear(&mut self) {
        self.0 = self.0.map(|tag| if tag == Tag::ABSENT.0 { tag } else { Tag::EMPTY.0 });
    }

    #[inline]
    pub(crate) fn matching(&self, tag: Tag) -> Lanes {
        Lanes(native::equal(&self.0, tag.0).into())
    }

    /// Does `matching(Tag::of(hash))`.
    #[inline(always)]
    pub(crate) fn matching_hash(&self, hash: u64) -> Lanes {
        Lanes(native::equal_repeated(&self.0, repeated_tag(hash)).into())
    }

    #[inline]
    pub(crate) fn occupied(&self) -> Lanes {
        Lanes((!native::below_two(&self.0)).into())
    }
}

/// A set of positions within a bucket, which iterates from the lowest.
#[derive(Clone, Default)]
pub(crate) struct Lanes(u32);

impl Lanes {
    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.0 == 0
    }

    #[inline]
    pub(crate) fn bits(&self) -> u32 {
        self.0
    }
}

impl Iterator for Lanes {
    type Item = usize;

    #[inline]
    fn next(&mut self) -> Option<usize> {
        let lane = core::num::NonZero::new(self.0)?.trailing_zeros();
        self.0 &= self.0 - 1;
        Some(lane as usize)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_comparisons_agree_with_a_plain_loop() {
        // Neighbouring bytes matter: a borrow between them is how word-wide comparisons go wrong.
        for wanted in (0..=u8::MAX).step_by(if cfg!(miri) { 127 } else { 1 }) {
            for other in [0, 1, 0x7f, 0x80, 0xff, wanted ^ 1, wanted ^ 0x80] {
                for pattern in (0..LANES).map(|lane| 1 << lane).chain([0_u16, !0, 0x5a5a, 0x7ffe]) {
                    let bytes: [u8; LANES] =
                        core::array::from_fn(
                            |i| if pattern >> i & 1 == 1 { wanted } else { other },
                        );
                    let expected = (0..LANES).map(|i| u16::from(bytes[i] == wanted) << i).sum();
                    portable::prefetch(&bytes);
                    assert_eq!(portable::equal(&bytes, wanted), expected);
                    assert_eq!(native::equal(&bytes, wanted), expected);
                    let repeated = u32::from_ne_bytes([wanted; 4]);
                    assert_eq!(portable::equal_repeated(&bytes, repeated), expected);
                    assert_eq!(native::equal_repeated(&bytes, repeated), expected);

                    let expected = (0..LANES).map(|i| u16::from(bytes[i] < 2) << i).sum();
                    assert_eq!(portable::below_two(&bytes), expected);
                    assert_eq!(native::below_two(&bytes), expected);
                }
            }
        }
    }

    #[test]
    fn every_hash_has_an_occupied_tag() {
        assert!((0..=255).all(|top| Tag::of(top << 56).is_occupied()));
        assert!(Tags::vacant(4).occupied().is_empty());
        assert!(Tags::vacant(4).matching(Tag::EMPTY).eq(0..4));
    }
}
