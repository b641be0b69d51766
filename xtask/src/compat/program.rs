//! What the `redroot` program offers: subcommands, flags, settings and commands.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::process::run;
use super::promise::Promises;

/// Commands are compared for each number of words up to this, which is above any fixed arity.
const MOST_WORDS: i32 = 12;

pub(super) fn promises(program: &Path) -> Result<Promises> {
    let mut promises = Promises::default();
    let mut pending = vec![Vec::new()];
    while let Some(words) = pending.pop() {
        let help = run(Command::new(program).args(&words).arg("--help"), "")?;
        let name = format!("redroot {}", words.join(" "));
        for subcommand in read_help(name.trim_end(), &help, &mut promises)? {
            pending.push([&words[..], &[subcommand]].concat());
        }
    }

    let settings = run(&mut Command::new(program), "config get *")?;
    let names = Vec::from_iter(settings.lines().step_by(2).filter_map(|it| it.split('"').nth(1)));
    ensure!(names.contains(&"maxmemory"), "cannot read the settings in:\n{settings}");
    names.iter().for_each(|name| promises.add(format!("the setting {name}")));

    read_commands(&run(&mut Command::new(program), "command")?, &mut promises)?;
    Ok(promises)
}

/// Reads a page of clap's help, and returns the subcommands that it lists.
fn read_help(name: &str, help: &str, promises: &mut Promises) -> Result<Vec<String>> {
    let (_, page) = help.split_once("Usage: ").with_context(|| format!("{name} has no usage"))?;
    // What has to be given stands in the usage without square brackets.
    let usage = Vec::from_iter(page.lines().take(1).flat_map(str::split_whitespace));
    let required = usage.iter().filter(|it| it.starts_with(['<', '-'])).enumerate();
    promises.add_with(name.into(), String::new(), required.map(|(n, _)| format!("word {}", n + 1)));

    let (mut subcommands, mut section, mut subject, mut arguments) = (Vec::new(), "", None, 0);
    for line in page.lines().skip(1).filter(|it| !it.trim().is_empty()) {
        let text = line.trim();
        // On a short page, the description follows on the same line.
        let words = Vec::from_iter(text.split("  ").take(1).flat_map(str::split_whitespace));
        match line.len() - line.trim_start().len() {
            0 => section = text,
            2 if section == "Commands:" => subcommands.push(words[0].to_owned()),
            2 if section == "Arguments:" => {
                arguments += 1;
                promises.add(format!("argument {arguments} of {name}"));
            }
            2 | 6 if text.starts_with('-') => {
                let value = words.iter().find(|it| !it.starts_with('-'));
                let form = if value.is_some() { "takes a value" } else { "takes no value" };
                for flag in words.iter().filter(|it| it.starts_with('-')) {
                    let flag = format!("{name} {}", flag.trim_end_matches([',', '.']));
                    promises.add_with(subject.insert(flag).clone(), form.into(), []);
                }
            }
            _ => {}
        }
        if let (Some(flag), Some((_, rest))) = (&subject, text.split_once("[default: ")) {
            let default = rest.split(']').take(1).collect();
            promises.add_with(format!("the default of {flag}"), default, []);
        }
    }
    subcommands.retain(|it| it != "help");
    Ok(subcommands)
}

/// Reads the shell's print of `COMMAND`, where a name is followed by its arity.
fn read_commands(reply: &str, promises: &mut Promises) -> Result<()> {
    let mut has_get = false;
    for (line, next) in reply.lines().zip(reply.lines().skip(1)) {
        let Some(name) = line.split_once(") \"").and_then(|(_, it)| it.strip_suffix('"')) else {
            continue;
        };
        let Some((_, arity)) = next.split_once("2) (integer) ") else { continue };
        let arity: i32 = arity.parse()?;
        let refused = (1..=MOST_WORDS).filter(|&n| if arity < 0 { n < -arity } else { n != arity });
        let requirements = refused.map(|n| format!("not {n} words"));
        promises.add_with(format!("the command {name}"), String::new(), requirements);
        has_get |= name == "get";
    }
    ensure!(has_get, "cannot read the commands in:\n{reply}");
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    const HELP: &str = "Usage: redroot serve [OPTIONS]\n\nOptions:\n      --port <PORT>\n          \
                        The port\n\n          [default: 6379]\n\n  -q, --quiet  Say less\n";

    fn broken_by(from: &str, to: &str) -> Vec<String> {
        let [old, new] = [HELP, &HELP.replace(from, to)].map(|help| {
            let mut promises = Promises::default();
            read_help("serve", help, &mut promises).unwrap();
            promises
        });
        old.broken_by(&new).iter().flat_map(|it| it.lines().next()).map(String::from).collect()
    }

    #[test]
    fn a_flag_keeps_its_names_its_value_and_its_default() {
        assert_eq!(broken_by("-q, ", "    "), ["gone: serve -q"]);
        assert_eq!(broken_by(" <PORT>", ""), ["changed: serve --port"]);
        assert_eq!(broken_by("6379", "6380"), ["changed: the default of serve --port"]);
        assert_eq!(broken_by("[OPTIONS]", "[OPTIONS] <FILE>"), ["changed: serve"]);
        assert_eq!(broken_by("<PORT>", "<N>"), [""; 0]);
    }

    #[test]
    fn a_command_may_take_more_words_but_not_fewer() {
        let [fixed, open] = [2, -2].map(|arity| {
            let mut promises = Promises::default();
            read_commands(&format!("1) 1) \"get\"\n   2) (integer) {arity}"), &mut promises)
                .unwrap();
            promises
        });
        assert_eq!((fixed.broken_by(&open).len(), open.broken_by(&fixed).len()), (0, 1));
    }
}
