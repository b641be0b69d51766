//! Every benchmark of time in one process, with the system's allocator on all sides.
//!
//! `cargo bench` runs the suites under criterion. `cargo xtask bench` runs the same passes with the
//! sides taking turns, which a ratio needs and criterion does not offer.

mod adlist;
mod batch;
mod bitcount;
mod contest;
mod dict;
mod growth;
mod intset;
mod keyspace;
mod listpack;
mod packed;
mod pause;
mod quicklist;
mod rank_map;
mod rax;
mod sampling;
mod sds;
mod skiplist;
mod store;
mod ziplist;

use benches::Plan;
use contest::Bench;

type Suite = fn(&mut Bench);

const SUITES: [(&str, Suite); 14] = [
    ("dict", dict::suite),
    ("packed", packed::suite),
    ("batch", batch::suite),
    ("skiplist", skiplist::suite),
    ("rankmap", rank_map::suite),
    ("intset", intset::suite),
    ("ziplist", ziplist::suite),
    ("listpack", listpack::suite),
    ("rax", rax::suite),
    ("bitcount", bitcount::suite),
    ("sds", sds::suite),
    ("quicklist", quicklist::suite),
    ("adlist", adlist::suite),
    ("growth", growth::suite),
];

/// The suites whose ratios come from benches/kevy, which has their peer.
const WITHOUT_PEER: [(&str, Suite); 2] = [
    ("keyspace", |bench| keyspace::suite(bench, [])),
    ("store", |bench| store::suite(bench, Default::default())),
];

fn main() {
    let plan = Plan::from_args();
    let has = |prefix| std::env::args().any(|argument| argument.starts_with(prefix));
    let suites = SUITES.into_iter().chain(WITHOUT_PEER.into_iter().filter(|_| !has("--effort")));
    if has("--bench") && !has("--effort") {
        let mut bench = sampling::under_criterion(&plan);
        return suites.for_each(|(_, suite)| suite(&mut bench));
    }
    for (name, suite) in suites {
        plan.isolated(name, || suite(&mut Bench::taking_turns(&plan)));
    }
    plan.isolated("pause", || pause::measure(&plan));
    plan.isolated("pause of a keyspace", || pause::measure_keyspace(&plan));
}
