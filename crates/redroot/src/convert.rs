//! Rust's values as Redis's strings, and back.
//!
//! These are traits of their own because one more `From` for [`Value`] could upset a caller's inference.

use std::any::type_name;
use std::fmt::Display;
use std::io::{Cursor, Write};

use keyspace::Value;

use crate::error::StoreError;

/// A type that can be stored as a string, an element, a field or a member.
///
/// Text and bytes are stored as they are. Numbers are stored in decimal, so `INCRBY`, `INCRBYFLOAT`
/// and other clients can use them, and a float comes back exactly.
///
/// ```
/// use redroot::{FromValue, Keyspace, ToValue};
///
/// let mut db = Keyspace::new();
/// db.hset("user:1", "height", 1.65.to_value()?)?;
/// let height = db.hget("user:1", "height")?.map(f64::from_value).transpose()?;
/// assert_eq!(height, Some(1.65));
/// # Ok::<(), redroot::StoreError>(())
/// ```
pub trait ToValue {
    /// Returns the bytes to store, borrowed if they can be.
    ///
    /// # Errors
    ///
    /// Fails with [`StoreError::Conversion`] if there are none. Text, bytes and numbers never fail.
    fn to_value(&self) -> Result<Value<'_>, StoreError>;
}

/// A type that can be read from what [`ToValue`] stores.
pub trait FromValue: Sized {
    /// Reads the stored bytes.
    ///
    /// # Errors
    ///
    /// Fails with [`StoreError::Conversion`] if they are not of this type, or are out of its range.
    fn from_value(value: Value<'_>) -> Result<Self, StoreError>;
}

fn unreadable<T>(cause: impl Display) -> StoreError {
    StoreError::Conversion(format!("cannot read the value as {}: {cause}", type_name::<T>()))
}

impl<T: ToValue + ?Sized> ToValue for &T {
    #[inline]
    fn to_value(&self) -> Result<Value<'_>, StoreError> {
        T::to_value(self)
    }
}

macro_rules! bytes {
    ($($type:ty),*) => {$(
        impl ToValue for $type {
            #[inline]
            fn to_value(&self) -> Result<Value<'_>, StoreError> {
                Ok(Value::from(AsRef::<[u8]>::as_ref(self)))
            }
        }
    )*};
}

bytes!(str, String, [u8], Vec<u8>, Value<'_>);

impl<const N: usize> ToValue for [u8; N] {
    #[inline]
    fn to_value(&self) -> Result<Value<'_>, StoreError> {
        Ok(Value::from(self.as_slice()))
    }
}

impl FromValue for String {
    fn from_value(value: Value<'_>) -> Result<Self, StoreError> {
        str::from_utf8(&value).map(Self::from).map_err(unreadable::<Self>)
    }
}

impl FromValue for Vec<u8> {
    fn from_value(value: Value<'_>) -> Result<Self, StoreError> {
        Ok(value.into())
    }
}

impl FromValue for Value<'static> {
    fn from_value(value: Value<'_>) -> Result<Self, StoreError> {
        Ok(value.into_owned())
    }
}

/// Allocates only for a number of over 30 characters.
fn decimal(number: impl Display) -> Value<'static> {
    let mut digits = Cursor::new([0; 30]);
    match write!(digits, "{number}") {
        Ok(()) => Value::copied(&digits.get_ref()[..digits.position() as usize]),
        Err(_) => Value::copied(number.to_string().as_bytes()),
    }
}

macro_rules! numbers {
    ($($type:ty),*) => {$(
        impl ToValue for $type {
            fn to_value(&self) -> Result<Value<'_>, StoreError> {
                Ok(decimal(self))
            }
        }

        impl FromValue for $type {
            fn from_value(value: Value<'_>) -> Result<Self, StoreError> {
                let text = str::from_utf8(&value).map_err(unreadable::<Self>)?;
                text.parse().map_err(unreadable::<Self>)
            }
        }
    )*};
}

numbers!(i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize, f32, f64);

/// Stores any serde type as JSON. It needs the `json` feature.
///
/// JSON has no NaN or infinity. Such a float is written as `null`, and cannot be read back.
///
/// ```
/// use redroot::{Json, Store};
///
/// #[derive(serde::Serialize, serde::Deserialize)]
/// struct User {
///     name: String,
/// }
///
/// let store = Store::new();
/// store.set("user:1", Json(&User { name: "ada".into() }))?;
/// let Json(user) = store.get::<Json<User>>("user:1")?.unwrap();
/// assert_eq!(user.name, "ada");
/// # Ok::<(), redroot::StoreError>(())
/// ```
// Not a part of the `serde` feature: merely linking serde_json adds `PartialEq` impls to the
// integers, which breaks the inference of `assert_eq!(bytes, [])` in a program that lacked it.
#[cfg(feature = "json")]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Json<T>(pub T);

#[cfg(feature = "json")]
impl<T: serde::Serialize> ToValue for Json<T> {
    fn to_value(&self) -> Result<Value<'_>, StoreError> {
        let json = serde_json::to_vec(&self.0).map_err(|cause| {
            StoreError::Conversion(format!("cannot write {} as JSON: {cause}", type_name::<T>()))
        })?;
        Ok(Value::copied(&json))
    }
}

#[cfg(feature = "json")]
impl<T: serde::de::DeserializeOwned> FromValue for Json<T> {
    fn from_value(value: Value<'_>) -> Result<Self, StoreError> {
        serde_json::from_slice(&value).map(Self).map_err(unreadable::<T>)
    }
}
