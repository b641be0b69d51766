//! Counters with fractions, in strings and in hashes.

use redis_object::{Hash, Kind, StringRef, Value};

use crate::keyspace::Need;
use crate::storage::entry::Content;
use crate::{Effect, Error, Event, Keyspace, LongDouble, Result};

fn add(old: Option<Value<'_>>, amount: LongDouble, unreadable: Error) -> Result<LongDouble> {
    let old = old.map_or(Some(LongDouble::default()), LongDouble::parse).ok_or(unreadable)?;
    old.checked_add(amount).ok_or(Error::SumNotFinite)
}

fn not_nan(amount: LongDouble) -> Result<LongDouble> {
    if amount.is_nan() { Err(Error::NotAFloat) } else { Ok(amount) }
}

/// Counters with fractions. What is stored is the sum as it displays, to 17 places.
impl Keyspace {
    /// Adds `amount` to the number at `key`, or to zero, and returns the sum. A deadline stays.
    ///
    /// Takes *O*(1) time. Fails with [`Error::NotAFloat`] or [`Error::SumNotFinite`].
    ///
    /// ```
    /// let mut db = keyspace::Keyspace::new();
    /// db.incrbyfloat("balance", 0.1)?;
    /// assert_eq!(db.incrbyfloat("balance", 0.2)?.to_f64(), 0.3);
    /// assert_eq!(db.get("balance")?.unwrap(), "0.3");
    /// # Ok::<(), keyspace::Error>(())
    /// ```
    pub fn incrbyfloat(
        &mut self,
        key: impl AsRef<[u8]>,
        amount: impl Into<LongDouble>,
    ) -> Result<LongDouble> {
        let amount = amount.into();
        self.write(Need::Memory, key.as_ref(), |slot| {
            let old = slot.string()?.map(StringRef::value);
            let sum = add(old, not_nan(amount)?, Error::NotAFloat)?;
            let text = sum.to_string();
            slot.recorder.limits.string_len(text.len() as u64)?;
            let content = Content::String(StringRef::text(text.as_bytes()));
            slot.replace(content, slot.deadline(), Event::of(Kind::String, "incrbyfloat"));
            Ok(sum)
        })
    }

    /// Adds `amount` to the number in `field`, or to zero, and returns the sum.
    ///
    /// Takes the time of [`hset`](Self::hset). Fails with [`Error::NotAFloat`] or
    /// [`Error::AmountNotFinite`] for the amount, and with [`Error::FieldNotAFloat`] or
    /// [`Error::SumNotFinite`].
    pub fn hincrbyfloat(
        &mut self,
        key: impl AsRef<[u8]>,
        field: impl AsRef<[u8]>,
        amount: impl Into<LongDouble>,
    ) -> Result<LongDouble> {
        let (field, amount) = (field.as_ref(), not_nan(amount.into())?);
        if !amount.is_finite() {
            return Err(Error::AmountNotFinite);
        }
        self.grow(key.as_ref(), |hash: &mut Hash, recorder| {
            let sum = add(hash.get(field), amount, Error::FieldNotAFloat)?;
            // Redis looks only at the number of fields here, however long this one or its value is.
            let mut limits = recorder.limits.clone();
            limits.hash_max_ziplist_value = usize::MAX;
            let value = &sum.to_string().into_bytes();
            hash.insert(field, value, &limits);
            recorder
                .record(Event::of(Kind::Hash, "hincrbyfloat"), Effect::FieldSet { field, value });
            Ok(sum)
        })
    }
}
