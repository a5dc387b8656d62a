//! A module in one verdict and a run in one line, as several formats show them.

use crate::text::{count, names, one_line};
use rwbuild_engine::{Check, Diagnostic, ModuleReport, Property, Report, Verdict, Work};
use std::collections::BTreeSet;

const WORST_FIRST: [Verdict; 6] = [
    Verdict::Error,
    Verdict::Disproved,
    Verdict::Unknown,
    Verdict::Blocked,
    Verdict::Assumed,
    Verdict::Proved,
];

/// The verdict that says most about what is wrong, if any property is on.
pub(crate) fn worst(module: &ModuleReport) -> Option<Verdict> {
    if module.diagnostics.iter().any(Diagnostic::is_error) {
        return Some(Verdict::Error);
    }
    // Tests that pass prove nothing.
    let counts = |check: &&Check| check.property != Property::Tests || !check.passes();
    WORST_FIRST.into_iter().find(|&verdict| {
        let mut checks = module.checks.iter().filter(counts);
        checks.any(|check| check.verdict == verdict)
    })
}

/// The functions whose termination some verdict on these modules assumes.
pub(crate) fn assumed_functions<'a>(modules: impl IntoIterator<Item = &'a ModuleReport>) -> String {
    let checks = modules.into_iter().flat_map(|module| &module.checks);
    let assumptions = checks.flat_map(|check| &check.assumptions);
    let functions: BTreeSet<&str> = assumptions.map(|one| one.function.as_str()).collect();
    one_line(&names(functions))
}

fn passes_unproved(module: &ModuleReport) -> bool {
    let is_settled = matches!(
        worst(module),
        None | Some(Verdict::Proved | Verdict::Assumed)
    );
    module.is_ok() && !is_settled
}

fn is_assumed(module: &ModuleReport) -> bool {
    let mut checks = module.checks.iter();
    checks.any(|check| check.verdict == Verdict::Assumed)
}

fn modules_where(report: &Report, holds: impl Fn(&ModuleReport) -> bool) -> usize {
    report.modules.iter().filter(|module| holds(module)).count()
}

/// Such as "3 modules in 0.01 s: 2 cached, 1 checked afresh; 1 failed".
pub(crate) fn summary(report: &Report) -> String {
    let modules = count(report.modules.len(), "module");
    let mut text = format!("{modules} in {:.2} s", report.time.as_secs_f64());
    let mut separator = ":";
    for (work, words) in [
        (Work::Cached, "cached"),
        (Work::Replayed, "replayed"),
        (Work::Fresh, "checked afresh"),
    ] {
        let number = modules_where(report, |module| module.work == work);
        if number > 0 {
            text += &format!("{separator} {number} {words}");
            separator = ",";
        }
    }
    let failed = modules_where(report, |module| !module.is_ok());
    if failed > 0 {
        text += &format!("; {failed} failed");
    }
    let allowed = modules_where(report, passes_unproved);
    if allowed > 0 {
        text += &format!("; {allowed} not proved but allowed");
    }
    let assuming = modules_where(report, is_assumed);
    if assuming > 0 {
        let functions = assumed_functions(&report.modules);
        text += &format!("; {assuming} assuming the termination of {functions}");
    }
    text
}
