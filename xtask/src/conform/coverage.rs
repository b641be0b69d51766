//! Which commands and options were reached.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};
use command::COMMANDS;

use super::differences::Difference;
use super::frame::Command;
use super::grammar;
use super::plan::Plan;

/// Counts of what was compared. An option is reached when a command that has it succeeds.
pub(super) struct Coverage {
    commands: BTreeMap<&'static str, Reached>,
    left_out: BTreeMap<Difference, u64>,
    pub(super) compared: u64,
}

#[derive(Default)]
struct Reached {
    successes: u64,
    errors: u64,
    options: BTreeMap<&'static str, u64>,
}

impl Coverage {
    pub(super) fn new() -> Self {
        let commands = COMMANDS.iter().map(|spec| {
            let options = grammar::keywords(&grammar::parse(spec.syntax())).into_iter();
            (
                spec.name(),
                Reached { options: options.map(|it| (it, 0)).collect(), ..Reached::default() },
            )
        });
        Self { commands: commands.collect(), left_out: BTreeMap::new(), compared: 0 }
    }

    pub(super) fn count(&mut self, command: &Command, plan: &Plan) {
        if let Some(difference) = plan.difference {
            return *self.left_out.entry(difference).or_default() += 1;
        }
        self.compared += 1;
        let Some(reached) = self.commands.get_mut(command.name()) else { return };
        if !plan.succeeded {
            return reached.errors += 1;
        }
        reached.successes += 1;
        reached
            .options
            .iter_mut()
            .for_each(|(option, count)| *count += u64::from(command.has(option)));
    }

    /// Prints the counts, and fails if any is zero.
    pub(super) fn report(&self) -> Result<()> {
        let mut missed = Vec::new();
        println!("{:<18}{:>10}{:>10}  options", "command", "replies", "errors");
        for (name, Reached { successes, errors, options }) in &self.commands {
            let listed =
                String::from_iter(options.iter().map(|(it, count)| format!("  {it} {count}")));
            println!("{name:<18}{successes:>10}{errors:>10}{listed}");
            missed.extend((*successes == 0).then(|| name.to_string()));
            let unreached = options.iter().filter(|(_, count)| **count == 0);
            missed.extend(unreached.map(|(option, _)| format!("{name} {option}")));
        }
        let options: usize = self.commands.values().map(|it| it.options.len()).sum();
        println!("the table has {} commands with {options} options", self.commands.len());
        println!("left out for a deliberate difference: {:?}", self.left_out);
        ensure!(missed.is_empty(), "not reached: {}; run more commands", missed.join(", "));
        Ok(())
    }
}
