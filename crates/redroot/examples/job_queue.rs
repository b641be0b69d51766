//! A durable job queue with worker threads.
//!
//! A worker moves a job to `working` as it takes it, and removes it in the step that stores the
//! result. So a job that a crash interrupts is still there, and the next run queues it again.
//!
//! `cargo run --example job_queue [FOLDER]`

use std::error::Error;
use std::path::PathBuf;
use std::thread;
use std::time::Duration;

use redroot::{End, Fsync, Store, StoreError};

fn work(store: &Store) -> Result<usize, StoreError> {
    let mut done = 0;
    let next = || store.blmove("queued", "working", End::Front, End::Back);
    while let Some(job) = next().wait_timeout(Duration::from_millis(200))? {
        let thumbnail = format!("small-{job}");
        store.write(|db| {
            db.hset("results", &job, thumbnail)?;
            db.lrem("working", 1, &job)
        })?;
        done += 1;
    }
    Ok(done)
}

fn main() -> Result<(), Box<dyn Error>> {
    let scratch = tempfile::tempdir()?;
    let folder = std::env::args_os().nth(1).map_or(scratch.path().into(), PathBuf::from);
    let open = || Store::builder().appendfsync(Fsync::Always).open(&folder);

    // A run that ends with a job taken and not finished.
    let store = open()?;
    store.write(|db| db.rpush_many("queued", (1..=100).map(|n| format!("photo-{n}.jpg"))))?;
    let taken = store.blmove("queued", "working", End::Front, End::Back).wait()?;
    println!("stopping in the middle of {taken}");
    store.close()?;

    let store = open()?;
    store.write(|db| {
        while let Some(job) = db.lmove("working", "queued", End::Back, End::Front)? {
            println!("queueing {job} again");
        }
        Ok(())
    })?;
    let workers =
        [store.clone(), store.clone(), store.clone()].map(|it| thread::spawn(move || work(&it)));
    for (worker, number) in workers.into_iter().zip(1..) {
        println!("worker {number} did {} jobs", worker.join().expect("no worker panics")?);
    }
    println!("there are {} results", store.read(|db| db.hlen("results"))?);
    Ok(store.close()?)
}
