//! The listpack's tests, in one binary.

mod contract;
mod recorded;
mod serde;
mod validate;

#[global_allocator]
static ALLOCATOR: testkit::alloc::Counting = testkit::alloc::Counting;

/// Reads words of hexadecimal digits. `61*9` stands for nine of that byte.
fn unhex(text: &str) -> Vec<u8> {
    let bytes_of = |word: &str| {
        let (digits, count) = word.split_once('*').unwrap_or((word, "1"));
        let byte = |at: usize| u8::from_str_radix(&digits[at..at + 2], 16).unwrap();
        Vec::from_iter((0..digits.len()).step_by(2).map(byte)).repeat(count.parse().unwrap())
    };
    text.split_whitespace().flat_map(bytes_of).collect()
}

/// Puts a header and an end marker around entries that are given in hexadecimal.
fn framed(entries: &[&str]) -> Vec<u8> {
    let body = unhex(&entries.join(" "));
    let (size, count) = (body.len() as u32 + 7, entries.len() as u16);
    [&size.to_le_bytes()[..], &count.to_le_bytes(), &body, &[0xFF]].concat()
}
