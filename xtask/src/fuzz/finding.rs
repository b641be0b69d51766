//! What becomes of an input that fails.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use super::build::Fuzzer;

const TIME_TO_MINIMISE: Duration = Duration::from_secs(20);

/// Minimises and saves the input at `culprit`, and returns what to tell of it.
pub(super) fn keep(fuzzer: &Fuzzer, target: &str, culprit: &Path, log: &str) -> Result<String> {
    let (found, fault) = (fs::read(culprit)?, fault_in(log));
    eprintln!("{target}: {fault}; minimising {} bytes", found.len());
    let trial = culprit.with_extension("trial");
    let input = minimise(found.clone(), |input| {
        fs::write(&trial, input)?;
        let output = fuzzer.command(target).arg(&trial).output()?;
        Ok(fault_in(&String::from_utf8_lossy(&output.stderr)) == fault)
    })?;

    let mut hasher = DefaultHasher::new();
    input.hash(&mut hasher);
    let path = fuzzer.folder("findings")?.join(format!("{target}-{:016x}", hasher.finish()));
    fs::write(&path, &input)?;
    Ok(format!(
        "{target}: {fault}\n  input:  {} bytes, down from {}\n  replay: cargo xtask fuzz {target} --replay {}",
        input.len(),
        found.len(),
        path.display(),
    ))
}

/// Runs one input, with each step and any report going to the terminal.
pub(super) fn replay(fuzzer: &Fuzzer, target: &str, input: &Path) -> Result<()> {
    let mut command = fuzzer.command(target);
    command.env("FUZZ_TRACE", "1").env("ASAN_OPTIONS", "detect_leaks=1");
    let status = command.arg(std::path::absolute(input)?).status()?;
    ensure!(status.success(), "{target} fails on {}", input.display());
    println!("{target} passes on {}", input.display());
    Ok(())
}

/// Names the fault that a log reports, in words that stay the same while its input shrinks.
fn fault_in(log: &str) -> String {
    let line_after = |label| log.split_once(label).and_then(|(_, rest)| rest.lines().next());
    match (line_after("panicked at "), line_after("SUMMARY: ")) {
        (Some(place), _) => format!("a panic at {}", place.trim_end_matches(':')),
        (_, Some(summary)) if summary.contains(" leaked in ") => "a memory leak".into(),
        (_, Some(summary)) => summary.split(" (").next().unwrap_or(summary).into(),
        (None, None) => "no report".into(),
    }
}

/// Cuts out ever shorter pieces, for as long as what is left still `fails`.
///
/// libFuzzer's own minimiser misses leaks, and may wander from one fault to another.
fn minimise(mut input: Vec<u8>, mut fails: impl FnMut(&[u8]) -> Result<bool>) -> Result<Vec<u8>> {
    let deadline = Instant::now() + TIME_TO_MINIMISE;
    let mut piece = input.len() / 2;
    while piece > 0 {
        let mut end = input.len();
        while end >= piece && Instant::now() < deadline {
            let shorter = [&input[..end - piece], &input[end..]].concat();
            if fails(&shorter)? {
                input = shorter;
            }
            end -= piece;
        }
        // A step of a scenario is a few bytes, and has to go whole.
        piece = if piece > 16 { piece / 2 } else { piece - 1 };
    }
    Ok(input)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn minimising_keeps_only_what_the_failure_needs() {
        let fails = |input: &[u8]| Ok(input.contains(&7) && input.contains(&200));
        assert_eq!(minimise((0..=255).collect(), fails).unwrap(), [7, 200]);
    }

    #[test]
    fn a_fault_is_named_without_what_varies() {
        for (log, fault) in [
            ("panicked at a.rs:1:2:\nSUMMARY: libFuzzer: deadly signal", "a panic at a.rs:1:2"),
            ("SUMMARY: AddressSanitizer: 9 byte(s) leaked in 1 allocation(s).", "a memory leak"),
            ("SUMMARY: AddressSanitizer: double-free (fuzz+0x1)", "AddressSanitizer: double-free"),
            ("SUMMARY: libFuzzer: timeout\n", "libFuzzer: timeout"),
        ] {
            assert_eq!(fault_in(log), fault);
        }
    }
}
