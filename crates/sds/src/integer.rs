//! The types that can be appended as digits.

/// Any of the primitive integer types, for [`Sds::push_int`](crate::Sds::push_int).
///
/// It cannot be implemented for other types.
pub trait Integer: sealed::Digits {}

mod sealed {
    pub trait Digits {
        fn with_digits(self, take: impl FnOnce(&[u8]));
    }
}

macro_rules! integers {
    ($($Type:ty)*) => {$(
        impl Integer for $Type {}

        impl sealed::Digits for $Type {
            #[inline]
            fn with_digits(self, take: impl FnOnce(&[u8])) {
                take(itoa::Buffer::new().format(self).as_bytes());
            }
        }
    )*};
}

integers!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);
