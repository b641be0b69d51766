//! An inner node: it picks a child by one byte of the key.
//!
//! Every symbol leads to some child, and each child has one unbroken run of symbols. So a leaf can hold
//! keys that differ at the branch's byte, and a thinly used byte does not make a leaf for each key.

use alloc::boxed::Box;
use core::ops::Range;

use crate::key::{SYMBOLS, Symbol};

/// The index of a leaf, or with the top bit set, of a branch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct NodeId(u32);

impl NodeId {
    const BRANCH: u32 = 1 << 31;

    /// No node. It is past the end of both arenas.
    pub(crate) const NONE: Self = Self(u32::MAX);

    pub(crate) fn leaf(index: usize) -> Self {
        assert!(index < Self::BRANCH as usize - 1, "a map cannot have more than 2^31 leaves");
        Self(index as u32)
    }

    pub(crate) fn branch(index: usize) -> Self {
        Self(Self::leaf(index).0 | Self::BRANCH)
    }

    /// Returns the index among the leaves, which is out of bounds unless this is a leaf.
    #[inline]
    pub(crate) fn leaf_index(self) -> usize {
        self.0 as usize
    }

    /// Returns the index among the branches, which is out of bounds unless this is a branch.
    #[inline]
    pub(crate) fn branch_index(self) -> usize {
        (self.0 ^ Self::BRANCH) as usize
    }
}

/// The most children that a branch holds in its own cache line.
const NARROW: usize = 9;

#[derive(Clone)]
#[repr(align(64))]
pub(crate) struct Branch {
    /// The position of the byte that picks a child. All keys below agree on the bytes before it.
    depth: u32,
    pub(crate) parent: NodeId,
    edges: Edges,
}

const _: () = assert!(size_of::<Branch>() == 64);

#[derive(Clone)]
enum Edges {
    /// The lowest byte of each child but the first. Unused places repeat the last child, from 255.
    Narrow { starts: [u8; NARROW - 1], children: [NodeId; NARROW] },
    /// The child of each symbol.
    Wide(Box<[NodeId; SYMBOLS]>),
}

impl Edges {
    /// Takes each child with its lowest symbol, in order.
    fn new(runs: &[(Symbol, NodeId)]) -> Self {
        let last = runs[runs.len() - 1].1;
        if runs.len() > NARROW {
            let mut table = Box::new([last; SYMBOLS]);
            runs.windows(2).for_each(|pair| table[pair[0].0..pair[1].0].fill(pair[0].1));
            return Self::Wide(table);
        }
        Self::Narrow {
            starts: core::array::from_fn(|at| runs.get(at + 1).map_or(255, |it| (it.0 - 1) as u8)),
            children: core::array::from_fn(|at| runs.get(at).map_or(last, |it| it.1)),
        }
    }
}

/// The children of a narrow branch while it is edited, each with its lowest symbol.
struct Runs {
    runs: [(Symbol, NodeId); NARROW + 1],
    len: usize,
}

impl Runs {
    const EMPTY: Self = Self { runs: [(0, NodeId::NONE); NARROW + 1], len: 0 };

    fn push(&mut self, symbols: Range<Symbol>, child: NodeId) {
        if !symbols.is_empty() && self.runs[..self.len].last().is_none_or(|it| it.1 != child) {
            self.runs[self.len] = (symbols.start, child);
            self.len += 1;
        }
    }
}

/// Returns how many of the sorted `starts` are at most `byte`, comparing all eight at once.
#[inline(always)]
fn rank(starts: [u8; 8], byte: u8) -> usize {
    const HIGH: u64 = u64::from_le_bytes([0x80; 8]);
    let (starts, bytes) = (u64::from_le_bytes(starts), u64::from_le_bytes([byte; 8]));
    let low_bits_reach = (bytes | HIGH) - (starts & !HIGH);
    let is_above = (starts & !bytes) | !((starts ^ bytes) | low_bits_reach);
    (is_above & HIGH).trailing_zeros() as usize / 8
}

impl Branch {
    /// Makes a branch with one child, for all symbols.
    pub(crate) fn new(depth: usize, parent: NodeId, child: NodeId) -> Self {
        Self { depth: depth as u32, parent, edges: Edges::new(&[(0, child)]) }
    }

    #[inline]
    pub(crate) fn depth(&self) -> usize {
        self.depth as usize
    }

    #[inline(always)]
    pub(crate) fn child_for(&self, key: &[u8]) -> NodeId {
        let Some(&byte) = key.get(self.depth()) else { return self.first_child() };
        match &self.edges {
            Edges::Narrow { starts, children } => children[rank(*starts, byte)],
            Edges::Wide(table) => table[usize::from(byte) + 1],
        }
    }

    /// Returns the children in order, some of them several times in a row.
    #[inline]
    fn slots(&self) -> &[NodeId] {
        match &self.edges {
            Edges::Narrow { children, .. } => children,
            Edges::Wide(table) => &table[..],
        }
    }

    #[inline]
    pub(crate) fn first_child(&self) -> NodeId {
        self.slots()[0]
    }

    #[inline]
    pub(crate) fn last_child(&self) -> NodeId {
        self.slots()[self.slots().len() - 1]
    }

    pub(crate) fn children(&self) -> impl Iterator<Item = NodeId> {
        self.slots().chunk_by(NodeId::eq).map(|run| run[0])
    }

    /// Returns the child just before `child`, or just after it if it is the first.
    pub(crate) fn sibling(&self, child: NodeId) -> NodeId {
        let slots = self.slots();
        let sibling = match slots.iter().position(|&it| it == child) {
            Some(at @ 1..) => slots.get(at - 1),
            _ => slots.iter().find(|&&it| it != child),
        };
        *sibling.expect("a branch has two children")
    }

    /// Gives `new` those of `old`'s symbols that are in `symbols`, which reaches one end or both.
    pub(crate) fn reassign(&mut self, symbols: Range<Symbol>, old: NodeId, new: NodeId) {
        let mut runs = Runs::EMPTY;
        match &mut self.edges {
            Edges::Narrow { starts, children } => {
                let mut start = 0;
                for (at, &child) in children.iter().enumerate() {
                    let end = starts.get(at).map_or(SYMBOLS, |&byte| usize::from(byte) + 1);
                    if child == old {
                        let [from, to] =
                            [symbols.start, symbols.end].map(|it| it.clamp(start, end));
                        runs.push(start..from, old);
                        runs.push(from..to, new);
                        runs.push(to..end, old);
                    } else {
                        runs.push(start..end, child);
                    }
                    start = end;
                }
            }
            Edges::Wide(table) => {
                for child in &mut table[symbols] {
                    *child = if *child == old { new } else { *child };
                }
                let changes = table.iter().zip(&table[1..]).map(|(a, b)| u32::from(a != b));
                // It narrows well below the limit, so that one key cannot flip it back and forth.
                if changes.sum::<u32>() as usize > NARROW / 2 {
                    return;
                }
                (0..SYMBOLS).for_each(|symbol| runs.push(symbol..SYMBOLS, table[symbol]));
            }
        }
        self.edges = Edges::new(&runs.runs[..runs.len]);
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        match &self.edges {
            Edges::Narrow { .. } => 0,
            Edges::Wide(table) => size_of_val(&**table),
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn rank_counts_the_starts_up_to_any_byte() {
        for (low, byte) in (0..=255).flat_map(|low| (0..=255).map(move |byte| (low, byte))) {
            let starts = [0, 1, 2, 60, 127, 128, 129, 255].map(|step: u8| step.saturating_add(low));
            let expected = starts.iter().filter(|&&start| start <= byte).count();
            assert_eq!(super::rank(starts, byte), expected);
        }
    }
}
