//! Compresses a file behind its length, and reads it back. With no path, it packs its own source.

use std::error::Error;

fn pack(bytes: &[u8]) -> Vec<u8> {
    let mut lzf = vec![0; lzf::max_compressed_len(bytes.len())];
    let len = lzf::compress(bytes, &mut lzf).expect("the buffer fits any input");
    [&(bytes.len() as u64).to_le_bytes(), &lzf[..len]].concat()
}

fn unpack(packed: &[u8]) -> Result<Vec<u8>, Box<dyn Error>> {
    let (len, lzf) = packed.split_first_chunk().ok_or("the length is missing")?;
    Ok(lzf::decompress_to_vec(lzf, u64::from_le_bytes(*len).try_into()?)?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let bytes = match std::env::args_os().nth(1) {
        Some(path) => std::fs::read(path)?,
        None => include_bytes!("pack_file.rs").to_vec(),
    };
    let packed = pack(&bytes);
    assert_eq!(unpack(&packed)?, bytes);
    println!("{} bytes pack into {}", bytes.len(), packed.len());
    Ok(())
}
