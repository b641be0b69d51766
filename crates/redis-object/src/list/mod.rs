//! Lists: a quicklist or, in the classic layout, a ziplist and then a linked list.

mod handle;
mod linked;
mod run;
mod short;

use std::fmt;
use std::ops::Range;

pub use quicklist::End;
use quicklist::{Element, Quicklist};
use ziplist::compact::{ShortRef, ShortZiplist};
use ziplist::{CursorMut, Entry, Ziplist, ZiplistRef};

use self::Long::{Linked, Quick};
use self::handle::Form::{Classic, Large, Short};
use self::handle::Handle;
use crate::compact::{Bounds, ROOM};
use crate::pick::{clamp, narrow};
use crate::tagged::COUNT_BYTES;
use crate::{Anatomy, Collection, Disposal, Encoding, Limits, ListLayout, Value};

/// Strings in the order they were put.
///
/// Either end takes *O*(1) time to reach, and any other place a walk from the nearer end. A
/// quicklist walks a node at a time. While it has one node and the default options, it is only that
/// node's ziplist, in one block.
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
pub struct List(Handle);

#[derive(Clone)]
enum Long {
    Quick(Quicklist),
    Linked(linked::Linked),
}

/// The allocation that holds a long list and its count.
const LONG_BYTES: usize = COUNT_BYTES.next_multiple_of(align_of::<Long>()) + size_of::<Long>();

iterator! {
    /// Elements of a [`List`].
    Elements reversibly yields Value<'a> {
        Ziplist(ziplist::Iter<'a>) => Value::from,
        Stripped(ziplist::compact::Stripped<'a>) => Value::from,
        Quick(quicklist::Iter<'a>) => value,
        Linked(linked::Iter<'a>) => |element| Value::from(&**element),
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

#[inline(always)]
fn copy(entry: Entry<'_>) -> Value<'static> {
    match entry {
        Entry::Bytes(bytes) => Value::copied(bytes),
        Entry::Int(number) => number.into(),
    }
}

fn bounds(limits: &Limits) -> Bounds {
    Bounds { items: limits.list_max_ziplist_entries, text: limits.list_max_ziplist_value }
}

/// Removes the copies in order from one end, since the bytes that are left can depend on the order.
fn remove_value(mut cursor: CursorMut<'_>, element: Entry<'_>, from: End, limit: usize) -> usize {
    if from == End::Back {
        cursor.seek(usize::MAX);
    }
    for removed in 0..limit {
        let is_found = match from {
            End::Front => cursor.find(element, 1),
            End::Back => {
                std::iter::from_fn(|| cursor.move_prev().then(|| cursor.current() == Some(element)))
                    .any(|equal| equal)
            }
        };
        if !is_found {
            return removed;
        }
        cursor.remove(1).expect(ROOM);
    }
    limit
}

impl List {
    #[inline]
    pub(crate) fn address(&self) -> *const u8 {
        self.0.address()
    }

    pub(crate) fn anatomy(&self) -> Anatomy<'_> {
        match self.0.get() {
            Classic(list) => Anatomy::Ziplist(list),
            Short(ShortRef::Whole(node)) => Anatomy::ShortList(node),
            Short(ShortRef::Stripped(_)) => Anatomy::StrippedList(self),
            Large(Quick(list)) => Anatomy::Quicklist(list),
            Large(Linked(_)) => Anatomy::LinkedList(self),
        }
    }

    /// Returns the quicklist, if that is the encoding.
    ///
    /// A short list has only its one node, so the first call builds a quicklist from a copy of that.
    /// It is kept until the list is next written, and is not counted in `heap_bytes`.
    pub fn as_quicklist(&self) -> Option<&Quicklist> {
        match self.0.get() {
            Short(node) => Some(self.0.lend(|| short::to_quicklist(node))),
            Large(Quick(list)) => Some(list),
            Classic(_) | Large(Linked(_)) => None,
        }
    }

    /// Returns a short list as a quicklist of the caller's own, so that the list keeps no copy.
    #[doc(hidden)]
    pub fn copy_short(&self) -> Option<Quicklist> {
        self.as_short().map(short::to_quicklist)
    }

    /// Returns the one node of a short quicklist. An empty one stands for no node.
    #[doc(hidden)]
    pub fn as_short(&self) -> Option<ShortRef<'_>> {
        if let Short(node) = self.0.get() { Some(node) } else { None }
    }

    /// Returns the ziplist, if that is the encoding.
    pub fn as_ziplist(&self) -> Option<&Ziplist> {
        if let Classic(list) = self.0.get() { Some(list) } else { None }
    }

    /// Adds the entries of `node` at the back, adopting it whole unless the limits forbid that.
    pub fn push_ziplist(&mut self, node: Ziplist, limits: &Limits) {
        if node.is_empty() {
            return;
        }
        match self.0.map_short(ShortZiplist::count) {
            Short(0) if short::can_adopt(&node) => {
                self.0 = Handle::short(node.view().into());
            }
            Classic(list)
                if list.is_empty() && bounds(limits).can_keep(&node, node.len(), node.iter()) =>
            {
                self.0 = Handle::classic(node);
            }
            Short(_) | Large(Quick(_)) => self.make_quicklist().push_node(node),
            _ => node.iter().for_each(|it| it.with_bytes(|it| self.push(End::Back, it, limits))),
        }
    }

    /// Returns the quicklist of a list in that encoding, converting a short one.
    #[cold]
    fn make_quicklist(&mut self) -> &mut Quicklist {
        if let Short(node) = self.0.get() {
            self.0 = Handle::large(Quick(short::to_quicklist(node)));
        }
        let Large(Quick(list)) = self.0.get_mut() else { unreachable!("the list is not classic") };
        list
    }

    /// Converts a ziplist that may not take `element` and grow by `added` elements.
    fn make_room(&mut self, added: usize, element: &[u8], limits: &Limits) {
        match self.0.map_short(|node| short::has_room(node, element)) {
            Short(false) => _ = self.make_quicklist(),
            Classic(list) if !bounds(limits).can_add(list, list.len() + added, &[element]) => {
                let mut linked = linked::Linked::default();
                self.iter().enumerate().for_each(|(index, element)| linked.insert(index, &element));
                self.0 = Handle::large(Linked(linked));
            }
            _ => {}
        }
    }

    /// Converts a quicklist that has become short.
    #[inline]
    fn shorten(&mut self) {
        if let Large(Quick(list)) = self.0.get()
            && let Some(node) = short::from_quicklist(list)
        {
            self.0 = Handle::short(node);
        }
    }

    /// Runs whichever edit suits the form. Either kind of ziplist is edited through a cursor at its front.
    fn edit<R>(
        &mut self,
        quicklist: impl FnOnce(&mut Quicklist) -> R,
        linked: impl FnOnce(&mut linked::Linked) -> R,
        ziplist: impl FnOnce(CursorMut<'_>) -> R,
    ) -> R {
        match self.0.get_mut() {
            Large(Quick(list)) => quicklist(list),
            Large(Linked(list)) => linked(list),
            Classic(list) => ziplist(list.cursor_front_mut()),
            Short(mut node) => ziplist(node.cursor_front_mut()),
        }
    }

    /// Adds `element` at one end.
    #[doc(alias("LPUSH", "RPUSH"))]
    #[inline(always)]
    pub fn push(&mut self, end: End, element: &[u8], limits: &Limits) {
        if let Some(Quick(list)) = self.0.long_mut()
            && list.push_text(end, element)
        {
            return;
        }
        match end {
            End::Front => self.push_at::<true>(element, limits),
            End::Back => self.push_at::<false>(element, limits),
        }
    }

    #[inline(never)]
    fn push_at<const FRONT: bool>(&mut self, element: &[u8], limits: &Limits) {
        // The ziplist looks for an integer in the text, so converting it here would do that twice.
        let entry = Entry::Bytes(element);
        match self.0.get_mut() {
            Large(Quick(list)) if FRONT => return list.push_front(entry),
            Large(Quick(list)) => return list.push_back(entry),
            Short(mut node) => {
                if node.push_text::<FRONT>(element).is_some() {
                    return;
                } else if short::has_room(&node, element) {
                    return if FRONT { node.push_front(entry) } else { node.push_back(entry) };
                }
            }
            _ => {}
        }
        self.push_rare(if FRONT { End::Front } else { End::Back }, element, limits);
    }

    #[cold]
    fn push_rare(&mut self, end: End, element: &[u8], limits: &Limits) {
        match (self.0.get(), end) {
            (Short(_), End::Front) => self.make_quicklist().push_front(element),
            (_, End::Front) => self.insert(0, element, limits),
            (_, End::Back) => self.insert(self.len(), element, limits),
        }
    }

    /// Removes and returns the element at one end.
    #[doc(alias("LPOP", "RPOP"))]
    #[inline(always)]
    pub fn pop(&mut self, end: End) -> Option<Value<'static>> {
        if let Some(Quick(list)) = self.0.long_mut()
            && list.len() > short::FEW + 1
            && let Some(text) = list.pop_text(end)
        {
            return Some(Value::from_short(text));
        }
        match end {
            End::Front => self.pop_at::<true>(),
            End::Back => self.pop_at::<false>(),
        }
    }

    #[inline(never)]
    fn pop_at<const FRONT: bool>(&mut self) -> Option<Value<'static>> {
        match self.0.get_mut() {
            Large(Quick(list)) if list.len() > short::FEW + 1 => {
                return if FRONT { list.pop_front_with(copy) } else { list.pop_back_with(copy) };
            }
            Short(mut node) => {
                if let Some(text) = node.pop_text::<FRONT, _>() {
                    return Some(Value::from_short(text));
                } else if short::can_pop(&node) {
                    return if FRONT {
                        node.pop_front_with(copy)
                    } else {
                        node.pop_back_with(copy)
                    };
                }
            }
            _ => {}
        }
        self.pop_rare(if FRONT { End::Front } else { End::Back })
    }

    #[inline(never)]
    fn pop_rare(&mut self, end: End) -> Option<Value<'static>> {
        let last = self.len().checked_sub(1)?;
        if let Short(_) = self.0.get() {
            self.make_quicklist();
        }
        let is_front = end == End::Front;
        let index = if is_front { 0 } else { last };
        let element = self.edit(
            |list| if is_front { list.pop_front_with(copy) } else { list.pop_back_with(copy) },
            |list| list.remove(index).map(Value::from),
            |mut cursor| {
                cursor.seek(index);
                let element = cursor.current().map(copy);
                cursor.remove(1).expect(ROOM);
                element
            },
        );
        self.shorten();
        element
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
        self.edit(
            |list| list.insert(index, element),
            |list| list.insert(index, element),
            |mut cursor| {
                cursor.seek(index);
                cursor.insert(element).expect(ROOM);
            },
        );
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
        self.edit(
            |list| list.set(index, element),
            |list| {
                list.remove(index);
                list.insert(index, element);
            },
            |mut cursor| {
                cursor.seek(index);
                cursor.replace(element).expect(ROOM);
            },
        );
    }

    /// Removes the elements whose indexes are in `range`. Indexes past the end are ignored.
    #[doc(alias = "LTRIM")]
    pub fn remove_range(&mut self, range: Range<usize>) {
        let range = clamp(range, self.len());
        match self.0.get_mut() {
            Large(Quick(list)) => list.remove_range(range),
            Large(Linked(list)) => list.remove_range(range),
            Classic(list) => list.remove_range(range).expect(ROOM),
            Short(mut node) => node.remove_range(range),
        }
        self.shorten();
    }

    /// Removes up to `limit` copies of `element`, those nearest one end, and returns how many.
    #[doc(alias = "LREM")]
    pub fn remove_value(&mut self, element: &[u8], from: End, limit: usize) -> usize {
        let removed = self.edit(
            |list| list.remove_value(element, from, limit),
            |list| list.remove_value(element, from, limit),
            |cursor| remove_value(cursor, element.into(), from, limit),
        );
        self.shorten();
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
            Large(Linked(list)) => Walk::Linked(narrow(list.iter(), range)),
            Classic(list) => Walk::Ziplist(narrow(list.iter(), range)),
            Short(ShortRef::Whole(node)) => Walk::Ziplist(narrow(node.iter(), range)),
            Short(ShortRef::Stripped(entries)) => Walk::Stripped(narrow(entries, range)),
        })
    }

    #[inline(never)]
    fn len_of_any(&self) -> usize {
        match self.0.map_short(ShortZiplist::count) {
            Large(Quick(list)) => list.len(),
            Large(Linked(list)) => list.len(),
            Classic(list) => list.len(),
            Short(len) => len,
        }
    }

    #[inline(never)]
    fn heap_bytes_of_any(&self) -> usize {
        match self.0.map_short(ShortZiplist::heap_bytes) {
            Large(Quick(list)) => LONG_BYTES + list.heap_bytes(),
            Large(Linked(list)) => LONG_BYTES + list.heap_bytes(),
            Classic(list) => list.heap_bytes(),
            Short(bytes) => bytes,
        }
    }

    pub(crate) fn dispose(self, bytes: usize) -> Option<Disposal> {
        match self.0.into_large()? {
            Quick(list) => Disposal::new(list.into_nodes(), bytes),
            Linked(list) => Disposal::new(list.into_pieces(), bytes),
        }
    }
}

impl Collection for List {
    fn empty() -> &'static Self {
        static EMPTY: List = List(Handle::classic(Ziplist::new()));
        &EMPTY
    }

    fn expecting(len: usize, limits: &Limits) -> Self {
        Self(match limits.list_layout {
            ListLayout::Quicklist if limits.quicklist == Default::default() => {
                Handle::short(ShortZiplist::new())
            }
            ListLayout::Quicklist => {
                Handle::large(Quick(Quicklist::with_options(limits.quicklist)))
            }
            ListLayout::Classic if bounds(limits).can_hold(len) => Handle::classic(Ziplist::new()),
            ListLayout::Classic => Handle::large(Linked(linked::Linked::default())),
        })
    }

    fn reserve(&mut self, _: usize) {}

    #[inline(always)]
    fn len(&self) -> usize {
        if let Some(Quick(list)) = self.0.long() { list.len() } else { self.len_of_any() }
    }

    fn encoding(&self) -> Encoding {
        match self.0.get() {
            Short(_) | Large(Quick(_)) => Encoding::Quicklist,
            Large(Linked(_)) => Encoding::LinkedList,
            Classic(_) => Encoding::Ziplist,
        }
    }

    #[inline(always)]
    fn heap_bytes(&self) -> usize {
        match self.0.long() {
            Some(Quick(list)) => LONG_BYTES + list.heap_bytes(),
            _ => self.heap_bytes_of_any(),
        }
    }

    fn check_invariants(&self) {
        match self.0.get() {
            Large(Quick(list)) => list.check_invariants(),
            Large(Linked(list)) => list.check_invariants(),
            Classic(list) => list.check_invariants(),
            Short(node) => node.with_ziplist(|node| {
                assert_eq!(ZiplistRef::from_bytes(node.as_bytes()).err(), None);
            }),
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
