//! The loops over whole strings, and the choice of the instructions that run them.
//!
//! Bitwise loops are written once and compiled for each unit, since the compiler vectorises them
//! well. Counting has a loop of its own for each.

#[cfg(test)]
mod tests;
#[cfg(target_arch = "x86_64")]
mod x86;

/// A set of instructions that this processor has.
#[derive(Clone, Copy, Debug)]
pub(super) enum Unit {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(x86::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(x86::Avx512),
}

#[inline(always)]
fn count_by_words(bytes: &[u8]) -> u64 {
    let (words, tail) = bytes.as_chunks();
    let tail = tail.iter().fold(0, |word, &byte| word << 8 | u64::from(byte));
    let ones = |word: u64| u64::from(word.count_ones());
    words.iter().map(|&word| ones(u64::from_ne_bytes(word))).sum::<u64>() + ones(tail)
}

impl Unit {
    /// Returns the units, from the best.
    #[inline]
    fn available() -> impl Iterator<Item = Self> {
        let detectors: &[fn() -> Option<Self>] = &[
            #[cfg(target_arch = "x86_64")]
            || x86::Avx512::detect().map(Self::Avx512),
            #[cfg(target_arch = "x86_64")]
            || x86::Avx2::detect().map(Self::Avx2),
            || Some(Self::Portable),
        ];
        detectors.iter().filter_map(|detect| detect())
    }

    #[inline]
    pub(super) fn best() -> Self {
        Self::available().next().unwrap_or(Self::Portable)
    }

    /// Runs `work`, which must be inlined to be compiled for the unit.
    #[inline]
    fn run<R>(self, work: impl FnOnce() -> R) -> R {
        match self {
            Self::Portable => work(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(unit) => unit.run(work),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(unit) => unit.run(work),
        }
    }

    #[inline]
    pub(super) fn count_ones(self, bytes: &[u8]) -> u64 {
        match self {
            Self::Portable => count_by_words(bytes),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(unit) => unit.count_ones(bytes),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(unit) => unit.count_ones(bytes),
        }
    }

    /// Returns the index of the first byte that is not `filler`.
    pub(super) fn skip(self, bytes: &[u8], filler: u8) -> Option<usize> {
        const BLOCK: usize = 256;
        let start = self.run(
            #[inline(always)]
            || {
                let mut start = 0;
                for block in bytes.as_chunks::<BLOCK>().0 {
                    if block.iter().fold(0, |others, byte| others | (byte ^ filler)) != 0 {
                        break;
                    }
                    start += BLOCK;
                }
                start
            },
        );
        let words = bytes[start..].as_chunks().0;
        let start = start + 8 * words.iter().take_while(|&&word| word == [filler; 8]).count();
        Some(start + bytes[start..].iter().position(|&byte| byte != filler)?)
    }

    /// Replaces each of `ours` that has a partner in `theirs` with what `op` makes of the two.
    pub(super) fn zip(self, ours: &mut [u8], theirs: &[u8], op: impl Fn(u8, u8) -> u8) {
        self.run(
            #[inline(always)]
            || {
                for (ours, &theirs) in ours.iter_mut().zip(theirs) {
                    *ours = op(*ours, theirs);
                }
            },
        );
    }

    pub(super) fn invert(self, bytes: &mut [u8]) {
        self.run(
            #[inline(always)]
            || {
                for byte in bytes {
                    *byte = !*byte;
                }
            },
        );
    }
}
