//! Edits applied to both kinds of list and to a model that predicts their bytes.

use ziplist::{CursorMut, Entry, Ziplist, ZiplistDeque};

/// Indexes are taken modulo the length, so any operation fits any list.
#[derive(Clone, Debug)]
pub(crate) enum Op {
    PushFront(Vec<u8>),
    PushBack(Vec<u8>),
    PopFront,
    PopBack,
    Insert(usize, Vec<Vec<u8>>),
    Replace(usize, Vec<u8>),
    Remove(usize, usize),
    RemoveRange(usize, usize),
    Append(Vec<Vec<u8>>),
    Shrink,
}

/// Each value with the width of its `prevlen`, edited one entry at a time.
#[derive(Default)]
struct Model(Vec<(Vec<u8>, usize)>);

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
        self.0[..at].last().map_or(0, |(value, width)| width + encode(value).len())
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
        self.0.insert(at, (value.to_vec(), width_for(self.size_before(at))));
        if self.size_before(at + 1) >= 4 {
            self.refit(at + 1);
        }
    }

    fn remove(&mut self, at: usize) -> Option<Vec<u8>> {
        let value = (at < self.0.len()).then(|| self.0.remove(at).0)?;
        self.refit(at);
        Some(value)
    }

    fn bytes(&self) -> Vec<u8> {
        let mut body = Vec::new();
        for (at, (value, width)) in self.0.iter().enumerate() {
            let previous = (self.size_before(at) as u32).to_le_bytes();
            body.extend(if *width == 1 { &[][..] } else { &[0xFE] });
            body.extend(&previous[..(*width).min(4)]);
            body.extend(encode(value));
        }
        let tail = 10 + body.len() - self.size_before(self.0.len());
        let fields = [body.len() + 11, tail].map(|field| (field as u32).to_le_bytes());
        [fields.as_flattened(), &(self.0.len() as u16).to_le_bytes(), &body, &[0xFF]].concat()
    }
}

#[derive(Default)]
pub(crate) struct Lists {
    list: Ziplist,
    deque: ZiplistDeque,
    model: Model,
}

impl Lists {
    fn edit_at(&mut self, index: usize, edit: impl Fn(&mut CursorMut<'_>)) {
        for mut cursor in [self.list.cursor_front_mut(), self.deque.cursor_front_mut()] {
            cursor.seek(index);
            edit(&mut cursor);
            assert_eq!(cursor.index(), index);
        }
    }

    pub(crate) fn apply(&mut self, op: &Op) {
        let Self { list, deque, model } = self;
        let len = model.0.len();
        match op {
            Op::PushFront(value) => {
                list.push_front(value).and(deque.push_front(value)).unwrap();
                model.insert(0, value);
            }
            Op::PushBack(value) => {
                list.push_back(value).and(deque.push_back(value)).unwrap();
                model.insert(len, value);
            }
            Op::PopFront => {
                let expected = model.remove(0);
                assert_eq!(list.pop_front().map(|entry| entry.as_entry().to_vec()), expected);
                assert_eq!(deque.pop_front_with(|entry| entry.to_vec()), expected);
            }
            Op::PopBack => {
                let expected = model.remove(len.saturating_sub(1));
                assert_eq!(list.pop_back().map(|entry| entry.as_entry().to_vec()), expected);
                assert_eq!(deque.pop_back_with(|entry| entry.to_vec()), expected);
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
                if encode(value).len() == encode(&model.0[at].0).len() {
                    model.0[at].0.clone_from(value);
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
            }
            Op::Append(values) => {
                let other = Ziplist::from_iter(values);
                list.append(&other).and(deque.append(&other)).unwrap();
                model.0.extend(values.iter().map(|value| (value.clone(), 1)));
                model.widen();
            }
            Op::Shrink => {
                deque.shrink_to_fit();
                assert_eq!(deque.heap_bytes(), list.as_bytes().len());
            }
        }
        self.check();
    }

    fn check(&self) {
        let Self { list, deque, model } = self;
        list.check_invariants();
        assert_eq!(list.as_bytes(), model.bytes());
        assert_eq!(deque.view().as_bytes(), list.as_bytes());
        let values = || model.0.iter().map(|(value, _)| Entry::Bytes(value));
        assert!(list.iter().eq(values()) && list.iter().rev().eq(values().rev()));
    }
}
