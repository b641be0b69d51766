//! docs/commands.md, which is made from the table.

use std::fmt::Write;
use std::path::PathBuf;

use anyhow::Result;
use command::{COMMANDS, Flags};

use super::generate::oracle_for;
use super::server::Oracle;
use super::whole::LATER;

fn path() -> PathBuf {
    crate::cargo::root().join("docs/commands.md")
}

fn render() -> Result<String> {
    let (mut tables, mut group) = (String::new(), None);
    for spec in redroot::commands() {
        if group.replace(spec.group()) != Some(spec.group()) {
            writeln!(tables, "\n### {}\n", spec.group().name())?;
            writeln!(tables, "| command | what it does | writes |\n|---|---|---|")?;
        }
        let usage = format!("{} {}", spec.name().to_uppercase(), spec.syntax()).replace('|', "\\|");
        let is_new = |len| oracle_for(&command![spec.name()].and(vec![""; len])) == Oracle::Valkey;
        let mark = if is_new(0) || LATER.contains(&spec.name()) {
            " †"
        } else if (1..6).any(is_new) {
            " ‡"
        } else {
            ""
        };
        let writes = if spec.flags().contains(Flags::WRITE) { "yes" } else { "" };
        let needs_store = if COMMANDS.get(spec.name().as_bytes()).is_none() { " §" } else { "" };
        writeln!(
            tables,
            "| `{}`{mark}{needs_store} | {} | {writes} |",
            usage.trim_end(),
            spec.summary()
        )?;
    }
    Ok(include_str!("commands.md").replace("\n{tables}\n", &tables))
}

pub(super) fn write() -> Result<()> {
    Ok(std::fs::write(path(), render()?)?)
}

#[test]
fn the_page_of_commands_is_current() {
    let page = std::fs::read_to_string(path()).unwrap().replace("\r\n", "\n");
    assert!(page == render().unwrap(), "run `cargo xtask conform --docs`");
}
