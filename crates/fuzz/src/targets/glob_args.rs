//! A line is split into arguments, and the first is matched as a glob pattern against the others.
//!
//! Each parser has a naive twin here.

use std::collections::BTreeSet;

use crate::{Input, Plan};

pub(super) const PLAN: Plan = Plan { run, samples: Some(samples), max_len: 120, cases: 4000 };

fn samples() -> Vec<Vec<u8>> {
    let quoted = |args: &[&[u8]]| Vec::from_iter(args.iter().map(|it| sds::quote(it).to_string()));
    vec![
        quoted(&[b"*\n?\xff[\x01-\xf0]", b"a\n\"\xff\0", b"\\\t\x07"]).join(" ").into(),
        br"user:[0-9]* user:1815 user:x".into(),
        br"*a*b?[^c-e\]]\* aabbx* abbd*".into(),
        br#"'[a-]\'*' a"\x27\q" ']\'' """#.into(),
        b" \t*\x0b\r\n\x0c[ \0".into(),
    ]
}

/// Splits a byte at a time.
fn split(mut line: &[u8]) -> Option<Vec<Vec<u8>>> {
    let is_space = |byte: &u8| b" \t\n\x0b\x0c\r".contains(byte);
    let (mut args, mut arg, mut quote) = (Vec::new(), None::<Vec<u8>>, None);
    while let Some(&byte) = line.split_off_first() {
        if arg.is_none() && is_space(&byte) {
            continue;
        }
        let text = arg.get_or_insert_default();
        match (quote, byte, line) {
            (None, b' ' | b'\t' | b'\n' | b'\r', _) => args.extend(arg.take()),
            (None, b'"' | b'\'', _) => quote = Some(byte),
            (Some(open), _, _) if open == byte => {
                line.first().is_none_or(is_space).then_some(())?;
                args.extend(arg.take());
                quote = None;
            }
            (Some(b'"'), b'\\', [b'x', high, low, rest @ ..])
                if high.is_ascii_hexdigit() && low.is_ascii_hexdigit() =>
            {
                text.push(u8::from_str_radix(str::from_utf8(&[*high, *low]).ok()?, 16).ok()?);
                line = rest;
            }
            (Some(b'"'), b'\\', [next, rest @ ..])
            | (Some(_), b'\\', [next @ b'\'', rest @ ..]) => {
                let named = b"nrtab".iter().position(|letter| letter == next);
                text.push(named.map_or(*next, |at| b"\n\r\t\x07\x08"[at]));
                line = rest;
            }
            _ => text.push(byte),
        }
    }
    args.extend(arg);
    quote.is_none().then_some(args)
}

/// Takes one element off the pattern, and returns the ranges of bytes that it names.
fn ranges(first: u8, pattern: &mut &[u8]) -> Vec<[u8; 2]> {
    let mut next = || pattern.split_off_first().copied();
    match first {
        b'?' => return vec![[0x80, 0x7F]],
        b'\\' => return vec![[next().unwrap_or(first); 2]],
        b'[' => {}
        _ => return vec![[first; 2]],
    }
    let mut ranges = Vec::new();
    while let Some(&byte) = pattern.split_off_first().filter(|&&byte| byte != b']') {
        ranges.push(match byte {
            b'\\' => [*pattern.split_off_first().unwrap_or(&byte); 2],
            _ if pattern.len() > 1 && pattern[0] == b'-' => {
                [byte, pattern.split_off(..2).unwrap()[1]]
            }
            _ => [byte; 2],
        });
    }
    ranges
}

/// Follows every length of text that the pattern so far can match.
fn matches(mut pattern: &[u8], text: &[u8]) -> bool {
    // Redis lets one star match nothing at all, but not two.
    if text.is_empty() && pattern.len() > 1 {
        return false;
    }
    let mut lens = BTreeSet::from([0]);
    while let Some(&first) = pattern.split_off_first() {
        if first == b'*' {
            lens = (lens.first().map_or(usize::MAX, |&least| least)..=text.len()).collect();
            continue;
        }
        let is_negated = first == b'[' && pattern.first() == Some(&b'^');
        pattern = &pattern[usize::from(is_negated)..];
        let ranges = ranges(first, &mut pattern);
        let is_named = |byte: u8| {
            ranges.iter().any(|&[from, to]| {
                let [from, to, byte] = [from, to, byte].map(u8::cast_signed);
                from.min(to) <= byte && byte <= from.max(to)
            })
        };
        let fits = |&len: &usize| text.get(len).is_some_and(|&byte| is_named(byte) != is_negated);
        lens = lens.into_iter().filter(fits).map(|len| len + 1).collect();
    }
    lens.contains(&text.len())
}

fn run(input: &mut Input<'_>) {
    let line = input.rest();
    let args = input.note(sds::split_args(&line)).ok();
    let args = args.map(|args| Vec::from_iter(args.iter().map(|arg| arg.to_vec())));
    assert_eq!(args, split(&line));

    let args = args.unwrap_or_else(|| line.split(|&byte| byte == b' ').map(Vec::from).collect());
    let quoted = Vec::from_iter(args.iter().map(|arg| sds::quote(arg).to_string())).join(" ");
    assert!(quoted.bytes().all(|byte| (b' '..=b'~').contains(&byte)));
    assert_eq!(sds::split_args(quoted.as_bytes()).unwrap(), args);
    for text in &args {
        assert_eq!(keyspace::glob_match(&args[0], text), matches(&args[0], text), "{text:?}");
    }
}
