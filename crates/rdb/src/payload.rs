//! The payloads of `DUMP` and `RESTORE`: a type, a value, a version and a checksum.

use redis_object::{Limits, Object, ObjectRef};

use crate::format::crc;
use crate::{Compression, Error, Unsupported, Version, read, write};

/// A payload that cannot be restored.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum PayloadError {
    /// The footer is missing, names an unknown version, or has the wrong checksum. Redis answers
    /// "DUMP payload version or checksum are wrong".
    #[error("the payload's version or checksum is wrong")]
    Footer,
    /// The footer is right, but the value is damaged or an empty collection. Redis answers "Bad
    /// data format".
    #[error(transparent)]
    Data(#[from] Error),
    /// The value is sound, but an [`Object`] cannot hold it.
    #[error("the payload holds {0}, which is not supported")]
    Unsupported(Unsupported),
}

/// Serializes one value as `DUMP` does, in version 9.
///
/// With [`Compression::None`], a string, an intset, a ziplist or a list of one node gives the same
/// bytes as in Redis 6.2. Takes *O*(*n*) time.
///
/// ```
/// use rdb::{Compression, to_payload};
/// use redis_object::{ObjectRef, StringRef};
///
/// let payload = to_payload(ObjectRef::String(StringRef::Int(10)), Compression::None);
/// assert_eq!(payload, b"\x00\xc0\n\t\x00\xbem\x06\x89Z(\x00\n");
/// ```
#[doc(alias = "DUMP")]
pub fn to_payload(value: ObjectRef<'_>, compression: Compression) -> Vec<u8> {
    write::payload_value(value, compression)
}

/// Reads a payload as `RESTORE` does, from any version that a [`Reader`](crate::Reader) takes.
///
/// Takes *O*(*n*) time, or *O*(*n* log *n*) for a large sorted set.
///
/// ```
/// let payload = b"\x00\xc0\n\t\x00\xbem\x06\x89Z(\x00\n";
/// let value = rdb::from_payload(payload, &Default::default())?;
/// assert_eq!(value.into_string().unwrap(), "10");
/// # Ok::<(), rdb::PayloadError>(())
/// ```
///
/// # Errors
///
/// Fails if the footer is wrong, or else if the value is damaged, empty or unsupported.
#[doc(alias = "RESTORE")]
pub fn from_payload(payload: &[u8], limits: &Limits) -> Result<Object, PayloadError> {
    let (body, version) = open(payload).ok_or(PayloadError::Footer)?;
    read::payload_value(body, version.flavor, limits)?.map_err(PayloadError::Unsupported)
}

/// Checks the footer, and returns what stands before it.
fn open(payload: &[u8]) -> Option<(&[u8], Version)> {
    let (summed, stored) = payload.split_last_chunk()?;
    let (body, number) = summed.split_last_chunk()?;
    // A payload has no magic word, so its number alone tells the flavor.
    let version = match u16::from_le_bytes(*number) {
        number if number == Version::VALKEY.number => Version::VALKEY,
        number => Version { number, ..Version::WRITTEN },
    };
    let mut crc = crc();
    crc.update(summed);
    (version.is_readable() && crc.finalize() == u64::from_le_bytes(*stored))
        .then_some((body, version))
}
