//! `DEBUG DIGEST`: a SHA-1 of the data that depends on no encoding, and equals Redis's.
//!
//! What has an order is *mixed* in, which hashes the digest again. What has none is combined by XOR.

use keyspace::{Keyspace, ObjectRef, Record};
use redis_object::format_score;

#[derive(Clone, Copy, Default)]
pub(super) struct Digest([u8; 20]);

fn sha1(bytes: &[u8]) -> [u8; 20] {
    sha1_smol::Sha1::from(bytes).digest().bytes()
}

impl Digest {
    fn xor(&mut self, bytes: &[u8]) {
        self.0.iter_mut().zip(sha1(bytes)).for_each(|(byte, other)| *byte ^= other);
    }

    fn mix(&mut self, bytes: &[u8]) {
        self.xor(bytes);
        self.0 = sha1(&self.0);
    }

    fn xor_pair(&mut self, pair: [&[u8]; 2]) {
        let mut both = Self::default();
        pair.iter().for_each(|half| both.mix(half));
        self.xor(&both.0);
    }

    /// Adds a value, and whether it has a deadline.
    pub(super) fn and_value(mut self, record: Record<'_>) -> Self {
        let mut begin = |type_number: u32| self.mix(&type_number.to_be_bytes());
        match record.value {
            ObjectRef::List(list) => {
                begin(1);
                list.iter().for_each(|element| self.mix(&element));
            }
            ObjectRef::Set(set) => {
                begin(2);
                set.iter().for_each(|member| self.xor(&member));
            }
            ObjectRef::SortedSet(set) => {
                begin(3);
                set.iter()
                    .for_each(|(member, score)| self.xor_pair([&member, &format_score(score)]));
            }
            ObjectRef::Hash(hash) => {
                begin(4);
                hash.iter().for_each(|(field, value)| self.xor_pair([&field, &value]));
            }
            other => {
                begin(0);
                other.string().inspect(|string| self.mix(&string.value()));
            }
        }
        if record.deadline_ms.is_some() {
            self.xor(b"!!expire!!");
        }
        self
    }

    pub(super) fn of(keyspace: &Keyspace) -> Self {
        let mut all = Self::default();
        for (db, database) in (0_u32..).zip(keyspace.databases()).filter(|(_, it)| it.dbsize() > 0)
        {
            all.mix(&db.to_be_bytes());
            for record in database.iter() {
                let mut one = Self::default();
                one.mix(record.key);
                all.xor(&one.and_value(record).0);
            }
        }
        all
    }

    pub(super) fn to_hex(self) -> String {
        self.0.iter().map(|byte| format!("{byte:02x}")).collect()
    }
}
