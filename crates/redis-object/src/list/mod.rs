//! Lists: a quicklist or, in the classic layout, a ziplist and then a linked list.

mod linked;

use std::fmt;
use std::ops::Range;

pub use quicklist::End;
use quicklist::{Element, Quicklist};
use sds::Sds;
use ziplist::{Entry, Ziplist};

use self::Long::{Linked, Quick};
use crate::compact::{Bounds, ROOM};
use crate::pick::{clamp, narrow};
use crate::tagged::Form::{Compact, Large};
use crate::tagged::Tagged;
use crate::{Anatomy, Collection, Disposal, Encoding, Limits, ListLayout, Value};

/// Strings in the order they were put.
///
/// Either end takes *O*(1) time to reach, and any other place a walk from the nearer end. A
/// quicklist walks a node at a time.
///
/// ```
/// use redis_object::{Collection, End, Limits, List};
///
/// let limits = Limits::default();
/// let mut jobs = List::new(&limits);
/// jobs.push(End::Back, b"resize", &limits);
/// jobs.push(End::Back, b"upload", &limits);
/// assert_eq!(jobs.pop(End::Front).unwrap(), "resize");
/// ```
#[derive(Clone)]
pub struct List(Tagged<Ziplist, Long>);

#[derive(Clone)]
enum Long {
    Quick(Quicklist),
    Linked(linked::Linked),
}

iterator! {
    /// Elements of a [`List`].
    Elements reversibly yields Value<'a> {
        Ziplist(ziplist::Iter<'a>) => Value::from,
        Quick(quicklist::Iter<'a>) => value,
        Linked(adlist::Iter<'a, Sds>) => |element| Value::from(&**element),
    }
}

#[inline]
fn value(element: Element<'_>) -> Value<'_> {
    match element {
        Element::Bytes(bytes) => bytes.into(),
        Element::Int(number) => number.into(),
        Element::Owned(bytes) => Value::copied(&bytes),
    }
}

#[inline]
fn copy(entry: Entry<'_>) -> Value<'static> {
    entry.with_bytes(Value::copied)
}

fn bounds(limits: &Limits) -> Bounds {
    Bounds { items: limits.list_max_ziplist_entries, text: limits.list_max_ziplist_value }
}

impl List {
    #[inline]
    pub(crate) fn address(&self) -> *const u8 {
        self.0.address()
    }

    pub(crate) fn anatomy(&self) -> Anatomy<'_> {
        match self.0.get() {
            Compact(list) => Anatomy::Ziplist(list),
            Large(Quick(list)) => Anatomy::Quicklist(list),
            Large(Linked(_)) => Anatomy::LinkedList(self),
        }
    }

    /// Returns the quicklist, if that is the encoding.
    pub fn as_quicklist(&self) -> Option<&Quicklist> {
        if let Large(Quick(list)) = self.0.get() { Some(list) } else { None }
    }

    /// Returns the ziplist, if that is the encoding.
    pub fn as_ziplist(&self) -> Option<&Ziplist> {
        self.0.as_compact()
    }

    /// Adds the entries of `node` at the back, adopting it whole unless the limits forbid that.
    pub fn push_ziplist(&mut self, node: Ziplist, limits: &Limits) {
        match self.0.get_mut() {
            Large(Quick(list)) => list.push_node(node),
            Compact(list)
                if list.is_empty() && bounds(limits).can_keep(&node, node.len(), node.iter()) =>
            {
                *list = node;
            }
            _ => node.iter().for_each(|it| it.with_bytes(|it| self.push(End::Back, it, limits))),
        }
    }

    /// Converts a ziplist that may not take `element` and grow by `added` elements.
    #[inline]
    fn make_room(&mut self, added: usize, element: &[u8], limits: &Limits) {
        if let Compact(list) = self.0.get()
            && !bounds(limits).can_add(list, list.len() + added, &[element])
        {
            let mut linked = linked::Linked::default();
            self.iter().enumerate().for_each(|(index, element)| linked.insert(index, &element));
            self.0 = Tagged::large(Linked(linked));
        }
    }

    /// Adds `element` at one end.
    #[doc(alias("LPUSH", "RPUSH"))]
    #[inline]
    pub fn push(&mut self, end: End, element: &[u8], limits: &Limits) {
        match (self.0.get_mut(), end) {
            (Large(Quick(list)), End::Front) => list.push_front(element),
            (Large(Quick(list)), End::Back) => list.push_back(element),
            (_, End::Front) => self.insert(0, element, limits),
            (_, End::Back) => self.insert(self.len(), element, limits),
        }
    }

    /// Removes and returns the element at one end.
    #[doc(alias("LPOP", "RPOP"))]
    #[inline]
    pub fn pop(&mut self, end: End) -> Option<Value<'static>> {
        let last = self.len().checked_sub(1)?;
        let index = if end == End::Front { 0 } else { last };
        match self.0.get_mut() {
            Large(Quick(list)) if end == End::Front => list.pop_front_with(copy),
            Large(Quick(list)) => list.pop_back_with(copy),
            Large(Linked(list)) => list.remove(index).map(Value::from),
            Compact(list) => {
                let element = list.iter().nth(index).map(copy);
                list.remove_range(index..=index).expect(ROOM);
                element
            }
        }
    }

    /// Returns the element at `index`.
    #[doc(alias = "LINDEX")]
    pub fn get(&self, index: usize) -> Option<Value<'_>> {
        self.range(index..usize::MAX).next()
    }

    /// Inserts `element` so that it stands at `index`.
    ///
    /// # Panics
    ///
    /// Panics if `index` is more than the length.
    #[doc(alias = "LINSERT")]
    pub fn insert(&mut self, index: usize, element: &[u8], limits: &Limits) {
        assert!(index <= self.len(), "cannot insert at {index} in {} elements", self.len());
        self.make_room(1, element, limits);
        match self.0.get_mut() {
            Large(Quick(list)) => list.insert(index, element),
            Large(Linked(list)) => list.insert(index, element),
            Compact(list) => {
                let mut cursor = list.cursor_front_mut();
                cursor.seek(index);
                cursor.insert(element).expect(ROOM);
            }
        }
    }

    /// Replaces the element at `index`.
    ///
    /// # Panics
    ///
    /// Panics if there is none.
    #[doc(alias = "LSET")]
    pub fn set(&mut self, index: usize, element: &[u8], limits: &Limits) {
        assert!(index < self.len(), "cannot set index {index} of {} elements", self.len());
        self.make_room(0, element, limits);
        match self.0.get_mut() {
            Large(Quick(list)) => list.set(index, element),
            Large(Linked(list)) => {
                list.remove(index);
                list.insert(index, element);
            }
            Compact(list) => {
                let mut cursor = list.cursor_front_mut();
                cursor.seek(index);
                cursor.replace(element).expect(ROOM);
            }
        }
    }

    /// Removes the elements whose indexes are in `range`. Indexes past the end are ignored.
    #[doc(alias = "LTRIM")]
    pub fn remove_range(&mut self, range: Range<usize>) {
        let range = clamp(range, self.len());
        match self.0.get_mut() {
            Large(Quick(list)) => list.remove_range(range),
            Large(Linked(list)) => list.remove_range(range),
            Compact(list) => list.remove_range(range).expect(ROOM),
        }
    }

    /// Removes up to `limit` copies of `element`, those nearest one end, and returns how many.
    #[doc(alias = "LREM")]
    pub fn remove_value(&mut self, element: &[u8], from: End, limit: usize) -> usize {
        let list = match self.0.get_mut() {
            Large(Quick(list)) => return list.remove_value(element, from, limit),
            Large(Linked(list)) => return list.remove_value(element, from, limit),
            Compact(list) => list,
        };
        let copies = list.iter().filter(|&entry| entry == element.into()).count();
        let removed = copies.min(limit);
        let spared = if from == End::Back { copies - removed } else { 0 };
        let mut cursor = list.cursor_front_mut();
        for copy in 0..spared + removed {
            cursor.find(element, 1);
            if copy < spared {
                cursor.move_next();
            } else {
                cursor.remove(1).expect(ROOM);
            }
        }
        removed
    }

    /// Returns the elements, from the front.
    pub fn iter(&self) -> Elements<'_> {
        self.range(0..usize::MAX)
    }

    /// Returns the elements whose indexes are in `range`. Indexes past the end are ignored.
    #[doc(alias = "LRANGE")]
    pub fn range(&self, range: Range<usize>) -> Elements<'_> {
        Elements(match self.0.get() {
            Large(Quick(list)) => Walk::Quick(list.range(clamp(range, list.len()))),
            Large(Linked(list)) => Walk::Linked(narrow(list.elements().iter(), range)),
            Compact(list) => Walk::Ziplist(narrow(list.iter(), range)),
        })
    }

    pub(crate) fn dispose(self, bytes: usize) -> Option<Disposal> {
        match self.0.into_large()? {
            Quick(list) => Disposal::new(list.into_nodes(), bytes),
            Linked(list) => Disposal::new(list.into_elements().into_iter(), bytes),
        }
    }
}

impl Collection for List {
    fn empty() -> &'static Self {
        static EMPTY: List = List(Tagged::compact(Ziplist::new()));
        &EMPTY
    }

    fn expecting(len: usize, limits: &Limits) -> Self {
        Self(match limits.list_layout {
            ListLayout::Quicklist => {
                Tagged::large(Quick(Quicklist::with_options(limits.quicklist)))
            }
            ListLayout::Classic if bounds(limits).can_hold(len) => Tagged::compact(Ziplist::new()),
            ListLayout::Classic => Tagged::large(Linked(linked::Linked::default())),
        })
    }

    fn reserve(&mut self, _: usize) {}

    #[inline]
    fn len(&self) -> usize {
        match self.0.get() {
            Large(Quick(list)) => list.len(),
            Large(Linked(list)) => list.elements().len(),
            Compact(list) => list.len(),
        }
    }

    fn encoding(&self) -> Encoding {
        match self.0.get() {
            Large(Quick(_)) => Encoding::Quicklist,
            Large(Linked(_)) => Encoding::LinkedList,
            Compact(_) => Encoding::Ziplist,
        }
    }

    #[inline]
    fn heap_bytes(&self) -> usize {
        self.0.heap_bytes(Ziplist::heap_bytes, |long| match long {
            Quick(list) => list.heap_bytes(),
            Linked(list) => list.heap_bytes(),
        })
    }

    fn check_invariants(&self) {
        match self.0.get() {
            Large(Quick(list)) => list.check_invariants(),
            Large(Linked(list)) => list.check_invariants(),
            Compact(list) => list.check_invariants(),
        }
    }
}

impl PartialEq for List {
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len() && self.iter().eq(other.iter())
    }
}

impl Eq for List {}

impl fmt::Debug for List {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.iter().fmt(f)
    }
}
