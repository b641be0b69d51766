//! The structures that are one run of bytes.

use redroot::Kind;
use redroot::intset::IntSet;
use redroot::object::{Collection, Set};
use redroot::sds::{Header, Sds};
use redroot::ziplist::{Entry, ZiplistRef};

use super::{abridged, counted, draw_box, draw_ends};

/// The most bytes in a row.
const BYTES: usize = 8;
const ZIPLIST_HEADER: usize = 10;
const INTSET_HEADER: usize = 8;

/// Draws some bytes with their offset and their meaning.
fn row(page: &mut String, bytes: &[u8], span: std::ops::Range<usize>, meaning: &str) {
    let hex =
        String::from_iter(bytes[span.clone()].iter().take(BYTES).map(|it| format!("{it:02x} ")));
    let hex = hex + if span.len() > BYTES { "…" } else { "" };
    line!(page, "  {:>6}  {hex:26} {meaning}", span.start);
}

fn little_endian(bytes: &[u8]) -> usize {
    bytes.iter().rev().fold(0, |number, &byte| number << 8 | usize::from(byte))
}

pub(super) fn sds(page: &mut String, string: &Sds) {
    let (header, len, spare) = (string.header(), string.len(), string.capacity() - string.len());
    let width = (header.size() - 1) / 2;
    let field = |text: String, size: usize| (text, size.to_string());
    let (mut fields, bits) = match header {
        Header::Type5 => (vec![field(format!("type 5, len {len}"), 1)], 5),
        _ => {
            let (len, alloc) = (format!("len {len}"), format!("alloc {}", string.capacity()));
            (
                vec![
                    field(len, width),
                    field(alloc, width),
                    field(format!("type {}", 8 * width), 1),
                ],
                8 * width,
            )
        }
    };
    fields.extend([field(abridged(string), len), field("NUL".into(), 1)]);
    fields.extend((spare > 0).then(|| field("spare room".into(), spare)));
    line!(page, "sds: a header of type {bits}, {}, and {spare} to spare", counted(len, "byte"));
    draw_box(page, &fields);
}

pub(super) fn ziplist(page: &mut String, list: ZiplistRef<'_>, kind: Kind) {
    let (bytes, len) = (list.as_bytes(), list.len());
    line!(page, "ziplist: {} in one allocation of {} bytes", counted(len, "entry"), bytes.len());
    for (span, name, meaning) in [
        (0..4, "zlbytes", "its size"),
        (4..8, "zltail", "the last entry's offset"),
        (8..10, "zllen", "the entries"),
    ] {
        row(
            page,
            bytes,
            span.clone(),
            &format!("{name} {}: {meaning}", little_endian(&bytes[span])),
        );
    }
    let (mut cursor, mut next) = (list.cursor_front(), ZIPLIST_HEADER);
    let entries = std::iter::from_fn(|| {
        let (entry, [prevlen, encoding, content]) = (cursor.current()?, cursor.current_raw()?);
        cursor.move_next();
        let meaning = match entry {
            Entry::Bytes(text) => {
                let bits = match encoding.len() {
                    1 => 6,
                    2 => 14,
                    _ => 32,
                };
                format!("{bits}-bit length {}, {}", text.len(), abridged(text))
            }
            Entry::Int(number) => format!("{}-bit integer {number}", (8 * content.len()).max(4)),
        };
        let start = next;
        next += prevlen.len() + encoding.len() + content.len();
        // The long form starts with a marker.
        let prevlen = little_endian(&prevlen[usize::from(prevlen.len() > 1)..]);
        Some((start..next, format!("prevlen {prevlen}, {meaning}")))
    });
    let roles = match kind {
        Kind::Hash => ["field", "value"],
        Kind::SortedSet => ["member", "score"],
        _ => ["element"; 2],
    };
    draw_ends(page, (len, "entry"), entries, |page, index, (span, meaning)| {
        row(page, bytes, span, &format!("{}: {meaning}", roles[index % 2]));
    });
    row(page, bytes, bytes.len() - 1..bytes.len(), "the end");
}

pub(super) fn block(page: &mut String, set: &Set) {
    let (len, text) = (set.len(), set.iter().map(|member| member.len()).sum::<usize>());
    line!(
        page,
        "block: {} in one allocation of {} bytes",
        counted(len, "member"),
        set.heap_bytes()
    );
    let first = set.iter().next().map(|member| abridged(&member)).unwrap_or_default();
    let fields = [
        ("size".into(), 2),
        (format!("count {len}"), 1),
        ("a byte of each hash".into(), len),
        ("each length".into(), len),
        (first + if len > 1 { " …" } else { "" }, text),
    ];
    draw_box(page, &fields.map(|(name, size): (String, usize)| (name, size.to_string())));
}

pub(super) fn intset(page: &mut String, set: &IntSet) {
    let (bytes, width) = (set.as_bytes(), set.width());
    line!(
        page,
        "intset: {}, sorted, in one allocation of {} bytes",
        counted(set.len(), "member"),
        bytes.len()
    );
    row(page, bytes, 0..4, &format!("width {width}: the bytes of each member"));
    row(page, bytes, 4..8, &format!("count {}", set.len()));
    draw_ends(page, (set.len(), "member"), set.iter(), |page, index, member| {
        let at = INTSET_HEADER + index * width;
        row(page, bytes, at..at + width, &member.to_string());
    });
    if width < size_of::<i64>() {
        let bound = 1_i64 << (8 * width - 1);
        line!(page, "  A member outside {} to {} widens them all.", -bound, bound - 1);
    }
}
