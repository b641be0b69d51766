//! Sequences of operations, against a `Vec`. No value is used twice, so a value names its node.

use adlist::{Handle, List};

use crate::drop_count::DropCounted;
use crate::input::weighted;
use crate::{Input, Plan};

pub(super) const PLAN: Plan = Plan { run, samples: None, max_len: 240, cases: 500 };

type Value = DropCounted<usize>;

/// Numbers are taken modulo whatever they choose among.
#[derive(Clone, Debug)]
enum Op {
    PushFront,
    PushBack,
    PopFront,
    PopBack,
    Append(usize),
    Prepend(usize),
    SplitOff(usize),
    RotateLeft(usize),
    RotateRight(usize),
    DropMultiples(usize),
    Remove(usize),
    MoveToFront(usize),
    MoveToBack(usize),
    MoveBefore(usize, usize),
    MoveAfter(usize, usize),
    WalkFromIndex(usize, Vec<Step>),
    WalkFromHandle(usize, Vec<Step>),
}

#[derive(Clone, Copy, Debug)]
enum Step {
    Next,
    Prev,
    InsertAfter,
    InsertBefore,
    Remove,
    SpliceAfter(usize),
    SpliceBefore(usize),
    SplitAfter,
    SplitBefore,
    TakeHandle,
}

#[derive(Default)]
struct Model {
    values: Vec<Value>,
    /// Every handle ever taken, stale or not, with its value.
    handles: Vec<(Handle, Value)>,
    made: usize,
}

impl Model {
    /// Inserts `count` new values at `at`, and returns them.
    fn add(&mut self, at: usize, count: usize) -> List<Value> {
        let values = (self.made..self.made + count).map(Value::new);
        self.made += count;
        self.values.splice(at..at, values.clone());
        values.collect()
    }

    fn add_one(&mut self, at: usize) -> Value {
        self.add(at, 1).pop_front().unwrap()
    }

    fn index_of(&self, value: &Value) -> Option<usize> {
        self.values.iter().position(|other| other == value)
    }

    /// A handle, and the index of its element unless it is stale.
    fn pick(&self, choice: usize) -> (Handle, Option<usize>) {
        match self.handles.iter().rev().cycle().nth(choice) {
            Some((handle, value)) => (handle.clone(), self.index_of(value)),
            None => (List::new().push_back_handle(0), None),
        }
    }

    /// Moves the element at `from` into the gap before index `gap`, if both exist.
    fn shift(&mut self, from: Option<usize>, gap: Option<usize>) -> bool {
        let Some((from, gap)) = from.zip(gap) else { return false };
        let value = self.values.remove(from);
        self.values.insert(gap - usize::from(gap > from), value);
        true
    }

    /// Checks that `cut` holds the elements in `range` and takes none of their handles.
    fn split(&mut self, cut: &List<Value>, range: std::ops::Range<usize>) {
        cut.check_invariants();
        assert!(cut.iter().cloned().eq(self.values.drain(range)));
        assert!(self.handles.iter().all(|(handle, _)| cut.get(handle).is_none()));
    }

    fn check(&self, list: &List<Value>) {
        list.check_invariants();
        assert!(list.iter().eq(&self.values) && list.iter().rev().eq(self.values.iter().rev()));
        assert_eq!((list.front(), list.back()), (self.values.first(), self.values.last()));
        for (handle, value) in &self.handles {
            assert_eq!(list.cursor(handle).and_then(|at| at.index()), self.index_of(value));
        }
    }

    /// Takes `steps` from index `at`. An index equal to the length stands for the ghost.
    fn walk(&mut self, mut cursor: adlist::CursorMut<'_, Value>, mut at: usize, steps: &[Step]) {
        for &step in steps {
            let len = self.values.len();
            let (next, prev) = ((at + 1) % (len + 1), (at + len) % (len + 1));
            assert_eq!(cursor.peek_next().cloned(), self.values.get(next).cloned());
            assert_eq!(cursor.peek_prev().cloned(), self.values.get(prev).cloned());
            let mut target = self.values.get(at).cloned();
            match step {
                Step::Next => {
                    cursor.move_next();
                    target = self.values.get(next).cloned();
                }
                Step::Prev => {
                    cursor.move_prev();
                    target = self.values.get(prev).cloned();
                }
                Step::InsertAfter => cursor.insert_after(self.add_one(next)),
                Step::InsertBefore => cursor.insert_before(self.add_one(at)),
                Step::Remove => {
                    assert_eq!(cursor.remove_current(), target.map(|_| self.values.remove(at)));
                    target = self.values.get(at).cloned();
                }
                Step::SpliceAfter(count) => cursor.splice_after(self.add(next, count)),
                Step::SpliceBefore(count) => cursor.splice_before(self.add(at, count)),
                Step::SplitAfter => self.split(&cursor.split_after(), next..len),
                Step::SplitBefore => self.split(&cursor.split_before(), 0..at),
                Step::TakeHandle => {
                    let handle = cursor.handle();
                    assert_eq!(handle.is_some(), target.is_some());
                    self.handles.extend(handle.zip(target.clone()));
                }
            }
            let index = target.as_ref().and_then(|value| self.index_of(value));
            assert_eq!((cursor.index(), cursor.current().cloned()), (index, target));
            self.check(cursor.as_list());
            at = index.unwrap_or(self.values.len());
        }
    }
}

impl Op {
    fn apply(&self, list: &mut List<Value>, model: &mut Model) {
        let len = model.values.len();
        let place = |choice: usize| choice % (len + 1);
        match *self {
            Op::PushFront => list.push_front(model.add_one(0)),
            Op::PushBack => {
                let value = model.add_one(len);
                model.handles.push((list.push_back_handle(value.clone()), value));
            }
            Op::PopFront => assert_eq!(list.pop_front(), (len > 0).then(|| model.values.remove(0))),
            Op::PopBack => assert_eq!(list.pop_back(), model.values.pop()),
            Op::Append(count) => list.append(&mut model.add(len, count)),
            Op::Prepend(count) => list.prepend(&mut model.add(0, count)),
            Op::SplitOff(at) => model.split(&list.split_off(place(at)), place(at)..len),
            Op::RotateLeft(count) => {
                list.rotate_left(place(count));
                model.values.rotate_left(place(count));
            }
            Op::RotateRight(count) => {
                list.rotate_right(place(count));
                model.values.rotate_right(place(count));
            }
            Op::DropMultiples(factor) => {
                list.retain(|value| value.get() % factor != 0);
                model.values.retain(|value| value.get() % factor != 0);
            }
            Op::Remove(choice) => {
                let (handle, at) = model.pick(choice);
                assert_eq!(list.remove(&handle), at.map(|at| model.values.remove(at)));
            }
            Op::MoveToFront(choice) => {
                let (handle, at) = model.pick(choice);
                assert_eq!(list.move_to_front(&handle), model.shift(at, Some(0)));
            }
            Op::MoveToBack(choice) => {
                let (handle, at) = model.pick(choice);
                assert_eq!(list.move_to_back(&handle), model.shift(at, Some(len)));
            }
            Op::MoveBefore(choice, anchor) => {
                let ((handle, at), (anchor, to)) = (model.pick(choice), model.pick(anchor));
                assert_eq!(list.move_before(&handle, &anchor), model.shift(at, to));
            }
            Op::MoveAfter(choice, anchor) => {
                let ((handle, at), (anchor, to)) = (model.pick(choice), model.pick(anchor));
                assert_eq!(list.move_after(&handle, &anchor), model.shift(at, to.map(|to| to + 1)));
            }
            Op::WalkFromIndex(at, ref steps) => {
                model.walk(list.cursor_at_mut(place(at)), place(at), steps);
            }
            Op::WalkFromHandle(choice, ref steps) => match model.pick(choice) {
                (handle, Some(at)) => model.walk(list.cursor_mut(&handle).unwrap(), at, steps),
                (handle, None) => assert!(list.cursor_mut(&handle).is_none()),
            },
        }
        model.check(list);
    }
}

fn step(input: &mut Input<'_>) -> Step {
    use Step::*;
    weighted! { input;
        12 => input.pick(&[Next, Prev, InsertAfter, InsertBefore, Remove, TakeHandle]),
        2 => SpliceAfter(input.int(0..4)),
        2 => SpliceBefore(input.int(0..4)),
        1 => input.pick(&[SplitAfter, SplitBefore]),
    }
}

fn op(input: &mut Input<'_>) -> Op {
    let (few, any) = (|it: &mut Input<'_>| it.int(0..5), |it: &mut Input<'_>| it.int(0..100));
    weighted! { input;
        5 => Op::PushBack,
        1 => Op::PushFront,
        1 => Op::PopFront,
        1 => Op::PopBack,
        1 => Op::Append(few(input)),
        1 => Op::Prepend(few(input)),
        1 => Op::SplitOff(any(input)),
        1 => Op::RotateLeft(any(input)),
        1 => Op::RotateRight(any(input)),
        1 => Op::DropMultiples(input.int(1..9)),
        1 => Op::Remove(few(input)),
        1 => Op::MoveToFront(few(input)),
        1 => Op::MoveToBack(few(input)),
        2 => Op::MoveBefore(few(input), few(input)),
        2 => Op::MoveAfter(few(input), few(input)),
        2 => Op::WalkFromIndex(any(input), input.vec(0..12, step)),
        2 => Op::WalkFromHandle(few(input), input.vec(0..12, step)),
    }
}

fn run(input: &mut Input<'_>) {
    let mut list = List::new();
    let ((), usage) = testkit::alloc::measure(|| {
        let mut model = Model::default();
        input.steps(60, op).for_each(|op| op.apply(&mut list, &mut model));
    });
    assert_eq!(usage.bytes, list.heap_bytes() as isize);
}
