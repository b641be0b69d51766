//! The `redroot` program. Each command is a module.

mod dump;
mod export;
mod inspect;
mod json;
mod logger;
mod open;
mod serve;
mod shell;
mod signals;
mod text;

use std::io;
use std::process::ExitCode;
use std::sync::{Mutex, MutexGuard, PoisonError};

use clap::{Parser, Subcommand};

#[global_allocator]
static ALLOCATOR: allocator::Slabs = allocator::Slabs::new();

/// Redis's data types in a shell or a small server, and tools for its dumps
///
/// With no command it opens a prompt, or runs the lines that are piped in.
#[derive(Parser)]
#[command(name = "redroot", version, args_conflicts_with_subcommands = true)]
struct Program {
    #[command(flatten)]
    source: shell::Source,
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    Run(shell::Run),
    Serve(serve::Serve),
    Export(export::Export),
    Inspect(inspect::Inspect),
}

fn run(program: Program) -> anyhow::Result<()> {
    match program.command {
        Some(Command::Serve(_)) => logger::install_for_server()?,
        _ => logger::install_for_terminal(),
    }
    signals::survive_file_size_limit()?;
    match program.command {
        Some(Command::Run(run)) => run.run(),
        Some(Command::Serve(serve)) => serve.run(),
        Some(Command::Export(export)) => export.run(),
        Some(Command::Inspect(inspect)) => inspect.run(),
        None => shell::start(&program.source),
    }
}

/// Locks even a poisoned mutex, so that one panic does not stop logging or shutting down.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Whether whoever reads the output has seen enough, as `head` does.
fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|it| it.kind() == io::ErrorKind::BrokenPipe)
}

fn main() -> ExitCode {
    let status = match run(Program::parse()) {
        Err(error) if !is_closed_pipe(&error) => {
            logger::print_fatal(&error);
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    };
    log::logger().flush();
    status
}
