//! LZF on chosen inputs. The `lzf` target of the fuzz crate tries all others.

use lzf::{Error, compress, decompress, decompress_to_vec, max_compressed_len};

#[global_allocator]
static ALLOCATOR: testkit::alloc::Counting = testkit::alloc::Counting;

fn packed(input: &[u8]) -> Vec<u8> {
    let mut output = vec![0; max_compressed_len(input.len())];
    let len = compress(input, &mut output).unwrap();
    output[..len].to_vec()
}

fn noise(len: usize) -> Vec<u8> {
    let step = |n: &u64| Some(n.wrapping_mul(0x5851_f42d_4c95_7f2d).wrapping_add(1));
    std::iter::successors(Some(1), step).map(|n| (n >> 56) as u8).take(len).collect()
}

#[test]
fn what_redis_compressed_is_read() {
    let text = [&b"to be or not to be, that is the question; to be or not to be"[..], &[b'.'; 300]];
    let dumped = b"\x0dto be or not t\x40\x0c\x08, that is \x07\x0ae question;\
        \x80\x1c\xe0\x04\x29\x00.\xe0\xff\x00\xe0\x18\x00\x01..";
    assert_eq!(decompress_to_vec(dumped, 360).unwrap(), text.concat());
    assert!(packed(&text.concat()).len() <= dumped.len());
}

#[test]
fn a_match_reaches_8_kib_back_and_no_further() {
    let size_with_period = |period: usize| {
        let mut input = [noise(100), vec![0; period - 100]].concat();
        input.extend(noise(100));
        assert_eq!(decompress_to_vec(&packed(&input), input.len()).unwrap(), input);
        packed(&input).len()
    };
    assert!(size_with_period(8192) + 90 < size_with_period(8193));
}

#[cfg(not(miri))]
#[test]
fn repeats_are_found_after_64_kib_of_noise() {
    let input = [noise(70_000), noise(3_000).repeat(50)].concat();
    let lzf = packed(&input);
    assert!(lzf.len() < 82_000);
    assert_eq!(decompress_to_vec(&lzf, input.len()).unwrap(), input);
}

#[test]
fn each_fault_is_named() {
    for cut_short in [&b"\x02ab"[..], b"\0a\x20", b"\0a\xe0\0"] {
        assert_eq!(decompress(cut_short, &mut [0; 64]), Err(Error::Truncated));
    }
    assert_eq!(decompress(b"\0a\x20\x01", &mut [0; 64]), Err(Error::BadReference));
    for claim in [0, 1, 3] {
        assert_eq!(decompress_to_vec(b"\x01ab", claim), Err(Error::WrongLength));
    }
}

#[test]
fn a_false_claim_allocates_nothing() {
    let long = packed(&noise(20_000));
    for (input, claim) in [(&b"\0a"[..], 177), (b"\0a", usize::MAX), (&long, 1 << 20)] {
        let (result, usage) = testkit::alloc::measure(|| decompress_to_vec(input, claim));
        assert_eq!((result, usage.calls), (Err(Error::WrongLength), 0));
    }
}
