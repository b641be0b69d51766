//! Strings as arrays of bits. Bit 0 is the highest bit of the first byte.

mod field;
mod range;
mod vector;

use std::ops::Range;

use sds::Sds;

pub(crate) use self::field::Window;
pub use self::field::{BitField, BitFieldOp, Overflow};
pub use self::range::BitRange;
use self::vector::Unit;

/// What [`bitop`](crate::Keyspace::bitop) does to the bits at each offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BitOp {
    /// Sets a bit that is set in every string.
    And,
    /// Sets a bit that is set in any string.
    Or,
    /// Sets a bit that is set in an odd number of the strings.
    Xor,
    /// Sets a bit that is clear in the one string.
    Not,
}

/// The bytes that some bits lie in, with masks of the bits that do not belong in the first and last.
fn covering(bytes: &[u8], bits: Range<u64>) -> (&[u8], u8, u8) {
    let covered = &bytes[(bits.start / 8) as usize..bits.end.div_ceil(8) as usize];
    (covered, !(0xff >> (bits.start % 8)), 0x7f >> ((bits.end - 1) % 8))
}

/// Counts the set bits among `bits`, which lie within `bytes`.
pub(crate) fn count(bytes: &[u8], bits: Range<u64>) -> u64 {
    if bits.is_empty() {
        return 0;
    }
    let (bytes, before, after) = covering(bytes, bits);
    let outside = (bytes[0] & before).count_ones() + (bytes[bytes.len() - 1] & after).count_ones();
    Unit::best().count_ones(bytes) - u64::from(outside)
}

/// Finds the first of `bits`, which lie within `bytes`, that equals `bit`.
pub(crate) fn position(bytes: &[u8], bit: bool, bits: Range<u64>) -> Option<u64> {
    if bits.is_empty() {
        return None;
    }
    let filler = if bit { 0 } else { 0xff };
    let (bytes, before, _) = covering(bytes, bits.clone());
    let (index, hits) = match (bytes[0] ^ filler) & !before {
        0 => Unit::best().skip(&bytes[1..], filler).map(|at| (at + 1, bytes[at + 1] ^ filler))?,
        hits => (0, hits),
    };
    let found = (bits.start / 8 + index as u64) * 8 + u64::from(hits.leading_zeros());
    bits.contains(&found).then_some(found)
}

/// Combines strings, the shorter ones padded with zeros.
pub(crate) fn combine(op: BitOp, sources: &[impl AsRef<[u8]>]) -> Sds {
    // All sources pass over one stretch of the result while it is in the nearest cache.
    const STRETCH: usize = 16 << 10;
    let len = sources.iter().map(|source| source.as_ref().len()).max().unwrap_or(0);
    let (mut result, unit) = (Sds::with_capacity(len), Unit::best());
    for start in (0..len).step_by(STRETCH) {
        let end = len.min(start + STRETCH);
        let mut parts = sources
            .iter()
            .map(AsRef::as_ref)
            .map(|source| &source[start.min(source.len())..end.min(source.len())]);
        result.extend_from_slice(parts.next().unwrap_or_default());
        result.resize(end, 0);
        let stretch = &mut result[start..];
        match op {
            BitOp::And => parts.for_each(|part| {
                unit.zip(stretch, part, |ours, theirs| ours & theirs);
                stretch[part.len()..].fill(0);
            }),
            BitOp::Or => parts.for_each(|part| unit.zip(stretch, part, |a, b| a | b)),
            BitOp::Xor => parts.for_each(|part| unit.zip(stretch, part, |a, b| a ^ b)),
            BitOp::Not => unit.invert(stretch),
        }
    }
    result
}
