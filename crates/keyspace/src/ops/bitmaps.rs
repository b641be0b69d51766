//! Bitmaps: strings, read and written by the bit.

use redis_object::{Kind, StringRef};

use crate::bytes::bitmap::{self, Window};
use crate::gate::Slot;
use crate::journal::Derivation;
use crate::keyspace::Need;
use crate::storage::database::as_string;
use crate::{
    BitField, BitFieldOp, BitOp, BitRange, Config, Database, Effect, Error, Event, Keyspace,
    Overflow, Result,
};

const SETBIT: Event = Event::of(Kind::String, "setbit");

impl Config {
    /// Returns `offset` if a string may be long enough to have a bit there.
    ///
    /// Writes check this themselves. A read finds zeros at any offset, where a server refuses it.
    ///
    /// # Errors
    ///
    /// Fails with [`Error::BitOffset`].
    pub fn bit_offset(&self, offset: u64) -> Result<u64> {
        self.limits.string_len(offset / 8 + 1).and(Ok(offset)).or(Err(Error::BitOffset))
    }
}

/// Bitmaps. Bit 0 is the highest bit of a string's first byte, and zeros follow its last.
impl Database {
    /// Returns the bit at `offset`.
    ///
    /// Takes *O*(1) time.
    #[inline]
    pub fn getbit(&self, key: impl AsRef<[u8]>, offset: u64) -> Result<bool> {
        let string = self.get(key)?.unwrap_or_default();
        let byte = usize::try_from(offset / 8).ok().and_then(|index| string.get(index));
        Ok(byte.is_some_and(|byte| byte & 0x80 >> (offset % 8) != 0))
    }

    /// Counts the set bits.
    ///
    /// Takes *O*(*n*) time.
    ///
    /// ```
    /// use keyspace::{BitRange, Keyspace};
    ///
    /// let mut db = Keyspace::new();
    /// for day in [3, 4, 40] {
    ///     db.setbit("seen:ada", day, true)?;
    /// }
    /// assert_eq!(db.bitcount("seen:ada")?, 3);
    /// assert_eq!(db.bitcount_with("seen:ada", BitRange::bits(0, 30))?, 2);
    /// assert_eq!(db.bitpos("seen:ada", true)?, Some(3));
    /// # Ok::<(), keyspace::Error>(())
    /// ```
    pub fn bitcount(&self, key: impl AsRef<[u8]>) -> Result<u64> {
        self.bitcount_with(key, BitRange::default())
    }

    /// Counts the set bits in `range`.
    ///
    /// Takes time in proportion to the range.
    pub fn bitcount_with(&self, key: impl AsRef<[u8]>, range: BitRange) -> Result<u64> {
        let count = |bytes: &[u8]| bitmap::count(bytes, range.within(bytes.len()));
        let string = self.string(key.as_ref())?.filter(|_| !range.is_inverted());
        Ok(string.map_or(0, |string| count(&string.value())))
    }

    /// Returns the offset of the first bit that equals `bit`, as [`bitpos_with`](Self::bitpos_with)
    /// does for the whole string.
    pub fn bitpos(&self, key: impl AsRef<[u8]>, bit: bool) -> Result<Option<u64>> {
        self.bitpos_with(key, bit, BitRange::default())
    }

    /// Returns the offset, from the start of the string, of the first bit in `range` that equals `bit`.
    ///
    /// As in Redis, a range that covers none of the string finds nothing, and a missing key has its
    /// first zero at 0 whatever the range. Takes time in proportion to the bits passed over.
    pub fn bitpos_with(
        &self,
        key: impl AsRef<[u8]>,
        bit: bool,
        range: BitRange,
    ) -> Result<Option<u64>> {
        let Some(string) = self.get(key)? else { return Ok((!bit).then_some(0)) };
        let bits = range.within(string.len());
        let beyond = (!bit && range.is_endless() && !bits.is_empty()).then_some(bits.end);
        Ok(bitmap::position(&string, bit, bits).or(beyond))
    }

    /// Returns the integer in each field.
    ///
    /// Takes *O*(1) time a field.
    pub fn bitfield_ro(
        &self,
        key: impl AsRef<[u8]>,
        fields: impl IntoIterator<Item = BitField>,
    ) -> Result<impl Iterator<Item = i64>> {
        let string = self.get(key)?.unwrap_or_default();
        Ok(fields.into_iter().map(move |field| field.get(field.window(&string))))
    }
}

/// Bitmaps. A write pads the string with zeros as far as it needs, and a deadline stays.
impl Keyspace {
    /// Sets or clears the bit at `offset`, and returns what it was.
    ///
    /// Takes *O*(1) time, apart from padding. Fails with [`Error::BitOffset`].
    pub fn setbit(&mut self, key: impl AsRef<[u8]>, offset: u64, bit: bool) -> Result<bool> {
        let field = BitField::BIT.at(self.config().bit_offset(offset)?);
        self.write(Need::Memory, key.as_ref(), |slot| {
            slot.pad(field.bytes().end)?;
            Ok(slot.step(BitFieldOp::Set(field, bit.into(), Overflow::Wrap))? == Some(1))
        })
    }

    /// Takes each step in turn, and returns their answers.
    ///
    /// The string is padded for every step that may write, even one that then fails. Takes *O*(1)
    /// time a step. Fails with [`Error::BitOffset`] if a field starts past the length limit, and with
    /// [`Error::TooLong`] if one to be written ends past it.
    ///
    /// ```
    /// use keyspace::{BitField, BitFieldOp, Keyspace, Overflow};
    ///
    /// let mut db = Keyspace::new();
    /// let strikes = BitField::unsigned(2)?.nth(1000);
    /// let strike = BitFieldOp::IncrBy(strikes, 1, Overflow::Fail);
    /// assert_eq!(db.bitfield("players", &[strike; 4])?, [Some(1), Some(2), Some(3), None]);
    /// # Ok::<(), keyspace::Error>(())
    /// ```
    pub fn bitfield(
        &mut self,
        key: impl AsRef<[u8]>,
        steps: &[BitFieldOp],
    ) -> Result<Vec<Option<i64>>> {
        for step in steps {
            self.config().bit_offset(step.field().offset())?;
        }
        let reach = steps.iter().filter(|it| it.writes()).map(|it| it.field().bytes().end).max();
        self.write(Need::Memory, key.as_ref(), |slot| {
            slot.string()?;
            reach.map_or(Ok(()), |len| slot.pad(len))?;
            steps.iter().map(|&step| slot.step(step)).collect()
        })
    }

    /// Stores at `destination` what `op` makes of the strings at `keys`, in place of any value and
    /// deadline, and returns its length, which is that of the longest. An empty result removes the key.
    ///
    /// Takes *O*(*n*) time a key. Fails with [`Error::NotOfOneKey`].
    pub fn bitop(
        &mut self,
        op: BitOp,
        destination: impl AsRef<[u8]>,
        keys: impl IntoIterator<Item: AsRef<[u8]>>,
    ) -> Result<usize> {
        self.write_many(Need::Memory, |this| {
            let keys = Vec::from_iter(keys);
            if op == BitOp::Not && keys.len() != 1 {
                return Err(Error::NotOfOneKey);
            }
            let sources = keys.iter().map(|key| {
                Ok(as_string(this.read(key.as_ref()))?.map(StringRef::value).unwrap_or_default())
            });
            let result = bitmap::combine(op, &sources.collect::<Result<Vec<_>>>()?);
            let (destination, event) = (destination.as_ref(), Event::of(Kind::String, "set"));
            Ok(this.store_result(destination, result.into(), event, |this| {
                let op = match op {
                    BitOp::And => "AND",
                    BitOp::Or => "OR",
                    BitOp::Xor => "XOR",
                    BitOp::Not => "NOT",
                };
                Some(
                    Derivation::new(this.selected, "BITOP").arg(op).arg(destination).reading(&keys),
                )
            }))
        })
    }
}

impl Slot<'_> {
    /// Makes the string `raw` and at least `len` bytes long, for a write. As in Redis, the event is
    /// raised even if no bit then changes.
    fn pad(&mut self, len: u64) -> Result<()> {
        let len = self.recorder.limits.string_len(len)?;
        match self.string()? {
            Some(StringRef::Raw(bytes)) if bytes.len() >= len => {}
            Some(string) if string.value().len() >= len => _ = self.raw()?,
            _ => _ = self.patch(len - 1, &[0], SETBIT)?,
        }
        self.recorder.raise(SETBIT);
        Ok(())
    }

    /// Takes one step. If it is a write, the string has been padded for it.
    #[inline]
    fn step(&mut self, step: BitFieldOp) -> Result<Option<i64>> {
        let field = step.field();
        let old = self.string()?.map_or_else(Window::default, |it| field.window(&it.value()));
        let Some((number, answer)) = step.apply(field.get(old)) else { return Ok(None) };
        let new = field.put(old, number);
        let flipped = u128::from_be_bytes(old) ^ u128::from_be_bytes(new);
        if flipped != 0 {
            let (before, after) = (flipped.leading_zeros() / 8, flipped.trailing_zeros() / 8);
            let bytes = &new[before as usize..new.len() - after as usize];
            let offset = field.bytes().start as usize + before as usize;
            let (string, recorder) = self.raw()?;
            string[offset..][..bytes.len()].copy_from_slice(bytes);
            recorder.record(SETBIT, Effect::Patched { offset, bytes });
        }
        Ok(Some(answer))
    }
}
