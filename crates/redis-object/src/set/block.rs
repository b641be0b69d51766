//! A small set of strings, as one run of bytes.
//!
//! ```text
//! | count: 1 | a byte of each member's hash | each member's length | the members |
//! ```
//!
//! A lookup searches the hashes, and so reads about one member. A change makes a new block.

use super::small::Small;

const MAX_MEMBERS: usize = 128;
/// The most bytes of all members together.
const MAX_TEXT: usize = 4096;

/// Returns a byte that depends on all of `member`. It needs no secret: at worst a lookup reads every member.
#[inline]
fn tag(member: &[u8]) -> u8 {
    let mix =
        |hash: u64, word: u64| (hash.rotate_left(29) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let short = || member.iter().fold(0, |word, &byte| word << 8 | u64::from(byte));
    let last = member.last_chunk().map_or_else(short, |&word| u64::from_le_bytes(word));
    let words = member.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word));
    (mix(words.fold(member.len() as u64, mix), last) >> 56) as u8
}

/// A view of a block, which is also an iterator over its members.
#[derive(Clone, Default)]
pub(super) struct Block<'a> {
    tags: &'a [u8],
    lens: &'a [u8],
    text: &'a [u8],
}

impl<'a> Block<'a> {
    #[inline]
    pub(super) fn of(bytes: &'a [u8]) -> Self {
        let count = usize::from(bytes[0]);
        let (tags, rest) = bytes[1..].split_at(count);
        let (lens, text) = rest.split_at(count);
        Self { tags, lens, text }
    }

    /// Returns whether a block can have so many members, if they are short.
    pub(super) fn can_hold(len: usize) -> bool {
        len <= MAX_MEMBERS
    }

    pub(super) fn empty() -> Small {
        Small::block(&[&[0]])
    }

    /// Returns where the `nth` member begins in the text.
    #[inline]
    fn start(&self, nth: usize) -> usize {
        self.lens[..nth].iter().fold(0_u16, |sum, &len| sum.wrapping_add(len.into())).into()
    }

    /// Returns which member this is.
    #[inline]
    pub(super) fn position(&self, member: &[u8]) -> Option<usize> {
        memchr::memchr_iter(tag(member), self.tags).find(|&nth| {
            usize::from(self.lens[nth]) == member.len()
                && sds::same_bytes(&self.text[self.start(nth)..][..member.len()], member)
        })
    }

    /// Returns a block that also has `member`, which is absent, unless there is no room.
    pub(super) fn with(&self, member: &[u8]) -> Option<Small> {
        let (count, len) = (self.len() + 1, u8::try_from(member.len()).ok()?);
        (Self::can_hold(count) && self.text.len() + member.len() <= MAX_TEXT).then(|| {
            Small::block(&[
                &[count as u8],
                self.tags,
                &[tag(member)],
                self.lens,
                &[len],
                self.text,
                member,
            ])
        })
    }

    /// Returns a block that lacks the `nth` member.
    pub(super) fn without(&self, nth: usize) -> Small {
        let (Self { tags, lens, text }, start) = (self, self.start(nth));
        let (count, end) = (self.len() as u8 - 1, start + usize::from(lens[nth]));
        let (after, rest) = (nth + 1, &text[end..]);
        Small::block(&[
            &[count],
            &tags[..nth],
            &tags[after..],
            &lens[..nth],
            &lens[after..],
            &text[..start],
            rest,
        ])
    }

    pub(super) fn check_invariants(&self) {
        assert_eq!(self.start(self.len()), self.text.len(), "the members' lengths");
        for (nth, member) in self.clone().enumerate() {
            assert_eq!(
                self.position(member),
                Some(nth),
                "a member is not found, or is there twice"
            );
        }
    }
}

impl<'a> Iterator for Block<'a> {
    type Item = &'a [u8];

    #[inline]
    fn next(&mut self) -> Option<&'a [u8]> {
        self.nth(0)
    }

    #[inline]
    fn nth(&mut self, nth: usize) -> Option<&'a [u8]> {
        let Some(&len) = self.lens.get(nth) else {
            *self = Self::default();
            return None;
        };
        let (member, text) = self.text[self.start(nth)..].split_at(len.into());
        *self = Self { tags: &self.tags[nth + 1..], lens: &self.lens[nth + 1..], text };
        Some(member)
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.lens.len(), Some(self.lens.len()))
    }
}

impl ExactSizeIterator for Block<'_> {}
