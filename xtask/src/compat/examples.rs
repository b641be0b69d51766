//! A release's examples and doctests, built against today's crates and run.
//!
//! They become the modules of one program, since linking each alone would take minutes.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use pulldown_cmark::{CodeBlockKind, Event, Parser, Tag, TagEnd};

use super::process::run;
use super::scratch::Scratch;
use super::tree::Tree;

/// Tells the merged program which example to run, and leaves it its arguments.
const CHOICE: &str = "REDROOT_EXAMPLE";

pub(super) struct Example {
    /// Where it is in the release.
    place: String,
    /// An example may include itself by this name.
    file: String,
    /// A whole program, with `fn main`.
    source: String,
    is_run: bool,
}

/// Returns the examples of a release's libraries, and those in their `docs` and in its manual.
pub(super) fn collect(release: &Tree, docs: &BTreeSet<(String, String)>) -> Result<Vec<Example>> {
    let read = |path: &Path| {
        let text = fs::read_to_string(path).with_context(|| path.display().to_string())?;
        anyhow::Ok((path.strip_prefix(&release.root)?.display().to_string(), text))
    };
    let mut examples = Vec::new();
    for path in release.packages.iter().flat_map(|package| package.examples()) {
        let (place, source) = read(path)?;
        if place.starts_with("crates/") || place.starts_with("xtask/examples/") {
            let (file, is_run) = (place.rsplit('/').take(1).collect(), !source.contains("stdin()"));
            examples.push(Example { place, file, source, is_run });
        }
    }
    let mut pages = vec![release.root.join("README.md")];
    pages.extend(super::entries(&release.root.join("docs"))?);
    for page in pages.iter().filter(|it| it.extension().is_some_and(|it| it == "md")) {
        let (place, text) = read(page)?;
        // A page with no block that is marked as Rust is not among rustdoc's.
        if text.contains("```rust") {
            examples.extend(doctests(&place, &text));
        }
    }
    examples.extend(docs.iter().flat_map(|(place, text)| doctests(place, text)));
    Ok(examples)
}

/// Finds the blocks that rustdoc would build. Those that must not compile promise nothing.
fn doctests(place: &str, markdown: &str) -> Vec<Example> {
    let (mut examples, mut events) = (Vec::new(), Parser::new(markdown));
    while let Some(event) = events.next() {
        let info = match event {
            Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(info))) => info,
            Event::Start(Tag::CodeBlock(CodeBlockKind::Indented)) => "".into(),
            _ => continue,
        };
        let block = events.by_ref().take_while(|it| *it != Event::End(TagEnd::CodeBlock));
        let code = String::from_iter(block.filter_map(|event| match event {
            Event::Text(text) => Some(text.into_string()),
            _ => None,
        }));
        let tags =
            Vec::from_iter(info.split(',').map(str::trim).filter(|it| !["", "rust"].contains(it)));
        if tags.iter().all(|it| ["no_run", "should_panic"].contains(it)) {
            let place = format!("{place}, example {}", examples.len() + 1);
            let (file, source) = ("doctest.rs".into(), program(&code));
            examples.push(Example { place, file, source, is_run: tags.is_empty() });
        }
    }
    examples
}

/// Makes a doctest into a program, as rustdoc does.
fn program(doctest: &str) -> String {
    let lines = doctest.lines().map(|line| match line.trim() {
        "#" => "",
        trimmed => trimmed.strip_prefix("# ").unwrap_or(line),
    });
    let code = Vec::from_iter(lines).join("\n");
    if code.contains("fn main(") {
        code
    } else if code.trim_end().ends_with("(())") {
        format!("fn main() -> Result<(), impl std::fmt::Debug> {{\n{code}\n}}")
    } else {
        format!("fn main() {{\n{code}\n}}")
    }
}

/// Adds the examples to a package, and returns the name of the program that has each.
pub(super) fn add(examples: &[Example], package: &mut Scratch) -> Result<Vec<String>> {
    let (mut modules, mut arms, mut programs) = (String::new(), String::new(), Vec::new());
    for (n, Example { place, file, source, .. }) in examples.iter().enumerate() {
        // The compiler's messages then say where a failing example came from.
        let folder = place.replace(|it: char| !it.is_ascii_alphanumeric(), "_");
        let path = format!("{n}_{folder}/{file}");
        // A program has only one allocator.
        if source.contains("#[global_allocator]") {
            programs.push(format!("example-{n}"));
            package.add_program(&programs[n], &path, source)?;
            continue;
        }
        let entry = "pub fn run_example() -> std::process::ExitCode";
        let call = "std::process::Termination::report(main())";
        package.add_file(&path, &format!("{source}\n{entry} {{ {call} }}\n"))?;
        writeln!(modules, "#[path = {path:?}] mod example_{n};")?;
        writeln!(arms, "\"{n}\" => example_{n}::run_example(),")?;
        programs.push("merged".into());
    }
    let choice = format!("std::env::var({CHOICE:?}).unwrap().as_str()");
    let body = format!("match {choice} {{\n{arms}_ => unreachable!() }}");
    let main = format!("{modules}fn main() -> std::process::ExitCode {{ {body} }}\n");
    package.add_program("merged", "merged.rs", &main)?;
    Ok(programs)
}

/// Runs each example that needs no input in an empty folder. Returns how many, and the failures.
pub(super) fn run_all(examples: &[Example], programs: &[PathBuf]) -> Result<(usize, Vec<String>)> {
    let (mut count, mut failures) = (0, Vec::new());
    for (n, example) in examples.iter().enumerate().filter(|(_, it)| it.is_run) {
        let (folder, mut command) = (tempfile::tempdir()?, Command::new(&programs[n]));
        if let Err(error) = run(command.env(CHOICE, n.to_string()).current_dir(&folder), "") {
            failures.push(format!("{}: {error:#}", example.place));
        }
        count += 1;
    }
    Ok((count, failures))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn doctests_are_found_and_completed_as_rustdoc_does() {
        let page = "```\n# use a::b;\nb()?;\n# Ok::<(), E>(())\n```\n\n```text\nprose\n```\n\n\
                    ```compile_fail\nwrong\n```\n\n```rust,no_run\nfn main() {}\n```\n";
        let found = Vec::from_iter(doctests("", page).into_iter().map(|it| (it.source, it.is_run)));
        let first =
            "fn main() -> Result<(), impl std::fmt::Debug> {\nuse a::b;\nb()?;\nOk::<(), E>(())\n}";
        assert_eq!(found, [(first.into(), true), ("fn main() {}".into(), false)]);
    }
}
