//! The five layouts of a hash whose fields expire.

use redis_object::{Hash, Limits};

use super::source::Input;
use super::value::{add_field, checked_listpack, distinct, fill};
use crate::error::Result;
use crate::format::tag;
use crate::{Error, ErrorKind, Flavor, Unsupported};

type Deadlines = Vec<(Vec<u8>, i64)>;

const BAD_DEADLINE: &str = "a field's expiry is not a time";

/// Reads the hash. If no field of it expires after all, it is an ordinary one.
pub(super) fn hash(
    tag: u8,
    flavor: Flavor,
    input: &mut Input<'_>,
    limits: &Limits,
) -> Result<Result<Hash, Unsupported>> {
    let mut deadlines_ms = Deadlines::new();
    let hash = match (flavor, tag) {
        (Flavor::Valkey, _) => deadline_last(input, limits, &mut deadlines_ms)?,
        (_, tag::EXPIRING_HASH_DRAFT) => deadline_first(input, 1, limits, &mut deadlines_ms)?,
        (_, tag::EXPIRING_HASH) => {
            let earliest = i64::from_le_bytes(input.array()?);
            deadline_first(input, earliest, limits, &mut deadlines_ms)?
        }
        _ => {
            if tag != tag::EXPIRING_LISTPACK_DRAFT {
                let _earliest = input.deadline()?;
            }
            input.decode(|bytes| triples(bytes, limits, &mut deadlines_ms))?
        }
    };
    if deadlines_ms.is_empty() {
        return Ok(Ok(hash));
    }
    Ok(Err(Unsupported::ExpiringHash { hash, deadlines_ms }))
}

/// Valkey's layout: each field and value, then a time.
fn deadline_last(
    input: &mut Input<'_>,
    limits: &Limits,
    deadlines: &mut Deadlines,
) -> Result<Hash> {
    let mut field = Vec::new();
    fill(input.number()?, limits, |hash| {
        add_field(hash, &mut field, input, limits)?;
        deadlines.extend(input.deadline()?.map(|time| (field.clone(), time)));
        Ok(())
    })
}

/// Redis's layout: a number before each field, where 0 means never and 1 means `earliest`.
fn deadline_first(
    input: &mut Input<'_>,
    earliest: i64,
    limits: &Limits,
    deadlines: &mut Deadlines,
) -> Result<Hash> {
    let mut field = Vec::new();
    fill(input.number()?, limits, |hash| {
        let at = input.offset();
        let later = input.number()?.checked_sub(1);
        add_field(hash, &mut field, input, limits)?;
        if let Some(later) = later {
            let time = earliest.checked_add_unsigned(later);
            deadlines.push((field.clone(), time.ok_or_else(|| Error::corrupt(BAD_DEADLINE, at))?));
        }
        Ok(())
    })
}

/// A listpack of fields, values and times, where 0 means never.
fn triples(bytes: &[u8], limits: &Limits, deadlines: &mut Deadlines) -> Result<Hash, ErrorKind> {
    let mut entries = checked_listpack(bytes)?.iter();
    fill(entries.len().div_ceil(3) as u64, limits, |hash: &mut Hash| {
        let [Some(field), Some(value), Some(time)] = [(); 3].map(|()| entries.next()) else {
            return Err(ErrorKind::Corrupt("a field lacks its value or its expiry"));
        };
        let field = field.to_vec();
        distinct(&field, value.with_bytes(|value| hash.insert(&field, value, limits)))?;
        match time.to_int() {
            Some(0) => {}
            Some(time @ 1..) => deadlines.push((field, time)),
            _ => return Err(ErrorKind::Corrupt(BAD_DEADLINE)),
        }
        Ok(())
    })
}
