//! Searching one node.

/// The items that are counted together.
const GROUP: usize = 8;

/// Returns how many items are `below`, given that those come first.
///
/// A binary search waits for each load before it can start the next. This has two rounds of
/// independent loads instead: the last item of every group, and then the whole of one group. Both
/// only count, so neither has a branch to mispredict.
#[inline]
pub(super) fn count_below<T>(items: &[T], below: impl Fn(&T) -> bool) -> usize {
    let count = |items: &[T]| items.iter().filter(|item| below(item)).count();
    let Some(last_start) = items.len().checked_sub(GROUP) else { return count(items) };
    let (groups, _) = items.as_chunks::<GROUP>();
    let passed = groups.iter().filter(|group| below(&group[GROUP - 1])).count();
    // A ragged end is searched as a whole group that overlaps the one before it.
    let start = (passed * GROUP).min(last_start);
    start + count(&items[start..start + GROUP])
}

/// Returns how many items are `before`, given that those come first.
///
/// This is for a test that reads a member. The slice's own search asks once more than it has to,
/// and has no branch, so the processor cannot start on the next member while it waits for one.
#[inline]
pub(super) fn partition_point<T>(items: &[T], before: impl Fn(&T) -> bool) -> usize {
    let (mut low, mut high) = (0, items.len());
    while low < high {
        let middle = low.midpoint(high);
        if before(&items[middle]) { low = middle + 1 } else { high = middle }
    }
    low
}
