//! What a benchmark program was asked to do.

use std::env;
use std::process::Command;

use crate::{Figure, Unit};

/// Names the one part that a child process is to run.
const PART: &str = "REDROOT_BENCH_PART";

/// How much work goes into a figure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// One pass on tiny inputs, for the answers alone.
    Check,
    /// Smaller sizes, with few passes.
    Quick,
    /// The real sizes, with enough passes to publish.
    Full,
}

impl Effort {
    /// Returns the flag that asks a program for this effort.
    pub fn flag(self) -> &'static str {
        match self {
            Self::Check => "--effort=check",
            Self::Quick => "--effort=quick",
            Self::Full => "--effort=full",
        }
    }
}

/// Which benchmarks to run, and how hard.
#[derive(Clone, Debug)]
pub struct Plan {
    effort: Effort,
    filter: String,
    is_test: bool,
}

impl Plan {
    /// Plans the benchmarks in whose `name/size` the `filter` occurs.
    pub fn new(effort: Effort, filter: &str) -> Self {
        Self { effort, filter: filter.into(), is_test: false }
    }

    /// Reads `[--effort=…] [FILTER]`. The effort is otherwise full under `cargo bench`, and a
    /// silent check under `cargo test`.
    pub fn from_args() -> Self {
        let has = |flag| env::args().any(|argument| argument == flag);
        let efforts = [Effort::Check, Effort::Quick, Effort::Full];
        let asked = efforts.into_iter().find(|effort| has(effort.flag()));
        let asked = asked.or(has("--bench").then_some(Effort::Full));
        let filter = env::args().skip(1).find(|argument| !argument.starts_with('-'));
        Self {
            effort: asked.unwrap_or(Effort::Check),
            filter: filter.unwrap_or_default(),
            is_test: asked.is_none(),
        }
    }

    /// Returns the effort.
    pub fn effort(&self) -> Effort {
        self.effort
    }

    /// Tells whether this is a run of `cargo test`, which reports nothing.
    pub fn is_test(&self) -> bool {
        self.is_test
    }

    /// Returns the arguments that pass this plan on to a program.
    pub fn to_args(&self) -> [&str; 2] {
        [self.effort.flag(), &self.filter]
    }

    /// Returns `size`, or two fifths of it in a quick run, or a five-hundredth in a check.
    pub fn scaled(&self, size: usize) -> usize {
        match self.effort {
            Effort::Check => size.div_ceil(500),
            Effort::Quick => (2 * size).div_ceil(5),
            Effort::Full => size,
        }
    }

    /// Returns `sizes`, or all but the last in a quick run, or only the first in a check.
    pub fn sizes<'a>(&self, sizes: &'a [usize]) -> &'a [usize] {
        match self.effort {
            Effort::Check => &sizes[..1],
            Effort::Quick => &sizes[..sizes.len() - 1],
            Effort::Full => sizes,
        }
    }

    /// Tells whether the filter lets a benchmark through.
    pub fn wants(&self, name: &str, size: usize) -> bool {
        format!("{name}/{size}").contains(&self.filter)
    }

    /// Prints a [`Figure`], unless this is a test.
    pub fn report(&self, name: &str, size: usize, side: &str, value: f64, unit: Unit) {
        if !self.is_test {
            println!("{}", Figure::new(name, size, side, value, unit));
        }
    }

    /// Runs `work` in a fresh process, so that it meets no heap that other work has used.
    ///
    /// The child starts from `main`, and skips each part but the one of this `name`.
    ///
    /// # Panics
    ///
    /// Panics if `work` does.
    pub fn isolated(&self, name: &str, work: impl FnOnce()) {
        match env::var(PART) {
            Ok(part) if part == name => work(),
            Ok(_) => {}
            // A test runner that asks for a list gets an empty one.
            Err(_) if env::args().any(|argument| argument == "--list") => {}
            Err(_) => {
                let mut child = Command::new(env::current_exe().expect("this program has a path"));
                let status = child.args(env::args_os().skip(1)).env(PART, name).status();
                assert!(status.expect("this program starts").success(), "{name} failed");
                if self.is_test {
                    println!("{name} ... ok");
                }
            }
        }
    }
}
