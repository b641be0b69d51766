//! A session store that expires its entries in small steps, between requests.
//!
//! A `HashMap` would have to stop and walk every session, since its iterators cannot outlive a
//! change. A cursor can, even though this map grows and shrinks many times under it.

use dict::Dict;

const LIFETIME: u64 = 200_000;

#[derive(Default)]
struct Sessions {
    deadlines: Dict<u64, u64>,
    cursor: u64,
}

impl Sessions {
    fn log_in(&mut self, user: u64, now: u64) {
        self.deadlines.insert(user, now + LIFETIME);
    }

    /// Checks about a dozen sessions, and returns how many had expired.
    fn sweep(&mut self, now: u64) -> usize {
        let mut expired = Vec::new();
        self.cursor = self.deadlines.scan(self.cursor, |(&user, &deadline)| {
            if deadline <= now {
                expired.push(user);
            }
        });
        for user in &expired {
            self.deadlines.remove(user);
        }
        expired.len()
    }
}

fn main() {
    let mut sessions = Sessions::default();
    let mut most_at_once = 0;

    println!("{:>8} {:>9} {:>10}", "tick", "sessions", "bytes");
    for now in 1..=600_000 {
        if now <= 300_000 {
            sessions.log_in(now, now);
        } else {
            // With no one logging in, there is time to finish any resize early.
            sessions.deadlines.rehash(4);
        }
        most_at_once = most_at_once.max(sessions.sweep(now));

        if now % 50_000 == 0 {
            let deadlines = &sessions.deadlines;
            println!("{now:>8} {:>9} {:>10}", deadlines.len(), deadlines.heap_bytes());
        }
    }
    println!("No tick expired more than {most_at_once} sessions.");
}
