//! A module in one verdict and a run in one line, as several formats show them.

use crate::text::{count, names, one_line};
use rwbuild_engine::{Diagnostic, ModuleReport, Property, Report, Verdict, Work};
use std::collections::BTreeSet;

/// The verdict that says most about what is wrong, if any property is on.
pub(crate) fn worst(module: &ModuleReport) -> Option<Verdict> {
    if module.diagnostics.iter().any(Diagnostic::is_error) {
        return Some(Verdict::Error);
    }
    let order = [
        Verdict::Error,
        Verdict::Disproved,
        Verdict::Unknown,
        Verdict::Blocked,
        Verdict::Assumed,
        Verdict::Proved,
    ];
    // Tests that pass prove nothing.
    let checks = || {
        module
            .checks
            .iter()
            .filter(|check| check.property != Property::Tests || !check.passes())
    };
    order
        .into_iter()
        .find(|&verdict| checks().any(|check| check.verdict == verdict))
}

/// The functions whose termination some verdict on these modules assumes.
pub(crate) fn assumed_functions<'a>(modules: impl IntoIterator<Item = &'a ModuleReport>) -> String {
    let checks = modules.into_iter().flat_map(|module| &module.checks);
    let assumptions = checks.flat_map(|check| &check.assumptions);
    let functions: BTreeSet<&str> = assumptions.map(|one| one.function.as_str()).collect();
    one_line(&names(functions))
}

pub(crate) fn summary(report: &Report) -> String {
    let tally = |wanted: &dyn Fn(&ModuleReport) -> bool, words: &str| {
        let number = report
            .modules
            .iter()
            .filter(|module| wanted(module))
            .count();
        (number > 0).then(|| format!("{number} {words}"))
    };
    let work = [
        (Work::Cached, "cached"),
        (Work::Replayed, "replayed"),
        (Work::Fresh, "checked afresh"),
    ];
    let work: Vec<_> = work
        .iter()
        .filter_map(|(work, words)| tally(&|module| module.work == *work, words))
        .collect();
    let doubtful = |module: &ModuleReport| {
        module.is_ok()
            && worst(module)
                .is_some_and(|worst| !matches!(worst, Verdict::Proved | Verdict::Assumed))
    };
    let is_assumed = |module: &ModuleReport| {
        module
            .checks
            .iter()
            .any(|check| check.verdict == Verdict::Assumed)
    };
    let assuming = format!(
        "assuming the termination of {}",
        assumed_functions(&report.modules)
    );
    let mut text = format!(
        "{} in {:.2} s",
        count(report.modules.len(), "module"),
        report.time.as_secs_f64()
    );
    if !work.is_empty() {
        text = format!("{text}: {}", work.join(", "));
    }
    let outcomes = [
        tally(&|module| !module.is_ok(), "failed"),
        tally(&doubtful, "not proved but allowed"),
        tally(&is_assumed, &assuming),
    ];
    outcomes
        .into_iter()
        .flatten()
        .fold(text, |text, outcome| format!("{text}; {outcome}"))
}
