//! Vector units, and the choice among them.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod portable;

use crate::marks::Marks;
use portable::Portable;

/// The most bytes that [`Unit::locate`] takes.
pub(crate) const WINDOW: usize = 64;

/// The bytes that [`Unit::matches`] takes.
pub(crate) const BLOCK: usize = 32;

/// A way to compare many lanes at once. A value of the type proves that the processor has it.
pub(crate) trait Unit: Copy {
    /// Counts the ascending lanes of `window` that are below `value`, and tells whether one equals
    /// it. The value fits a lane.
    fn locate<const W: usize>(self, window: &[[u8; W]], value: i64) -> (usize, bool);

    /// Returns a bit for each `A`-byte lane of `block`, set if the lane equals one of `needles`.
    /// Each needle fits `A` bytes.
    fn matches<const A: usize, const B: usize>(
        self,
        block: &[u8; BLOCK],
        needles: &[[u8; B]],
    ) -> u32;
}

/// Runs [`search`](crate::search::search) on the best unit.
#[inline]
pub(crate) fn search<const W: usize>(lanes: &[[u8; W]], value: i64) -> Result<usize, usize> {
    #[cfg(target_arch = "x86_64")]
    if let Some(unit) = avx2::Avx2::detect() {
        return unit.search(lanes, value);
    }
    crate::search::search(Portable, lanes, value)
}

/// Runs [`shared`](crate::search::shared) on the best unit.
pub(crate) fn shared<const A: usize, const B: usize>(a: &[[u8; A]], b: &[[u8; B]]) -> Marks {
    #[cfg(target_arch = "x86_64")]
    if let Some(unit) = avx2::Avx2::detect() {
        return unit.shared(a, b);
    }
    crate::search::shared(Portable, a, b)
}
