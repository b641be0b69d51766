//! `CONFIG`.

use command::args::Word;
use command::{Args, Error, Result};
use keyspace::glob_match;

use super::Out;
use crate::session::call::Call;
use crate::settings::names::{self, All};

fn current(call: &Call) -> All {
    let config = call.read(|state| state.keyspace.config().clone());
    All { config, settings: call.shared.settings().clone() }
}

fn set(call: &mut Call, name: &[u8], value: &[u8]) -> Result {
    let name = String::from_utf8_lossy(name);
    let value =
        str::from_utf8(value).or(Err(Error::new("ERR the value of a setting must be UTF-8")))?;
    let (shared, mut all) = (call.shared, current(call));
    let had_log = all.settings.appendonly;
    all.set(&name, value)?;
    shared.validate(&all.settings)?;
    if let appendonly = all.settings.appendonly
        && appendonly != had_log
    {
        call.forbid_transaction()?;
        return Ok(shared.configure(|settings| settings.appendonly = appendonly)?);
    }
    // The value is set again under the lock, so that nobody else's change is undone.
    call.step(|state, _| {
        let (mut config, mut outcome) = (state.keyspace.config().clone(), Ok(()));
        shared.apply_settings(state, |settings| {
            let mut all = All { config: config.clone(), settings: settings.clone() };
            outcome = all.set(&name, value);
            (config, *settings) = (all.config, all.settings);
        });
        state.keyspace.configure(|old| *old = config);
        // If it cannot get under a new limit, writes will say so.
        _ = shared.check_writable().map(|()| state.keyspace.make_room());
        Ok(outcome?)
    })
}

/// The value of a setting that is a password. A client may try `masterauth`, though there is none.
pub(in crate::session) fn is_secret(args: Args, at: usize) -> bool {
    at > 2 && matches!(&*Word::new(args[2]), b"requirepass" | b"masterauth")
}

pub(in crate::session) fn config(call: &mut Call, args: Args, out: Out) -> Result {
    match (&*Word::new(args[1]), &args[2..]) {
        (b"get", patterns @ [_, ..]) => {
            let patterns = Vec::from_iter(patterns.iter().map(|it| it.to_ascii_lowercase()));
            let matches = |name: &str| patterns.iter().any(|it| glob_match(it, name.as_bytes()));
            let (all, databases) =
                (current(call), call.read(|state| state.keyspace.databases().len()));
            let settings = names::all().map(|(name, setting)| (name, (setting.get)(&all)));
            let settings = settings.chain([("databases", databases.to_string())]);
            let found = Vec::from_iter(settings.filter(|(name, _)| matches(name)));
            out.map(found.len());
            found
                .iter()
                .flat_map(|(name, value)| [*name, value])
                .for_each(|it| out.bulk(it.as_bytes()));
        }
        (b"set", [name, value]) => set(call, name, value).map(|()| out.ok())?,
        (b"resetstat", []) => {
            call.session.update_info();
            call.registry.reset_totals(call.read(|state| state.keyspace.stats()));
            out.ok();
        }
        (b"rewrite", []) => {
            return Err(Error::new("ERR The server is running without a config file"));
        }
        (b"help", []) => out.help(&[
            "CONFIG GET pattern [pattern ...]: the settings whose names match, with their values.",
            "CONFIG SET name value: changes a setting until the store closes.",
            "CONFIG RESETSTAT: starts the totals of INFO again.",
        ]),
        _ => return Err(Error::unknown_subcommand("config", args[1])),
    }
    Ok(())
}
