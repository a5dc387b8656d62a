//! Puts loops, open cycles and blocked modules into words. Every format shows the same diagnostics.

use crate::doubt;
use crate::text::names;
use rwbuild_engine::{
    Blocker, Call, Check, Diagnostic, Finding, Gate, Location, Loop, ModuleReport, Report, Sequel,
    Severity, Trouble, Verdict,
};
use rwbuild_syntax::Code;
use std::fmt::Write;
use unicode_width::UnicodeWidthStr;

/// All diagnostics of a run: those of the project, then those of each module.
pub fn diagnostics(report: &Report) -> Vec<Diagnostic> {
    report
        .diagnostics
        .iter()
        .cloned()
        .chain(report.modules.iter().flat_map(module_diagnostics))
        .collect()
}

pub fn module_diagnostics(module: &ModuleReport) -> Vec<Diagnostic> {
    let mut all = module.diagnostics.clone();
    for check in &module.checks {
        all.extend(
            check
                .findings
                .iter()
                .map(|finding| advise(finding, severity(check))),
        );
        // One failure can block thousands of modules, and then its own message is enough.
        if !check.blocked_by.iter().any(|blocker| blocker.reported) {
            all.extend(blocked(module, check));
        }
    }
    all
}

/// All that there is to say of one property of a module, even if a blocker has said it already.
pub(crate) fn check_diagnostics(
    module: &ModuleReport,
    check: &Check,
) -> impl Iterator<Item = Diagnostic> {
    check
        .findings
        .iter()
        .map(|finding| advise(finding, severity(check)))
        .chain(blocked(module, check))
}

fn severity(check: &Check) -> Severity {
    if check.gate == Gate::Require {
        Severity::Error
    } else {
        Severity::Warning
    }
}

fn blocked(module: &ModuleReport, check: &Check) -> Option<Diagnostic> {
    let first = check.blocked_by.first()?;
    let blockers = names(check.blocked_by.iter().map(|blocker| &blocker.module));
    let basis = if first.property == check.property {
        String::new()
    } else {
        format!("the {} of ", first.property.name())
    };
    let verb = if check.property.name().ends_with("es") {
        "rest"
    } else {
        "rests"
    };
    let message = format!(
        "the {} of `{}` {verb} on {basis}{blockers}",
        check.property.name(),
        module.name
    );
    let label = |diagnostic: Diagnostic, blocker: &Blocker| {
        let state = match blocker.verdict {
            Verdict::Disproved => "is disproved",
            Verdict::Error => "has errors",
            _ => "is not proved",
        };
        let text = if blocker.module == module.name {
            format!("its {} {state}", blocker.property.name())
        } else {
            format!("brings in `{}`, which {state}", blocker.module)
        };
        diagnostic.label(blocker.import.clone(), text)
    };
    let diagnostic = check.blocked_by.iter().fold(
        Diagnostic::new(severity(check), Code::Blocked, message),
        label,
    );
    Some(diagnostic.help(format!(
        "a verdict covers all imports; `rwbuild explain {}` shows what is wrong",
        first.module
    )))
}

/// The rewrite sequence of a loop, a step on each line, with the rule's place beside it.
fn sequence(found: &Loop) -> String {
    let width = found
        .steps
        .iter()
        .map(|step| step.result.width())
        .filter(|&width| width <= 72)
        .max()
        .unwrap_or(0);
    let mut text = found.start.clone();
    for step in &found.steps {
        let _ = write!(
            text,
            "\n  {} {}",
            if step.enters_condition { "if" } else { "->" },
            step.result
        );
        if let Some(rule) = &step.rule {
            let _ = write!(
                text,
                "{:1$}    {rule}",
                "",
                width.saturating_sub(step.result.width())
            );
        }
    }
    let recurrence = match &found.sequel {
        Sequel::Instance(recurrence) => recurrence,
        Sequel::Invariant => {
            return text
                + "\nand so on: a tree automaton shows that no term that this leads to is a normal form";
        }
        Sequel::Family => {
            return text
                + "\nand so on: by induction, every round ends in a call that starts another";
        }
    };
    let _ = match found.steps.last() {
        Some(last) if last.enters_condition && last.result == found.start => {
            write!(
                text,
                "\nwhere checking the condition needs the term that it started from"
            )
        }
        Some(last) if last.result == found.start => {
            write!(text, "\nwhich is the term that it started from")
        }
        _ if *recurrence == found.start => {
            write!(text, "\nwhich contains the term that it started from")
        }
        _ => write!(text, "\nand the same steps apply again to {recurrence}"),
    };
    text
}

pub(crate) fn point_at(diagnostic: Diagnostic, call: &Call, text: &str) -> Diagnostic {
    let known = |at: &Location| {
        let same =
            |other: &Location| other.source.path == at.source.path && other.bytes() == at.bytes();
        diagnostic.labels.iter().any(|label| same(&label.location))
    };
    let caller = Some(&call.caller)
        .filter(|at| !known(at))
        .map(|at| (at, ""));
    let callee = call
        .callee
        .as_ref()
        .filter(|at| !known(at))
        .map(|at| (at, text));
    caller
        .into_iter()
        .chain(callee)
        .fold(diagnostic, |diagnostic, (at, text)| {
            diagnostic.label(at.clone(), text)
        })
}

/// The primary label is always in the module that gets the verdict. This one serves where no call
/// of its own can.
pub(crate) fn point_at_anchor(diagnostic: Diagnostic, finding: &Finding) -> Diagnostic {
    let text = if finding.reopened {
        "with the rules that come together here"
    } else {
        ""
    };
    diagnostic.label(finding.anchor.clone(), text)
}

/// A finding in a module, with what to try.
fn advise(finding: &Finding, severity: Severity) -> Diagnostic {
    let diagnostic = describe(finding, severity);
    match finding.trouble {
        Trouble::Open {
            effort,
            ends_innermost,
            ..
        } => doubt::advise(diagnostic, effort, ends_innermost),
        Trouble::TimedOut(_) => diagnostic.help("raise `--timeout`; the next run tries again"),
        _ => diagnostic,
    }
}

pub(crate) fn describe(finding: &Finding, severity: Severity) -> Diagnostic {
    let functions = names(&finding.functions);
    let anchored = |code: Code, message: String| {
        point_at_anchor(Diagnostic::new(severity, code, message), finding)
    };
    match &finding.trouble {
        Trouble::Loop(found) => {
            let verb = if finding.functions.len() > 1 { "do" } else { "does" };
            let mut diagnostic = Diagnostic::new(severity, Code::Loop, format!("{functions} {verb} not terminate"));
            if !found.call.iter().any(|call| call.caller.source.path == finding.anchor.source.path) {
                diagnostic = point_at_anchor(diagnostic, finding);
            }
            if let Some(call) = &found.call {
                diagnostic = point_at(diagnostic, call, "this call leads back to its caller");
            }
            diagnostic.note(sequence(found))
        }
        Trouble::Open { cycles, .. } => doubt::describe(finding, cycles, severity),
        Trouble::IllFormed => anchored(Code::Loop, "this rule can be applied for ever".into())
            .note("its left side is a variable, or its right side has a variable that can stand for the left side"),
        Trouble::Refuted(worded) | Trouble::Undecided(worded) => Diagnostic { severity, ..(**worded).clone() },
        Trouble::Gap(gap) => Diagnostic { severity, ..gap.diagnostic.clone() },
        Trouble::Unverified(reason) => {
            let message = match reason {
                Some(reason) => format!("the kernel rejects the certificate for {functions}: {reason}"),
                None => format!("there is no certificate for {functions} with today's rules"),
            };
            anchored(Code::Unverified, message).help("`rwbuild check` searches for one")
        }
        Trouble::TimedOut(limit) => {
            let message = format!("no answer for {functions} within {} s", limit.as_secs_f64());
            anchored(Code::Timeout, message)
        }
        Trouble::Crashed(reason) => {
            Diagnostic::error(Code::Internal, format!("rwbuild failed while checking {functions}: {reason}"))
                .label(finding.anchor.clone(), "")
                .help("this is a bug in rwbuild; please report it with this module and its imports")
        }
    }
}
