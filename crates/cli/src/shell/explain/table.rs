//! The hash tables: a packed one, and a dict with one table or two and a rehash index.

use redroot::dict::{Stats, TableStats, packed};

use super::counted;

const BAR: usize = 40;
/// The slots of a bucket. More entries than that go on its chain.
const SLOTS: usize = 16;

fn bar(part: usize, whole: usize, [filled, empty]: [&str; 2]) -> String {
    let len = (part * BAR).div_ceil(whole.max(1)).min(BAR);
    filled.repeat(len) + &empty.repeat(BAR - len)
}

fn table(page: &mut String, name: &str, table: &TableStats) {
    let TableStats { entries, slots, buckets, chained, .. } = *table;
    line!(page, "  {name:12} {} {entries} of {slots} slots", bar(entries, slots, ["█", "░"]));
    line!(
        page,
        "  {:12} {}, {} allocated, {chained} chained",
        "",
        counted(buckets, "bucket"),
        counted(table.segments, "segment")
    );
}

pub(super) fn packed(page: &mut String, stats: &packed::Stats) {
    let packed::Stats { records, long_records, slots, live_bytes, spare_bytes, .. } = *stats;
    let all_bytes = live_bytes + spare_bytes;
    line!(page, "packed table: {}, side by side with no gaps", counted(records, "record"));
    line!(page, "  {:12} {} {records} of {slots} slots", "index", bar(records, slots, ["█", "░"]));
    line!(page, "  {:12} {}", "", counted(stats.segments, "segment"));
    line!(
        page,
        "  {:12} {} {live_bytes} of {all_bytes} bytes",
        "records",
        bar(live_bytes, all_bytes, ["█", "░"])
    );
    line!(
        page,
        "  {:12} {}, in {}",
        "",
        counted(stats.size_classes, "size"),
        counted(stats.chunks, "chunk")
    );
    if long_records > 0 {
        line!(page, "  {}, each in an allocation of its own", counted(long_records, "long record"));
    }
    line!(
        page,
        "  The index splits one segment at a time. A removal moves the last record into the hole."
    );
}

pub(super) fn dict(page: &mut String, stats: &Stats) {
    let Some((new, index)) = stats.target.as_ref().zip(stats.rehash_index) else {
        line!(page, "dict: one table, with up to {SLOTS} slots a bucket; no rehash is under way");
        table(page, "table", &stats.main);
        let histogram = &stats.main.histogram;
        let groups = Vec::from_iter(histogram.chunks(4).map(|group| group.iter().sum::<usize>()));
        for (group, &buckets) in groups.iter().enumerate().filter(|(_, buckets)| **buckets > 0) {
            let (loads, bar) = (
                format!("{}–{}", 4 * group, 4 * group + 3),
                bar(buckets, stats.main.buckets, ["▪", ""]),
            );
            line!(page, "  {loads:>5} each   {bar} {}", counted(buckets, "bucket"));
        }
        return line!(
            page,
            "  A second table starts by {} entries, or when under a tenth is used.",
            stats.main.slots
        );
    };
    line!(page, "dict: two tables, since it is being resized; each write moves a few more buckets");
    table(page, "old table", &stats.main);
    table(page, "new table", new);
    let buckets = stats.main.buckets;
    line!(
        page,
        "  {:12} {} {index} of {buckets} buckets moved",
        "rehash index",
        bar(index, buckets, ["▶", "·"])
    );
}
