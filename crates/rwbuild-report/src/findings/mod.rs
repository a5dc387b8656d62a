//! Puts findings into words. Every format shows the same diagnostics.

mod assumptions;
mod blocked;
pub(crate) mod completeness;
pub(crate) mod confluence;
pub(crate) mod conjectures;
mod hints;
mod limits;
mod measures;
pub(crate) mod reasoning;
mod termination;
pub(crate) mod test_items;

use crate::text::names;
use rwbuild_engine::{
    Check, Diagnostic, Fault, Finding, FindingKind, Gate, ModuleReport, Property, Report, Severity,
    Warning,
};
use rwbuild_syntax::Code;

/// All diagnostics of a run: those of the project, then those of each module.
pub fn diagnostics(report: &Report) -> Vec<Diagnostic> {
    let mut all = report.diagnostics.clone();
    all.extend(report.modules.iter().flat_map(module_diagnostics));
    all
}

/// All diagnostics of one module.
pub fn module_diagnostics(module: &ModuleReport) -> Vec<Diagnostic> {
    let mut all = text_diagnostics(module);
    for check in &module.checks {
        all.extend(finding_diagnostics(check));
        // One failure can block thousands of modules, and then its own message is enough.
        if !check.blocked_by.iter().any(|blocker| blocker.reported) {
            all.extend(blocked::describe(module, check));
        }
        for assumption in check.assumptions.iter().filter(|one| !one.reported) {
            all.push(assumptions::describe(module, check, assumption));
        }
    }
    all
}

/// The mistakes and warnings of a module, which belong to no one property.
pub(crate) fn text_diagnostics(module: &ModuleReport) -> Vec<Diagnostic> {
    let mut all = module.diagnostics.clone();
    all.extend(module.warnings.iter().map(warning_diagnostic));
    all
}

/// All that there is to say of one property of a module, even if a blocker has said it already.
pub(crate) fn check_diagnostics(
    module: &ModuleReport,
    check: &Check,
) -> impl Iterator<Item = Diagnostic> {
    let findings = finding_diagnostics(check);
    let assumed = check.assumptions.iter();
    findings
        .chain(blocked::describe(module, check))
        .chain(assumed.map(move |assumption| assumptions::describe(module, check, assumption)))
}

/// The findings of one property. The first also tells if that is proved by value.
fn finding_diagnostics(check: &Check) -> impl Iterator<Item = Diagnostic> {
    check.findings.iter().enumerate().map(|(index, finding)| {
        let diagnostic = finding_diagnostic(finding, check.gate);
        if index > 0 || !check.holds_by_value {
            return diagnostic;
        }
        diagnostic.help(
            "this is proved by value, where a function is applied only to evaluated arguments;\n\
             if the rules are run that way, set `strategy = \"by-value\"` under `[check]` in \
             Rewrite.toml",
        )
    })
}

/// A prover's warning in words.
pub(crate) fn warning_diagnostic(warning: &Warning) -> Diagnostic {
    match warning {
        Warning::UnneededAssumption(place) => assumptions::unneeded(place),
        Warning::InsufficientAssumption { place, recursive } => {
            assumptions::insufficient(place, recursive)
        }
        Warning::HintMisfit(misfit) => hints::misfit(misfit),
        Warning::VacuousConjecture { place, sort } => conjectures::vacuous(place, sort),
        Warning::UnusedHint(hint) => hints::unused(hint),
    }
}

/// A finding in a module, with what to try there.
pub fn finding_diagnostic(finding: &Finding, gate: Gate) -> Diagnostic {
    let diagnostic = describe(finding, severity(gate));
    match &finding.kind {
        FindingKind::OpenCalls(open) if open.is_by_value => {
            let function = finding.functions.first().map_or("", String::as_str);
            measures::advise(diagnostic, open, function)
        }
        FindingKind::OpenCalls(open) => termination::advise(diagnostic, open),
        FindingKind::OpenOverlaps(open) => confluence::advise(diagnostic, open),
        FindingKind::TimedOut(_) => diagnostic.help("raise `--timeout`; the next run tries again"),
        _ => diagnostic,
    }
}

fn severity(gate: Gate) -> Severity {
    if gate == Gate::Require {
        Severity::Error
    } else {
        Severity::Warning
    }
}

/// The primary label is always in the module that gets the verdict. This one serves where no call
/// of its own can.
fn point_at_anchor(diagnostic: Diagnostic, finding: &Finding) -> Diagnostic {
    let text = if finding.reopened {
        "with the rules that come together here"
    } else {
        ""
    };
    diagnostic.label(finding.anchor.clone(), text)
}

fn anchored(finding: &Finding, code: Code, message: impl Into<String>) -> Diagnostic {
    point_at_anchor(Diagnostic::error(code, message), finding)
}

fn crash(finding: &Finding, fault: &Fault) -> Diagnostic {
    let reason = match fault {
        Fault::Panic(message) => message.clone(),
        Fault::Rejected(reason) => {
            format!("the kernel rejected the prover's certificate: {reason}")
        }
    };
    let message = format!(
        "rwbuild failed while checking {}: {reason}",
        names(&finding.functions)
    );
    Diagnostic::error(Code::Internal, message)
        .label(finding.anchor.clone(), "")
        .help("this is a bug in rwbuild; please report it with this module and its imports")
}

/// What a certificate of `property` is about.
fn claim(property: Property, subject: &str) -> String {
    match property {
        Property::Conjectures => format!("the law {subject}"),
        _ => format!("the {} of {subject}", property.name()),
    }
}

/// A finding without the advice that only a module can follow.
pub(crate) fn describe(finding: &Finding, severity: Severity) -> Diagnostic {
    let functions = names(&finding.functions);
    let diagnostic = match &finding.kind {
        FindingKind::Loop(found) => termination::endless(finding, found),
        FindingKind::IllFormed => termination::ill_formed(finding),
        FindingKind::UnboundVariable(name) => termination::unbound_variable(finding, name),
        FindingKind::OpenCalls(open) => termination::open_calls(finding, open),
        FindingKind::Fork(fork) => confluence::fork(finding, fork),
        FindingKind::OpenOverlaps(open) => confluence::open_overlaps(finding, open),
        FindingKind::NoCriterion(reason) => confluence::no_criterion(finding, *reason),
        FindingKind::Gap(gap) => completeness::gap(finding, gap),
        FindingKind::StuckCondition(found) => completeness::stuck_condition(finding, found),
        FindingKind::FalseLaw(found) => conjectures::false_law(finding, found),
        FindingKind::FailedTest(test) => test_items::failed(finding, test),
        FindingKind::EvaluationLimit(limit) => test_items::unfinished(limit),
        FindingKind::FalseConjecture(found) => conjectures::refuted(finding, found),
        FindingKind::OpenConjecture(open) => conjectures::open(finding, open),
        FindingKind::ConditionalLaw => conjectures::conditional(finding),
        FindingKind::MayGetStuck(partial) => {
            let message = format!("cannot tell whether an evaluation for {functions} gets stuck");
            anchored(finding, Code::Unknown, message)
                .note(format!("it may call `{partial}`, which is partial"))
                .help(format!(
                    "give `{partial}` a rule for every case, and remove `[partial]`"
                ))
        }
        FindingKind::CheckLimit => {
            let message =
                format!("the kernel reached its limit of work on the certificate for {functions}");
            anchored(finding, Code::Unknown, message).help("split the function into smaller ones")
        }
        FindingKind::Unverified(property, rejection) => {
            let claim = claim(*property, &functions);
            let message = match rejection {
                Some(reason) => format!("the kernel rejects the certificate for {claim}: {reason}"),
                None => format!("there is no certificate for {claim} with today's rules"),
            };
            anchored(finding, Code::Unverified, message).help("`rwbuild check` searches for one")
        }
        FindingKind::TimedOut(limit) => {
            let message = format!("no answer for {functions} within {} s", limit.as_secs_f64());
            anchored(finding, Code::Timeout, message)
        }
        // No gate makes this less than an error.
        FindingKind::Crashed(fault) => return crash(finding, fault),
    };
    Diagnostic {
        severity,
        ..diagnostic
    }
}
