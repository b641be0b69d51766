//! A key, its access clock, its value and its deadline, as one record of a packed table.
//!
//! ```text
//! | meta: 4 | key length: 1 | value length: 1 | key | value | deadline: 6 or 8, if any |
//! ```
//!
//! The value is an integer's four or eight bytes, or a string of up to 255. Any other is a whole `Object`,
//! with the padding that aligns it. A key of 255 bytes or more has its length before it, as a `usize`. A
//! record is padded to align the next, so a 16-byte key with a 16-byte string takes 40 bytes, and 44
//! with a deadline.

#![allow(unsafe_code)]

use std::hint::cold_path;
use std::marker::PhantomData;
use std::ptr::NonNull;
use std::slice;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use redis_object::{Collection, Object, ObjectRef, StringRef};

use crate::clock::has_expired;

// The parts of `meta`. Shared references change only the clock.
const CLOCK: u32 = Object::CLOCK_MAX;
const FORM: u32 = 3 << 24;
/// A deadline of six bytes, which serve from 1970 to the year 10,889.
const SHORT_DEADLINE: u32 = 1 << 26;
const LONG_DEADLINE: u32 = 1 << 27;
const DEADLINE: u32 = SHORT_DEADLINE | LONG_DEADLINE;
const MARKS_AT: u32 = 30;
const MARKS: u32 = 3 << MARKS_AT;

const EMBSTR: u32 = 0;
const RAW: u32 = 1 << 24;
const INT: u32 = 2 << 24;
const OBJECT: u32 = 3 << 24;

const KEY_LEN: usize = 4;
const VALUE_LEN: usize = 5;
const HEADER: usize = 6;
const LONG_KEY: u8 = u8::MAX;

const _: () = assert!(align_of::<Object>() <= 8, "a packed table aligns its records no further");

/// A value on its way into an entry.
pub(crate) enum Content<'a> {
    String(StringRef<'a>),
    Object(Object),
    /// An object that is kept whole even if it is a short string, so that it can be edited in place.
    Editable(Object),
}

impl Content<'_> {
    /// Returns whether a string can lie in an entry.
    #[inline(always)]
    pub(crate) fn is_short(text: &[u8]) -> bool {
        text.len() <= u8::MAX.into()
    }
    /// Returns what an entry stores of it. Text is borrowed from `self` or from `number`.
    #[inline(always)]
    pub(super) fn encode<'a>(&'a mut self, number: &'a mut [u8; 8]) -> Encoded<'a> {
        let short = |string: StringRef<'_>| match string {
            StringRef::Int(_) => true,
            StringRef::Embstr(text) | StringRef::Raw(text) => Self::is_short(text),
        };
        match self {
            Self::String(string) if short(*string) => Encoded::text(*string, number),
            Self::String(string) => Encoded::Object((*string).into()),
            Self::Editable(object) => Encoded::Object(take(object)),
            Self::Object(object) if !object.view().string().is_some_and(short) => {
                Encoded::Object(take(object))
            }
            Self::Object(object) => Encoded::text(object.view().string().expect("it is"), number),
        }
    }
}

/// Leaves an object that owns nothing, and so may be written over.
#[inline]
pub(super) fn take(object: &mut Object) -> Object {
    std::mem::replace(object, StringRef::Int(0).into())
}

/// A value as it lies in an entry.
pub(super) enum Encoded<'a> {
    /// A form, and at most 255 bytes.
    Text(u32, &'a [u8]),
    Object(Object),
}

impl<'a> Encoded<'a> {
    #[inline(always)]
    fn text(string: StringRef<'a>, number: &'a mut [u8; 8]) -> Self {
        match string {
            StringRef::Embstr(text) => Self::Text(EMBSTR, text),
            StringRef::Raw(text) => Self::Text(RAW, text),
            StringRef::Int(int) => {
                *number = int.to_le_bytes();
                Self::Text(INT, &number[..if i32::try_from(int).is_ok() { 4 } else { 8 }])
            }
        }
    }

    /// Returns the shape of an entry with this value, whose key ends at `key_end`.
    #[inline(always)]
    pub(super) fn shape(&self, key_end: usize, deadline: Option<i64>) -> Shape {
        let (form, value_end) = match self {
            Self::Text(form, text) => (*form, key_end + text.len()),
            Self::Object(_) => {
                (OBJECT, key_end.next_multiple_of(align_of::<Object>()) + size_of::<Object>())
            }
        };
        Shape { key_end, value_end, flags: form }.with_deadline(deadline)
    }
}

/// Where the parts of an entry end, and its form and kind of deadline.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub(super) key_end: usize,
    value_end: usize,
    flags: u32,
}

impl Shape {
    #[inline(always)]
    pub(super) fn key_end(key: &[u8]) -> usize {
        HEADER + key.len() + if key.len() < LONG_KEY.into() { 0 } else { size_of::<usize>() }
    }

    #[inline(always)]
    pub(super) fn with_deadline(self, deadline: Option<i64>) -> Self {
        let kind = match deadline {
            None => 0,
            Some(deadline) if deadline >> 48 == 0 => SHORT_DEADLINE,
            Some(_) => LONG_DEADLINE,
        };
        Self { flags: self.flags & !DEADLINE | kind, ..self }
    }

    #[inline(always)]
    pub(super) fn has_object(self) -> bool {
        self.flags & FORM == OBJECT
    }

    /// Returns the size of the record, which is a multiple of the alignment that it needs.
    #[inline(always)]
    pub(super) fn size(self) -> usize {
        let end = match self.flags & DEADLINE {
            0 => self.value_end,
            SHORT_DEADLINE => self.value_end + 6,
            _ => self.value_end + 8,
        };
        let align = if self.has_object() { align_of::<Object>().max(4) } else { 4 };
        (end + align - 1) & !(align - 1)
    }
}

/// A record that holds an entry, borrowed for `'a`.
#[derive(Clone, Copy)]
pub(crate) struct Entry<'a>(NonNull<u8>, PhantomData<&'a Object>);

// SAFETY: it is a shared reference to bytes, an atomic and an `Object`, which are all `Sync`.
unsafe impl Send for Entry<'_> where Object: Sync {}
// SAFETY: as above.
unsafe impl Sync for Entry<'_> where Object: Sync {}

/// The same, borrowed exclusively.
pub(crate) struct EntryMut<'a>(Entry<'a>);

impl<'a> Entry<'a> {
    /// # Safety
    ///
    /// The record must have been written by [`EntryMut`], and nothing else may change it during `'a`.
    #[inline(always)]
    pub(super) unsafe fn of(record: dict::packed::Record<'a>) -> Self {
        Self(record.as_ptr().cast(), PhantomData)
    }

    #[inline(always)]
    fn meta(self) -> &'a AtomicU32 {
        // SAFETY: every entry starts with one.
        unsafe { self.0.cast().as_ref() }
    }

    #[inline(always)]
    fn flags(self) -> u32 {
        self.meta().load(Relaxed)
    }

    /// Returns the offset and the length of the key.
    #[inline(always)]
    fn key_span(self) -> (usize, usize) {
        // SAFETY: `write_key` wrote the length in one of these two ways.
        unsafe {
            match self.0.add(KEY_LEN).read() {
                LONG_KEY => {
                    cold_path();
                    (HEADER + size_of::<usize>(), self.0.add(HEADER).cast().read_unaligned())
                }
                len => (HEADER, len.into()),
            }
        }
    }

    #[inline(always)]
    pub(super) fn shape(self) -> Shape {
        let (key_at, key_len) = self.key_span();
        // SAFETY: `write_value` wrote this byte.
        let value_len = usize::from(unsafe { self.0.add(VALUE_LEN).read() });
        let (key_end, flags) = (key_at + key_len, self.flags() & (FORM | DEADLINE));
        Shape { key_end, value_end: key_end + value_len, flags }
    }

    #[inline(always)]
    pub(crate) fn key(self) -> &'a [u8] {
        let (at, len) = self.key_span();
        // SAFETY: the key lies there.
        unsafe { slice::from_raw_parts(self.0.add(at).as_ptr(), len) }
    }

    /// Tells whether this is the entry of `key`. Where a short key lies is known beforehand, so its
    /// bytes can load alongside its length, though they may be in the next cache line.
    #[inline(always)]
    pub(super) fn has_key(self, key: &[u8]) -> bool {
        if key.len() >= LONG_KEY.into() {
            cold_path();
            return self.key() == key;
        }
        // SAFETY: `write_key` wrote the length. If it is the same, that many bytes follow the header.
        unsafe {
            usize::from(self.0.add(KEY_LEN).read()) == key.len()
                && sds::same_bytes(
                    slice::from_raw_parts(self.0.add(HEADER).as_ptr(), key.len()),
                    key,
                )
        }
    }

    #[inline(always)]
    pub(crate) fn has_deadline(self) -> bool {
        self.flags() & DEADLINE != 0
    }

    #[inline]
    pub(crate) fn deadline(self) -> Option<i64> {
        let Shape { value_end, flags, .. } = self.shape();
        // SAFETY: the flags say how many bytes of deadline follow the value.
        unsafe {
            let at = self.0.add(value_end);
            match flags & DEADLINE {
                0 => None,
                SHORT_DEADLINE => {
                    let (low, high) = (at.cast::<u32>(), at.add(4).cast::<u16>());
                    Some(i64::from(high.read_unaligned()) << 32 | i64::from(low.read_unaligned()))
                }
                _ => Some(at.cast().read_unaligned()),
            }
        }
    }

    #[inline(always)]
    fn object_in(self, shape: Shape) -> Option<NonNull<Object>> {
        // SAFETY: in this form an object ends where the value does.
        shape.has_object().then(|| unsafe { self.0.add(shape.value_end).cast().sub(1) })
    }

    #[inline(always)]
    pub(crate) fn object(self) -> Option<&'a Object> {
        // SAFETY: it is initialised and aligned, and borrowed as the entry is.
        self.object_in(self.shape()).map(|object| unsafe { object.as_ref() })
    }

    #[inline(always)]
    pub(crate) fn view(self) -> ObjectRef<'a> {
        let shape @ Shape { key_end, value_end, flags } = self.shape();
        // SAFETY: in any form but an object's, text lies there.
        let text =
            || unsafe { slice::from_raw_parts(self.0.add(key_end).as_ptr(), value_end - key_end) };
        ObjectRef::String(match flags & FORM {
            EMBSTR => StringRef::Embstr(text()),
            RAW => StringRef::Raw(text()),
            INT => StringRef::Int(match text().first_chunk() {
                Some(&long) => i64::from_le_bytes(long),
                None => text().first_chunk().map_or(0, |&short| i32::from_le_bytes(short).into()),
            }),
            // SAFETY: that is the form that is left. The object is borrowed as the entry is.
            _ => return unsafe { self.object_in(shape).unwrap_unchecked().as_ref() }.view(),
        })
    }

    /// Returns a copy of the value, which shares a large one.
    pub(crate) fn to_object(self) -> Object {
        let string = || self.view().string().expect("all but objects are strings").into();
        self.object().map_or_else(string, Object::clone)
    }

    #[inline]
    pub(crate) fn clock(self) -> u32 {
        self.flags() & CLOCK
    }

    /// Readers may race here. One update is then lost, which an estimate can bear.
    #[inline(always)]
    pub(crate) fn set_clock(self, clock: u32) {
        let old = self.flags();
        // A store that changes nothing would still take the cache line from other readers.
        if let change @ 1.. = (old ^ clock) & CLOCK {
            self.meta().store(old ^ change, Relaxed);
        }
    }

    /// Returns the two bits by which snapshots tell the entries that they have saved.
    #[inline(always)]
    pub(crate) fn marks(self) -> u8 {
        (self.flags() >> MARKS_AT) as u8
    }

    /// Only a caller that holds the whole keyspace exclusively may do this, or it could be lost.
    #[inline]
    pub(crate) fn set_marks(self, marks: u8) {
        self.meta().store(self.flags() & !MARKS | u32::from(marks) << MARKS_AT, Relaxed);
    }

    /// Returns whether the key has expired. It asks for the time only if there is a deadline.
    #[inline]
    pub(crate) fn has_expired(self, now: impl FnOnce() -> i64) -> bool {
        self.deadline().is_some_and(|deadline| has_expired(deadline, now()))
    }

    /// Returns the size of its record.
    #[inline]
    pub(crate) fn size(self) -> usize {
        self.shape().size()
    }

    /// Returns the bytes that its value has allocated outside the record.
    #[inline]
    pub(crate) fn object_bytes(self) -> usize {
        self.object().map_or(0, Object::heap_bytes)
    }

    /// Starts to load the beginning of a value that lies outside the record. Only x86 has the
    /// instruction in stable Rust.
    #[inline]
    pub(crate) fn prefetch_value(self) {
        #[cfg(target_arch = "x86_64")]
        if let Some(start) = self.object().and_then(Object::address) {
            use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
            for offset in [0, 64, 128, 192] {
                // SAFETY: every x86-64 processor has SSE, and a prefetch may name any address.
                unsafe { _mm_prefetch::<_MM_HINT_T0>(start.wrapping_add(offset).cast()) };
            }
        }
    }
}

impl<'a> EntryMut<'a> {
    /// # Safety
    ///
    /// Nothing else may use the record during `'a`. It must hold an entry, or be about to.
    #[inline(always)]
    pub(super) unsafe fn of(record: NonNull<[u8]>) -> Self {
        Self(Entry(record.cast(), PhantomData))
    }

    #[inline(always)]
    pub(crate) fn as_entry(&self) -> Entry<'_> {
        self.0
    }

    #[inline(always)]
    pub(crate) fn into_object(self) -> Option<&'a mut Object> {
        // SAFETY: it is initialised and aligned, and borrowed as the entry is.
        self.0.object_in(self.0.shape()).map(|mut object| unsafe { object.as_mut() })
    }

    /// Returns its collection if that is a `C`, and `accept` then takes the entry.
    #[inline(always)]
    pub(crate) fn into_collection_if<C: Collection>(
        self,
        accept: impl FnOnce(Entry<'_>) -> bool,
    ) -> Option<&'a mut C> {
        let mut object = self.0.object_in(self.0.shape())?;
        // SAFETY: it is initialised and aligned. This borrow ends here.
        unsafe { object.as_ref() }.view().collection::<C>()?;
        // SAFETY: `accept` has returned, so it is borrowed as the entry is.
        if accept(self.as_entry()) { unsafe { object.as_mut() }.collection_mut() } else { None }
    }

    /// Writes `string` over one of the same form and length in an entry with no deadline, if that is
    /// what this is.
    #[inline(always)]
    pub(crate) fn overwrite(&mut self, string: StringRef<'_>) -> bool {
        let (Shape { key_end, value_end, flags }, number) = (self.0.shape(), &mut [0; 8]);
        match Encoded::text(string, number) {
            Encoded::Text(form, text) if form == flags && text.len() == value_end - key_end => {
                // SAFETY: the old text is as long, and the entry is borrowed exclusively.
                unsafe { self.write_bytes(key_end, text) };
                true
            }
            _ => false,
        }
    }

    /// # Safety
    ///
    /// The record must have room.
    #[inline(always)]
    unsafe fn write_bytes(&mut self, at: usize, bytes: &[u8]) {
        // SAFETY: as the caller vouches. The entry is borrowed exclusively, so `bytes` lie elsewhere.
        unsafe { self.0.0.add(at).as_ptr().copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) };
    }

    /// # Safety
    ///
    /// The record must be zeroed, and reach to [`Shape::key_end`]. `write_value` must follow.
    #[inline(always)]
    pub(super) unsafe fn write_key(&mut self, key: &[u8]) {
        let key_len = u8::try_from(key.len()).unwrap_or(LONG_KEY);
        // SAFETY: each part goes where `key_end` has counted it.
        unsafe {
            self.write_bytes(KEY_LEN, &[key_len]);
            if key_len == LONG_KEY {
                self.write_bytes(HEADER, &key.len().to_ne_bytes());
            }
            self.write_bytes(Shape::key_end(key) - key.len(), key);
        }
    }

    /// Writes over the value, without dropping it, and over the deadline.
    ///
    /// # Safety
    ///
    /// `shape` must be that of `value` and `deadline` with the record's key, and give the record's size.
    #[inline(always)]
    pub(super) unsafe fn write_value(
        &mut self,
        shape: Shape,
        value: Encoded<'_>,
        deadline: Option<i64>,
    ) {
        // SAFETY: each part goes where `shape` has room for it. The record's size aligns the object.
        unsafe {
            self.write_bytes(VALUE_LEN, &[(shape.value_end - shape.key_end) as u8]);
            match value {
                Encoded::Text(_, text) => self.write_bytes(shape.key_end, text),
                Encoded::Object(object) => self.0.object_in(shape).unwrap_unchecked().write(object),
            }
            self.write_deadline(shape, deadline);
        }
    }

    /// # Safety
    ///
    /// `shape` must be that of the record's key and value with `deadline`, and give the record's size.
    #[inline(always)]
    pub(super) unsafe fn write_deadline(&mut self, shape: Shape, deadline: Option<i64>) {
        self.0.meta().store(self.0.flags() & !(FORM | DEADLINE) | shape.flags, Relaxed);
        let Some(deadline) = deadline else { return };
        // SAFETY: the shape has room for as many bytes as its flags say.
        unsafe {
            if shape.flags & DEADLINE == SHORT_DEADLINE {
                self.write_bytes(shape.value_end, &(deadline as u32).to_ne_bytes());
                self.write_bytes(shape.value_end + 4, &((deadline >> 32) as u16).to_ne_bytes());
            } else {
                self.write_bytes(shape.value_end, &deadline.to_ne_bytes());
            }
        }
    }
}
