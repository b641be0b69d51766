//! The libFuzzer driver, which `cargo xtask fuzz` builds and runs.
//!
//! libFuzzer owns the arguments, so the rest comes through the environment: `FUZZ_TARGET` names the
//! target, `FUZZ_SEEDS` a folder to write its seeds to, and `FUZZ_TRACE` asks for each step to be shown.

#![cfg_attr(fuzzing, no_main)]

#[cfg(not(fuzzing))]
fn main() -> std::process::ExitCode {
    eprintln!("error: this build has no fuzzer in it; run `cargo xtask fuzz`");
    std::process::ExitCode::FAILURE
}

#[cfg(fuzzing)]
mod driver {
    use std::path::Path;
    use std::sync::LazyLock;
    use std::{env, fs};

    use fuzz::{Input, Target};
    use libfuzzer_sys::{Corpus, fuzz_target};

    #[global_allocator]
    static ALLOCATOR: testkit::alloc::Counting = testkit::alloc::Counting;

    static TRACE: LazyLock<bool> = LazyLock::new(|| env::var_os("FUZZ_TRACE").is_some());
    static TARGET: LazyLock<&Target> = LazyLock::new(|| {
        let name = env::var("FUZZ_TARGET").expect("FUZZ_TARGET names a target");
        Target::named(&name).unwrap_or_else(|| panic!("no target is named {name}"))
    });

    fn write_seeds() {
        let Some(folder) = env::var_os("FUZZ_SEEDS") else { return };
        for (number, seed) in TARGET.seeds().iter().enumerate() {
            let path = Path::new(&folder).join(format!("seed-{number}"));
            fs::write(&path, seed).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
        }
    }

    fuzz_target!(init: write_seeds(), |bytes: &[u8]| -> Corpus {
        if bytes.len() > TARGET.max_len() {
            return Corpus::Reject;
        }
        TARGET.run(if *TRACE { Input::traced(bytes) } else { Input::new(bytes) });
        Corpus::Keep
    });
}
