//! Redis's glob patterns.

/// Returns whether `text` matches a pattern of `KEYS` or `PSUBSCRIBE`.
///
/// `*` stands for any bytes and `?` for one. `[abc]`, `[a-c]` and `[^a]` stand for one of a class,
/// and `\` takes the next byte as it is. No pattern is invalid: an open class runs to the end.
///
/// Takes *O*(*m* × *n*) time at worst, and no memory.
///
/// ```
/// assert!(keyspace::glob_match(b"user:[0-9]*", b"user:1815"));
/// ```
pub fn glob_match(pattern: &[u8], text: &[u8]) -> bool {
    // Redis lets one star match nothing at all, but not two.
    if text.is_empty() {
        return matches!(pattern, b"" | b"*");
    }
    let (mut pattern, mut text) = (pattern, text);
    // Only the last star ever has to take more, since any match of what follows it will do.
    let mut last_star = None;
    while let [byte, rest @ ..] = text {
        if let [b'*', after @ ..] = pattern {
            if after.is_empty() {
                return true;
            }
            (pattern, last_star) = (after, Some((after, text)));
        } else if let Some(after) = match_one(pattern, *byte) {
            (pattern, text) = (after, rest);
        } else if let Some((after, [_, untaken @ ..])) = last_star {
            (pattern, text, last_star) = (after, untaken, Some((after, untaken)));
        } else {
            return false;
        }
    }
    pattern.iter().all(|&byte| byte == b'*')
}

/// Returns what follows the pattern's first element, if that matches `byte`.
fn match_one(pattern: &[u8], byte: u8) -> Option<&[u8]> {
    let (matches, rest) = match pattern {
        [] => return None,
        [b'?', rest @ ..] => (true, rest),
        [b'[', b'^', class @ ..] => {
            let (found, rest) = in_class(class, byte);
            (!found, rest)
        }
        [b'[', class @ ..] => in_class(class, byte),
        [b'\\', literal, rest @ ..] | [literal, rest @ ..] => (*literal == byte, rest),
    };
    matches.then_some(rest)
}

/// Returns whether a class holds `byte`, and what follows the class.
fn in_class(mut class: &[u8], byte: u8) -> (bool, &[u8]) {
    let mut found = false;
    loop {
        let (from, to, rest) = match class {
            [] => return (found, class),
            [b']', rest @ ..] => return (found, rest),
            [b'\\', literal, rest @ ..] => (literal, literal, rest),
            [from, b'-', to, rest @ ..] => (from, to, rest),
            [literal, rest @ ..] => (literal, literal, rest),
        };
        // Redis compares C's `char`, which is signed on x86.
        let [from, to, byte] = [*from, *to, byte].map(u8::cast_signed);
        found |= (from.min(to)..=from.max(to)).contains(&byte);
        class = rest;
    }
}
