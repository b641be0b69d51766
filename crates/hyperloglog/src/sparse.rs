//! The sparse body: runs of registers with one rank.
//!
//! ```text
//! 00llllll            l + 1 zeros
//! 01llllll llllllll   l + 1 zeros
//! 1rrrrrll            l + 1 registers of rank r + 1
//! ```
//!
//! The same registers can be cut into runs in many ways. Edits here cut them where Redis does.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use crate::Buffer;
use crate::format::{HEADER, REGISTERS};

const LONG: u8 = 0x40;
const RANKED: u8 = 0x80;
const MAX_SHORT_LEN: usize = 64;
const MAX_RANKED_LEN: usize = 4;
const MAX_RANK: u8 = 32;

#[derive(Clone, Copy)]
pub(crate) struct Run {
    pub(crate) rank: u8,
    pub(crate) len: usize,
    /// The bytes that encode it.
    size: usize,
}

impl Run {
    #[inline]
    fn new(rank: u8, len: usize) -> Self {
        Self { rank, len, size: if len > MAX_SHORT_LEN { 2 } else { len.min(1) } }
    }

    #[inline]
    fn read(bytes: &[u8]) -> Option<Self> {
        let first = *bytes.first()?;
        let (rank, less_one, size) = match first {
            ..LONG => (0, first.into(), 1),
            LONG..RANKED => (0, u16::from_be_bytes([first - LONG, *bytes.get(1)?]), 2),
            RANKED.. => ((first - RANKED) / 4 + 1, (first % 4).into(), 1),
        };
        Some(Self { rank, len: usize::from(less_one) + 1, size })
    }

    #[inline]
    fn write(self, bytes: &mut [u8]) {
        let [high, low] = (self.len.saturating_sub(1) as u16).to_be_bytes();
        match (self.size, self.rank) {
            (0, _) => {}
            (1, 0) => bytes[0] = low,
            (1, rank) => bytes[0] = RANKED | (rank - 1) << 2 | low,
            _ => bytes[..2].copy_from_slice(&[LONG | high, low]),
        }
    }
}

pub(crate) fn runs(mut body: &[u8]) -> impl Iterator<Item = Run> {
    core::iter::from_fn(move || Run::read(body).inspect(|run| body = &body[run.size..]))
}

/// Where a walk has got to.
#[derive(Default)]
struct Position {
    /// The offset of the next run.
    at: usize,
    /// The offset of the run before it, or of the first.
    previous: usize,
    /// The first register of the next run.
    first: usize,
}

/// Returns the registers in eight bytes of runs, unless one of them is a long run.
#[inline]
fn short_runs(bytes: [u8; 8]) -> Option<usize> {
    const EACH: u64 = u64::MAX / 0xff;
    const PAIRS: u64 = u64::MAX / 0xffff;
    let word = u64::from_le_bytes(bytes);
    let ranked = word >> 7 & EACH;
    if word >> 6 & EACH & !ranked != 0 {
        return None;
    }
    let less_one = word & !(ranked * 0xfc);
    let pairs = (less_one + (less_one >> 8)) & (PAIRS * 0xff);
    Some((pairs.wrapping_mul(PAIRS) >> 48) as usize + 8)
}

/// Walks to the run that holds register `index`, or as far as there are runs.
fn seek(body: &[u8], index: usize) -> Position {
    let mut position = Position::default();
    loop {
        let rest = &body[position.at..];
        if let Some(len) = rest.first_chunk().copied().and_then(short_runs)
            && position.first + len <= index
        {
            position = Position {
                at: position.at + 8,
                previous: position.at + 7,
                first: position.first + len,
            };
            continue;
        }
        // Single steps lead to the register, or past the long run that is in the way.
        loop {
            let run =
                Run::read(&body[position.at..]).filter(|run| position.first + run.len <= index);
            let Some(Run { len, size, .. }) = run else { return position };
            position = Position {
                at: position.at + size,
                previous: position.at,
                first: position.first + len,
            };
            if size > 1 {
                break;
            }
        }
    }
}

pub(crate) fn is_valid(body: &[u8]) -> bool {
    let end = seek(body, REGISTERS);
    (end.at, end.first) == (body.len(), REGISTERS)
}

/// Raises a register of a valid string to `rank`, and returns whether it was lower. Returns `None`,
/// with nothing changed, if the rank cannot be encoded or the string would grow past `max_len`.
pub(crate) fn raise(
    string: &mut impl Buffer,
    index: usize,
    rank: u8,
    max_len: usize,
) -> Option<bool> {
    if rank > MAX_RANK {
        return None;
    }
    let position = seek(&string.as_ref()[HEADER..], index);
    let mut at = HEADER + position.at;
    let old = Run::read(&string.as_ref()[at..]).expect("the runs cover every register");
    if old.rank >= rank {
        return Some(false);
    }

    let before = index - position.first;
    let pieces =
        [Run::new(old.rank, before), Run::new(rank, 1), Run::new(old.rank, old.len - before - 1)];
    let size: usize = pieces.iter().map(|run| run.size).sum();
    if size > old.size && string.as_ref().len() + size - old.size > max_len {
        return None;
    }
    resize_gap(string, at, old.size, size);
    for run in pieces {
        run.write(&mut string.as_mut()[at..]);
        at += run.size;
    }
    join_runs(string, HEADER + position.previous);
    Some(true)
}

/// Turns the `old` bytes at `at` into room for `new` ones.
fn resize_gap(string: &mut impl Buffer, at: usize, old: usize, new: usize) {
    let (old_len, new_len) = (string.as_ref().len(), string.as_ref().len() + new - old);
    string.resize(old_len.max(new_len));
    string.as_mut().copy_within(at + old..old_len, at + new);
    string.resize(new_len);
}

/// Joins neighbours of one rank, in the few steps from `at` that Redis takes.
fn join_runs(string: &mut impl Buffer, mut at: usize) {
    const STEPS: usize = 5;
    for _ in 0..STEPS {
        let Some(run) = Run::read(&string.as_ref()[at..]) else { return };
        let joins = |next: &Run| {
            run.rank > 0 && run.rank == next.rank && run.len + next.len <= MAX_RANKED_LEN
        };
        if let Some(next) = Run::read(&string.as_ref()[at + run.size..]).filter(joins) {
            resize_gap(string, at, 2, 1);
            Run::new(run.rank, run.len + next.len).write(&mut string.as_mut()[at..]);
        } else {
            at += run.size;
        }
    }
}

pub(crate) fn describe(body: &[u8]) -> String {
    let words = runs(body).map(|run| match run {
        Run { rank: 0, len, size: 1 } => format!("z:{len}"),
        Run { rank: 0, len, .. } => format!("Z:{len}"),
        Run { rank, len, .. } => format!("v:{rank},{len}"),
    });
    Vec::from_iter(words).join(" ")
}
