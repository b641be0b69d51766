//! Elements that panic or lie, and iterators that are forgotten.

use std::mem;

use adlist::{Handle, List};
use testkit::probe::{self, Call, Probe};

const LEN: usize = 6;

fn probes() -> (List<Probe>, Vec<Handle>) {
    let mut list = List::new();
    let handles = (0..LEN as u64).map(|n| list.push_back_handle(Probe::new(n))).collect();
    (list, handles)
}

/// Makes each use of `call` by `edit` panic in turn. The list must own exactly the probes that are
/// alive, and accept exactly their handles.
#[track_caller]
fn survives(call: Call, edit: impl Fn(&mut List<Probe>)) {
    for nth in 0.. {
        let (mut list, handles) = probes();
        let finished = probe::panicking_at(call, nth, || edit(&mut list)).is_some();
        list.check_invariants();
        assert_eq!(probe::alive(), list.len());
        for (n, handle) in (0..).zip(&handles) {
            let present = list.iter().map(Probe::value).find(|&value| value == n);
            assert_eq!(list.get(handle).map(Probe::value), present);
        }
        list.push_back(Probe::new(99));
        drop(list);
        assert_eq!(probe::alive(), 0);
        if finished {
            return assert!(nth > 0, "{call:?} is never used");
        }
    }
}

#[test]
fn a_panicking_drop_loses_no_element_and_drops_none_twice() {
    survives(Call::Drop, List::clear);
    survives(Call::Drop, |list| list.retain(|probe| probe.value() % 2 == 0));
    survives(Call::Drop, |list| drop(list.split_off(2)));
    survives(Call::Drop, |list| drop(mem::take(list).into_iter().nth_back(2)));
}

#[test]
fn a_panicking_clone_drops_the_copies_so_far() {
    survives(Call::Clone, |list| drop(list.clone()));
    survives(Call::Clone, |list| list.extend([Probe::new(50), Probe::new(51)].iter().cloned()));
}

#[test]
fn a_panicking_comparison_leaves_the_list_whole() {
    survives(Call::Eq, |list| assert!(list.contains(&Probe::new(4))));
    survives(Call::Eq, |list| list.extract_if(|probe| *probe == Probe::new(2)).for_each(drop));
    survives(Call::Ord, |list| list.retain_mut(|probe| *probe > Probe::new(2)));
}

#[test]
fn a_lying_comparison_leaves_the_list_whole() {
    for seed in 0..20 {
        let (mut list, _handles) = probes();
        probe::lying(seed, || list.retain(|probe| *probe == Probe::new(0)));
        list.check_invariants();
        assert_eq!(probe::alive(), list.len());
    }
}

#[test]
fn a_forgotten_iterator_or_cursor_leaves_the_list_whole() {
    fn forget<T>(value: T) {
        mem::forget(value);
    }
    let (mut list, handles) = probes();
    let mut odd = list.extract_if(|probe| probe.value() % 2 == 1);
    drop(odd.next());
    forget(odd);
    let mut cursor = list.cursor_mut(&handles[4]).unwrap();
    drop(cursor.remove_current());
    forget(cursor);
    forget(list.iter_mut().skip(1));

    list.check_invariants();
    assert!(list.iter().map(Probe::value).eq([0, 2, 3, 5]));
    assert_eq!(probe::alive(), 4);
}

#[test]
#[should_panic = "cannot split a list of 2 at 3"]
fn splitting_past_the_end_panics() {
    let _ = List::from([1, 2]).split_off(3);
}

#[test]
#[should_panic = "cannot rotate a list of 2 by 3"]
fn rotating_by_more_than_the_length_panics() {
    List::from([1, 2]).rotate_right(3);
}
