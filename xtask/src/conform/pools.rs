//! The arguments to draw from. They are few, so that they meet again, and lie where code goes wrong.

use command::Group;

pub(super) type Pool = &'static [&'static [u8]];

macro_rules! pool {
    ($($text:literal)*) => { &[$($text),*] };
}

/// Returns the keys that a group's commands mostly use.
pub(super) fn keys_of(group: Group) -> Pool {
    match group {
        // `SORT` finds its weights at these, for the members `1` and `a`.
        Group::String | Group::Bitmap => pool![b"s1" b"s2" b"sa" b"s\0\xff"],
        Group::HyperLogLog => pool![b"p1" b"p2" b"p3"],
        Group::List => pool![b"l1" b"l2" b""],
        Group::Hash => pool![b"h1" b"h2" b"ha"],
        Group::Set => pool![b"t1" b"t2" b"t3"],
        _ => pool![b"z1" b"z2" b"z3"],
    }
}

/// The groups that have keys of their own.
pub(super) const TYPED: [Group; 7] = [
    Group::String,
    Group::Bitmap,
    Group::HyperLogLog,
    Group::List,
    Group::Hash,
    Group::Set,
    Group::SortedSet,
];

pub(super) const WORDS: Pool = pool![b"a" b"b" b"c" b"d" b"ab" b"abc" b"abcd" b"B" b"1" b"2"];

/// The edges of each width that an intset, a ziplist or a dump has for integers.
pub(super) const INTEGERS: Pool = pool![
    b"12" b"13" b"127" b"128" b"-128" b"-129" b"32767" b"32768" b"-32768" b"-32769" b"8388607"
    b"8388608" b"-8388609" b"2147483647" b"2147483648" b"-2147483648" b"-2147483649" b"9999"
    b"10000" b"9223372036854775807" b"-9223372036854775808"
];

pub(super) const EXTREMES: Pool = pool![
    b"9223372036854775807" b"9223372036854775806" b"-9223372036854775808" b"-9223372036854775807"
    b"4611686018427387904" b"-4611686018427387904" b"2147483647" b"2147483648" b"-2147483648"
    b"-2147483649" b"4294967295" b"4294967296"
];

/// What is nearly a number, or nearly nothing.
pub(super) const ODD: Pool = pool![
    b"" b" " b"\0" b"a\0b" b"a\0c" b"1\0" b"\xff" b"\r\n" b"007" b"+1" b"-0" b"-" b" 1" b"1 " b"1.0"
    b"1e2" b"0x10" b"9223372036854775808" b"-9223372036854775809" b"18446744073709551616" b"nan"
    b"inf" b"1.5" b"*" b"[" b"(" b"#"
];

pub(super) const FLOATS: Pool = pool![
    b"0.1" b"-0.1" b"1.5" b"2.5" b"-0" b"-0.0" b"inf" b"+inf" b"-inf" b"Infinity" b"1e17" b"1e-5"
    b"3.0e3" b".5" b"5." b"128" b"9007199254740993" b"4503599627370497" b"1e308" b"-1e308"
    b"1.7976931348623157e308" b"5e-324" b"2.2250738585072014e-308"  b"123456789.123456789"
];

pub(super) const BAD_FLOATS: Pool = pool![b"1e400" b"-1e400" b"1e-400" b"1e5000" b"1e" b"-nan"];

pub(super) const PATTERNS: Pool = pool![
    b"*" b"*" b"**" b"" b"?" b"??" b"a*" b"*1" b"*b*" b"[a-c]" b"[c-a]*" b"[^a]*" b"[sl]?" b"[" b"[^"
    b"[a" b"[]" b"[a-" b"\\a" b"\\" b"[\\a]" b"*\0*" b"?*?" b"-*" b"[a-\xff]" b"[0-9]*"
];

/// The patterns of `SORT`.
pub(super) const TEMPLATES: Pool = pool![
    b"s*" b"s*" b"s*" b"h*->a" b"h*->1" b"h*->" b"#" b"nosort" b"*" b"l*" b"s*->a" b"*1" b"s**"
    b"s\0*" b"h*->a->b" b"#\0" b"h*->\0" b"h*\0->a"
];

pub(super) const TYPES: Pool =
    pool![b"string" b"list" b"hash" b"set" b"zset" b"ZSET" b"stream" b"x"];

pub(super) const CURSORS: Pool = pool![
    b"1" b"2" b"7" b"-1" b"+3" b"18446744073709551615" b"-18446744073709551615" b"00" b"-+1"
];

pub(super) const WIDTHS: Pool = pool![
    b"u1" b"i1" b"u2" b"i3" b"u4" b"i5" b"u8" b"i8" b"u8" b"i8" b"u13" b"i16" b"u31" b"i32" b"u32"
    b"u63" b"i63" b"i64" b"i64"
];

pub(super) const BAD_WIDTHS: Pool =
    pool![b"u64" b"i65" b"i0" b"u-1" b"U8" b"I8" b"u" b"u08" b"u8\0x"];
