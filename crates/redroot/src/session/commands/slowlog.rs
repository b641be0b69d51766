//! `SLOWLOG`.

use command::args::{Word, integer, size};
use command::{Args, Error, Result};

use super::Out;
use crate::session::call::Call;
use crate::sync::lock;

pub(in crate::session) fn slowlog(call: &mut Call, args: Args, out: Out) -> Result {
    let state = &mut *lock(&call.registry.slowlog.state);
    match (&*Word::new(args[1]), &args[2..]) {
        (b"len", []) => out.count(state.entries.len()),
        (b"reset", []) => {
            state.entries.clear();
            out.ok();
        }
        (b"get", count @ ([] | [_])) => {
            let count = count.first().map_or(Ok(10), |count| integer(count))?;
            out.each(state.entries.iter().take(size(count)), |out, entry| {
                out.array(6);
                out.integer(entry.id);
                out.integer(entry.unix_seconds.cast_signed());
                out.integer(entry.micros.cast_signed());
                out.bulks(&entry.args);
                out.bulk(&entry.address);
                out.bulk(&entry.name);
            });
        }
        (b"help", []) => out.help(&[
            "SLOWLOG GET [count]: the newest entries, 10 by default and all for -1. Each has an id,",
            "    a Unix time, microseconds, arguments, and the client's address and name.",
            "SLOWLOG LEN: the number of entries.",
            "SLOWLOG RESET: removes them.",
        ]),
        _ => return Err(Error::unknown_subcommand("slowlog", args[1])),
    }
    Ok(())
}
