//! Memory follows the largest value: not the file, and not what the file claims.

use std::io;

use rdb::{Meta, Reader, Writer};
use testkit::alloc::measure;

use crate::build::{bytes, number, text, texts};
use crate::{read, string};

fn many_strings<W: io::Write>(output: W) -> W {
    let values = [string("42"), string("short"), string("abc".repeat(40))];
    let mut writer = Writer::new(output);
    for (count, value) in values.iter().cycle().take(150_000).enumerate() {
        writer.write_key(&(count as u64).to_le_bytes(), value.view(), Meta::default()).unwrap();
    }
    writer.finish().unwrap()
}

#[test]
fn strings_are_read_and_written_without_allocating_for_each() {
    let (_, writing) = measure(|| many_strings(io::sink()));
    assert!(writing.calls < 40 && writing.peak < 200_000, "{writing:?}");

    let dump = many_strings(Vec::new());
    assert!(dump.len() > 2_000_000);
    let (keys, reading) = measure(|| {
        let mut reader = Reader::new(&dump[..]).unwrap();
        std::iter::from_fn(|| reader.next_key().unwrap().map(drop)).count()
    });
    assert_eq!(keys, 150_000);
    assert!(reading.calls < 10 && reading.peak < 70_000, "{reading:?}");
}

#[test]
fn a_large_string_takes_no_more_than_its_size_to_read() {
    const LEN: usize = 5_000_000;
    let dump = bytes!["REDIS0003", [0], text("k"), text(vec![7; LEN]), [0xFF]];
    let (len, usage) = measure(|| {
        let mut reader = Reader::new(&dump[..]).unwrap();
        reader.next_key().unwrap().unwrap().content.view().unwrap().len()
    });
    assert_eq!(len, LEN);
    assert!(usage.peak < LEN as isize + 1000, "{usage:?}");
}

#[test]
fn a_claim_that_the_file_does_not_back_is_refused_within_a_megabyte() {
    for claim in [500_000_000, 4_000_000_000, u64::MAX].map(number) {
        let strings = [
            claim.clone(),
            bytes![[0xC3, 5], claim, b"\x01ab\x80\x01"],
            bytes![[0xC3], claim, [8]],
            bytes![[0xC3], claim, claim],
        ];
        let values = [0, 11, 13, 16].iter().flat_map(|&tag| strings.clone().map(|it| (tag, it)));
        let counts = [1, 2, 3, 4, 5, 14, 15, 18, 22]
            .map(|tag| (tag, bytes![claim, texts(&["a", "1234567", "b", "1234567"])]));
        let records = values.chain(counts).map(|(tag, value)| bytes![[tag], text("k"), value]);
        for record in records.chain(strings.clone().map(|key| bytes![[0], key])) {
            let dump = bytes!["REDIS0012", record];
            let (result, usage) = measure(|| read(&dump));
            assert!(result.is_err() && usage.peak < 1 << 20, "{record:?}: {usage:?}");
        }
    }
}

#[test]
fn a_possible_but_false_lzf_length_is_refused_before_it_is_allocated() {
    let literals = bytes![[31], [b'x'; 32]].repeat(10_000);
    let value = bytes![[0xC3], number(literals.len() as u64), number(25_000_000), literals];
    let dump = bytes!["REDIS0009", [0], text("k"), value];
    let (result, usage) = measure(|| read(&dump));
    assert!(result.unwrap_err().to_string().contains("its stated length"));
    assert!(usage.peak < 1 << 20, "{usage:?}");
}
