//! The suites of the keyspace and the store, with kevy-embedded as their peer. One compiler builds
//! both sides. `cargo xtask bench` finds one that is new enough.

#[path = "../benches/speed/contest.rs"]
mod contest;
#[path = "../benches/speed/keyspace.rs"]
mod keyspace;
mod maps;
mod peer;
#[path = "../benches/speed/store.rs"]
mod store;

use benches::Plan;

use crate::contest::Bench;
use crate::keyspace::sides;
use crate::peer::{Core, Methods};

fn main() {
    let plan = Plan::from_args();
    plan.isolated("keyspace", || {
        let peers = [sides::<Methods>("kevy-embedded"), sides::<Core>("kevy's core")];
        keyspace::suite(&mut Bench::taking_turns(&plan), peers);
    });
    plan.isolated("store", || store::suite(&mut Bench::taking_turns(&plan), peer::stores()));
}
