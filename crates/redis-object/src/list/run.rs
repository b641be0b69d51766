//! A stretch of a large classic list: one node and one string an element.

use std::ops::Range;

use adlist::{CursorMut, List};
use sds::Sds;

use super::End;

/// All changes go through here, which keeps the sum of the strings' sizes true.
#[derive(Clone, Default)]
pub(super) struct Run {
    elements: List<Sds>,
    element_bytes: usize,
}

impl Run {
    pub(super) fn elements(&self) -> &List<Sds> {
        &self.elements
    }

    pub(super) fn len(&self) -> usize {
        self.elements.len()
    }

    pub(super) fn into_elements(self) -> List<Sds> {
        self.elements
    }

    pub(super) fn heap_bytes(&self) -> usize {
        self.elements.heap_bytes() + self.element_bytes
    }

    pub(super) fn insert(&mut self, index: usize, element: &[u8]) {
        let element = Sds::from(element);
        self.element_bytes += element.heap_bytes();
        if index == self.elements.len() {
            self.elements.push_back(element);
        } else {
            self.elements.cursor_at_mut(index).insert_before(element);
        }
    }

    pub(super) fn split_off(&mut self, at: usize) -> Self {
        let elements = self.elements.split_off(at);
        let element_bytes = elements.iter().map(Sds::heap_bytes).sum();
        self.element_bytes -= element_bytes;
        Self { elements, element_bytes }
    }

    pub(super) fn remove(&mut self, index: usize) -> Option<Sds> {
        unlink(&mut self.elements.cursor_at_mut(index), &mut self.element_bytes)
    }

    pub(super) fn remove_range(&mut self, range: Range<usize>) {
        if !range.is_empty() {
            let mut cursor = self.elements.cursor_at_mut(range.start);
            range.for_each(|_| drop(unlink(&mut cursor, &mut self.element_bytes)));
        }
    }

    pub(super) fn remove_value(&mut self, element: &[u8], from: End, limit: usize) -> usize {
        let mut cursor = match from {
            End::Front => self.elements.cursor_front_mut(),
            End::Back => self.elements.cursor_back_mut(),
        };
        let mut removed = 0;
        while let Some(equal) = cursor.current().map(|it| **it == *element)
            && removed < limit
        {
            if equal {
                unlink(&mut cursor, &mut self.element_bytes);
                removed += 1;
            }
            // A removal leaves the cursor on the next element.
            match from {
                End::Front if equal => {}
                End::Front => cursor.move_next(),
                End::Back => cursor.move_prev(),
            }
        }
        removed
    }

    pub(super) fn check_invariants(&self) {
        self.elements.check_invariants();
        let bytes: usize = self.elements.iter().map(Sds::heap_bytes).sum();
        assert_eq!(self.element_bytes, bytes, "the elements' size");
    }
}

fn unlink(cursor: &mut CursorMut<'_, Sds>, element_bytes: &mut usize) -> Option<Sds> {
    cursor.remove_current().inspect(|element| *element_bytes -= element.heap_bytes())
}
