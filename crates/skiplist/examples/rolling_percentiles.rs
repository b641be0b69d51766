//! Exact latency percentiles over a sliding window of requests.
//!
//! Each request costs one insert and one removal, and each percentile one lookup by rank. Nothing is
//! ever sorted, and nothing is approximate.

use std::collections::VecDeque;

use skiplist::{Score, SkipList};

const WINDOW: usize = 10_000;

#[derive(Default)]
struct Window {
    /// Milliseconds, and a request number that tells equal latencies apart.
    by_latency: SkipList<Score, u32>,
    by_age: VecDeque<(Score, u32)>,
}

impl Window {
    fn record(&mut self, request: u32, latency: Score) {
        self.by_latency.insert(latency, request);
        self.by_age.push_back((latency, request));
        if self.by_age.len() > WINDOW
            && let Some((latency, request)) = self.by_age.pop_front()
        {
            self.by_latency.remove(latency, &request);
        }
    }

    fn percentile(&self, percent: usize) -> Option<Score> {
        let rank = (self.by_latency.len() * percent).div_ceil(100).saturating_sub(1);
        self.by_latency.get(rank).map(|(latency, _)| latency)
    }
}

/// Makes up a latency with a long tail. The service has a bad spell halfway through.
fn latency_of(request: u32) -> Score {
    let luck = (f64::from(request) * std::f64::consts::SQRT_2).fract();
    let mean = if (35_000..45_000).contains(&request) { 60.0 } else { 12.0 };
    Score::new(2.0 - mean * (1.0 - luck).ln()).expect("a positive number has a logarithm")
}

fn main() {
    let mut window = Window::default();
    println!("requests     p50     p99  over 100 ms  slowest three");
    for request in 1..=70_000 {
        window.record(request, latency_of(request));
        if request % 10_000 == 0 {
            let [p50, p99] = [50, 99].map(|percent| window.percentile(percent).unwrap_or_default());
            let slow = window.by_latency.count_by_score(Score::from(100)..);
            let slowest: Vec<_> = window.by_latency.iter().rev().take(3).map(|e| e.1).collect();
            println!("{request:8} {p50:7.1} {p99:7.1} {slow:12}  {slowest:?}");
        }
    }
}
