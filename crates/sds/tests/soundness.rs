//! Callers that fail, panic or lie.

use std::ops::Bound;
use std::panic::{AssertUnwindSafe, catch_unwind};

use sds::Sds;

#[track_caller]
fn panics_and_changes_nothing(edit: impl FnOnce(&mut Sds)) {
    let mut string = Sds::from("kept");
    assert!(catch_unwind(AssertUnwindSafe(|| edit(&mut string))).is_err());
    string.check_invariants();
    assert_eq!(string, "kept");
}

#[test]
fn a_filler_that_fails_adds_nothing() {
    let mut string = Sds::from("kept");
    let result = string.append_with(8, |spare| {
        spare.fill(b'!');
        Err("broken pipe")
    });
    assert_eq!((result, string.as_bytes_with_nul()), (Err("broken pipe"), &b"kept\0"[..]));
}

#[test]
fn a_filler_that_panics_or_overstates_adds_nothing() {
    panics_and_changes_nothing(|string| _ = string.append_with::<()>(8, |_| panic!("planned")));
    panics_and_changes_nothing(|string| _ = string.append_with::<()>(8, |_| Ok(9)));
}

#[test]
fn a_range_out_of_bounds_panics() {
    panics_and_changes_nothing(|string| string.keep_range(..5));
    panics_and_changes_nothing(|string| string.keep_range(5..));
    panics_and_changes_nothing(|string| {
        string.keep_range((Bound::Excluded(2), Bound::Excluded(2)));
    });
}

#[test]
fn a_length_that_overflows_panics() {
    panics_and_changes_nothing(|string| string.resize(usize::MAX, 0));
    panics_and_changes_nothing(|string| _ = string.append_with::<()>(usize::MAX, |_| Ok(0)));
}

#[test]
fn an_iterator_may_yield_more_or_less_than_it_promises() {
    struct Promising(std::ops::Range<u8>);
    impl Iterator for Promising {
        type Item = u8;
        fn next(&mut self) -> Option<u8> {
            self.0.next()
        }
        fn size_hint(&self) -> (usize, Option<usize>) {
            (10, Some(10))
        }
    }
    for len in [0, 3, 128, 255] {
        let string: Sds = Promising(0..len).collect();
        string.check_invariants();
        assert!(string.into_iter().eq(0..len));
    }
}

#[test]
fn a_panic_in_an_edit_leaves_what_it_would_leave_of_a_vec() {
    macro_rules! check {
        (|$it:ident| $edit:expr) => {
            let (mut ours, mut std) = (Sds::from("abcdef"), b"abcdef".to_vec());
            let $it = &mut ours;
            assert!(catch_unwind(AssertUnwindSafe(|| _ = $edit)).is_err());
            let $it = &mut std;
            assert!(catch_unwind(AssertUnwindSafe(|| _ = $edit)).is_err());
            ours.check_invariants();
            assert_eq!(ours, std);
        };
    }
    let fails_at = |bad: u8| move |byte| if byte == bad { panic!("as planned") } else { byte };
    check!(|it| it.retain(|&byte| fails_at(b'd')(byte) != b'b'));
    check!(|it| it.splice(1..4, b"xyz".iter().copied().map(fails_at(b'y'))));
    check!(|it| it.drain(2..7));
    check!(|it| it.split_off(7));
    check!(|it| it.remove(6));
    check!(|it| it.insert(7, 0));
}
