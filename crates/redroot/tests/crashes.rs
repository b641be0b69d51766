//! A real process, killed at random moments.
//!
//! The test runs itself as that process. `REDROOT_CRASHES` sets the number of kills.

use std::env;
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use redroot::{Fsync, StoreError};

use crate::*;

const VICTIMS_FOLDER: &str = "REDROOT_VICTIMS_FOLDER";
const WRITERS: [&str; 4] = ["typed", "commands", "keyed", "beside"];
const KEYS: i64 = 5000;

/// Checks that each writer's three keys tell of the same step, and returns its number.
fn steps(db: &Keyspace) -> [i64; 4] {
    let number =
        |db: &redroot::Database, key| db.get(key).unwrap().map_or(0, |it| it.to_int().unwrap());
    assert!(db.databases()[2].dbsize() as i64 % KEYS == 0);
    WRITERS.map(|name| {
        let count = number(db, name);
        assert_eq!(number(&db.databases()[1], name), -count, "a step of {name} is torn");
        assert_eq!(db.llen(format!("{name}:list")), Ok(count as usize), "a step of {name} is torn");
        count
    })
}

/// Writes, saves and rewrites until it is killed, and prints each write that has returned.
fn be_the_victim(folder: &Path, fsync: &str) -> ! {
    let store = Store::builder().set("appendfsync", fsync).unwrap().open(folder).unwrap();
    converse(&mut store.client(), &format!("SELECT 2 => +OK\nDEBUG POPULATE {KEYS} => +OK"));
    thread::scope(|scope| {
        scope.spawn(|| {
            loop {
                let count = store.write(|db| {
                    db.rpush("typed:list", "x").and(db.select(1)).and(db.decr("typed"))?;
                    db.select(0).and(db.incr("typed"))
                });
                println!("done 0 {}", count.unwrap());
            }
        });
        for (nth, name) in WRITERS.into_iter().enumerate().skip(2) {
            let (store, list) = (&store, format!("{name}:list"));
            scope.spawn(move || {
                loop {
                    let count = store.write_keys([name, &list], |db| {
                        db.incr(name).and(db.rpush(&list, "x")).and(db.select(1))?;
                        db.decr(name)
                    });
                    println!("done {nth} {}", -count.unwrap());
                }
            });
        }
        scope.spawn(|| {
            let script =
                "MULTI\nRPUSH commands:list x\nSELECT 1\nDECR commands\nSELECT 0\nINCR commands";
            let mut client = store.client();
            loop {
                script.lines().for_each(|line| drop(ask(&mut client, line)));
                println!("done 1 {}", ask(&mut client, "EXEC").rsplit_once(':').unwrap().1);
            }
        });
        loop {
            store.save().and(store.rewrite_log()).unwrap();
            thread::sleep(Duration::from_millis(3));
        }
    })
}

#[test]
fn a_killed_process_loses_no_acknowledged_write_and_tears_no_step() {
    if let Ok(setting) = env::var(VICTIMS_FOLDER) {
        let (fsync, folder) = setting.split_once(' ').unwrap();
        be_the_victim(folder.as_ref(), fsync);
    }
    let (folder, mut seed) = (tempfile::tempdir().unwrap(), 1_u64);
    let kills = env::var("REDROOT_CRASHES").map_or(18, |kills| kills.parse().unwrap());
    let (mut in_a_save, mut in_a_rewrite, mut acknowledged) = (0, 0, [0; 4]);
    for fsync in ["always", "everysec", "no"].into_iter().cycle().take(kills) {
        let mut victim = Command::new(env::current_exe().unwrap())
            .args(["--exact", thread::current().name().unwrap(), "--nocapture", "--quiet"])
            .env(VICTIMS_FOLDER, format!("{fsync} {}", folder.path().display()))
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let lines = BufReader::new(victim.stdout.take().unwrap()).lines().map(Result::unwrap);
        let mut reports = lines.filter_map(|line| {
            let (writer, count) = line.strip_prefix("done ")?.split_once(' ')?;
            Some((writer.parse::<usize>().ok()?, count.parse::<i64>().ok()?))
        });
        let first = reports.next().expect("the victim did not start");
        let is_refused = matches!(Store::open(&folder), Err(StoreError::InUse { .. }));

        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        thread::scope(|scope| {
            scope.spawn(|| {
                thread::sleep(Duration::from_micros((seed >> 33) % 80_000));
                victim.kill().and(victim.wait()).unwrap();
            });
            for (writer, count) in [first].into_iter().chain(reports) {
                acknowledged[writer] = acknowledged[writer].max(count);
            }
        });
        assert!(is_refused, "a second process got the folder");

        in_a_save += usize::from(folder.path().join("dump.rdb.tmp").exists());
        in_a_rewrite += usize::from(folder.path().join("appendonly.aof.tmp").exists());
        if let Ok(dump) = fs::File::open(folder.path().join("dump.rdb")) {
            steps(&Keyspace::load(dump).unwrap());
        }
        let found = quiet().appendfsync(Fsync::No).open(&folder).unwrap().read(steps);
        for (found, acknowledged) in found.into_iter().zip(&mut acknowledged) {
            assert!(
                (*acknowledged..=*acknowledged + 1).contains(&found),
                "{found} after {acknowledged}"
            );
            *acknowledged = found;
        }
    }
    println!(
        "{kills} kills, {in_a_save} in a save and {in_a_rewrite} in a rewrite; {acknowledged:?} steps"
    );
}
