//! Compression.
//!
//! A table remembers where each three bytes were last seen. The input is read once, and the first
//! match found is taken, as long as it runs. The table holds only the low 16 bits of each position,
//! which is enough for a window of 8 KiB. A stale or colliding slot costs nothing but a comparison,
//! since every candidate is checked against the input.

use crate::{LONG, MAX_DISTANCE, MAX_LITERALS, MAX_MATCH};

const MIN_MATCH: usize = 3;

/// Returns a size of buffer in which any `len` bytes can be compressed.
///
/// Takes *O*(1) time.
pub const fn max_compressed_len(len: usize) -> usize {
    len.saturating_add(len.div_ceil(MAX_LITERALS))
}

/// Compresses `input` to the start of `output`, and returns the compressed length.
///
/// Returns `None` if that does not fit, so a buffer shorter than `input` asks for a least saving. The
/// rest of `output` may be overwritten too. Takes *O*(*n*) time and up to 16 KiB of stack.
///
/// ```
/// let mut output = [0; 8];
/// assert_eq!(lzf::compress(&[b'a'; 100], &mut output), Some(5));
/// assert_eq!(lzf::compress(b"no repeats", &mut output), None);
/// ```
#[doc(alias = "lzf_compress")]
pub fn compress(input: &[u8], output: &mut [u8]) -> Option<usize> {
    // Clearing the large table would take longer than compressing a short input.
    if input.len() <= 512 { search::<1024>(input, output) } else { search::<8192>(input, output) }
}

#[inline(never)]
fn search<const SLOTS: usize>(input: &[u8], output: &mut [u8]) -> Option<usize> {
    let mut table = [0_u16; SLOTS];
    let slot = |three: u32| (three.wrapping_mul(0x9E37_79B1) >> (32 - SLOTS.ilog2())) as usize;
    let mut writer = Writer { output, len: 0 };
    // The input before `written` is in the output, and there is no match between there and `at`.
    let (mut written, mut at) = (0, 1);

    while let Some(three) = three_at(input, at) {
        let seen = core::mem::replace(&mut table[slot(three)], at as u16);
        let distance = usize::from((at as u16).wrapping_sub(seen));
        if three_at(input, at - distance) != Some(three) || !(1..=MAX_DISTANCE).contains(&distance)
        {
            // The longer nothing has matched, the less often to look. The step comes from the bytes,
            // so that a repeat is soon sampled at the same places as its original. Until then this
            // must be a branch, or each look would wait for the last one's hash.
            if at - written >= 128 {
                core::hint::cold_path();
                at += (((at - written) >> 6).min(32) * (slot(three) & 0xFF)) >> 8;
            }
            at += 1;
            continue;
        }
        let mut len = MIN_MATCH
            + common_prefix(&input[at + MIN_MATCH..], &input[at - distance + MIN_MATCH..]);
        writer.literals(&input[written..], at - written)?;
        while len >= MIN_MATCH {
            let part = len.min(MAX_MATCH);
            writer.reference(distance, part)?;
            (at, len) = (at + part, len - part);
        }
        written = at;
        // What follows a match often repeats together with the match's end.
        for near in [at - 2, at - 1] {
            if let Some(three) = three_at(input, near) {
                table[slot(three)] = near as u16;
            }
        }
    }
    writer.literals(&input[written..], input.len() - written)?;
    Some(writer.len)
}

/// Returns the three bytes at `at`, if a fourth follows so that one load can fetch them.
#[inline(always)]
fn three_at(input: &[u8], at: usize) -> Option<u32> {
    Some(u32::from_le_bytes(*input.get(at..)?.first_chunk()?) << 8)
}

/// Returns how many bytes at the start of `short` are also at the start of `long`.
#[inline(always)]
fn common_prefix(short: &[u8], long: &[u8]) -> usize {
    let mut len = 0;
    for (a, b) in short.as_chunks().0.iter().zip(long.as_chunks().0) {
        let difference = u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b);
        if difference != 0 {
            return len + difference.trailing_zeros() as usize / 8;
        }
        len += 8;
    }
    len + short[len..].iter().zip(&long[len..]).take_while(|(a, b)| a == b).count()
}

struct Writer<'a> {
    output: &'a mut [u8],
    len: usize,
}

impl Writer<'_> {
    /// Writes the first `count` bytes of `input`.
    #[inline(always)]
    fn literals(&mut self, mut input: &[u8], mut count: usize) -> Option<()> {
        while count > 0 {
            let run = count.min(MAX_LITERALS);
            let (control, room) = self.output.get_mut(self.len..)?.split_first_mut()?;
            *control = run as u8 - 1;
            // A copy of fixed size is the quicker, and the excess is overwritten.
            match (room.first_chunk_mut::<MAX_LITERALS>(), input.first_chunk()) {
                (Some(to), Some(from)) => *to = *from,
                _ => room.get_mut(..run)?.copy_from_slice(&input[..run]),
            }
            self.len += 1 + run;
            (input, count) = (&input[run..], count - run);
        }
        Some(())
    }

    #[inline(always)]
    fn reference(&mut self, distance: usize, len: usize) -> Option<()> {
        let [high, low] = (distance as u16 - 1).to_be_bytes();
        match len - 2 {
            code @ ..LONG => self.put([(code as u8) << 5 | high, low]),
            code => self.put([(LONG as u8) << 5 | high, (code - LONG) as u8, low]),
        }
    }

    #[inline(always)]
    fn put<const N: usize>(&mut self, bytes: [u8; N]) -> Option<()> {
        *self.output.get_mut(self.len..)?.first_chunk_mut()? = bytes;
        self.len += N;
        Some(())
    }
}
