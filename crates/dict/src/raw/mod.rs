//! One power-of-two array of buckets, which knows nothing of hashers or resizing.
//!
//! All the crate's pointers are in here, and what it exports is safe however it is called.

mod array;
mod bucket;
mod chain;
mod iter;
mod sanitizer;
mod segment;

pub(crate) use array::{Array, Size};
pub(crate) use bucket::{Bucket, BucketMut, Place};
pub(crate) use iter::{Entries, EntriesMut, IntoEntries};
pub(crate) use segment::SEGMENT_BUCKETS;

use alloc::alloc::{Layout, alloc};
use alloc::boxed::Box;
use alloc::vec::Vec;

use crate::TryReserveError;

/// Does what the unstable `Box::try_new` does, for a type with a size.
#[allow(unsafe_code)]
pub(crate) fn try_box<T>(value: T) -> Result<Box<T>, TryReserveError> {
    const { assert!(size_of::<T>() > 0) };
    let layout = Layout::new::<T>();
    // SAFETY: the layout is not empty.
    let block = unsafe { alloc(layout) }.cast::<T>();
    if block.is_null() {
        return Err(TryReserveError::AllocError { layout });
    }
    // SAFETY: the block is fresh from the global allocator, with the layout of a `T`.
    unsafe {
        block.write(value);
        Ok(Box::from_raw(block))
    }
}

/// Does what `Vec::try_reserve_exact` does, with an error that says what was asked for.
pub(crate) fn try_reserve<T>(vec: &mut Vec<T>, additional: usize) -> Result<(), TryReserveError> {
    vec.try_reserve_exact(additional).map_err(|_| {
        let layout = Layout::array::<T>(vec.len().saturating_add(additional));
        layout.map_or(TryReserveError::CapacityOverflow, |layout| TryReserveError::AllocError {
            layout,
        })
    })
}
