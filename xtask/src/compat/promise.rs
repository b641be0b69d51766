//! What a tree offers its users, in a form in which two trees can be compared.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

/// One thing that a user may rely on.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Promise {
    /// What has to stay the same, such as a signature.
    form: String,
    /// What the user has to supply, such as trait bounds. A later tree may ask for less.
    requirements: BTreeSet<String>,
}

impl Promise {
    fn keeps(&self, old: &Self) -> bool {
        self.form == old.form && self.requirements.is_subset(&old.requirements)
    }
}

impl fmt::Display for Promise {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let requirements = Vec::from_iter(self.requirements.iter().map(String::as_str)).join(", ");
        match (self.form.as_str(), requirements.as_str()) {
            (form, "") if !form.is_empty() => f.write_str(form),
            ("", _) => write!(f, "needs [{requirements}]"),
            (form, _) => write!(f, "{form}, needs [{requirements}]"),
        }
    }
}

/// Promises by subject. A subject may have several, as a method does that is in two `impl` blocks.
#[derive(Default)]
pub(super) struct Promises(BTreeMap<String, BTreeSet<Promise>>);

impl Promises {
    /// Promises only that `subject` is there.
    pub(super) fn add(&mut self, subject: String) {
        self.add_with(subject, String::new(), []);
    }

    pub(super) fn add_with(
        &mut self,
        subject: String,
        form: String,
        requirements: impl IntoIterator<Item = String>,
    ) {
        let promise = Promise { form, requirements: requirements.into_iter().collect() };
        self.0.entry(subject).or_default().insert(promise);
    }

    pub(super) fn len(&self) -> usize {
        self.0.values().map(BTreeSet::len).sum()
    }

    /// Describes each of these promises that `today` does not keep.
    pub(super) fn broken_by(&self, today: &Self) -> Vec<String> {
        let mut broken = Vec::new();
        for (subject, promises) in &self.0 {
            let Some(offered) = today.0.get(subject) else {
                broken.push(format!("gone: {subject}"));
                continue;
            };
            for old in promises.iter().filter(|old| !offered.iter().any(|it| it.keeps(old))) {
                let now = String::from_iter(offered.iter().map(|it| format!("\n    now: {it}")));
                broken.push(format!("changed: {subject}\n    was: {old}{now}"));
            }
        }
        broken
    }
}
