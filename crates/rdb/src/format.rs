//! The numbers that the format is made of.

use std::fmt;

use crc_fast::{CrcAlgorithm, Digest};

/// The family of servers that a dump's header names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Flavor {
    /// `REDIS`: every Redis, and Valkey up to 8.
    Redis,
    /// `VALKEY`: Valkey from 9 on.
    Valkey,
}

/// The version of a dump. It displays as the header does: `REDIS0009`, `VALKEY080`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Version {
    pub(crate) flavor: Flavor,
    pub(crate) number: u16,
}

impl Version {
    /// The last version made of ziplists, which every server from Redis 5.0 on loads.
    pub(crate) const WRITTEN: Self = Self { flavor: Flavor::Redis, number: 9 };
    pub(crate) const NEWEST_REDIS: Self = Self { flavor: Flavor::Redis, number: 12 };
    pub(crate) const VALKEY: Self = Self { flavor: Flavor::Valkey, number: 80 };

    /// Returns the family of servers.
    pub fn flavor(self) -> Flavor {
        self.flavor
    }

    /// Returns the number in the header.
    pub fn number(self) -> u16 {
        self.number
    }

    pub(crate) fn is_readable(self) -> bool {
        match self.flavor {
            Flavor::Redis => (1..=Self::NEWEST_REDIS.number).contains(&self.number),
            Flavor::Valkey => self == Self::VALKEY,
        }
    }

    pub(crate) fn has_checksum(self) -> bool {
        self.number >= 5
    }
}

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.flavor {
            Flavor::Redis => write!(f, "REDIS{:04}", self.number),
            Flavor::Valkey => write!(f, "VALKEY{:03}", self.number),
        }
    }
}

/// Starts the checksum that ends dumps and payloads.
pub(crate) fn crc() -> Digest {
    Digest::new(CrcAlgorithm::Crc64Redis)
}

/// The first bytes of the records that are not keys.
pub(crate) mod opcode {
    /// Only after `VALKEY`.
    pub(crate) const SLOT_IMPORT: u8 = 0xF3;
    pub(crate) const SLOT_INFO: u8 = 0xF4;
    pub(crate) const FUNCTION: u8 = 0xF5;
    /// From the release candidates of Redis 7.0.
    pub(crate) const FUNCTION_DRAFT: u8 = 0xF6;
    pub(crate) const MODULE_AUX: u8 = 0xF7;
    pub(crate) const IDLE: u8 = 0xF8;
    pub(crate) const FREQUENCY: u8 = 0xF9;
    pub(crate) const AUX: u8 = 0xFA;
    pub(crate) const SIZE_HINT: u8 = 0xFB;
    pub(crate) const DEADLINE_MS: u8 = 0xFC;
    pub(crate) const DEADLINE_SECONDS: u8 = 0xFD;
    pub(crate) const SELECT: u8 = 0xFE;
    pub(crate) const END: u8 = 0xFF;
}

/// The first bytes of keys, which say how the value is laid out.
pub(crate) mod tag {
    pub(crate) const STRING: u8 = 0;
    pub(crate) const LIST: u8 = 1;
    pub(crate) const SET: u8 = 2;
    pub(crate) const ZSET_TEXT: u8 = 3;
    pub(crate) const HASH: u8 = 4;
    pub(crate) const ZSET: u8 = 5;
    pub(crate) const MODULE_OPAQUE: u8 = 6;
    pub(crate) const MODULE: u8 = 7;
    pub(crate) const HASH_ZIPMAP: u8 = 9;
    pub(crate) const LIST_ZIPLIST: u8 = 10;
    pub(crate) const SET_INTSET: u8 = 11;
    pub(crate) const ZSET_ZIPLIST: u8 = 12;
    pub(crate) const HASH_ZIPLIST: u8 = 13;
    pub(crate) const LIST_ZIPLISTS: u8 = 14;
    pub(crate) const STREAM_1: u8 = 15;
    pub(crate) const HASH_LISTPACK: u8 = 16;
    pub(crate) const ZSET_LISTPACK: u8 = 17;
    pub(crate) const LIST_LISTPACKS: u8 = 18;
    pub(crate) const STREAM_2: u8 = 19;
    pub(crate) const SET_LISTPACK: u8 = 20;
    pub(crate) const STREAM_3: u8 = 21;
    /// Only after `VALKEY`.
    pub(crate) const EXPIRING_HASH_VALKEY: u8 = 22;
    // The rest only after `REDIS`. The drafts are from the release candidates of 7.4.
    pub(crate) const EXPIRING_HASH_DRAFT: u8 = 22;
    pub(crate) const EXPIRING_LISTPACK_DRAFT: u8 = 23;
    pub(crate) const EXPIRING_HASH: u8 = 24;
    pub(crate) const EXPIRING_LISTPACK: u8 = 25;
}

/// The first bytes of lengths and strings. One below [`LEN_14`](prefix::LEN_14) is the length.
pub(crate) mod prefix {
    /// Its low six bits are the high ones of the length.
    pub(crate) const LEN_14: u8 = 0x40;
    pub(crate) const LEN_32: u8 = 0x80;
    pub(crate) const LEN_64: u8 = 0x81;
    pub(crate) const INT_8: u8 = 0xC0;
    pub(crate) const INT_16: u8 = 0xC1;
    pub(crate) const INT_32: u8 = 0xC2;
    pub(crate) const LZF: u8 = 0xC3;
}
