//! Bytes into LZF in both directions, beside a decoder that works a byte at a time.

use lzf::{Error, compress, decompress, decompress_to_vec, max_compressed_len};

use crate::input::{noise, weighted};
use crate::{Input, Plan};

pub(super) const PLAN: Plan = Plan { run, samples: Some(samples), max_len: 2048, cases: 1500 };

/// Noise, small alphabets and repeats of many periods, end to end.
fn text(input: &mut Input<'_>) -> Vec<u8> {
    let piece = |input: &mut Input<'_>| {
        weighted! { input;
            1 => input.noise(0..300),
            1 => input.bulk(0..300, |it| it.int(0..3)),
            1 => input.noise(1..40).repeat(input.int(1..60)),
        }
    };
    input.vec(0..8, piece).concat()
}

fn samples() -> Vec<Vec<u8>> {
    let sample = |seed| packed(&text(&mut Input::new(&Vec::from_iter(noise(seed, 40)))));
    (0..100).map(sample).collect()
}

fn naive(input: &[u8]) -> Option<Vec<u8>> {
    let (mut input, mut output) = (input.iter().map(|&byte| usize::from(byte)), Vec::new());
    while let Some(control) = input.next() {
        if control < 32 {
            for _ in 0..=control {
                output.push(input.next()? as u8);
            }
            continue;
        }
        let len = control / 32 + 2 + if control / 32 == 7 { input.next()? } else { 0 };
        let distance = control % 32 * 256 + input.next()? + 1;
        for _ in 0..len {
            output.push(output[output.len().checked_sub(distance)?]);
        }
    }
    Some(output)
}

fn packed(text: &[u8]) -> Vec<u8> {
    let mut output = vec![0; max_compressed_len(text.len())];
    let len = compress(text, &mut output).unwrap();
    output[..len].to_vec()
}

/// Checks that `text` comes back, and that exact buffers are enough and shorter ones are not.
fn round_trip(text: &[u8]) {
    let lzf = packed(text);
    assert_eq!(naive(&lzf).unwrap(), text);
    assert_eq!(decompress_to_vec(&lzf, text.len()).unwrap(), text);
    let mut buffer = vec![0; lzf.len()];
    assert_eq!(compress(text, &mut buffer), Some(lzf.len()));
    assert_eq!(buffer, lzf);
    if let Some(short) = text.len().checked_sub(1) {
        assert_eq!(compress(text, &mut buffer[1..]), None);
        assert_eq!(decompress(&lzf, &mut vec![0; short]), Err(Error::OutputTooSmall));
    }
}

fn run(input: &mut Input<'_>) {
    let bytes = input.rest();
    let mut output = vec![0; lzf::max_decompressed_len(bytes.len())];
    let read = input.note(decompress(&bytes, &mut output)).map(|len| &output[..len]);
    assert_eq!(read.ok(), naive(&bytes).as_deref());
    if let Ok(text) = read {
        assert_eq!(decompress_to_vec(&bytes, text.len()).unwrap(), text);
        assert_eq!(decompress_to_vec(&bytes, text.len() + 1), Err(Error::WrongLength));
    }
    let (claimed, usage) = testkit::alloc::measure(|| decompress_to_vec(&bytes, 1 << 24));
    assert_eq!((claimed.is_ok(), usage.calls), (false, 0));
    round_trip(read.unwrap_or(&bytes));
}
