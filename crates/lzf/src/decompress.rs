//! Decompression.
//!
//! Most runs and matches are short, and a copy of variable length costs more than the bytes it moves.
//! So where there is room, a fixed block is copied and the excess is overwritten by what comes next.

use alloc::vec;
use alloc::vec::Vec;

use crate::{Error, LONG, MAX_LITERALS, MAX_MATCH};

/// The size of the fixed block for a match.
const BLOCK: usize = 16;

/// A claim up to this size is cheaper to allocate for than to check beforehand.
const SMALL_CLAIM: usize = 64 << 10;

/// One instruction, and the input after it.
enum Token<'a> {
    /// Copy `len` bytes from the start of the rest.
    Literals {
        len: usize,
        rest: &'a [u8],
    },
    Match {
        len: usize,
        distance: usize,
        rest: &'a [u8],
    },
}

#[inline(always)]
fn token(control: u8, rest: &[u8]) -> Result<Token<'_>, Error> {
    let control = usize::from(control);
    let (len, low, rest) = match (control >> 5, rest) {
        (0, _) if control < rest.len() => return Ok(Token::Literals { len: control + 1, rest }),
        (code @ 1..LONG, [low, rest @ ..]) => (code, *low, rest),
        (LONG, [more, low, rest @ ..]) => (LONG + usize::from(*more), *low, rest),
        _ => return Err(Error::Truncated),
    };
    Ok(Token::Match {
        len: len + 2,
        distance: ((control & 0x1F) << 8 | usize::from(low)) + 1,
        rest,
    })
}

/// Returns the most that `len` bytes of LZF can expand to: 88 times as many.
///
/// Takes *O*(1) time.
pub const fn max_decompressed_len(len: usize) -> usize {
    len.saturating_mul(MAX_MATCH / 3)
}

/// Decompresses `input` to the start of `output`, and returns the number of bytes that it gave.
///
/// The rest of `output` may be overwritten too. Takes time linear in the output.
///
/// ```
/// let mut output = [0; 16];
/// let len = lzf::decompress(b"\x01ab\x80\x01", &mut output)?;
/// assert_eq!(&output[..len], b"abababab");
/// # Ok::<(), lzf::Error>(())
/// ```
///
/// # Errors
///
/// Fails if `input` is not LZF, or if `output` is too small.
#[doc(alias = "lzf_decompress")]
pub fn decompress(mut input: &[u8], output: &mut [u8]) -> Result<usize, Error> {
    let mut at = 0;
    while let [control, rest @ ..] = input {
        let room = output.len() - at;
        match token(*control, rest)? {
            Token::Literals { len, rest } => {
                if room >= MAX_LITERALS && rest.len() >= MAX_LITERALS {
                    output[at..at + MAX_LITERALS].copy_from_slice(&rest[..MAX_LITERALS]);
                } else if len <= room {
                    output[at..at + len].copy_from_slice(&rest[..len]);
                } else {
                    return Err(Error::OutputTooSmall);
                }
                (input, at) = (&rest[len..], at + len);
            }
            Token::Match { len, distance, rest } => {
                let from = at.checked_sub(distance).ok_or(Error::BadReference)?;
                if len <= distance.min(BLOCK) && room >= BLOCK {
                    output.copy_within(from..from + BLOCK, at);
                } else if len <= room {
                    repeat(&mut output[from..at + len], distance);
                } else {
                    return Err(Error::OutputTooSmall);
                }
                (input, at) = (rest, at + len);
            }
        }
    }
    Ok(at)
}

/// Fills `bytes` by repeating the first `filled` of them.
#[inline]
fn repeat(bytes: &mut [u8], mut filled: usize) {
    while filled < bytes.len() {
        let len = filled.min(bytes.len() - filled);
        bytes.copy_within(..len, filled);
        filled += len;
    }
}

/// Decompresses `input`, which is claimed to give exactly `len` bytes.
///
/// The claim need not be trusted. Nothing is allocated for one that `input` is too short to meet, nor
/// for one above 64 KiB until all of `input` has been checked against it. Takes time linear in the
/// input and the output.
///
/// ```
/// assert_eq!(lzf::decompress_to_vec(b"\x01ab\x80\x01", 8)?, b"abababab");
/// assert_eq!(lzf::decompress_to_vec(b"\x01ab\x80\x01", 1 << 30), Err(lzf::Error::WrongLength));
/// # Ok::<(), lzf::Error>(())
/// ```
///
/// # Errors
///
/// Fails if `input` is not LZF, or does not give `len` bytes.
pub fn decompress_to_vec(input: &[u8], len: usize) -> Result<Vec<u8>, Error> {
    let possible = len <= max_decompressed_len(input.len()).min(isize::MAX as usize);
    if !possible || len > SMALL_CLAIM && measure(input)? != len {
        return Err(Error::WrongLength);
    }
    let mut output = vec![0; len];
    match decompress(input, &mut output) {
        Ok(written) if written == len => Ok(output),
        Ok(_) | Err(Error::OutputTooSmall) => Err(Error::WrongLength),
        Err(error) => Err(error),
    }
}

/// Checks `input`, and returns the number of bytes that it gives.
fn measure(mut input: &[u8]) -> Result<usize, Error> {
    let mut total = 0_usize;
    while let [control, rest @ ..] = input {
        let (len, rest) = match token(*control, rest)? {
            Token::Literals { len, rest } => (len, &rest[len..]),
            Token::Match { distance, .. } if distance > total => return Err(Error::BadReference),
            Token::Match { len, rest, .. } => (len, rest),
        };
        (input, total) = (rest, total.saturating_add(len));
    }
    Ok(total)
}
