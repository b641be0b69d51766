//! Glob patterns.

use keyspace::glob_match;

const KEYS: [&str; 14] =
    ["", "a", "b", "c", "ab", "abc", "aab", "]", "-", "^", r"\", "*", "[", "a]"];

/// Patterns, with what `KEYS` answers in Redis 6.2.
const REPLIES: &[(&str, &[&str])] = &[
    ("", &[""]),
    ("**", &["a", "b", "c", "ab", "abc", "aab", "]", "-", "^", r"\", "*", "[", "a]"]),
    ("??", &["ab", "a]"]),
    ("a*", &["a", "ab", "abc", "aab", "a]"]),
    ("*b", &["b", "ab", "aab"]),
    ("*a*b", &["ab", "aab"]),
    ("a*b*", &["ab", "abc", "aab"]),
    ("a?c", &["abc"]),
    ("[ab]", &["a", "b"]),
    ("[^a-b]*c", &[]),
    ("[c-a]", &["a", "b", "c"]),
    ("[a-]", &["a", "]", "^"]),
    ("[]", &[]),
    ("[]]", &[]),
    ("[^]", &["a", "b", "c", "]", "-", "^", r"\", "*", "["]),
    ("[ab", &["a", "b"]),
    ("[", &[]),
    ("[a-", &["a", "-"]),
    (r"[\]]", &["]"]),
    (r"[a\", &["a", r"\"]),
    (r"\*", &["*"]),
    (r"\", &[r"\"]),
    (r"a\b", &["ab"]),
];

#[test]
fn patterns_match_what_they_match_in_redis() {
    for (pattern, reply) in REPLIES {
        let matches = KEYS.into_iter().filter(|key| glob_match(pattern.as_bytes(), key.as_bytes()));
        assert_eq!(matches.collect::<Vec<_>>(), *reply, "{pattern}");
    }
}

#[test]
fn many_stars_take_neither_exponential_time_nor_stack() {
    let text = "a".repeat(100_000);
    assert!(glob_match("a*".repeat(50_000).as_bytes(), text.as_bytes()));
    assert!(!glob_match(("a*".repeat(50_000) + "b").as_bytes(), text.as_bytes()));
}
