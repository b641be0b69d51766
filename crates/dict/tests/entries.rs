//! Entries, and lookups by a type other than the key's.

use std::panic::{AssertUnwindSafe, catch_unwind};

use dict::map::EntryRef;
use dict::{Dict, DictSet, Equivalent, set};
use testkit::alloc::measure;

#[derive(Hash)]
struct Name<'a>(&'a str, u8);

impl Equivalent<(String, u8)> for Name<'_> {
    fn equivalent(&self, key: &(String, u8)) -> bool {
        (self.0, self.1) == (&key.0, key.1)
    }
}

#[test]
fn an_equivalent_key_finds_and_removes() {
    let [a, b] = [1, 2].map(|n| ("ada".to_owned(), n));
    let mut map = Dict::from([(a.clone(), 10), (b.clone(), 20)]);
    *map.get_mut_equiv(&Name("ada", 1)).unwrap() += 1;
    assert_eq!(map.get_key_value_equiv(&Name("ada", 1)), Some((&a, &11)));
    assert_eq!(map.get_equiv(&Name("ada", 3)), None);
    assert_eq!(map.remove_equiv(&Name("ada", 1)), Some(11));
    assert_eq!([1, 2].map(|n| map.contains_key_equiv(&Name("ada", n))), [false, true]);
    assert_eq!(map.remove_entry_equiv(&Name("ada", 2)), Some((b.clone(), 20)));

    let mut set = DictSet::from([a.clone(), b.clone()]);
    assert_eq!(set.get_equiv(&Name("ada", 1)), Some(&a));
    assert!(set.remove_equiv(&Name("ada", 1)) && !set.contains_equiv(&Name("ada", 1)));
    assert_eq!(set.take_equiv(&Name("ada", 2)), Some(b));
}

#[test]
fn a_borrowed_key_is_copied_only_to_insert_it() {
    let mut map = Dict::<String, u8>::with_capacity(4);
    let calls = [(); 2].map(|()| measure(|| *map.entry_ref("ada").or_default() += 1).1.calls);
    assert_eq!((calls, map["ada"]), ([1, 0], 2));
    assert_eq!(["ada", "bob"].map(|key| map.entry_ref(key).key().to_owned()), ["ada", "bob"]);
    assert_eq!(map.len(), 1);
}

#[test]
fn a_key_that_is_not_the_one_looked_up_is_refused() {
    let mut map = Dict::<Box<str>, u8>::new();
    let mut insert = |key: &str| {
        let EntryRef::Vacant(entry) = map.entry_ref("ada") else { unreachable!() };
        catch_unwind(AssertUnwindSafe(|| _ = entry.insert_with_key(key.into(), 1))).is_ok()
    };
    assert!(!insert("bob") && insert("ada"));
    assert_eq!(map, Dict::from([("ada".into(), 1)]));

    let mut set = DictSet::new();
    assert!(catch_unwind(AssertUnwindSafe(|| _ = set.get_or_insert_with(&1, |_| 2))).is_err());
    assert!(set.is_empty());
}

#[test]
fn try_insert_gives_the_value_back_and_names_the_key() {
    let mut map = Dict::new();
    assert_eq!(map.try_insert("a", 1).ok(), Some(&mut 1));
    let error = map.try_insert("a", 2).unwrap_err();
    assert_eq!(error.to_string(), r#"the key "a" is already in the dict"#);
    assert_eq!((error.value, error.entry.remove()), (2, 1));
}

#[test]
fn a_sets_entry_keeps_the_stored_member() {
    let [first, second] = ["key", "key"].map(String::from);
    let (first, second) = (first.as_str(), second.as_str());
    let mut set = DictSet::new();
    let set::Entry::Vacant(entry) = set.entry(second) else { panic!("the set is empty") };
    assert_eq!((entry.into_value(), set.len()), (second, 0));

    set.entry(first).or_insert();
    assert!(std::ptr::eq(*set.entry(second).get(), first));
    assert!(std::ptr::eq(*set.get_or_insert(second), first));
    assert!(std::ptr::eq(set.entry(second).insert().remove(), first));
}
