//! The project's maintenance tasks, run as `cargo xtask TASK`. Each task has a module.

#[macro_use]
mod conform;

mod bench;
mod cargo;
mod clients;
mod compat;
mod corpus;
mod fuzz;
mod install;
mod package;

use std::process::ExitCode;

use clap::Parser;

/// The project's maintenance tasks
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    Bench(bench::Bench),
    Clients(clients::Clients),
    Compat(compat::Compat),
    Conform(conform::Conform),
    Corpus(corpus::Corpus),
    Fuzz(fuzz::Fuzz),
    Package(package::Package),
}

fn main() -> ExitCode {
    let result = match Task::parse() {
        Task::Bench(task) => task.run(),
        Task::Clients(task) => task.run(),
        Task::Compat(task) => task.run(),
        Task::Conform(task) => task.run(),
        Task::Corpus(task) => task.run(),
        Task::Fuzz(task) => task.run(),
        Task::Package(task) => task.run(),
    };
    if let Err(error) = result {
        eprintln!("error: {error:#}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
