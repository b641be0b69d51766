//! `Quicklist` beside `VecDeque<Vec<u8>>`, on elements of 16 bytes.

use std::collections::VecDeque;
use std::hint::black_box;

use benches::OURS;
use benches::inputs::{SIZES, Word, words};
use quicklist::{Entry, Quicklist};

use crate::contest::{Bench, Laps, side};

/// A method that reads tells whether it found what it was told to expect.
pub(crate) trait Queue: Default {
    fn add_front(&mut self, element: &[u8]);
    fn add_back(&mut self, element: &[u8]);
    fn take_front(&mut self, expected: &[u8]) -> bool;
    fn take_back(&mut self, expected: &[u8]) -> bool;
    fn holds(&self, expected: &[Word]) -> bool;

    /// Pops without making an owned value, where there is a way to.
    fn look_and_take_front(&mut self, expected: &[u8]) -> bool {
        self.take_front(expected)
    }
}

fn is(entry: Entry<'_>, expected: &[u8]) -> bool {
    entry.with_bytes(|bytes| bytes == expected)
}

impl Queue for Quicklist {
    fn add_front(&mut self, element: &[u8]) {
        self.push_front(element);
    }

    fn add_back(&mut self, element: &[u8]) {
        self.push_back(element);
    }

    fn take_front(&mut self, expected: &[u8]) -> bool {
        self.pop_front().is_some_and(|element| is(element.as_entry(), expected))
    }

    fn take_back(&mut self, expected: &[u8]) -> bool {
        self.pop_back().is_some_and(|element| is(element.as_entry(), expected))
    }

    fn look_and_take_front(&mut self, expected: &[u8]) -> bool {
        self.pop_front_with(|entry| is(entry, expected)) == Some(true)
    }

    fn holds(&self, expected: &[Word]) -> bool {
        self.iter().zip(expected).all(|(element, word)| is(element.as_entry(), word))
    }
}

impl Queue for VecDeque<Vec<u8>> {
    fn add_front(&mut self, element: &[u8]) {
        self.push_front(element.to_vec());
    }

    fn add_back(&mut self, element: &[u8]) {
        self.push_back(element.to_vec());
    }

    fn take_front(&mut self, expected: &[u8]) -> bool {
        self.pop_front().is_some_and(|element| element == expected)
    }

    fn take_back(&mut self, expected: &[u8]) -> bool {
        self.pop_back().is_some_and(|element| element == expected)
    }

    fn holds(&self, expected: &[Word]) -> bool {
        self.iter().zip(expected).all(|(element, word)| element == word)
    }
}

fn filled<Q: Queue>(words: &[Word], add: impl Fn(&mut Q, &[u8])) -> Q {
    let mut queue = Q::default();
    // No real caller's compiler knows the length.
    words.iter().for_each(|word| add(&mut queue, black_box(word)));
    queue
}

pub(crate) fn pass<Q: Queue>(words: &[Word], laps: &mut Laps) {
    let len = words.len();
    let mut queue = laps.build("push_back", len, || filled(words, Q::add_back));
    laps.time("iterate", len, || assert!(queue.holds(words)));
    laps.time("churn", len, || {
        for word in words {
            queue.add_back(black_box(word));
            assert!(queue.take_front(word));
        }
    });
    laps.time("pop_front", len, || assert!(words.iter().all(|word| queue.take_front(word))));
    drop(queue);

    let mut queue = laps.build("push_front", len, || filled(words, Q::add_front));
    laps.time("pop_back", len, || assert!(words.iter().all(|word| queue.take_back(word))));
    drop(queue);

    let mut queue = filled(words, Q::add_back);
    laps.time("pop_front_with", len, || {
        assert!(words.iter().all(|it| queue.look_and_take_front(it)));
    });
}

pub(crate) fn suite(bench: &mut Bench) {
    const ALL: &[&str] =
        &["push_back", "push_front", "pop_front", "pop_back", "pop_front_with", "churn", "iterate"];
    let sides = [
        side(OURS, ALL, |words: &Vec<_>, laps| pass::<Quicklist>(words, laps)),
        side("VecDeque", ALL, |words: &Vec<_>, laps| pass::<VecDeque<_>>(words, laps)),
    ];
    for &size in bench.plan.sizes(SIZES) {
        bench.contest("quicklist", size, || words(b"job:", size, 1), &sides);
    }
}
