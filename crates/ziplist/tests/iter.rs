//! Skipping from either end of an iterator.

use proptest::collection::vec;
use proptest::prelude::*;
use ziplist::Ziplist;

proptest! {
    #![proptest_config(testkit::seeded(300))]

    #[test]
    fn iterators_skip_from_both_ends(len in 0..30_i64, steps in vec((any::<bool>(), 0..9_usize), 0..9)) {
        let list = Ziplist::from_iter(0..len);
        let (mut borrowed, mut owned, mut model) = (list.iter(), list.clone().into_iter(), 0..len);
        for (forwards, n) in steps {
            let (a, b, expected) = if forwards {
                (borrowed.nth(n), owned.nth(n), model.nth(n))
            } else {
                (borrowed.nth_back(n), owned.nth_back(n), model.nth_back(n))
            };
            prop_assert_eq!(a, expected.map(Into::into));
            prop_assert_eq!(b.as_ref().map(Into::into), a);
            prop_assert_eq!([borrowed.len(), owned.len()], [model.clone().count(); 2]);
        }
    }
}
