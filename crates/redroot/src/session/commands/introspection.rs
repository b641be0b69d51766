//! `COMMAND`.

use command::args::Word;
use command::{Args, Error, Flags, Result, Sink};

use super::Out;
use crate::session::call::Call;
use crate::session::table::{CommandInfo, TABLE, commands};

fn find(name: &[u8]) -> Option<CommandInfo> {
    TABLE.get(name).map(|command| command.with_handler(()))
}

fn describe(out: &mut (dyn Sink + '_), command: CommandInfo) {
    let (first, last, step) = command.keys().fixed();
    out.array(7);
    out.bulk(command.name().as_bytes());
    out.integer(command.arity().into());
    out.set(command.flags().names().count());
    command.flags().names().for_each(|name| out.status(&name.to_ascii_lowercase()));
    [first as i64, last as i64, step as i64].into_iter().for_each(|it| out.integer(it));
    // There are no access lists, and so no categories for them.
    out.set(0);
}

fn document(out: Out, command: CommandInfo) {
    out.bulk(command.name().as_bytes());
    out.map(2);
    let fields = ["summary", command.summary(), "group", command.group().name()];
    fields.iter().for_each(|text| out.bulk(text.as_bytes()));
}

fn getkeys(args: Args, out: Out) -> Result {
    let command = find(args[0]).ok_or(Error::new("ERR Invalid command specified"))?;
    if command.keys().fixed().0 == 0 && !command.flags().contains(Flags::MOVABLEKEYS) {
        return Err(Error::new("ERR The command has no key arguments"));
    }
    let arity = Error::new("ERR Invalid number of arguments specified for command");
    command.check_arity(args).or(Err(arity))?;
    let positions = command.keys().positions(args);
    positions.first().ok_or(Error::new("ERR Invalid arguments specified for command"))?;
    out.bulks(positions.into_iter().map(|at| args[at]));
    Ok(())
}

pub(in crate::session) fn command(_: &mut Call, args: Args, out: Out) -> Result {
    let named = || args.iter().skip(2).map(|name| find(name));
    match (args.get(1).map(|it| Word::new(it)).as_deref(), args.len()) {
        (None, _) => out.each(commands(), describe),
        (Some(b"count"), 2) => out.count(commands().len()),
        (Some(b"info"), _) => {
            out.each(named(), |out, it| out.or_null(it, describe));
        }
        (Some(b"docs"), len) => {
            let found: Vec<_> =
                if len == 2 { commands().collect() } else { named().flatten().collect() };
            out.map(found.len());
            found.into_iter().for_each(|it| document(out, it));
        }
        (Some(b"getkeys"), 3..) => getkeys(&args[2..], out)?,
        (Some(b"help"), 2) => out.help(&[
            "COMMAND: the name, arity, flags and key positions of every command.",
            "COMMAND INFO [name ...]: those of some commands.",
            "COMMAND DOCS [name ...]: the summary and the group of some commands, or of all.",
            "COMMAND COUNT: the number of commands.",
            "COMMAND GETKEYS command [argument ...]: the keys that it would use.",
        ]),
        _ => return Err(Error::unknown_subcommand("command", args[1])),
    }
    Ok(())
}
