//! Vector comparisons, and the choice among them.
//!
//! A search is over in nanoseconds, so it uses what every processor of the target has, and is
//! inlined. An intersection is long enough to repay asking the processor for more.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod portable;
#[cfg(test)]
mod tests;

cfg_select! {
    all(target_arch = "x86_64", target_feature = "sse2") => {
        mod sse2;
        pub(crate) use sse2::position;
    }
    _ => {
        pub(crate) use portable::position;
    }
}

/// The most bytes that [`position`] takes.
pub(crate) const WINDOW: usize = 64;

/// The bytes that [`Unit::matches`] takes.
pub(crate) const BLOCK: usize = 32;

/// A way to compare all pairs of two blocks. A value of the type proves that the processor has it.
pub(crate) trait Unit: Copy {
    /// Returns a bit for each `A`-byte lane of `block`, set if the lane equals one of `needles`.
    /// Each needle fits `A` bytes.
    fn matches<const A: usize, const B: usize>(
        self,
        block: &[u8; BLOCK],
        needles: &[[u8; B]],
    ) -> u32;
}

/// Runs [`mark_shared`](crate::intersect::mark_shared) on the best unit.
pub(crate) fn mark_shared<const A: usize, const B: usize>(
    a: &[[u8; A]],
    b: &[[u8; B]],
    marks: &mut [u64],
) {
    #[cfg(target_arch = "x86_64")]
    if let Some(unit) = avx2::Avx2::detect() {
        return unit.mark_shared(a, b, marks);
    }
    crate::intersect::mark_shared(portable::Portable, a, b, marks);
}
