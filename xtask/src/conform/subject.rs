//! Our side, behind the one seam through which it is reached.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use command::{Encoder, Protocol};
use keyspace::{Config, Keyspace, Policy};

use super::frame::{Command, Frame};

/// What is being judged.
pub(super) trait Subject {
    /// Starts afresh, and if it can, so that the same commands make the same random picks.
    fn reset(&mut self) -> Result<()>;

    /// Runs a command of the table, or `HELLO`, `CONFIG SET` or `DEBUG SLEEP`.
    fn call(&mut self, command: &Command) -> Result<Frame>;

    /// Returns a dump of all that it holds.
    fn save(&mut self) -> Result<Vec<u8>>;
}

/// A keyspace in this process, whose replies go through the encoder.
#[derive(Default)]
pub(super) struct Embedded {
    keyspace: Keyspace,
    protocol: Protocol,
    wire: Vec<u8>,
}

impl Subject for Embedded {
    fn reset(&mut self) -> Result<()> {
        // Expired keys stay in place, so that each command has to overlook them.
        let builder = Keyspace::builder().seed(1).configure(|config| config.active_expire = false);
        self.keyspace = builder.build();
        Ok(())
    }

    fn call(&mut self, command: &Command) -> Result<Frame> {
        match command.args()[..] {
            [b"HELLO", b"2"] => self.protocol = Protocol::Resp2,
            [b"HELLO", b"3"] => self.protocol = Protocol::Resp3,
            [b"DEBUG", b"SLEEP", seconds] => {
                std::thread::sleep(Duration::from_secs_f64(str::from_utf8(seconds)?.parse()?));
            }
            [b"CONFIG", b"SET", name, value] => {
                let mut config = self.keyspace.config().clone();
                configure(&mut config, str::from_utf8(name)?, str::from_utf8(value)?)?;
                self.keyspace.configure(|old| *old = config);
            }
            ref args => return self.execute(args),
        }
        Ok(Frame::Line(b'+', "OK".into()))
    }

    fn save(&mut self) -> Result<Vec<u8>> {
        self.keyspace.check_invariants();
        let mut dump = Vec::new();
        self.keyspace.save(&mut dump)?;
        Ok(dump)
    }
}

impl Embedded {
    fn execute(&mut self, args: &[&[u8]]) -> Result<Frame> {
        self.wire.clear();
        let mut encoder = Encoder::new(&mut self.wire, self.protocol);
        let run = || command::execute_into(&mut self.keyspace, args, &mut encoder);
        // As a reply, a panic is shrunk like any other difference.
        if catch_unwind(AssertUnwindSafe(run)).is_err() {
            return Ok(Frame::Line(b'!', "a panic".into()));
        }
        let mut wire = &self.wire[..];
        let reply = Frame::read(&mut wire)?;
        ensure!(wire.is_empty(), "more than one reply: {}", sds::quote(&self.wire));
        Ok(reply)
    }
}

fn configure(config: &mut Config, name: &str, value: &str) -> Result<()> {
    let limits = &mut config.limits;
    let (fill, depth) = (limits.quicklist.fill(), limits.quicklist.compress());
    match name {
        "hash-max-ziplist-entries" => limits.hash_max_ziplist_entries = value.parse()?,
        "hash-max-ziplist-value" => limits.hash_max_ziplist_value = value.parse()?,
        "set-max-intset-entries" => limits.set_max_intset_entries = value.parse()?,
        "zset-max-ziplist-entries" => limits.zset_max_ziplist_entries = value.parse()?,
        "zset-max-ziplist-value" => limits.zset_max_ziplist_value = value.parse()?,
        "list-max-ziplist-size" => {
            limits.quicklist = quicklist::Options::new(value.parse()?, depth);
        }
        "list-compress-depth" => limits.quicklist = quicklist::Options::new(fill, value.parse()?),
        "proto-max-bulk-len" => limits.proto_max_bulk_len = value.parse()?,
        "hll-sparse-max-bytes" => config.hll_sparse_max_bytes = value.parse()?,
        "rdbcompression" => config.rdbcompression = value == "yes",
        "maxmemory" => config.maxmemory = Some(value.parse()?),
        "maxmemory-policy" => {
            let policy = Policy::ALL.iter().find(|policy| policy.name() == value);
            config.maxmemory_policy = *policy.context("no such policy")?;
        }
        _ => bail!("there is no setting {name}"),
    }
    Ok(())
}
