//! The `redroot` program. Each command is a module.

mod dump;
mod export;
mod inspect;
mod json;
mod text;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

#[global_allocator]
static ALLOCATOR: allocator::Slabs = allocator::Slabs::new();

/// Redis's data structures and dumps, without a server
#[derive(Parser)]
#[command(name = "redroot", version)]
struct Program {
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    Export(export::Export),
    Inspect(inspect::Inspect),
}

fn run(command: Option<Command>) -> anyhow::Result<()> {
    match command {
        Some(Command::Export(export)) => export.run(),
        Some(Command::Inspect(inspect)) => inspect.run(),
        None => Ok(Program::command().print_help()?),
    }
}

/// Whether whoever reads the output has seen enough, as `head` does.
fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|it| it.kind() == io::ErrorKind::BrokenPipe)
}

fn main() -> ExitCode {
    match run(Program::parse().command) {
        Err(error) if !is_closed_pipe(&error) => {
            // If standard error is closed too, the exit status is all that is left.
            _ = writeln!(io::stderr(), "redroot: {error:#}");
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}
