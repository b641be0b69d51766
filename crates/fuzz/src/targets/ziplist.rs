//! Edits applied to each kind of list and to a model that predicts their bytes.

use std::rc::Rc;

use ziplist::compact::{ShortRef, ShortText, ShortZiplist};
use ziplist::{CursorMut, Entry, Ziplist, ZiplistDeque};

use crate::input::weighted;
use crate::{Input, Plan};

pub(super) const PLAN: Plan = Plan { run, samples: None, max_len: 480, cases: 300 };

/// Indexes are taken modulo the length, so any operation fits any list.
#[derive(Clone, Debug)]
enum Op {
    PushFront(Vec<u8>),
    PushBack(Vec<u8>),
    PopFront,
    PopBack,
    Insert(usize, Vec<Vec<u8>>),
    Replace(usize, Vec<u8>),
    Remove(usize, usize),
    RemoveRange(usize, usize),
    Append(Vec<Vec<u8>>),
    /// Looks, with a stride, for the value at an index and for one that may be absent.
    Find(usize, Vec<u8>, usize),
    Shrink,
}

/// A value, and the bytes that follow its `prevlen`.
struct Item {
    value: Vec<u8>,
    encoded: Vec<u8>,
}

fn item(value: &[u8]) -> Rc<Item> {
    Rc::new(Item { value: value.to_vec(), encoded: encode(value) })
}

/// Each value with the width of its `prevlen`, edited one entry at a time.
struct Model(Vec<(Rc<Item>, usize)>);

fn width_for(size: usize) -> usize {
    if size < 254 { 1 } else { 5 }
}

fn encode(value: &[u8]) -> Vec<u8> {
    let int = str::from_utf8(value).ok().and_then(|text| text.parse::<i64>().ok());
    let Some(int) = int.filter(|int| int.to_string().as_bytes() == value) else {
        let len = (value.len() as u32).to_be_bytes();
        return match value.len() {
            ..64 => [&len[3..], value].concat(),
            64..16_384 => [&[0x40 | len[2], len[3]], value].concat(),
            _ => [&[0x80], &len[..], value].concat(),
        };
    };
    if (0..=12).contains(&int) {
        return vec![0xF1 + int as u8];
    }
    let fits = |&(_, size): &(u8, usize)| matches!(int >> (8 * size - 1), 0 | -1);
    let widths = [(0xFE, 1), (0xC0, 2), (0xF0, 3), (0xD0, 4), (0xE0, 8)];
    let (encoding, size) = widths.into_iter().find(fits).unwrap();
    [&[encoding], &int.to_le_bytes()[..size]].concat()
}

impl Model {
    fn size_before(&self, at: usize) -> usize {
        self.0[..at].last().map_or(0, |(item, width)| width + item.encoded.len())
    }

    fn widen(&mut self) {
        for at in 0..self.0.len() {
            self.0[at].1 = self.0[at].1.max(width_for(self.size_before(at)));
        }
    }

    fn refit(&mut self, at: usize) {
        if at < self.0.len() {
            self.0[at].1 = width_for(self.size_before(at));
        }
        self.widen();
    }

    fn insert(&mut self, at: usize, value: &[u8]) {
        self.0.insert(at, (item(value), width_for(self.size_before(at))));
        if self.size_before(at + 1) >= 4 {
            self.refit(at + 1);
        }
    }

    fn remove(&mut self, at: usize) -> Option<Vec<u8>> {
        let value = (at < self.0.len()).then(|| self.0.remove(at).0.value.clone())?;
        self.refit(at);
        Some(value)
    }

    fn bytes(&self) -> Vec<u8> {
        let mut body = Vec::new();
        for (at, (item, width)) in self.0.iter().enumerate() {
            let previous = (self.size_before(at) as u32).to_le_bytes();
            body.extend(if *width == 1 { &[][..] } else { &[0xFE] });
            body.extend(&previous[..(*width).min(4)]);
            body.extend(&item.encoded);
        }
        let tail = 10 + body.len() - self.size_before(self.0.len());
        let fields = [body.len() + 11, tail].map(|field| (field as u32).to_le_bytes());
        let count = u16::try_from(self.0.len()).unwrap_or(u16::MAX);
        [fields.as_flattened(), &count.to_le_bytes(), &body, &[0xFF]].concat()
    }
}

struct Lists {
    list: Ziplist,
    deque: ZiplistDeque,
    /// Left out once the list is too long for it.
    short: Option<ShortZiplist>,
    model: Model,
}

impl Lists {
    fn of_ones(len: usize) -> Self {
        let list = Ziplist::from_iter(std::iter::repeat_n(1, len));
        let deque = ZiplistDeque::try_from(list.as_bytes().to_vec()).unwrap();
        let short = (len == 0).then(ShortZiplist::new);
        Self { list, deque, short, model: Model(vec![(item(b"1"), 1); len]) }
    }

    fn edit_at(&mut self, index: usize, edit: impl Fn(&mut CursorMut<'_>)) {
        let short = self.short.as_mut().map(ShortZiplist::cursor_front_mut);
        for mut cursor in
            [self.list.cursor_front_mut(), self.deque.cursor_front_mut()].into_iter().chain(short)
        {
            cursor.seek(index);
            edit(&mut cursor);
            assert_eq!(cursor.index(), index);
        }
    }

    fn apply(&mut self, op: &Op) {
        let Self { list, deque, short, model } = self;
        short.take_if(|short| short.size() > 60_000);
        let len = model.0.len();
        let to_vec = |text: ShortText<30>| text.bytes[..text.len.into()].to_vec();
        match op {
            Op::PushFront(value) => {
                list.push_front(value).unwrap();
                if len % 4 == 0 || deque.push_front_text(value, usize::MAX, u16::MAX).is_none() {
                    deque.push_front(value).unwrap();
                }
                short.iter_mut().for_each(|short| short.push_front(Entry::Bytes(value)));
                model.insert(0, value);
            }
            Op::PushBack(value) => {
                list.push_back(value).unwrap();
                if len % 4 == 0 || deque.push_back_text(value, usize::MAX, u16::MAX).is_none() {
                    deque.push_back(value).unwrap();
                }
                short.iter_mut().for_each(|short| short.push_back(Entry::Bytes(value)));
                model.insert(len, value);
            }
            Op::PopFront => {
                let expected = model.remove(0);
                assert_eq!(list.pop_front().map(|entry| entry.as_entry().to_vec()), expected);
                let text = (len % 4 > 0).then(|| deque.pop_front_text()).flatten().map(to_vec);
                assert_eq!(text.or_else(|| deque.pop_front_with(|it| it.to_vec())), expected);
                if let Some(short) = short {
                    assert_eq!(short.pop_front_with(|entry| entry.to_vec()), expected);
                }
            }
            Op::PopBack => {
                let expected = model.remove(len.saturating_sub(1));
                assert_eq!(list.pop_back().map(|entry| entry.as_entry().to_vec()), expected);
                let text = (len % 4 > 0).then(|| deque.pop_back_text()).flatten().map(to_vec);
                assert_eq!(text.or_else(|| deque.pop_back_with(|it| it.to_vec())), expected);
                if let Some(short) = short {
                    assert_eq!(short.pop_back_with(|entry| entry.to_vec()), expected);
                }
            }
            Op::Insert(at, values) => {
                let at = at % (len + 1);
                values.iter().zip(at..).for_each(|(value, at)| model.insert(at, value));
                let entries = Vec::from_iter(values.iter().map(|value| Entry::Bytes(value)));
                self.edit_at(at, |cursor| cursor.insert_many(&entries).unwrap());
            }
            Op::Replace(_, _) if len == 0 => {}
            Op::Replace(at, value) => {
                let at = at % len;
                if encode(value).len() == model.0[at].0.encoded.len() {
                    model.0[at].0 = item(value);
                } else {
                    model.remove(at);
                    model.insert(at, value);
                }
                self.edit_at(at, |cursor| cursor.replace(value).unwrap());
            }
            Op::Remove(at, count) => {
                let at = at % (len + 1);
                let removed = (0..*count).map_while(|_| model.remove(at)).count();
                self.edit_at(at, |cursor| assert_eq!(cursor.remove(*count), Ok(removed)));
            }
            Op::RemoveRange(at, count) => {
                let at = at % (len + 1);
                let end = at + (0..*count).map_while(|_| model.remove(at)).count();
                list.remove_range(at..end).and(deque.remove_range(at..end)).unwrap();
                short.iter_mut().for_each(|short| short.remove_range(at..end));
            }
            Op::Append(values) => {
                let other = Ziplist::from_iter(values);
                list.append(&other).and(deque.append(&other)).unwrap();
                short.iter_mut().for_each(|short| *short = list.view().into());
                model.0.extend(values.iter().map(|value| (item(value), 1)));
                model.widen();
            }
            Op::Find(at, other, stride) => {
                let values = || model.0.iter().map(|(item, _)| &item.value);
                for wanted in values().nth(at % (len + 1)).into_iter().chain([other]) {
                    let expected = values().step_by(*stride).position(|value| value == wanted);
                    let found = list.find(wanted, *stride).map(|cursor| cursor.index());
                    assert_eq!(found, expected.map(|nth| nth * stride));
                }
            }
            Op::Shrink => {
                deque.shrink_to_fit();
                *short = short.clone();
                assert_eq!(deque.heap_bytes(), list.as_bytes().len());
            }
        }
        self.check();
    }

    fn check(&self) {
        let Self { list, deque, short, model } = self;
        list.check_invariants();
        assert_eq!(list.as_bytes(), model.bytes());
        assert_eq!(list.len(), model.0.len());
        assert_eq!(deque.view().as_bytes(), list.as_bytes());
        if let Some(short) = short {
            short.get().with_ziplist(|short| assert_eq!(short.as_bytes(), list.as_bytes()));
            if let ShortRef::Stripped(entries) = short.get() {
                assert!(entries.clone().eq(list.iter()) && entries.rev().eq(list.iter().rev()));
            }
            assert!(short.heap_bytes() <= short.size() * 9 / 8 + 66, "it keeps little spare room");
        }
        let values = || model.0.iter().map(|(item, _)| Entry::Bytes(&item.value));
        assert!(list.iter().eq(values()) && list.iter().rev().eq(values().rev()));
    }
}

/// Draws a value of a size at which the format changes. Most make entries of about 254 bytes.
pub(super) fn value(input: &mut Input<'_>) -> Vec<u8> {
    weighted! { input;
        8 => vec![input.any(); input.int(245..256)],
        2 => input.vec(0..4, Input::any),
        2 => input.noise(0..70),
        3 => (input.any::<i64>() >> input.int(0..64)).to_string().into(),
        1 => input.int(0..14).to_string().into(),
    }
}

fn op(input: &mut Input<'_>) -> Op {
    let index = |input: &mut Input<'_>| input.int(0..256);
    weighted! { input;
        3 => Op::PushFront(value(input)),
        3 => Op::PushBack(value(input)),
        2 => Op::PopFront,
        1 => Op::PopBack,
        3 => Op::Insert(index(input), input.vec(0..4, value)),
        3 => Op::Replace(index(input), value(input)),
        2 => Op::Remove(index(input), input.int(0..4)),
        1 => Op::RemoveRange(index(input), input.int(0..6)),
        1 => Op::Append(input.vec(0..5, value)),
        1 => Op::Find(index(input), value(input), input.int(1..4)),
        1 => Op::Shrink,
    }
}

fn run(input: &mut Input<'_>) {
    // The header's count gives out at 65,535.
    let (len, steps) = input.setting(|input| {
        weighted! { input;
            62 => (0, 64),
            2 => if cfg!(miri) { (0, 64) } else { (input.int(65_532..65_539), 4) },
        }
    });
    let mut lists = Lists::of_ones(len);
    input.steps(steps, op).for_each(|op| lists.apply(&op));
}
