//! Walks over the entries of two arrays, a segment at a time: its slots, then its overflow nodes.

#![allow(unsafe_code)]

use core::iter::Chain;
use core::marker::PhantomData;
use core::slice;

use super::array::{Array, IntoSegments};
use super::chain::Node;
use super::segment::{Segment, Slots};

type Directory<'a, T> = slice::Iter<'a, Option<Segment<T>>>;

/// The occupied slots of the current segment, and the segments to come.
struct Walk<'a, T> {
    slots: Slots<T>,
    segments: Chain<Directory<'a, T>, Directory<'a, T>>,
}

impl<'a, T> Walk<'a, T> {
    fn new(arrays: [Option<&'a Array<T>>; 2]) -> Self {
        let [first, second] = arrays.map(|array| array.map_or(&[][..], Array::segments));
        Self { slots: Slots::none(), segments: first.iter().chain(second) }
    }

    #[inline]
    fn next_segment(&mut self) -> Option<&'a Segment<T>> {
        let segment = self.segments.find_map(Option::as_ref)?;
        self.slots = Slots::of(segment);
        Some(segment)
    }
}

impl<T> Clone for Walk<'_, T> {
    fn clone(&self) -> Self {
        Self { slots: self.slots.clone(), segments: self.segments.clone() }
    }
}

pub(crate) struct Entries<'a, T> {
    walk: Walk<'a, T>,
    nodes: slice::Iter<'a, Node<T>>,
}

// SAFETY: this is a collection of `&T`.
unsafe impl<T: Sync> Send for Entries<'_, T> {}
// SAFETY: as above.
unsafe impl<T: Sync> Sync for Entries<'_, T> {}

impl<'a, T> Entries<'a, T> {
    pub(crate) fn new(arrays: [Option<&'a Array<T>>; 2]) -> Self {
        Self { walk: Walk::new(arrays), nodes: [].iter() }
    }
}

impl<T> Clone for Entries<'_, T> {
    fn clone(&self) -> Self {
        Self { walk: self.walk.clone(), nodes: self.nodes.clone() }
    }
}

impl<'a, T> Iterator for Entries<'a, T> {
    type Item = &'a T;

    #[inline]
    fn next(&mut self) -> Option<&'a T> {
        loop {
            // SAFETY: the segment is borrowed for `'a`, and occupied slots are initialised.
            if let Some(value) = unsafe { self.walk.slots.next().map(|slot| slot.as_ref()) } {
                return Some(value);
            }
            core::hint::cold_path();
            if let Some(node) = self.nodes.next() {
                return Some(&node.value);
            }
            self.nodes = self.walk.next_segment()?.chains().nodes.iter();
        }
    }
}

/// It can write an entry, so it cannot shorten the entry's lifetime:
///
/// ```compile_fail
/// use dict::table::IterMut;
/// fn shorten<'a>(iter: IterMut<'a, &'static str>) -> IterMut<'a, &'a str> { iter }
/// ```
pub(crate) struct EntriesMut<'a, T> {
    walk: Walk<'a, T>,
    nodes: slice::IterMut<'a, Node<T>>,
    borrow: PhantomData<&'a mut T>,
}

// SAFETY: this is a collection of `&mut T`.
unsafe impl<T: Send> Send for EntriesMut<'_, T> {}
// SAFETY: as above.
unsafe impl<T: Sync> Sync for EntriesMut<'_, T> {}

impl<'a, T> EntriesMut<'a, T> {
    pub(crate) fn new(arrays: [Option<&'a mut Array<T>>; 2]) -> Self {
        let walk = Walk::new(arrays.map(|array| array.map(|array| &*array)));
        Self { walk, nodes: [].iter_mut(), borrow: PhantomData }
    }

    /// Returns a view of the entries not yet yielded.
    pub(crate) fn rest(&self) -> Entries<'_, T> {
        Entries { walk: self.walk.clone(), nodes: self.nodes.as_slice().iter() }
    }
}

impl<'a, T> Iterator for EntriesMut<'a, T> {
    type Item = &'a mut T;

    #[inline]
    fn next(&mut self) -> Option<&'a mut T> {
        loop {
            // SAFETY: the arrays are borrowed mutably for `'a`, and each slot comes up once.
            if let Some(value) = unsafe { self.walk.slots.next().map(|mut slot| slot.as_mut()) } {
                return Some(value);
            }
            core::hint::cold_path();
            if let Some(node) = self.nodes.next() {
                return Some(&mut node.value);
            }
            // SAFETY: as above, and each segment comes up once. Only the chains stay borrowed.
            let (_, chains) = unsafe { self.walk.next_segment()?.address().parts() };
            self.nodes = chains.nodes.iter_mut();
        }
    }
}

/// Takes the entries out, and frees each segment once it is empty.
pub(crate) struct IntoEntries<T> {
    current: Option<Segment<T>>,
    /// The first bucket of `current` that may not be empty.
    bucket: usize,
    rest: Chain<IntoSegments<T>, IntoSegments<T>>,
}

impl<T> IntoEntries<T> {
    pub(crate) fn new(arrays: [Array<T>; 2]) -> Self {
        let [first, second] = arrays.map(Array::into_segments);
        Self { current: None, bucket: 0, rest: first.chain(second) }
    }
}

impl<T> Iterator for IntoEntries<T> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        loop {
            if let Some(value) = self.current.as_mut().and_then(|s| s.take_any(&mut self.bucket)) {
                return Some(value);
            }
            self.current = self.rest.find_map(|segment| segment);
            self.bucket = 0;
            self.current.as_ref()?;
        }
    }
}
