//! The towers' links, stored side by side so that a search need not chase them.
//!
//! On any level, a search visits only the towers between two taller ones. A *lane* is such a run of
//! towers, held as arrays, and it stands for three levels: the lowest of them has every tower of
//! the lane, and the other two have the taller ones. Each tower has the rank at which it starts, so
//! the span of a link on any of the three is a subtraction, and one search with no branch
//! to mispredict does the work of a dozen hops.
//!
//! ```text
//! tier 1, levels 3 to 5   [ 0                       700                ]
//!                           |                        |
//! tier 0, levels 0 to 2   [ 0    256   400   570 ] [ 0     90    300   ]
//! nodes                    256   144   170   130     90    210   180
//! ```
//!
//! Each tower in an upper lane owns the lane below, which starts with that same tower. Ranks that
//! are passed to a lane count from its first entry.

use alloc::vec::Vec;
use core::hint::select_unpredictable;

use crate::height::MAX_HEIGHT;
use crate::nodes::Slot;
use crate::scan::count_below;

/// The levels that one lane stands for.
pub(crate) const LEVELS: usize = 3;

/// The most lanes that a search can pass through.
pub(crate) const MAX_TIERS: usize = MAX_HEIGHT.div_ceil(LEVELS);

/// Returns the highest tier that a tower reaches.
pub(crate) fn top_tier(height: u8) -> usize {
    usize::from(height - 1) / LEVELS
}

/// What a lane keeps of each node's first key, to save a search from visiting the node.
pub(crate) trait Separator<K> {
    fn of(key: &K) -> Self;
}

/// A score is copied.
impl<S: Copy> Separator<S> for S {
    #[inline]
    fn of(score: &S) -> S {
        *score
    }
}

/// The separator for keys that cannot be copied.
pub(crate) struct NoSeparator;

impl<K> Separator<K> for NoSeparator {
    #[inline]
    fn of(_: &K) -> Self {
        Self
    }
}

/// The arrays have an item for each tower, and are never empty.
pub(crate) struct Lane<S> {
    /// The head's is never read, and is not kept true.
    pub(crate) separators: Vec<S>,
    /// Only differences count, and they wrap. So a change can shift whichever side is shorter.
    starts: Vec<usize>,
    pub(crate) nodes: Vec<Slot>,
    /// Empty in the lowest tier.
    pub(crate) below: Vec<Self>,
    /// The heap bytes of this lane and of all under it.
    pub(crate) bytes: usize,
}

impl<S> Lane<S> {
    /// Makes a lane of one tower, over `below` if it is not in the lowest tier.
    pub(crate) fn new(separator: S, node: Slot, below: Option<Self>) -> Self {
        let (separators, starts, nodes) = ([separator].into(), [0].into(), [node].into());
        let mut lane = Self { separators, starts, nodes, below: Vec::from_iter(below), bytes: 0 };
        lane.trim();
        lane
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.starts.len()
    }

    /// Returns the rank at which the tower at `index` starts.
    #[inline]
    pub(crate) fn start(&self, index: usize) -> usize {
        self.starts[index].wrapping_sub(self.starts[0])
    }

    /// Returns the index of the last tower that starts at or before `rank`.
    #[inline(always)]
    pub(crate) fn position(&self, rank: usize) -> usize {
        let origin = self.starts[0];
        count_below(&self.starts[1..], |start| start.wrapping_sub(origin) <= rank)
    }

    /// Like `position`, with the fewest loads. Towers are about evenly spaced, so it guesses by
    /// proportion and walks from there.
    #[inline]
    pub(crate) fn interpolate(&self, rank: usize) -> usize {
        let last = self.len() - 1;
        let mut index = (rank.saturating_mul(last) / (self.start(last) + 1)).min(last);
        while self.start(index) > rank {
            index -= 1;
        }
        while index < last && self.start(index + 1) <= rank {
            index += 1;
        }
        index
    }

    /// Records that there are `change` more entries between the tower at `index` and the next.
    #[inline]
    pub(crate) fn adjust(&mut self, index: usize, change: isize) {
        let (before, after) = self.starts.split_at_mut(index + 1);
        let is_early = before.len() < after.len();
        let (side, change) = select_unpredictable(is_early, (before, -change), (after, change));
        side.iter_mut().for_each(|start| *start = start.wrapping_add_signed(change));
    }

    /// Adds a tower that starts at `rank`, which must not be zero, to this lane of `tier` and those
    /// under it. It appears in the tiers up to `top`.
    pub(crate) fn insert<K>(&mut self, tier: usize, top: usize, rank: usize, key: &K, node: Slot)
    where
        S: Separator<K>,
    {
        let before = self.position(rank - 1);
        let within = rank - self.start(before);
        if let Some(lower) = self.below.get_mut(before) {
            lower.insert(tier - 1, top, within, key, node);
        }
        if tier <= top {
            self.raise(before, within, S::of(key), node);
        }
        self.trim();
    }

    /// Adds a tower `within` entries after the one at `before`, and splits the lane below at it.
    pub(crate) fn raise(&mut self, before: usize, within: usize, separator: S, node: Slot) {
        if let Some(lower) = self.below.get_mut(before) {
            let later = lower.split_off(lower.position(within));
            self.below.insert(before + 1, later);
        }
        self.separators.insert(before + 1, separator);
        self.starts.insert(before + 1, self.starts[before].wrapping_add(within));
        self.nodes.insert(before + 1, node);
    }

    /// Removes the tower that starts at `rank`, which must not be zero.
    pub(crate) fn remove(&mut self, rank: usize) {
        let before = self.position(rank - 1);
        if before + 1 < self.len() && self.start(before + 1) == rank {
            self.lower(before + 1);
        }
        let within = rank - self.start(before);
        if let Some(lower) = self.below.get_mut(before) {
            lower.remove(within);
        }
        self.trim();
    }

    /// Takes the tower at `index` out of this lane alone, and joins the lanes that it parted.
    pub(crate) fn lower(&mut self, index: usize) {
        if !self.below.is_empty() {
            let (later, gap) =
                (self.below.remove(index), self.start(index) - self.start(index - 1));
            self.below[index - 1].append(later, gap);
        }
        self.separators.remove(index);
        self.starts.remove(index);
        self.nodes.remove(index);
    }

    fn split_off(&mut self, index: usize) -> Self {
        let mut later = Self {
            separators: self.separators.split_off(index),
            starts: self.starts.split_off(index),
            nodes: self.nodes.split_off(index),
            below: self.below.split_off(index.min(self.below.len())),
            bytes: 0,
        };
        self.trim();
        later.trim();
        later
    }

    /// Adds the towers of `later`, which starts at `rank`.
    fn append(&mut self, mut later: Self, rank: usize) {
        let origin = self.starts[0].wrapping_add(rank);
        self.starts.extend((0..later.len()).map(|index| origin.wrapping_add(later.start(index))));
        self.separators.append(&mut later.separators);
        self.nodes.append(&mut later.nodes);
        self.below.append(&mut later.below);
        self.trim();
    }

    /// Gives back excess room, and counts the bytes again. Every change of length ends with this.
    pub(crate) fn trim(&mut self) {
        fn trimmed<T>(items: &mut Vec<T>) -> usize {
            if items.capacity() > 2 * items.len() + 4 {
                items.shrink_to(items.len() + items.len() / 2);
            }
            items.capacity() * size_of::<T>()
        }

        self.bytes = trimmed(&mut self.separators)
            + trimmed(&mut self.starts)
            + trimmed(&mut self.nodes)
            + trimmed(&mut self.below)
            + self.below.iter().map(|lower| lower.bytes).sum::<usize>();
    }
}
