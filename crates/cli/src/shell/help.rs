//! `help`, and the words that it and completion know.

use redroot::CommandInfo;

/// The shell's own commands: a name, a syntax and a summary.
const OWN: [(&str, &str, &str); 3] = [
    ("explain", "key", "Draws how a value lies in memory, and says what would change that."),
    ("help", "[command | @group]", "Describes a command, or all of a group."),
    ("exit", "", "Leaves the shell, as Ctrl-D does."),
];

/// Returns the name, the syntax and the summary of every command.
pub(super) fn entries() -> impl Iterator<Item = (&'static str, &'static str, &'static str)> {
    OWN.into_iter().chain(redroot::commands().map(|it| entry(&it)))
}

fn entry(command: &CommandInfo) -> (&'static str, &'static str, &'static str) {
    (command.name(), command.syntax(), command.summary())
}

fn describe((name, syntax, summary): (&str, &str, &str)) -> String {
    format!("{}\n    {summary}\n", format!("{} {syntax}", name.to_uppercase()).trim_end())
}

pub(super) fn about(topic: Option<&[u8]>) -> Result<String, String> {
    let Some(topic) = topic.map(|topic| String::from_utf8_lossy(topic).to_lowercase()) else {
        let mut groups =
            Vec::from_iter(redroot::commands().map(|it| format!("@{}", it.group().name())));
        groups.dedup();
        let (own, groups) = (String::from_iter(OWN.map(describe)), groups.chunks(6));
        let groups = String::from_iter(groups.map(|row| format!("    {}\n", row.join(" "))));
        return Ok(format!(
            "{own}\nAll else is a command of Redis's. Tab completes it. The groups are:\n{groups}"
        ));
    };
    let group = topic.strip_prefix('@').unwrap_or(&topic).replace('_', "-");
    let found = entries().find(|entry| entry.0 == topic).map(describe).unwrap_or_else(|| {
        redroot::commands()
            .filter(|it| it.group().name() == group)
            .map(|it| describe(entry(&it)))
            .collect()
    });
    if found.is_empty() {
        Err(format!("ERR there is no command or group {topic:?}; try help"))
    } else {
        Ok(found)
    }
}
