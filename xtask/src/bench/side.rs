//! The servers that take part in a comparison, and how each is started.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process;

use anyhow::Result;
use benches::{Figure, OURS, Unit};

use crate::conform::server::{Oracle, Server, serve};

/// The side of a second `redroot` program. No target refers to it.
pub(super) const BASELINE: &str = "the baseline";

/// One server program, with one allocator.
#[derive(Clone)]
pub(super) struct Side {
    pub(super) name: String,
    pub(super) program: PathBuf,
    /// The libraries for `LD_PRELOAD`.
    pub(super) preload: OsString,
    /// Where the servers' own folders go.
    pub(super) folder: PathBuf,
}

impl Side {
    pub(super) fn new(name: &str, program: &Path, folder: &Path) -> Self {
        let (program, folder) = (program.into(), folder.into());
        Self { name: name.into(), program, preload: OsString::new(), folder }
    }

    pub(super) fn is_valkey(&self) -> bool {
        ![OURS, BASELINE].contains(&&*self.name)
    }

    /// Returns the same side with one more library preloaded.
    pub(super) fn preloading(&self, library: &Path) -> Self {
        let mut side = self.clone();
        side.preload.extend([" ".as_ref(), library.as_os_str()]);
        side
    }

    pub(super) fn command(&self) -> process::Command {
        let program = &self.program;
        let mut command =
            if self.is_valkey() { Oracle::Valkey.command(program) } else { serve(program) };
        command.env("LD_PRELOAD", &self.preload);
        command
    }

    /// Starts a server with `settings`, which are flags and values that spaces part.
    pub(super) fn start(&self, settings: &str) -> Result<Server> {
        Server::start(self.command().args(settings.split_whitespace()), &self.folder, None)
    }

    pub(super) fn figure(&self, name: &str, size: usize, value: f64, unit: Unit) -> Figure {
        Figure::new(name, size, &self.name, value, unit)
    }
}

/// Keeps each side's lowest figure, and puts the better peer first.
pub(super) fn best_of_each(mut figures: Vec<Figure>) -> Vec<Figure> {
    figures.sort_by(|a, b| {
        let order = (&a.name, a.side == BASELINE).cmp(&(&b.name, b.side == BASELINE));
        order.then(a.value.total_cmp(&b.value))
    });
    let mut seen = std::collections::HashSet::new();
    figures.retain(|figure| seen.insert((figure.name.clone(), figure.side.clone())));
    figures
}
