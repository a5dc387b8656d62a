//! The wording of missing cases, and of proofs by cases.

use super::limits;
use crate::text::names;
use rwbuild_engine::completeness::{CaseAnalysis, Gap, StuckCondition};
use rwbuild_engine::{Diagnostic, Finding};
use rwbuild_syntax::Code;

const CASES_SHOWN: usize = 12;

fn list(gap: &Gap) -> String {
    let mut text = String::from(if gap.is_certain {
        "these rules are missing:"
    } else {
        "these cases were neither covered nor shown to occur:"
    });
    let rules = gap.cases.iter().take(CASES_SHOWN).map(|case| &case.rule);
    for line in gap.declarations.iter().chain(rules) {
        text += &format!("\n  {line}");
    }
    let hidden = gap.cases.len().saturating_sub(CASES_SHOWN);
    if hidden > 0 {
        text += &format!("\nand {hidden} more, which `--format json` lists");
    }
    if gap.is_partial_list {
        text += "\nthis list may not be complete";
    }
    text
}

fn advice(gap: &Gap) -> String {
    let exempt = if gap.dialect.conventions().has_partial {
        "mark the operation `[partial]`"
    } else {
        "lower the gate for this module"
    };
    let has_conditions = gap.cases.iter().any(|case| !case.conditions.is_empty());
    if let Some(limit) = gap.limit {
        format!("{}; or {exempt}", limits::remedy(limit))
    } else if !gap.is_certain && has_conditions {
        format!(
            "test the same term in each rule, as in `p(x) = true` and `p(x) != true`; or {exempt}"
        )
    } else if !gap.is_certain {
        format!("add rules for them, try `effort = \"thorough\"`, or {exempt}")
    } else if !gap.has_rules {
        let name = &gap.operation;
        format!(
            "`{name}` has no rules: add some, make it a constructor if it builds values, \
             or {exempt}"
        )
    } else {
        format!("add them with a right side in place of `?`, or {exempt}")
    }
}

pub(super) fn gap(finding: &Finding, gap: &Gap) -> Diagnostic {
    let name = &gap.operation;
    let mut diagnostic = if gap.is_certain {
        Diagnostic::error(
            Code::Incomplete,
            format!("`{name}` does not cover every case"),
        )
    } else {
        Diagnostic::error(
            Code::Unknown,
            format!("cannot tell whether `{name}` covers every case"),
        )
    };
    let witness = gap.cases.first().and_then(|case| case.witness.as_ref());
    let stuck = witness
        .map(|term| format!("no rule applies to `{term}`"))
        .unwrap_or_default();
    let anchor = finding.anchor.clone();
    diagnostic = match &gap.imported_from {
        Some(declaration) => diagnostic
            .label(
                anchor,
                "with the constructors and rules that come together here",
            )
            .label(declaration.clone(), stuck),
        None => diagnostic.label(anchor, stuck),
    };
    if let Some(limit) = gap.limit {
        diagnostic = diagnostic.note(format!(
            "the search ended early: {}",
            limits::reached(limit)
        ));
    }
    if !gap.cases.is_empty() {
        diagnostic = diagnostic.note(list(gap));
    }
    diagnostic.help(advice(gap))
}

pub(super) fn stuck_condition(finding: &Finding, found: &StuckCondition) -> Diagnostic {
    let StuckCondition { call, stuck } = found;
    let message = format!("{} does not cover every case", names(&finding.functions));
    Diagnostic::error(Code::Incomplete, message)
        .label(
            finding.anchor.clone(),
            format!("no rule applies to `{call}`"),
        )
        .note(format!(
            "a condition needs the value of `{stuck}`, and no rule applies to that;\n\
             so neither the condition nor its opposite holds"
        ))
        .help(format!(
            "add a rule for `{stuck}`, or rule out this case before the condition is reached"
        ))
}

pub(crate) fn argument(analysis: &CaseAnalysis) -> String {
    let mut lines = vec![
        "Every call on values falls under one of these cases, and in each a rule applies:"
            .to_owned(),
    ];
    lines.extend(analysis.cases.iter().map(|case| format!("  {case}")));
    if analysis.more_cases > 0 {
        lines.push(format!("  and {} more", analysis.more_cases));
    }
    if !analysis.lemmas.is_empty() {
        lines.push("By induction on terms, no value has one of these forms:".into());
        lines.extend(analysis.lemmas.iter().map(|lemma| format!("  {lemma}")));
    }
    if analysis.uses_conditions {
        lines.push("The conditions have outcomes because the module terminates.".into());
    }
    lines.join("\n")
}
