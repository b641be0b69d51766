//! A program that depends on `redroot-lzf` alone.

fn main() {
    let (text, mut packed) = (b"again and ".repeat(50), [0; 100]);
    let len = lzf::compress(&text, &mut packed).unwrap();
    assert_eq!(lzf::decompress_to_vec(&packed[..len], text.len()).unwrap(), text);
    println!("{} bytes in {len}", text.len());
}
