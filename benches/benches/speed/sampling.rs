//! The contests under criterion.

use std::time::Duration;

use benches::Plan;
use criterion::{Criterion, SamplingMode, Throughput};

use crate::contest::{Bench, Contest, Laps};

pub(crate) fn under_criterion(plan: &Plan) -> Bench<'_> {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(1))
        .configure_from_args();
    Bench { plan, runner: Box::new(move |contest| sample(contest, &mut criterion)) }
}

/// Hands each lap to criterion, as the time of a million operations.
fn sample(contest: &Contest<'_>, criterion: &mut Criterion) {
    const OPERATIONS: u64 = 1_000_000;
    for (side, &(side_name, laps)) in contest.entries.iter().enumerate() {
        for &lap in laps {
            let once = |_| {
                let mut laps = Laps::new([lap]);
                (contest.pass)(side, &mut laps);
                Duration::from_nanos((laps.0[lap] * OPERATIONS as f64) as u64)
            };
            criterion
                .benchmark_group(format!("{}/{}", contest.name(lap), contest.size))
                .sampling_mode(SamplingMode::Flat)
                .throughput(Throughput::Elements(OPERATIONS))
                .bench_function(side_name, |b| b.iter_custom(|n| (0..n).map(once).sum()));
        }
    }
}
