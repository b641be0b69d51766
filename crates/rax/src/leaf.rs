//! A leaf: up to 31 neighbouring keys in one block, and their values.
//!
//! The block has the keys' common prefix once, and then the rest of each key: its *suffix*. The leaf
//! itself has where each suffix ends, for a binary search, and a *tag* for each key: one byte of its hash,
//! which leads an exact lookup straight to it.
//!
//! ```text
//! 72 6f 6d | 61 6e 65 | 75 6c 75 73      offsets 0, 3, 7
//! "rom"      "ane"      "ulus"
//! ```

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::hint::select_unpredictable;
use core::ops::Range;

use crate::Key;
use crate::branch::NodeId;
use crate::key::common_len;

const SLOTS: usize = 32;
/// With one key fewer than a power of two, five comparisons tell every place apart.
pub(crate) const MAX_KEYS: usize = SLOTS - 1;
/// The most bytes of suffixes, which bounds what an edit moves. A lone key is all prefix.
const MAX_SUFFIX_BYTES: usize = 4096;
/// A leaf grows by room for this many keys.
const GROWTH: usize = 4;
/// The bytes that a search compares as one number.
const WINDOW: usize = 16;
/// A block has two windows to spare, so that a search can load them from any suffix.
const SPARE: usize = 2 * WINDOW;

/// Where each suffix starts, and then where the last ends. What follows that means nothing.
type Offsets = [u16; SLOTS];

#[inline(always)]
fn shifted(mut offsets: Offsets, by: u16) -> Offsets {
    offsets.iter_mut().for_each(|offset| *offset = offset.wrapping_add(by));
    offsets
}

/// Hashes a key's length and its last 32 bytes, where neighbours tend to differ.
///
/// Keys that collide cost a lookup at most one comparison for each key in the leaf.
#[inline(always)]
pub(crate) fn tag(key: &[u8]) -> u8 {
    const ODD: [u64; 2] = [0x9e37_79b9_7f4a_7c15, 0xd1b5_4a32_d192_ed03];
    let fold =
        |bytes: u128| (bytes as u64).wrapping_mul(ODD[0]).rotate_left(29) ^ (bytes >> 64) as u64;
    let tail = &key[key.len().saturating_sub(32)..];
    let hash = match tail.first_chunk().zip(tail.last_chunk()) {
        Some((a, b)) => {
            fold(u128::from_le_bytes(*a)).wrapping_mul(ODD[1]) ^ fold(u128::from_le_bytes(*b))
        }
        None => fold(window(key, 0).swap_bytes()),
    };
    ((hash ^ key.len() as u64).wrapping_mul(ODD[0]) >> 56) as u8
}

/// Returns the sixteen bytes at `at` as a big-endian number, with zeroes for any past the end.
#[inline(always)]
fn window(key: &[u8], at: usize) -> u128 {
    let from = at.min(key.len().saturating_sub(WINDOW));
    let bytes = match (key[from..].first_chunk(), key.first_chunk().zip(key.last_chunk())) {
        (Some(whole), _) => u128::from_be_bytes(*whole),
        // The two halves overlap, and agree where they do.
        (None, Some((first, last))) => {
            let [first, last] = [first, last].map(|half| u128::from(u64::from_be_bytes(*half)));
            first << 64 | last << (8 * (WINDOW - key.len()))
        }
        _ => key.iter().rfold(0, |bytes, &byte| bytes >> 8 | u128::from(byte) << 120),
    };
    bytes.unbounded_shl(8 * (at - from) as u32)
}

/// For each length, the bits of two windows that a suffix so long has.
static MASKS: [[u128; 2]; SPARE + 1] = {
    let (mut masks, mut len) = ([[0; 2]; SPARE + 1], 0);
    while len <= SPARE {
        let [first, second] = [8 * len as u32, 8 * len.saturating_sub(WINDOW) as u32];
        masks[len] = [!u128::MAX.unbounded_shr(first), !u128::MAX.unbounded_shr(second)];
        len += 1;
    }
    masks
};

/// A leaf's keys.
#[derive(Clone, Copy)]
pub(crate) struct Keys<'a> {
    pub(crate) prefix: &'a [u8],
    /// With the block's spare bytes after them.
    suffixes: &'a [u8],
    offsets: &'a Offsets,
    len: usize,
}

impl<'a> Keys<'a> {
    #[inline(always)]
    fn new(block: &'a [u8], prefix_len: u32, offsets: &'a Offsets, len: usize) -> Self {
        let (prefix, suffixes) = block.split_at(prefix_len as usize);
        Self { prefix, suffixes, offsets, len }
    }

    #[inline]
    pub(crate) fn len(self) -> usize {
        self.len
    }

    #[inline(always)]
    fn offset(self, index: usize) -> usize {
        self.offsets[index % SLOTS].into()
    }

    #[inline(always)]
    pub(crate) fn suffix(self, index: usize) -> &'a [u8] {
        &self.suffixes[self.offset(index)..self.offset(index + 1)]
    }

    #[inline(always)]
    pub(crate) fn get(self, index: usize) -> Key<'a> {
        Key { prefix: self.prefix, suffix: self.suffix(index) }
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = Key<'a>> {
        (0..self.len).map(move |index| self.get(index))
    }

    /// Returns the length of the prefix that the keys in `range` share.
    #[inline]
    pub(crate) fn shared(self, range: Range<usize>) -> usize {
        self.prefix.len() + common_len(self.suffix(range.start), self.suffix(range.end - 1))
    }

    /// Returns the size of the suffixes in `range`, if the prefix had `prefix_len` bytes.
    #[inline]
    fn size(self, range: Range<usize>, prefix_len: usize) -> usize {
        let size = self.offset(range.end) - self.offset(range.start);
        match prefix_len.checked_sub(self.prefix.len()) {
            Some(more) => size - more * range.len(),
            None => {
                (self.prefix.len() - prefix_len).saturating_mul(range.len()).saturating_add(size)
            }
        }
    }

    /// Returns how many keys are at most `key`, which starts with the prefix, and whether one equals it.
    #[inline(always)]
    pub(crate) fn search(self, key: &[u8]) -> (usize, bool) {
        let (at, rest) = (self.prefix.len(), &key[self.prefix.len()..]);
        let Some(first) = rest.first_chunk() else {
            let wanted = window(key, at) | rest.len() as u128;
            return self.bisect(|start, len| {
                let [stored] = self.windows(start, len);
                (stored > wanted, stored == wanted)
            });
        };
        let last = window(key, at + WINDOW) & !0xFF | rest.len().min(SPARE) as u128;
        let wanted = [u128::from_be_bytes(*first), last];
        self.bisect(|start, len| {
            let stored = self.windows::<2>(start, len);
            let is_equal = (stored[0] ^ wanted[0]) | (stored[1] ^ wanted[1]) == 0;
            if is_equal && len >= SPARE {
                let order = self.suffixes[start..start + len].cmp(rest);
                return (order.is_gt(), order.is_eq());
            }
            (wanted[0].borrowing_sub(stored[0], wanted[1] < stored[1]).1, is_equal)
        })
    }

    /// Returns the start of a suffix as numbers that sort as it does, with zeroes past its end.
    ///
    /// The very last byte is the length instead, which orders suffixes that end in zeroes.
    #[inline(always)]
    fn windows<const N: usize>(self, start: usize, len: usize) -> [u128; N] {
        let (bytes, len) =
            (self.suffixes[start..start + N * WINDOW].as_chunks().0, len.min(N * WINDOW));
        let mut windows = [0; N];
        for (nth, window) in windows.iter_mut().enumerate() {
            *window = u128::from_be_bytes(bytes[nth]) & MASKS[len][nth];
        }
        windows[N - 1] = windows[N - 1] & !0xFF | len as u128;
        windows
    }

    /// Searches by whether the suffix with a start and a length is above the wanted one, and equal to it.
    ///
    /// It takes five steps whatever it meets, so there is no branch to mispredict.
    #[inline(always)]
    fn bisect(self, compare: impl Fn(usize, usize) -> (bool, bool)) -> (usize, bool) {
        let (mut count, mut is_found, last) = (0, false, (self.len - 1).min(MAX_KEYS - 1));
        for step in [16, 8, 4, 2, 1] {
            let probe = last.min(count + step - 1);
            let [start, end] = [self.offsets[probe] as usize, self.offsets[probe + 1] as usize];
            let (is_above, is_equal) = compare(start, end - start);
            is_found |= is_equal;
            count = select_unpredictable(is_above, count, probe + 1);
        }
        (count, is_found)
    }
}

/// A block while it is filled.
struct Packer {
    block: Vec<u8>,
    prefix_len: usize,
    offsets: Offsets,
    len: usize,
}

impl Packer {
    /// Starts with `prefix_len` bytes of `key`, and room for `size` bytes of suffixes.
    fn new(key: Key<'_>, prefix_len: usize, size: usize) -> Self {
        let mut block = Vec::with_capacity(prefix_len + size + SPARE);
        key.copy_to(0..prefix_len, &mut block);
        Self { block, prefix_len, offsets: [0; SLOTS], len: 0 }
    }

    /// Packs the keys in `range` under the longest prefix that they share.
    fn tight(keys: Keys<'_>, range: Range<usize>) -> Self {
        let prefix_len = keys.shared(range.clone());
        let size = keys.size(range.clone(), prefix_len);
        Self::new(keys.get(range.start), prefix_len, size).with(keys, range)
    }

    fn with(mut self, keys: Keys<'_>, range: Range<usize>) -> Self {
        let start = keys.offset(range.start);
        if self.prefix_len == keys.prefix.len() {
            let size = self.block.len() - self.prefix_len;
            self.block.extend_from_slice(&keys.suffixes[start..keys.offset(range.end)]);
            let ends = &keys.offsets[range.start + 1..=range.end];
            let moved = self.offsets[self.len + 1..].iter_mut().zip(ends);
            moved.for_each(|(new, old)| *new = old - start as u16 + size as u16);
            self.len += range.len();
            return self;
        }
        let unshared = keys.prefix.get(self.prefix_len..).unwrap_or_default();
        let shared = self.prefix_len.saturating_sub(keys.prefix.len());
        for index in range {
            if !unshared.is_empty() {
                self.block.extend_from_slice(unshared);
            }
            self.block.extend_from_slice(&keys.suffix(index)[shared..]);
            self.len += 1;
            self.offsets[self.len] = (self.block.len() - self.prefix_len) as u16;
        }
        self
    }

    fn finish(mut self) -> (Box<[u8]>, u32, Offsets) {
        self.block.resize(self.block.capacity(), 0);
        (self.block.into(), self.prefix_len as u32, self.offsets)
    }
}

/// The fields are in the order in which a lookup reads them.
#[derive(Clone)]
#[repr(C)]
pub(crate) struct Leaf<V> {
    tags: [u8; SLOTS],
    pub(crate) values: Vec<V>,
    block: Box<[u8]>,
    /// At least the parent's depth. After removals the keys may share more than this.
    prefix_len: u32,
    offsets: Offsets,
    pub(crate) parent: NodeId,
    pub(crate) prev: NodeId,
    pub(crate) next: NodeId,
}

impl<V> Leaf<V> {
    fn unlinked(keys: Packer, some_tags: &[u8], values: Vec<V>) -> Self {
        let ((block, prefix_len, offsets), mut tags) = (keys.finish(), [0; SLOTS]);
        tags[..some_tags.len()].copy_from_slice(some_tags);
        let [parent, prev, next] = [NodeId::NONE; 3];
        Self { tags, values, block, prefix_len, offsets, parent, prev, next }
    }

    pub(crate) fn new(key: &[u8], value: V) -> Self {
        Self::unlinked(Packer::new(Key::whole(key), key.len(), 0), &[tag(key)], alloc::vec![value])
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.values.len()
    }

    #[inline(always)]
    pub(crate) fn keys(&self) -> Keys<'_> {
        Keys::new(&self.block, self.prefix_len, &self.offsets, self.len())
    }

    #[inline]
    pub(crate) fn parts_mut(&mut self) -> (Keys<'_>, &mut [V]) {
        (Keys::new(&self.block, self.prefix_len, &self.offsets, self.len()), &mut self.values)
    }

    #[inline]
    pub(crate) fn heap_bytes(&self) -> usize {
        self.block.len() + self.values.capacity() * size_of::<V>()
    }

    /// Returns the index of `key`, whose tag is `tag`.
    #[inline(always)]
    pub(crate) fn find(&self, key: &[u8], tag: u8) -> Option<usize> {
        const LOW: u64 = u64::from_le_bytes([1; 8]);
        // Bit `8 × byte + word` is set for each tag that matches, and for a few that do not.
        let mut matches = 0;
        for (word, tags) in self.tags.as_chunks().0.iter().enumerate() {
            let differing = u64::from_le_bytes(*tags) ^ (LOW * u64::from(tag));
            matches |= (differing.wrapping_sub(LOW) & !differing & LOW << 7) >> (7 - word);
        }
        while matches != 0 {
            let bit = matches.trailing_zeros() as usize;
            let index = bit % 8 * 8 + bit / 8;
            if index < self.len() && self.keys().get(index) == key {
                return Some(index);
            }
            matches &= matches - 1;
        }
        None
    }

    /// Returns whether there is room for `key`, which starts with `common` bytes of the prefix.
    #[inline]
    pub(crate) fn has_room(&self, key: &[u8], common: usize) -> bool {
        let size = self.keys().size(0..self.len(), common).saturating_add(key.len() - common);
        self.len() < MAX_KEYS && size <= MAX_SUFFIX_BYTES
    }

    /// Adds a key that there is room for, and which starts with `common` bytes of the prefix.
    #[inline]
    pub(crate) fn insert(&mut self, index: usize, key: &[u8], common: usize, value: V) {
        let (keys, len, suffix) = (self.keys(), self.len(), &key[common..]);
        // Keys that arrive in order will fill the leaf, so it doubles for them.
        let more_keys = GROWTH.max(if index == len { len } else { 0 }).min(MAX_KEYS - len);
        let size = keys.size(0..len, common);
        let roomy = size + suffix.len() + (more_keys - 1) * suffix.len().min(64);
        if common < keys.prefix.len() {
            let packer = Packer::new(Key::whole(key), common, roomy).with(keys, 0..len);
            (self.block, self.prefix_len, self.offsets) = packer.finish();
        } else if self.block.len() < common + size + suffix.len() + SPARE {
            self.resize_block(common + roomy + SPARE);
        }
        if len == self.values.capacity() {
            self.values.reserve_exact(more_keys);
        }

        let start = common + usize::from(self.offsets[index]);
        if index < len {
            self.block.copy_within(start..common + size, start + suffix.len());
            self.tags.copy_within(index..len, index + 1);
            let later = shifted(self.offsets, suffix.len() as u16);
            self.offsets[index + 1..].copy_from_slice(&later[index..MAX_KEYS]);
        }
        self.offsets[len + 1] = (size + suffix.len()) as u16;
        self.block[start..][..suffix.len()].copy_from_slice(suffix);
        self.tags[index] = tag(key);
        self.values.insert(index, value);
    }

    #[inline]
    pub(crate) fn remove(&mut self, index: usize) -> V {
        let (keys, len) = (self.keys(), self.len());
        let [start, end, used] =
            [index, index + 1, len].map(|at| keys.prefix.len() + keys.offset(at));
        self.block.copy_within(end..used, start);
        self.tags.copy_within(index + 1..len, index);
        let earlier = shifted(self.offsets, ((end - start) as u16).wrapping_neg());
        self.offsets[index..MAX_KEYS].copy_from_slice(&earlier[index + 1..]);
        let value = self.values.remove(index);

        let needed = used - (end - start) + SPARE;
        if self.block.len() > 2 * needed + 64 {
            self.resize_block(needed);
        }
        if size_of::<V>() > 0 && self.values.capacity() > 2 * len + GROWTH {
            self.values.shrink_to_fit();
        }
        value
    }

    fn resize_block(&mut self, size: usize) {
        let mut block = Vec::from(core::mem::take(&mut self.block));
        block.reserve_exact(size.saturating_sub(block.len()));
        block.resize(size, 0);
        self.block = block.into();
    }

    /// Makes the prefix all that the keys share.
    pub(crate) fn tighten(&mut self) {
        (self.block, self.prefix_len, self.offsets) =
            Packer::tight(self.keys(), 0..self.len()).finish();
    }

    /// Moves the keys from `index` on to a new leaf.
    pub(crate) fn split_off(&mut self, index: usize) -> Self {
        let (keys, len) = (self.keys(), self.len());
        let right = Packer::tight(keys, index..len);
        (self.block, self.prefix_len, self.offsets) = Packer::tight(keys, 0..index).finish();
        let values = self.values.split_off(index);
        self.values.shrink_to_fit();
        Self::unlinked(right, &self.tags[index..len], values)
    }

    /// Takes all keys from the next leaf, unless they are too long. They must not be too many.
    pub(crate) fn append(&mut self, next: &mut Self) -> bool {
        let (ours, theirs, len, more) = (self.keys(), next.keys(), self.len(), next.len());
        let prefix_len = ours.get(0).common_len(theirs.get(more - 1));
        let size = ours.size(0..len, prefix_len).saturating_add(theirs.size(0..more, prefix_len));
        if size > MAX_SUFFIX_BYTES {
            return false;
        }
        let packer = Packer::new(ours.get(0), prefix_len, size).with(ours, 0..len);
        (self.block, self.prefix_len, self.offsets) = packer.with(theirs, 0..more).finish();
        self.tags[len..][..more].copy_from_slice(&next.tags[..more]);
        self.values.reserve_exact(more);
        self.values.append(&mut next.values);
        true
    }
}
