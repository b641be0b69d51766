//! Playing a script on both sides, and shrinking one on which they differ.

use std::fmt::Write;
use std::time::Instant;

use anyhow::{Result, ensure};

use super::generate::{Script, Step};
use super::plan::{Plan, Planner};
use super::server::Server;
use super::subject::Subject;

/// The first step at which the two sides differ.
pub(super) struct Mismatch {
    step: usize,
    account: String,
}

/// Plays `script`, and returns what was asked about each step, or where the sides differ.
pub(super) fn play(
    script: &Script,
    subject: &mut dyn Subject,
    server: &mut Server,
) -> Result<Result<Vec<Plan>, Mismatch>> {
    let (started, mut preamble) = (Instant::now(), script.preamble());
    subject.reset()?;
    preamble.iter().try_for_each(|command| subject.call(command).map(drop))?;
    // Redis 6.2 can push onto a list node that it has left compressed, and then crashes. No reply
    // depends on the setting.
    preamble.retain(|command| !command.has("list-compress-depth"));
    let plans = script.steps.iter().map(|step| Planner::plan(subject, script, step));
    let plans = plans.collect::<Result<Vec<_>>>()?;

    let questions = plans.iter().enumerate().flat_map(|(step, plan)| {
        plan.questions.iter().map(move |(command, expect)| (step, command, expect))
    });
    let commands = preamble.iter().chain(questions.clone().map(|(_, command, _)| command));
    let (replies, elapsed) = (server.pipeline(commands)?, started.elapsed());
    for (command, reply) in preamble.iter().zip(&replies) {
        ensure!(reply.error().is_none(), "the server refuses {command}: {reply}");
    }
    for ((step, command, expect), theirs) in questions.zip(&replies[preamble.len()..]) {
        if !expect.holds(theirs, elapsed) {
            let oracle = script.oracle;
            let account = format!("asked {command}\nours: {expect}\n{oracle:?}: {theirs}");
            return Ok(Err(Mismatch { step, account }));
        }
    }
    Ok(Ok(plans))
}

/// Takes from `script` whatever the difference does not need, and tells what is left.
pub(super) fn shrink(
    mut script: Script,
    mut mismatch: Mismatch,
    subject: &mut dyn Subject,
    server: &mut Server,
) -> Result<String> {
    script.steps.truncate(mismatch.step + 1);
    let mut adopt = |script: &mut Script, candidate: Script| -> Result<bool> {
        let Err(found) = play(&candidate, subject, server)? else { return Ok(false) };
        (*script, mismatch) = (candidate, found);
        script.steps.truncate(mismatch.step + 1);
        Ok(true)
    };
    loop {
        let before = size(&script);
        for run in [256, 64, 16, 4, 1] {
            let mut start = 0;
            while start + run < script.steps.len() {
                let mut candidate = script.clone();
                candidate.steps.drain(start..start + run);
                start += if adopt(&mut script, candidate)? { 0 } else { run };
            }
        }
        for (step, run) in (0..script.steps.len()).flat_map(|step| [(step, 2), (step, 1)]) {
            let mut start = 2;
            while let Some(candidate) = without_args(&script, step, start..start + run) {
                start += usize::from(!adopt(&mut script, candidate)?);
            }
        }
        if size(&script) == before {
            break;
        }
    }
    let mut text = String::from("To see it, paste this into redis-cli:\n\n");
    for command in script.preamble().into_iter().chain(script.steps.iter().flat_map(Step::commands))
    {
        writeln!(text, "{command}")?;
    }
    Ok(format!("{text}\n{}", mismatch.account))
}

fn size(script: &Script) -> usize {
    script.steps.iter().flat_map(Step::commands).map(|command| command.0.len()).sum()
}

/// Returns the script without some arguments of one step, unless the step lacks them.
fn without_args(script: &Script, step: usize, args: std::ops::Range<usize>) -> Option<Script> {
    let mut script = script.clone();
    let Step::Run(command) = script.steps.get_mut(step)? else { return None };
    let (whole, oracle) = (command.clone(), super::generate::oracle_for(command));
    command.0.get(args.clone())?;
    command.0.drain(args);
    // A shorter command may be for the other server to judge.
    if super::generate::oracle_for(command) != oracle || script.oracle != oracle {
        *command = whole;
        return None;
    }
    Some(script)
}
