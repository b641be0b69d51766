//! The packed table, under a large hash, set or sorted set.

use redroot::dict::packed;

use super::counted;

const BAR: usize = 40;

fn bar(part: usize, whole: usize, [filled, empty]: [&str; 2]) -> String {
    let len = (part * BAR).div_ceil(whole.max(1)).min(BAR);
    filled.repeat(len) + &empty.repeat(BAR - len)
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
        "  The index is resized a segment at a time. A removal moves the last record into the hole."
    );
}
