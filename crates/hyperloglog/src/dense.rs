//! The dense body: six bits a register, from the lowest bits of the first byte.

use crate::REGISTERS;

const BITS: usize = 6;
pub(crate) const MASK: u8 = (1 << BITS) - 1;
/// Unpacking this many registers first leaves a loop over bytes, which the compiler vectorises.
const STRETCH: usize = 256;
pub(crate) const LEN: usize = REGISTERS * BITS / 8;

/// Four registers fill three bytes.
#[inline]
fn split([a, b, c]: [u8; 3]) -> [u8; 4] {
    [a & MASK, (a >> 6 | b << 2) & MASK, (b >> 4 | c << 4) & MASK, c >> 2]
}

#[inline]
fn join([a, b, c, d]: [u8; 4]) -> [u8; 3] {
    [a | b << 6, b >> 2 | c << 4, c >> 4 | d << 2]
}

pub(crate) fn unpack(body: &[u8]) -> impl Iterator<Item = [u8; 4]> {
    body.as_chunks().0.iter().copied().map(split)
}

pub(crate) fn pack(ranks: &[u8], body: &mut [u8]) {
    for (bytes, &group) in body.as_chunks_mut().0.iter_mut().zip(ranks.as_chunks().0) {
        *bytes = join(group);
    }
}

/// Raises each of `ranks` to the body's, where that is higher.
pub(crate) fn merge(body: &[u8], ranks: &mut [u8; REGISTERS]) {
    let mut theirs = [[0; 4]; STRETCH / 4];
    for (ours, bytes) in ranks.chunks_mut(STRETCH).zip(body.chunks(STRETCH * BITS / 8)) {
        theirs.iter_mut().zip(unpack(bytes)).for_each(|(slot, group)| *slot = group);
        ours.iter_mut().zip(theirs.as_flattened()).for_each(|(ours, &it)| *ours = it.max(*ours));
    }
}

/// Raises each of the body's registers to its rank in `ranks`, where that is higher.
pub(crate) fn raise_all(body: &mut [u8], ranks: &[u8; REGISTERS]) {
    let mut ours = [[0; 4]; STRETCH / 4];
    for (theirs, bytes) in ranks.chunks(STRETCH).zip(body.chunks_mut(STRETCH * BITS / 8)) {
        ours.iter_mut().zip(unpack(bytes)).for_each(|(slot, group)| *slot = group);
        let ours = ours.as_flattened_mut();
        ours.iter_mut().zip(theirs).for_each(|(ours, &it)| *ours = it.max(*ours));
        pack(ours, bytes);
    }
}

/// Raises a register to `rank`, and returns whether it was lower.
#[inline]
pub(crate) fn raise(body: &mut [u8], index: usize, rank: u8) -> bool {
    let bytes = &mut body.as_chunks_mut().0[index / 4];
    let mut group = split(*bytes);
    let is_lower = group[index % 4] < rank;
    if is_lower {
        group[index % 4] = rank;
        *bytes = join(group);
    }
    is_lower
}
