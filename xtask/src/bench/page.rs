//! The figures in docs/benchmarks.md and in the README.
//!
//! A page marks each place with `<!-- figures: WHAT -->` and `<!-- end -->`. WHAT is `run`,
//! `targets`, `headline`, or globs for the names of benchmarks. All else is left as it is.

use anyhow::{Context, Result, ensure};

use super::run::Run;
use super::{headline, kevy, table};

const OPEN: &str = "<!-- figures: ";
const CLOSE: &str = "<!-- end -->";

pub(super) fn rewrite(page: &str, run: &Run) -> Result<String> {
    let rows = run.rows();
    let mut places = page.split(OPEN);
    let mut text = String::from(places.next().unwrap_or_default());
    let mut shown = Vec::new();
    for place in places {
        let (what, rest) =
            place.split_once(" -->").context("a marker on the page is not closed")?;
        let (_, prose) = rest.split_once(CLOSE).with_context(|| format!("{what} has no end"))?;
        let figures = match what {
            "run" => run.notes.iter().map(|note| format!("- {note}\n")).collect(),
            "headline" => {
                // A summary stands for every row.
                shown.push("*");
                headline::markdown(&rows)
            }
            "targets" => {
                let verdicts = table::verdicts(&rows);
                format!("{}\n\n{}", table::tally(&verdicts), table::markdown(&verdicts))
            }
            patterns if kevy::has(patterns) && !rows.iter().any(|row| row.fits(patterns)) => {
                "This run did not measure these.\n".into()
            }
            patterns => {
                let lines = table::details(rows.iter().filter(|row| row.fits(patterns)));
                ensure!(!lines.is_empty(), "the page asks for {patterns}, which nothing measured");
                shown.push(patterns);
                table::markdown(&lines)
            }
        };
        text += &format!("{OPEN}{what} -->\n\n{figures}\n{CLOSE}{prose}");
    }
    for row in &rows {
        ensure!(row.fits(&shown.join(" ")), "the page has no place for {}", row.ours.name);
    }
    Ok(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    const PAGE: &str = "Above.\n<!-- figures: sds/* -->\nstale\n<!-- end -->\nBelow.\n";

    #[test]
    fn only_the_figures_change() {
        let run = Run::of(&[("sds/push", 1500, 250.0)]);
        let page = rewrite(PAGE, &run).unwrap();
        assert!(page.starts_with("Above.\n") && page.ends_with("\nBelow.\n"));
        assert!(page.contains("| sds/push | 1,500 | 250 ns | peer | 100 ns | 2.50 |\n"));
        assert!(!page.contains("stale"));
        assert_eq!(rewrite(&page, &run).unwrap(), page);
    }

    #[test]
    fn no_row_is_left_off_the_page() {
        let run = Run::of(&[("sds/push", 1, 1.0), ("adlist/queue", 1, 1.0)]);
        let error = rewrite(PAGE, &run).unwrap_err();
        assert_eq!(error.to_string(), "the page has no place for adlist/queue");
    }

    #[test]
    fn a_run_without_kevy_leaves_none_of_its_old_figures() {
        let page = rewrite(&PAGE.replace("sds", "store"), &Run::of(&[])).unwrap();
        assert!(page.contains("This run did not measure these.") && !page.contains("stale"));
    }

    #[test]
    fn no_place_is_left_without_figures() {
        let error = rewrite(PAGE, &Run::of(&[])).unwrap_err();
        assert_eq!(error.to_string(), "the page asks for sds/*, which nothing measured");
    }
}
