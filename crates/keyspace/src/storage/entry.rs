//! A key, its access clock, its deadline and its value, in one allocation behind one pointer.
//!
//! ```text
//! | meta: 4 | key length: 1 | text length: 1 | key | deadline: 8, if any | text |
//! ```
//!
//! The text is an integer's eight bytes, or a string of up to 255. Any other value is a whole
//! `Object`, which stands aligned in the text's place. A key of 255 bytes or more has its length
//! before it, as a `usize`. So a 16-byte key with a 16-byte string takes 38 bytes.

#![allow(unsafe_code)]

use std::alloc::{self, Layout};
use std::ptr::NonNull;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;
use std::{mem, slice};

use redis_object::{Disposal, Object, ObjectRef, StringRef};

use crate::clock::has_expired;

// The parts of `meta`. Shared references change only the clock.
const CLOCK: u32 = Object::CLOCK_MAX;
const FORM: u32 = 3 << 24;
const DEADLINE: u32 = 1 << 26;
const MARKS_AT: u32 = 27;
const MARKS: u32 = 3 << MARKS_AT;

const INT: u32 = 0;
const EMBSTR: u32 = 1 << 24;
const RAW: u32 = 2 << 24;
const OBJECT: u32 = 3 << 24;

const KEY_LEN: usize = 4;
const TEXT_LEN: usize = 5;
const HEADER: usize = 6;
const LONG_KEY: u8 = u8::MAX;

/// A value on its way into an entry.
pub(crate) enum Content<'a> {
    String(StringRef<'a>),
    Object(Object),
}

impl From<Content<'_>> for Object {
    fn from(content: Content<'_>) -> Self {
        match content {
            Content::String(string) => string.into(),
            Content::Object(object) => object,
        }
    }
}

/// Where the parts of an entry end.
#[derive(Clone, Copy)]
struct Shape {
    key_end: usize,
    deadline_end: usize,
    text_end: usize,
    form: u32,
}

impl Shape {
    #[inline]
    fn new(key_end: usize, meta: u32, text_len: usize) -> Self {
        let deadline_end = key_end + if meta & DEADLINE == 0 { 0 } else { size_of::<i64>() };
        Self { key_end, deadline_end, text_end: deadline_end + text_len, form: meta & FORM }
    }

    #[inline]
    fn has_object(self) -> bool {
        self.form == OBJECT
    }

    #[inline]
    fn object_at(self) -> usize {
        self.text_end.next_multiple_of(align_of::<Object>())
    }

    #[inline]
    fn size(self) -> usize {
        if self.has_object() { self.object_at() + size_of::<Object>() } else { self.text_end }
    }

    #[inline]
    fn layout(self) -> Layout {
        let align = if self.has_object() { align_of::<Object>() } else { align_of::<AtomicU32>() };
        Layout::from_size_align(self.size(), align).expect("the key fits in memory")
    }
}

/// Returns the form and the text of a string that is short enough to lie in an entry.
#[inline]
fn inline<'a>(string: StringRef<'a>, number: &'a mut [u8; 8]) -> Option<(u32, &'a [u8])> {
    let (form, text) = match string {
        StringRef::Int(int) => {
            *number = int.to_ne_bytes();
            (INT, &number[..])
        }
        StringRef::Embstr(text) => (EMBSTR, text),
        StringRef::Raw(text) => (RAW, text),
    };
    (text.len() <= u8::MAX.into()).then_some((form, text))
}

pub(crate) struct Entry(NonNull<u8>);

// SAFETY: an entry owns its bytes and its `Object`, which is `Send`.
unsafe impl Send for Entry where Object: Send {}
// SAFETY: shared references read those, and write only the atomic.
unsafe impl Sync for Entry where Object: Sync {}

impl Entry {
    /// Makes an entry whose clock is zero and whose marks are clear.
    #[inline]
    pub(crate) fn new(key: &[u8], content: Content<'_>, deadline: Option<i64>) -> Self {
        let string = match &content {
            Content::String(string) => Some(*string),
            Content::Object(object) => object.view().string(),
        };
        let number = &mut [0; 8];
        if let Some((form, text)) = string.and_then(|string| inline(string, number)) {
            return Self::allocate(key, deadline, form, text, None);
        }
        Self::with_object(key, content.into(), deadline)
    }

    /// Makes an entry that holds `object` whole, even if it is a short string.
    pub(crate) fn with_object(key: &[u8], object: Object, deadline: Option<i64>) -> Self {
        Self::allocate(key, deadline, OBJECT, &[], Some(object))
    }

    /// There is an `object` exactly if the form says so, and the text is at most 255 bytes.
    #[inline]
    fn allocate(
        key: &[u8],
        deadline: Option<i64>,
        form: u32,
        text: &[u8],
        object: Option<Object>,
    ) -> Self {
        let key_len = u8::try_from(key.len()).unwrap_or(LONG_KEY);
        let key_at = HEADER + if key_len == LONG_KEY { size_of::<usize>() } else { 0 };
        let meta = form | if deadline.is_some() { DEADLINE } else { 0 };
        let shape = Shape::new(key_at + key.len(), meta, text.len());
        let layout = shape.layout();
        // SAFETY: the layout is not empty, and is aligned for the atomic and the object. Each write
        // goes where `shape` has room for it.
        unsafe {
            let Some(start) = NonNull::new(alloc::alloc(layout)) else {
                alloc::handle_alloc_error(layout)
            };
            let at = |offset| start.as_ptr().add(offset);
            at(0).cast::<AtomicU32>().write(AtomicU32::new(meta));
            at(KEY_LEN).write(key_len);
            at(TEXT_LEN).write(text.len() as u8);
            if key_len == LONG_KEY {
                at(HEADER).cast::<usize>().write_unaligned(key.len());
            }
            at(key_at).copy_from_nonoverlapping(key.as_ptr(), key.len());
            if let Some(deadline) = deadline {
                at(shape.key_end).cast::<i64>().write_unaligned(deadline);
            }
            at(shape.deadline_end).copy_from_nonoverlapping(text.as_ptr(), text.len());
            if let Some(object) = object {
                at(shape.object_at()).cast::<Object>().write(object);
            }
            Self(start)
        }
    }

    #[inline]
    fn meta(&self) -> &AtomicU32 {
        // SAFETY: every entry starts with one.
        unsafe { self.0.cast().as_ref() }
    }

    #[inline]
    fn flags(&self) -> u32 {
        self.meta().load(Relaxed)
    }

    /// Returns the offset and the length of the key.
    #[inline]
    fn key_span(&self) -> (usize, usize) {
        // SAFETY: `allocate` wrote the length in one of these two ways.
        unsafe {
            match self.0.add(KEY_LEN).read() {
                LONG_KEY => {
                    (HEADER + size_of::<usize>(), self.0.add(HEADER).cast().read_unaligned())
                }
                len => (HEADER, len.into()),
            }
        }
    }

    #[inline]
    fn shape(&self) -> Shape {
        let (key_at, key_len) = self.key_span();
        // SAFETY: `allocate` wrote this byte.
        let text_len = unsafe { self.0.add(TEXT_LEN).read() };
        Shape::new(key_at + key_len, self.flags(), text_len.into())
    }

    #[inline]
    pub(crate) fn key(&self) -> &[u8] {
        let (at, len) = self.key_span();
        // SAFETY: the key lies there, and never changes.
        unsafe { slice::from_raw_parts(self.0.add(at).as_ptr(), len) }
    }

    /// Tells whether this is the entry of `key`. Where a short key lies is known beforehand, so its
    /// bytes can load alongside its length, though they may be in the next cache line.
    #[inline(always)]
    pub(crate) fn has_key(&self, key: &[u8]) -> bool {
        if key.len() >= LONG_KEY.into() {
            std::hint::cold_path();
            return self.key() == key;
        }
        // SAFETY: `allocate` wrote the length. If it is the same, that many bytes follow the header.
        unsafe {
            usize::from(self.0.add(KEY_LEN).read()) == key.len()
                && sds::same_bytes(
                    slice::from_raw_parts(self.0.add(HEADER).as_ptr(), key.len()),
                    key,
                )
        }
    }

    #[inline]
    pub(crate) fn deadline(&self) -> Option<i64> {
        // SAFETY: with this flag, a deadline follows the key.
        (self.flags() & DEADLINE != 0)
            .then(|| unsafe { self.0.add(self.shape().key_end).cast::<i64>().read_unaligned() })
    }

    #[inline]
    pub(crate) fn object(&self) -> Option<&Object> {
        self.shape_and_object().1
    }

    /// Works the shape out once for both, which the compiler will not do across atomic loads.
    #[inline]
    fn shape_and_object(&self) -> (Shape, Option<&Object>) {
        let shape = self.shape();
        // SAFETY: in this form an object lies there, borrowed as `self` is.
        (
            shape,
            shape.has_object().then(|| unsafe { self.0.add(shape.object_at()).cast().as_ref() }),
        )
    }

    #[inline]
    pub(crate) fn object_mut(&mut self) -> Option<&mut Object> {
        let shape = self.shape();
        // SAFETY: as above.
        shape.has_object().then(|| unsafe { self.0.add(shape.object_at()).cast().as_mut() })
    }

    #[inline(always)]
    pub(crate) fn view(&self) -> ObjectRef<'_> {
        let (Shape { deadline_end: at, text_end, form, .. }, object) = self.shape_and_object();
        if let Some(object) = object {
            return object.view();
        }
        // SAFETY: the text lies there, and changes only through `&mut self`.
        let text = unsafe { slice::from_raw_parts(self.0.add(at).as_ptr(), text_end - at) };
        ObjectRef::String(match form {
            INT => StringRef::Int(i64::from_ne_bytes(text.try_into().expect("eight bytes"))),
            EMBSTR => StringRef::Embstr(text),
            _ => StringRef::Raw(text),
        })
    }

    /// Replaces the value and the deadline where they lie, if they take the same room as before.
    #[inline]
    pub(crate) fn overwrite(&mut self, string: StringRef<'_>, deadline: Option<i64>) -> bool {
        let (shape, number) = (self.shape(), &mut [0; 8]);
        let Some((form, text)) = inline(string, number) else { return false };
        let fits = !shape.has_object()
            && text.len() == shape.text_end - shape.deadline_end
            && self.move_deadline(deadline);
        if fits {
            self.meta().store(self.flags() & !FORM | form, Relaxed);
            // SAFETY: the old text is as long, and `self` is borrowed exclusively.
            unsafe {
                let at = self.0.add(shape.deadline_end).as_ptr();
                at.copy_from_nonoverlapping(text.as_ptr(), text.len());
            }
        }
        fits
    }

    /// Replaces the deadline where it lies, unless that would add or remove one.
    #[inline]
    pub(crate) fn move_deadline(&mut self, deadline: Option<i64>) -> bool {
        let fits = self.deadline().is_some() == deadline.is_some();
        if let Some(deadline) = deadline.filter(|_| fits) {
            // SAFETY: a deadline follows the key, and `self` is borrowed exclusively.
            unsafe { self.0.add(self.shape().key_end).cast::<i64>().write_unaligned(deadline) };
        }
        fits
    }

    /// Returns the value, moving a whole object out. The entry is then good only for dropping.
    #[inline]
    pub(crate) fn take(&mut self) -> Content<'_> {
        match self.take_object() {
            Some(object) => Content::Object(object),
            None => Content::String(self.view().string().expect("all but objects are strings")),
        }
    }

    /// Takes the object out of an entry that is done with it, if it has a whole one.
    #[inline]
    pub(crate) fn take_object(&mut self) -> Option<Object> {
        self.object_mut().map(|object| mem::replace(object, StringRef::Int(0).into()))
    }

    /// Frees the value of an entry that is about to be dropped, unless it is huge.
    #[inline]
    pub(crate) fn dispose(&mut self) -> Option<Disposal> {
        self.take_object()?.dispose()
    }

    /// Returns a copy of the value, which shares a large one.
    pub(crate) fn to_object(&self) -> Object {
        let string = || self.view().string().expect("all but objects are strings").into();
        self.object().map_or_else(string, Object::clone)
    }

    #[inline]
    pub(crate) fn clock(&self) -> u32 {
        self.flags() & CLOCK
    }

    /// Readers may race here. One update is then lost, which an estimate can bear.
    #[inline]
    pub(crate) fn set_clock(&self, clock: u32) {
        let (old, new) = (self.flags(), clock & CLOCK);
        // A store that changes nothing would still take the cache line from other readers.
        if old & CLOCK != new {
            self.meta().store(old & !CLOCK | new, Relaxed);
        }
    }

    /// Returns the two bits by which snapshots tell the entries that they have saved.
    #[inline]
    pub(crate) fn marks(&self) -> u8 {
        ((self.flags() & MARKS) >> MARKS_AT) as u8
    }

    /// Only a caller that holds the whole keyspace exclusively may do this, or it could be lost.
    #[inline]
    pub(crate) fn set_marks(&self, marks: u8) {
        self.meta().store(self.flags() & !MARKS | u32::from(marks) << MARKS_AT & MARKS, Relaxed);
    }

    /// Returns whether the key has expired. It asks for the time only if there is a deadline.
    #[inline]
    pub(crate) fn has_expired(&self, now: impl FnOnce() -> i64) -> bool {
        self.deadline().is_some_and(|deadline| has_expired(deadline, now()))
    }

    #[inline]
    pub(crate) fn heap_bytes(&self) -> usize {
        let (shape, object) = self.shape_and_object();
        shape.size() + object.map_or(0, Object::heap_bytes)
    }

    /// Starts to load a small entry into the cache.
    #[inline]
    pub(crate) fn prefetch(&self) {
        prefetch(self.0.as_ptr(), [0, 39]);
    }

    /// Starts to load the beginning of the value, once the entry itself has come.
    #[inline]
    pub(crate) fn prefetch_value(&self) {
        let (shape, object) = self.shape_and_object();
        match object.and_then(Object::address) {
            Some(start) => prefetch(start, [0, 64, 128, 192]),
            None => prefetch(self.0.as_ptr(), [shape.size() - 1]),
        }
    }
}

/// Only x86 has the instruction in stable Rust.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
fn prefetch<const N: usize>(start: *const u8, offsets: [usize; N]) {
    #[cfg(target_arch = "x86_64")]
    for offset in offsets {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: every x86-64 processor has SSE, and a prefetch may name any address.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(start.wrapping_add(offset).cast()) };
    }
}

impl Drop for Entry {
    #[inline]
    fn drop(&mut self) {
        let layout = self.shape().layout();
        // SAFETY: the entry owns both, and its shape is still the one it was allocated with.
        unsafe {
            if let Some(object) = self.object_mut() {
                std::ptr::drop_in_place(object);
            }
            alloc::dealloc(self.0.as_ptr(), layout);
        }
    }
}
