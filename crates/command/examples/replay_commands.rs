//! Runs a script of Redis commands against a keyspace, and shows the bytes that a client would get.
//!
//!     cargo run -p redroot-command --example replay_commands

use command::{Encoder, Protocol, execute_into};
use keyspace::Keyspace;

const SCRIPT: &str = r#"
    ZADD board 12.5 ada 9 "bob b."
    ZRANGE board 0 -1 REV WITHSCORES
    INCR board
"#;

fn main() -> Result<(), sds::SplitArgsError> {
    let (mut db, mut wire) = (Keyspace::new(), Vec::new());
    for line in SCRIPT.trim().lines() {
        let args = sds::split_args(line.as_bytes())?;
        let args = Vec::from_iter(args.iter().map(|arg| arg.as_bytes()));
        wire.clear();
        execute_into(&mut db, &args, &mut Encoder::new(&mut wire, Protocol::Resp3));
        println!("{}\n    {}", line.trim(), sds::quote(&wire));
    }
    Ok(())
}
