//! A web app's logins: each expires unless it is used, and all survive a restart.

use std::error::Error;
use std::time::Duration;

use redroot::{Keyspace, ManualClock, Store, StoreError};

const IDLE_SECONDS: i64 = 30 * 60;

/// Each request's handler gets a clone.
#[derive(Clone)]
struct Logins(Store);

impl Logins {
    /// `token` has to come from a secure source of random numbers.
    fn log_in(&self, user: &str, token: &str) -> Result<(), StoreError> {
        self.0.write(|db| {
            db.setex(format!("login:{token}"), IDLE_SECONDS, user)?;
            db.sadd(format!("tokens:{user}"), format!("login:{token}"))?;
            db.expire(format!("tokens:{user}"), IDLE_SECONDS).map(drop)
        })
    }

    /// Returns whose token it is, and keeps the login alive.
    fn visit(&self, token: &str) -> Result<Option<String>, StoreError> {
        self.0.write(|db| {
            let Some(user) = db.get(format!("login:{token}"))?.map(|it| it.to_string()) else {
                return Ok(None);
            };
            db.expire(format!("login:{token}"), IDLE_SECONDS)?;
            db.expire(format!("tokens:{user}"), IDLE_SECONDS)?;
            Ok(Some(user))
        })
    }

    /// Ends all of a user's logins in one step, and returns how many there were.
    fn log_out_everywhere(&self, user: &str) -> Result<usize, StoreError> {
        self.0.write(|db| {
            let tokens = format!("tokens:{user}");
            let logins = Vec::from_iter(db.smembers(&tokens)?.map(|it| it.into_owned()));
            db.del(tokens).and(db.del_many(logins))
        })
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    // A real app would call `Store::open(folder)`. This clock lets the minutes pass at once.
    let (folder, clock) = (tempfile::tempdir()?, ManualClock::new(1_700_000_000_000));
    let start = || {
        let keyspace = Keyspace::builder().clock(clock.clone()).build();
        Store::builder().keyspace(keyspace).open(&folder).map(Logins)
    };

    let logins = start()?;
    logins.log_in("ada", "laptop")?;
    logins.log_in("ada", "phone")?;
    clock.advance(Duration::from_mins(20));
    println!("after 20 minutes, the laptop is {:?}", logins.visit("laptop")?);
    drop(logins);

    clock.advance(Duration::from_mins(20));
    let logins = start()?;
    println!("after a restart and 20 more, the laptop is {:?}", logins.visit("laptop")?);
    println!("and the phone, which was not used, is {:?}", logins.visit("phone")?);
    println!("logging out everywhere ends {} login", logins.log_out_everywhere("ada")?);
    Ok(())
}
