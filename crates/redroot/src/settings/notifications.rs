//! Which changes to keys are published.

use std::fmt::{self, Write};
use std::str::FromStr;

use keyspace::{EventClass, Kind};

use crate::StoreError;

/// The letters in Redis's order, a bit each. No stream (`t`) or module (`d`) ever raises an event.
const LETTERS: &[u8] = b"g$lshzxetdKE";
/// What `A` stands for: every class.
const ALL: u16 = bit(b'K') - 1;

const fn bit(letter: u8) -> u16 {
    let mut index = 0;
    while LETTERS[index] != letter {
        index += 1;
    }
    1 << index
}

/// Which changes are published, parsed from the letters of Redis's `notify-keyspace-events`.
///
/// `K` publishes an event's name on `__keyspace@0__:key`, and `E` the key on `__keyevent@0__:name`.
/// The other letters choose the events: `g` generic, `$` string, `l` list, `s` set, `h` hash,
/// `z` sorted set, `x` expired, `e` evicted, or `A` for all.
///
/// ```
/// let store = redroot::Store::new();
/// let deletions = "Eg".parse()?;
/// store.configure(|settings| settings.notify_keyspace_events = deletions)?;
/// let mut deleted = store.subscribe(["__keyevent@0__:del"]);
///
/// store.write(|db| db.set("draft", "…").and_then(|_| db.del("draft")))?;
/// assert_eq!(deleted.wait()?.payload(), b"draft");
/// # Ok::<(), redroot::StoreError>(())
/// ```
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Notifications(u16);

impl Notifications {
    pub(crate) fn by_key(self) -> bool {
        self.0 & const { bit(b'K') } != 0
    }

    pub(crate) fn by_event(self) -> bool {
        self.0 & const { bit(b'E') } != 0
    }

    pub(crate) fn covers(self, class: EventClass) -> bool {
        let letter = match class {
            EventClass::Type(Kind::String) => b'$',
            EventClass::Type(Kind::List) => b'l',
            EventClass::Type(Kind::Set) => b's',
            EventClass::Type(Kind::Hash) => b'h',
            EventClass::Type(Kind::SortedSet) => b'z',
            EventClass::Expired => b'x',
            EventClass::Evicted => b'e',
            _ => b'g',
        };
        self.0 & bit(letter) != 0
    }
}

impl FromStr for Notifications {
    type Err = StoreError;

    fn from_str(letters: &str) -> Result<Self, StoreError> {
        letters.bytes().try_fold(Self(0), |Self(bits), letter| match letter {
            b'A' => Ok(Self(bits | ALL)),
            _ if LETTERS.contains(&letter) => Ok(Self(bits | bit(letter))),
            _ => {
                Err(StoreError::Setting(format!("{letters:?} has a letter not in \"KEAg$lshzxe\"")))
            }
        })
    }
}

impl fmt::Display for Notifications {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut bits = self.0;
        if bits & ALL == ALL {
            f.write_char('A')?;
            bits &= !ALL;
        }
        LETTERS
            .iter()
            .filter(|&&it| bits & bit(it) != 0)
            .try_for_each(|&it| f.write_char(it.into()))
    }
}

impl fmt::Debug for Notifications {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Notifications(\"{self}\")")
    }
}
