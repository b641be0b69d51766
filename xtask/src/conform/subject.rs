//! Our side, behind the one seam through which it is reached.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use anyhow::{Result, ensure};
use command::{Encoder, Protocol};
use redroot::{Keyspace, Store};

use super::frame::{Command, Frame};
use super::server::Server;

/// What is being judged.
pub(super) trait Subject {
    /// Starts afresh, and if it can, so that the same commands make the same random picks.
    fn reset(&mut self) -> Result<()>;

    /// Runs a command of the table, or `HELLO`, `CONFIG SET` or `DEBUG SLEEP`.
    fn call(&mut self, command: &Command) -> Result<Frame>;

    /// Returns a dump of all that it holds.
    fn save(&mut self) -> Result<Vec<u8>>;
}

/// Our server. Each script starts by emptying it.
impl Subject for Server {
    fn reset(&mut self) -> Result<()> {
        // This keeps the log short, and gives it a dump to start with.
        self.pipeline([&command!["BGREWRITEAOF"]]).map(drop)
    }

    fn call(&mut self, command: &Command) -> Result<Frame> {
        Ok(self.pipeline([command])?.remove(0))
    }

    fn save(&mut self) -> Result<Vec<u8>> {
        Server::save(self)
    }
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
                let keyspace = std::mem::take(&mut self.keyspace);
                let builder = Store::builder().keyspace(keyspace).without_threads();
                let store = builder.set(str::from_utf8(name)?, str::from_utf8(value)?)?.build();
                self.keyspace = store.write(|db| Ok(std::mem::take(db)))?;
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
