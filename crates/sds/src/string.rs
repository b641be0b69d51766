//! The string, its views and its capacity.

use core::ffi::{CStr, FromBytesWithNulError};

use crate::raw::Raw;
use crate::{Header, TryReserveError};

/// The most spare capacity that growth adds.
const MAX_SPARE: usize = 1 << 20;

/// A growable, binary-safe byte string, one pointer wide.
///
/// It dereferences to `[u8]`. See the [crate's documentation](crate) for the layout and the costs.
///
/// ```
/// let mut greeting = sds::Sds::from("hello");
/// greeting.extend_from_slice(b"\0world");
/// assert_eq!(greeting.len(), 11);
/// assert!(greeting.ends_with(b"world"));
/// ```
#[repr(transparent)]
pub struct Sds {
    pub(crate) raw: Raw,
}

impl Sds {
    /// Makes an empty string, without allocating.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub const fn new() -> Self {
        Self { raw: Raw::new() }
    }

    /// Makes an empty string with room for exactly `capacity` bytes.
    ///
    /// Takes *O*(1) time.
    ///
    /// # Panics
    ///
    /// Panics if the allocation would exceed `isize::MAX` bytes.
    #[inline]
    pub fn with_capacity(capacity: usize) -> Self {
        let mut string = Self::new();
        string.reserve_exact(capacity);
        string
    }

    /// Makes a string of `parts`, end to end, in one allocation with no spare capacity.
    ///
    /// Takes time in proportion to the result.
    ///
    /// # Panics
    ///
    /// Panics if the allocation would exceed `isize::MAX` bytes.
    ///
    /// ```
    /// let key = sds::Sds::concat(&[b"user:", b"ada"]);
    /// assert_eq!((key.capacity(), key), (8, "user:ada".into()));
    /// ```
    #[inline]
    pub fn concat(parts: &[&[u8]]) -> Self {
        Self { raw: Raw::exact(parts).unwrap_or_else(|error| error.raise()) }
    }

    /// Returns the length in bytes.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn len(&self) -> usize {
        self.raw.len()
    }

    /// Tells whether the length is zero.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Returns the length that the string can reach without reallocating. The NUL is not counted.
    ///
    /// Under a [type 5 header](Header::Type5) this is always the length. Takes *O*(1) time.
    #[inline]
    #[doc(alias = "sdsalloc", alias = "sdsavail")]
    pub fn capacity(&self) -> usize {
        self.raw.capacity()
    }

    /// Returns the kind of header that the string has.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn header(&self) -> Header {
        self.raw.header()
    }

    /// Returns the size of the allocation: the header, the bytes, the NUL and any unused room.
    ///
    /// Takes *O*(1) time.
    #[inline]
    #[doc(alias = "sdsAllocSize")]
    pub fn heap_bytes(&self) -> usize {
        self.raw.heap_bytes()
    }

    /// Returns the bytes.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn as_bytes(&self) -> &[u8] {
        self.raw.bytes()
    }

    /// Returns the bytes, under the name that `Vec` has for it.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn as_slice(&self) -> &[u8] {
        self.raw.bytes()
    }

    /// Returns the bytes, to be changed.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn as_mut_slice(&mut self) -> &mut [u8] {
        self.raw.bytes_mut()
    }

    /// Returns the bytes, and the NUL that follows them.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn as_bytes_with_nul(&self) -> &[u8] {
        self.raw.bytes_with_nul()
    }

    /// Returns a pointer through which the bytes, the NUL and the header may be read, until the
    /// string is changed or dropped.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn as_ptr(&self) -> *const u8 {
        self.raw.as_ptr()
    }

    /// Views the string as a C string, without copying it.
    ///
    /// Takes *O*(*n*) time.
    ///
    /// # Errors
    ///
    /// Fails if the string itself holds a NUL, since C would see only a part of it.
    ///
    /// ```
    /// assert_eq!(sds::Sds::from("dump.rdb").as_c_str(), Ok(c"dump.rdb"));
    /// assert!(sds::Sds::from("dump\0.rdb").as_c_str().is_err());
    /// ```
    pub fn as_c_str(&self) -> Result<&CStr, FromBytesWithNulError> {
        CStr::from_bytes_with_nul(self.as_bytes_with_nul())
    }

    /// Makes room for at least `additional` more bytes.
    ///
    /// If it must grow, it reserves the length asked for and as much again, but at most 1 MiB more.
    /// Takes *O*(*n*) time if it grows, and *O*(1) if not.
    ///
    /// # Panics
    ///
    /// Panics if the allocation would exceed `isize::MAX` bytes.
    ///
    /// ```
    /// let mut string = sds::Sds::from("Redis");
    /// string.reserve(8);
    /// assert_eq!(string.capacity(), 26);
    /// ```
    #[inline]
    #[doc(alias = "sdsMakeRoomFor")]
    pub fn reserve(&mut self, additional: usize) {
        self.try_reserve(additional).unwrap_or_else(|error| error.raise());
    }

    /// Makes room for `additional` more bytes, and adds none beyond that.
    ///
    /// Takes *O*(*n*) time if it grows, and *O*(1) if not.
    ///
    /// # Panics
    ///
    /// Panics if the allocation would exceed `isize::MAX` bytes.
    #[inline]
    pub fn reserve_exact(&mut self, additional: usize) {
        self.try_reserve_exact(additional).unwrap_or_else(|error| error.raise());
    }

    /// Does as [`reserve`](Self::reserve) does, at the same cost, but reports failure.
    ///
    /// # Errors
    ///
    /// Fails, changing nothing, if the size overflows or the allocator refuses.
    #[inline]
    pub fn try_reserve(&mut self, additional: usize) -> Result<(), TryReserveError> {
        self.make_room(additional, MAX_SPARE)
    }

    /// Does as [`reserve_exact`](Self::reserve_exact) does, at the same cost, but reports failure.
    ///
    /// # Errors
    ///
    /// Fails, changing nothing, if the size overflows or the allocator refuses.
    #[inline]
    pub fn try_reserve_exact(&mut self, additional: usize) -> Result<(), TryReserveError> {
        self.make_room(additional, 0)
    }

    #[inline]
    fn make_room(&mut self, additional: usize, max_spare: usize) -> Result<(), TryReserveError> {
        // A sum that saturates is too large to allocate, and is refused as such.
        let needed = self.len().saturating_add(additional);
        if needed <= self.capacity() {
            return Ok(());
        }
        self.raw.set_capacity(needed.saturating_add(needed.min(max_spare)))
    }

    /// Gives all unused room back, and takes the smallest header that holds the length.
    ///
    /// Takes *O*(*n*) time.
    #[doc(alias = "sdsRemoveFreeSpace")]
    pub fn shrink_to_fit(&mut self) {
        let (len, header) = (self.len(), Header::for_len(self.len()));
        if len > 0 && self.heap_bytes() == header.size() + len + 1 {
            return;
        }
        if header == Header::Type5 {
            *self = Self::from(self.as_bytes());
        } else {
            self.raw.set_capacity(len).unwrap_or_else(|error| error.raise());
        }
    }

    /// Panics, naming the cause, if the header disagrees with the string.
    #[doc(hidden)]
    pub fn check_invariants(&self) {
        self.raw.check_invariants();
    }
}
