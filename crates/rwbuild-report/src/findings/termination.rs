//! The wording of loops, and of the calls that were not shown to end.

use super::{anchored, point_at_anchor};
use crate::text::{count, names, step_lines};
use rwbuild_engine::termination::{
    Call, Change, Continuation, Limit, Loop, OpenCall, OpenCalls, StrictChoice,
};
use rwbuild_engine::{Diagnostic, Effort, Finding, Location};
use rwbuild_syntax::Code;

/// More open calls than this would bury the message.
const CALLS_SHOWN: usize = 6;
/// A longer term is better read in the line that the label points at.
const TERM_SHOWN: usize = 40;

/// Marks a call and its rule, as far as they are not marked yet.
fn point_at(mut diagnostic: Diagnostic, call: &Call, text: &str) -> Diagnostic {
    let is_new = |place: &Location| {
        let mut marked = diagnostic.labels.iter().map(|label| &label.location);
        !marked.any(|other| other.shares_file(place) && other.bytes() == place.bytes())
    };
    let has_new_caller = is_new(&call.caller);
    let callee = call.callee.clone().filter(is_new);
    if has_new_caller {
        diagnostic = diagnostic.label(call.caller.clone(), "");
    }
    if let Some(callee) = callee {
        diagnostic = diagnostic.label(callee, text);
    }
    diagnostic
}

fn why_endless(found: &Loop) -> String {
    let again = match &found.continuation {
        Continuation::Instance(again) => again,
        Continuation::SameCall => return "which is the call that it started from".into(),
        Continuation::Calls { family, .. } => {
            return format!(
                "and so on: by induction, no call of the form {family} ever ends,\n\
                 and {} is one of them",
                found.start
            );
        }
        Continuation::Invariant => {
            return "and so on: a tree automaton shows that no term that this leads to is a \
                    normal form"
                .into();
        }
        Continuation::Family => {
            return "and so on: by induction, every round ends in a call that starts another"
                .into();
        }
    };
    match found.steps.last().filter(|last| last.result == found.start) {
        Some(last) if last.enters_condition => {
            "where checking the condition needs the term that it started from".into()
        }
        Some(_) => "which is the term that it started from".into(),
        None if *again == found.start => "which contains the term that it started from".into(),
        None => format!("and the same steps apply again to {again}"),
    }
}

pub(super) fn endless(finding: &Finding, found: &Loop) -> Diagnostic {
    let verb = if finding.functions.len() > 1 {
        "do"
    } else {
        "does"
    };
    let message = format!("{} {verb} not terminate", names(&finding.functions));
    let mut diagnostic = Diagnostic::error(Code::Loop, message);
    if !found
        .call
        .as_ref()
        .is_some_and(|call| call.caller.shares_file(&finding.anchor))
    {
        diagnostic = point_at_anchor(diagnostic, finding);
    }
    if let Some(call) = &found.call {
        diagnostic = point_at(diagnostic, call, "this call leads back to its caller");
    }
    let (first, arrow) = match &found.continuation {
        Continuation::SameCall => (&found.start, "calls"),
        Continuation::Calls { case, .. } => (case, "calls"),
        _ => (&found.start, "->"),
    };
    let steps = found.steps.iter().map(|step| {
        let sign = if step.enters_condition { "if" } else { arrow };
        (sign, step.result.as_str(), step.rule.as_ref())
    });
    diagnostic = diagnostic.note(format!(
        "{first}{}\n{}",
        step_lines(steps).concat(),
        why_endless(found)
    ));
    match &found.choice {
        Some(choice) => advise_on_choice(diagnostic, choice),
        None => diagnostic,
    }
}

fn advise_on_choice(diagnostic: Diagnostic, choice: &StrictChoice) -> Diagnostic {
    diagnostic
        .note(format!(
            "`{}` is an ordinary function: all its arguments are evaluated before it chooses,\n\
             so the call is made even where its value is not wanted",
            choice.function
        ))
        .help(format!(
            "choose with conditions instead:\n  {}",
            choice.rules.join("\n  ")
        ))
}

pub(super) fn ill_formed(finding: &Finding) -> Diagnostic {
    anchored(finding, Code::Loop, "this rule can be applied for ever").note(
        "its left side is a variable, or its right side has a variable that can stand for the \
         left side",
    )
}

pub(super) fn unbound_variable(finding: &Finding, name: &str) -> Diagnostic {
    let message = "cannot tell whether the system always terminates";
    Diagnostic::error(Code::Unknown, message)
        .label(
            finding.anchor.clone(),
            format!("this rule uses `{name}` before anything binds it"),
        )
        .help("bind each variable in the left side, or in the pattern of an earlier condition")
}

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

fn limit_reached(limit: Limit) -> String {
    let what = match limit {
        Limit::PairSize => "symbols in all recursive calls and conditions",
        Limit::CheckWork => "units of work for one check by the kernel",
        Limit::Gates => "gates in one formula",
        Limit::Literals => "literals in one formula",
        Limit::Compositions => "compositions of size-change graphs",
        Limit::Work => "work, as these calls are so many",
    };
    match limit.bound() {
        Some(bound) => format!("the search reached its limit of {bound} {what}"),
        None => format!("the search reached the effort's limit on {what}"),
    }
}

fn why_open(calls: usize) -> String {
    match calls {
        0 => "neither a proof nor a loop was found".into(),
        1 => "this call may repeat for ever: no measure was found that falls each time, and no \
              loop either"
            .into(),
        _ => {
            let marked = if calls > CALLS_SHOWN {
                format!(", of which {CALLS_SHOWN} are marked,")
            } else {
                String::new()
            };
            format!(
                "these {calls} calls{marked} may lead to one another for ever:\n\
                 no measure was found that falls each time round, and no loop either"
            )
        }
    }
}

/// Shows the smallest cycle.
pub(super) fn open_calls(finding: &Finding, open: &OpenCalls) -> Diagnostic {
    let verb = if finding.functions.len() > 1 {
        "terminate"
    } else {
        "terminates"
    };
    let message = format!(
        "cannot tell whether {} always {verb}",
        names(&finding.functions)
    );
    let mut diagnostic = Diagnostic::error(Code::Unknown, message);
    let smallest = open
        .cycles
        .iter()
        .filter(|cycle| !cycle.is_empty())
        .min_by_key(|cycle| cycle.len());
    let mut calls: Vec<&OpenCall> = smallest.into_iter().flatten().collect();
    let length = calls.len();
    let culprit = open
        .obstacle
        .as_ref()
        .and_then(|obstacle| obstacle.place.clone());
    if culprit.is_some() {
        calls.clear();
    }
    let is_here = |open: &OpenCall| open.call.caller.shares_file(&finding.anchor);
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
    let is_culprit_here = culprit
        .as_ref()
        .is_some_and(|place| place.shares_file(&finding.anchor));
    if !is_culprit_here && !calls.first().is_some_and(|open| is_here(open)) {
        diagnostic = point_at_anchor(diagnostic, finding);
    }
    if let Some(place) = culprit.clone() {
        diagnostic = diagnostic.label(place, "nothing was shown to get smaller in this call");
    }
    for open in calls {
        diagnostic = point_at(diagnostic, &open.call, &remark(&open.change));
    }
    if culprit.is_some() {
        diagnostic = diagnostic.note("no measure was shown to fall, and no loop was found either");
    } else if open.limits.is_empty() {
        diagnostic = diagnostic.note(why_open(length));
    } else if length > CALLS_SHOWN {
        diagnostic = diagnostic.note(format!(
            "{length} calls are left open, of which {CALLS_SHOWN} are marked"
        ));
    }
    for &limit in &open.limits {
        diagnostic = diagnostic.note(limit_reached(limit));
    }
    if let Some(obstacle) = &open.obstacle {
        diagnostic = super::measures::explain(diagnostic, obstacle);
    }
    if let Some(call) = &open.still_running {
        diagnostic = diagnostic.note(format!(
            "{call} was still running at the limit on steps, on ever larger values"
        ));
    }
    if open.cycles.len() > 1 && culprit.is_none() {
        let cycles = count(open.cycles.len(), "cycle");
        diagnostic = diagnostic.note(format!("this is the smallest of {cycles} left open"));
    }
    diagnostic
}

pub(super) fn suggest_effort(diagnostic: Diagnostic, effort: Effort) -> Diagnostic {
    if effort == Effort::Thorough {
        return diagnostic;
    }
    diagnostic.help("or search harder, with `effort = \"thorough\"` in Rewrite.toml")
}

pub(super) fn advise(mut diagnostic: Diagnostic, open: &OpenCalls) -> Diagnostic {
    if open.ends_innermost {
        diagnostic = diagnostic.help(
            "these calls are proved to terminate innermost, where arguments are evaluated first;\n\
             if the rules are run that way, set `strategy = \"innermost\"` under `[check]` in \
             Rewrite.toml",
        );
    }
    diagnostic = diagnostic.help(if open.limits.is_empty() {
        "recurse on a part of an argument, as `x` is of `s(x)`, or add a counter that falls"
    } else {
        "split the recursion into smaller parts, or let every call descend in the same argument"
    });
    suggest_effort(diagnostic, open.effort)
        .help(
            "or say what falls, as in `hint poly f(x, y) = 2 * x + y`; \
             `rwbuild order` suggests precedences",
        )
        .help("or accept the doubt, with `termination = \"warn\"` for this module")
}
