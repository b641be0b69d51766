//! `redroot inspect`: where a dump's keys and memory are.

mod render;
mod report;

use std::io::{self, BufWriter, Write};

use anyhow::Context;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

use self::report::Report;
use crate::dump::Dump;
use crate::json;

/// Report where the keys and the memory of a dump are
///
/// Shows the version, keys and memory by database, type and encoding, the
/// largest keys, and how many keys expire. Expired keys are counted too.
///
/// Memory is an estimate for a redroot keyspace with default limits, not for
/// Redis, and the encodings are the ones it would use. A key counts its own
/// length, the bytes that its value allocates, 15 bytes of overhead, and 24
/// more if it expires. A stream or a module's value counts its size in the file.
#[derive(clap::Args)]
#[command(verbatim_doc_comment)]
pub(crate) struct Inspect {
    #[command(flatten)]
    dump: Dump,
    /// Print the report as one line of JSON
    #[arg(long)]
    json: bool,
    /// How many of the largest keys to list
    #[arg(long, value_name = "N", default_value_t = 10)]
    top: usize,
}

impl Inspect {
    pub(crate) fn run(&self) -> anyhow::Result<()> {
        let (input, len) = self.dump.open()?;
        let input = progress_bar(len).wrap_read(input);
        let report = Report::read(input, self.top).with_context(|| self.dump.name())?;
        self.print(&report).context("standard output")
    }

    fn print(&self, report: &Report) -> io::Result<()> {
        let mut output = BufWriter::new(io::stdout().lock());
        if self.json {
            json::write_line(&mut output, report)?;
        } else {
            render::write(&mut output, report)?;
        }
        output.flush()
    }
}

/// Makes a bar that shows only if standard error is a terminal, and clears itself when dropped.
fn progress_bar(len: Option<u64>) -> ProgressBar {
    let template = match len {
        Some(_) => "{wide_bar} {bytes} of {total_bytes}, {eta} left",
        None => "{spinner} {bytes} read, {bytes_per_sec}",
    };
    ProgressBar::with_draw_target(len, ProgressDrawTarget::stderr())
        .with_style(ProgressStyle::with_template(template).expect("the templates are well formed"))
        .with_finish(ProgressFinish::AndClear)
}
