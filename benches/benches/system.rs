//! Resident memory with the system's allocator, which is what a user of the library has.

#[path = "footprint/resident.rs"]
mod resident;

use benches::Plan;
use benches::resident::SHAPES;

fn main() {
    let plan = Plan::from_args();
    for shape in SHAPES.iter().filter(|_| cfg!(target_os = "linux")) {
        resident::measure(&plan, &shape.name_on_system().expect("each has one"), shape);
    }
}
