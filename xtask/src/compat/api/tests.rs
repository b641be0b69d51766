//! Changes to small workspaces, and what is reported for each.

use std::fs;

use super::Api;
use crate::compat::tree::Tree;

/// A library's name, the end of its manifest, and its source.
type Library<'a> = (&'a str, &'a str, &'a str);

/// Returns the first line of each break, sorted.
fn breaks(old: &[Library<'_>], new: &[Library<'_>]) -> Vec<String> {
    let folders = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let [old, new] =
        [(old, folders[0].path()), (new, folders[1].path())].map(|(libraries, root)| {
            for (name, rest, source) in libraries {
                let package = format!(
                    "[package]\nname = {name:?}\nversion = \"0.1.0\"\nedition = \"2024\"\n{rest}"
                );
                fs::create_dir_all(root.join(name).join("src")).unwrap();
                fs::write(root.join(name).join("Cargo.toml"), package).unwrap();
                fs::write(root.join(name).join("src/lib.rs"), source).unwrap();
            }
            let members = Vec::from_iter(libraries.iter().map(|it| it.0));
            let workspace = format!("[workspace]\nresolver = \"3\"\nmembers = {members:?}");
            fs::write(root.join("Cargo.toml"), workspace).unwrap();
            Tree::open(root, root.join("target")).unwrap()
        });
    let today = Api::read(&new).unwrap();
    let broken = today.read_release(&old).unwrap().promises.broken_by(&today.promises);
    let mut lines =
        Vec::from_iter(broken.iter().flat_map(|it| it.lines().next().map(String::from)));
    lines.sort();
    lines
}

/// Compares two libraries called `a`. A row has old code, new code, and what is then reported.
fn check(rows: &[(&str, &str, &[&str])]) {
    let old = String::from_iter(rows.iter().flat_map(|row| [row.0, "\n"]));
    let new = String::from_iter(rows.iter().flat_map(|row| [row.1, "\n"]));
    let mut expected = Vec::from_iter(rows.iter().flat_map(|row| row.2).copied());
    expected.sort_unstable();
    assert_eq!(breaks(&[("a", "", &old)], &[("a", "", &new)]), expected);
}

#[test]
fn a_removed_method_is_a_break() {
    let old = "pub struct S; impl S { pub fn f(&self) {} pub fn g(&self) {} }";
    check(&[(old, "pub struct S; impl S { pub fn f(&self) {} }", &["gone: a::S::g"])]);
}

#[test]
fn a_changed_argument_type_is_a_break() {
    let old = "pub struct S; impl S { pub fn f(&self, n: u32) {} }";
    check(&[(old, &old.replace("u32", "u64"), &["changed: a::S::f"])]);
}

#[test]
fn an_item_may_move_to_another_crate_behind_a_re_export() {
    let items = "pub struct S; impl S { pub fn f(self) -> Option<S> { None } }
                 pub trait T { fn t(&self, s: S); } impl T for S { fn t(&self, _: S) {} }";
    let old = format!("mod m {{ {items} }} pub use m::{{S, T}}; pub fn g(_: &dyn T) -> S {{ S }}");
    let moved = format!("mod other {{ {items} }} pub use other::*;");
    let new = "pub use low::{S, T}; pub fn g(_: &dyn low::T) -> low::S { S }";
    let [on_a, on_low] = ["a", "low"].map(|it| format!("[dependencies]\n{it}.path = \"../{it}\""));
    let front = ("front", on_a.as_str(), "pub use a::*; pub use a as inner;");
    let after = |new, moved| {
        breaks(&[("a", "", &old), front], &[("low", "", moved), ("a", &on_low, new), front])
    };
    assert_eq!(after(new, &moved), [""; 0]);

    // What has moved is still compared, and so is each path to it.
    let altered = moved.replace("Option<S> { None }", "S { S }");
    assert_eq!(after(new, &altered), ["changed: low::S::f"]);
    let gone = ["gone: a::T", "gone: front::T", "gone: front::inner::T"];
    let reported = after("pub use low::S; pub fn g(_: &dyn low::T) -> S { S }", &moved);
    assert!(gone.iter().all(|it| reported.iter().any(|line| line == it)), "{reported:?}");
}

#[test]
fn types_are_told_apart_by_identity_and_not_by_name() {
    let modules = "pub mod x { pub struct E; } pub mod y { pub struct E; }";
    check(&[
        (modules, modules, &[]),
        ("pub fn f(_: x::E) {}", "pub fn f(_: y::E) {}", &["changed: a::f"]),
    ]);
    let split = "pub mod x { pub struct E; } pub struct E;";
    check(&[("pub mod x { pub struct E; } pub use x::E;", split, &["changed: a::x::E"])]);
}

#[test]
fn additions_and_other_spellings_are_no_breaks() {
    check(&[
        ("pub fn a<T: Clone>(x: T) {}", "pub const fn a<U>(y: U) where U: Clone { loop {} }", &[]),
        ("pub fn b<T: Clone + Send>(_: &T) {}", "pub fn b<T: ?Sized + Send>(_: &T) {}", &[]),
        ("pub fn c() -> impl Send {}", "pub fn c() -> impl Send + Clone {}", &[]),
        ("pub unsafe fn d() {}", "pub fn d() {}", &[]),
        ("#[doc(hidden)] pub fn e() {} #[doc(hidden)] pub mod h { pub struct H; }", "", &[]),
        ("pub type R<T, E = u8> = Result<T, E>;", "pub type R<T, E = u8> = Result<T, E>;", &[]),
        ("pub fn f(_: R<()>) {}", "pub fn f(_: Result<(), u8>) {}", &[]),
        ("#[non_exhaustive] pub enum E { A }", "#[non_exhaustive] pub enum E { B, A }", &[]),
        ("pub struct P { pub a: u8, b: u8 }", "pub struct P { pub a: u8, pub c: u8 }", &[]),
        ("pub struct S<'a>(&'a u8);", "#[derive(Clone)] pub struct S<'b>(&'b u8);", &[]),
        ("impl S<'_> { pub fn s(_: Self) {} }", "impl<'b> S<'b> { pub fn s(_: S<'b>) {} }", &[]),
        ("pub trait T {}", "pub trait T { fn provided(&self) {} }", &[]),
        ("mod m { pub trait Seal {} }", "mod n { pub trait Sealed {} }", &[]),
        ("pub trait U: m::Seal {}", "pub trait U: n::Sealed { fn required(&self); }", &[]),
    ]);
}

#[test]
fn a_narrower_function_or_value_is_a_break() {
    check(&[
        ("pub fn a<T>(_: T) {}", "pub fn a<T: Send>(_: T) {}", &["changed: a::a"]),
        ("pub fn b<T: ?Sized>(_: &T) {}", "pub fn b<T>(_: &T) {}", &["changed: a::b"]),
        ("pub fn c(_: &str) {}", "pub fn c(_: impl AsRef<str>) {}", &["changed: a::c"]),
        ("pub fn d(_: &str) {}", "pub fn d(_: &'static str) {}", &["changed: a::d"]),
        ("pub const fn e() {}", "pub fn e() {}", &["gone: a::e as a const fn"]),
        ("pub fn f() {}", "pub unsafe fn f() {}", &["changed: a::f"]),
        ("pub fn g() {}", "#[doc(hidden)] pub fn g() {}", &["gone: a::g"]),
        (
            "pub fn h() -> impl Send + Copy {}",
            "pub fn h() -> impl Send {}",
            &["gone: a::h returning R0: core::marker::Copy"],
        ),
        ("pub const C: u8 = 0;", "pub const C: u16 = 0;", &["changed: a::C"]),
        ("pub static S: u8 = 0;", "pub static S: u16 = 0;", &["changed: a::S"]),
        ("pub type A = u8;", "pub type A = u16;", &["changed: a::A"]),
    ]);
}

#[test]
fn a_type_that_is_built_or_matched_otherwise_is_a_break() {
    check(&[
        ("pub enum A { X }", "pub enum A { X, Y }", &["changed: matching a::A"]),
        ("pub enum B { X() }", "#[non_exhaustive] pub enum B { X() }", &["gone: matching a::B"]),
        ("pub enum C { X(u8) }", "pub enum C { X(i8) }", &["changed: a::C::X.0"]),
        ("pub enum D { X = 1 }", "pub enum D { X }", &["changed: a::D::X as an integer"]),
        ("pub struct E {}", "pub struct E { pub a: u8 }", &["changed: building a::E"]),
        ("pub struct F {}", "pub struct F { a: u8 }", &["gone: building a::F"]),
        ("pub struct G(pub u8, u8);", "pub struct G(u8, u8);", &["gone: a::G.0"]),
        ("pub struct H<T = u8>(T);", "pub struct H<T>(T);", &["gone: the default of T1 in a::H"]),
    ]);
}

#[test]
fn a_trait_that_asks_more_or_a_lost_impl_is_a_break() {
    let deref = "pub struct D; impl std::ops::Deref for D {
                     type Target = u8; fn deref(&self) -> &u8 { &0 } }";
    check(&[
        ("pub trait A {}", "pub trait A { fn f(&self); }", &["changed: implementing a::A"]),
        ("pub trait B {}", "pub trait B: Send {}", &["changed: implementing a::B"]),
        ("pub trait C {}", "pub trait C { fn f<T>(&self) {} }", &["gone: dyn a::C"]),
        (
            "pub trait H {}",
            "pub trait H { #[doc(hidden)] fn f(&self); }",
            &["changed: implementing a::H"],
        ),
        (
            "#[derive(Clone)] pub struct S;",
            "pub struct S;",
            &["gone: impl core::clone::Clone for a::S"],
        ),
        (
            "pub struct T(u8);",
            "pub struct T(*const u8);",
            &["gone: impl core::marker::Send for a::T", "gone: impl core::marker::Sync for a::T"],
        ),
        (
            deref,
            &deref.replace("u8", "i8"),
            &["changed: <a::D as core::ops::deref::Deref>::Target"],
        ),
    ]);
}

#[test]
fn a_lost_feature_is_a_break() {
    let old = ("a", "[features]\ndefault = [\"std\"]\nstd = []\nserde = []", "");
    let new = ("a", "[features]\ndefault = []\nstd = []\nmore = []", "");
    let lost = ["gone: the feature a/serde", "gone: the feature a/std, as part of default"];
    assert_eq!(breaks(&[old], &[new]), lost);
}

#[test]
#[should_panic = "Leaked is in a public signature but has no public path"]
fn a_type_whose_methods_cannot_be_seen_is_refused() {
    check(&[("", "mod m { pub struct Leaked; } pub fn f(_: m::Leaked) {}", &[])]);
}
