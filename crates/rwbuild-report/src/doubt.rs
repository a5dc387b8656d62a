//! The wording of `unknown`: the smallest cycle of calls that is left open, and what to try.

use crate::findings::{point_at, point_at_anchor};
use crate::text::{count, names};
use rwbuild_engine::{Change, Diagnostic, Effort, Finding, OpenCall, Severity};
use rwbuild_syntax::Code;

/// More open calls than this would bury the message.
const CALLS_SHOWN: usize = 6;
/// A longer term is better read in the line that the label points at.
const TERM_SHOWN: usize = 40;

fn remark(change: &Change) -> String {
    let is_short = |term: &String| term.chars().count() <= TERM_SHOWN;
    match change {
        Change::Unclear {
            after,
            before: Some(before),
        } if is_short(after) && is_short(before) => {
            format!("`{after}` was not shown to be smaller than `{before}`")
        }
        Change::Unclear { after, .. } if is_short(after) => {
            format!("`{after}` was not shown to be smaller than what came in")
        }
        Change::Shrinks { after, before } if is_short(before) => {
            format!("`{after}` is smaller than `{before}`, but that may be undone")
        }
        Change::Shrinks { .. } => "an argument gets smaller, but that may be undone".into(),
        Change::Unclear { .. } | Change::PassedOn => {
            "nothing was shown to get smaller in this call".into()
        }
    }
}

pub(crate) fn describe(
    finding: &Finding,
    cycles: &[Vec<OpenCall>],
    severity: Severity,
) -> Diagnostic {
    let verb = if finding.functions.len() > 1 {
        "terminate"
    } else {
        "terminates"
    };
    let message = format!(
        "cannot tell whether {} always {verb}",
        names(&finding.functions)
    );
    let mut diagnostic = Diagnostic::new(severity, Code::Unknown, message);
    let smallest = cycles
        .iter()
        .filter(|cycle| !cycle.is_empty())
        .min_by_key(|cycle| cycle.len());
    let mut calls: Vec<&OpenCall> = smallest.into_iter().flatten().collect();
    let length = calls.len();
    let is_here = |open: &OpenCall| open.call.caller.source.path == finding.anchor.source.path;
    // A call that shrinks an argument is the least likely to be at fault.
    calls.sort_by_key(|open| matches!(open.change, Change::Shrinks { .. }));
    calls.truncate(CALLS_SHOWN);
    calls.sort_by_key(|open| {
        (
            !is_here(open),
            &open.call.caller.source.path,
            open.call.caller.bytes().start,
        )
    });
    if !calls.first().is_some_and(|open| is_here(open)) {
        diagnostic = point_at_anchor(diagnostic, finding);
    }
    diagnostic = calls.iter().fold(diagnostic, |all, open| {
        point_at(all, &open.call, &remark(&open.change))
    });
    diagnostic = diagnostic.note(match length {
        0 => "neither a proof nor a loop was found".into(),
        1 => "this call may repeat for ever: no measure was found that falls each time, and no loop either".into(),
        _ => format!(
            "these {length} calls{} may lead to one another for ever:\n\
             no measure was found that falls each time round, and no loop either",
            if length > CALLS_SHOWN { format!(", of which {CALLS_SHOWN} are marked,") } else { String::new() }
        ),
    });
    match cycles.len() {
        0 | 1 => diagnostic,
        all => diagnostic.note(format!(
            "this is the smallest of {} left open",
            count(all, "cycle")
        )),
    }
}

pub(crate) fn advise(
    mut diagnostic: Diagnostic,
    effort: Effort,
    ends_innermost: bool,
) -> Diagnostic {
    if ends_innermost {
        diagnostic = diagnostic.help(
            "these calls are proved to terminate innermost, where arguments are evaluated first;\n\
             if the rules are run that way, set `strategy = \"innermost\"` under `[check]` in Rewrite.toml",
        );
    }
    diagnostic = diagnostic
        .help("recurse on a part of an argument, as `x` is of `s(x)`, or add a counter that falls");
    if effort != Effort::Thorough {
        diagnostic =
            diagnostic.help("or search harder, with `effort = \"thorough\"` in Rewrite.toml");
    }
    diagnostic
        .help("or say what falls, as in `hint poly f(x, y) = 2 * x + y`; `rwbuild order` suggests precedences")
        .help("or accept the doubt, with `termination = \"warn\"` for this module")
}
