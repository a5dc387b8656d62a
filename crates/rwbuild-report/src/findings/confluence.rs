//! The wording of forks, of open overlaps, and of proofs of confluence.

use super::limits;
use crate::text::step_lines;
use rwbuild_engine::confluence::{
    ConfluenceArgument, Fork, NoCriterion, OpenOverlaps, Overlap, Reduct, Separation,
};
use rwbuild_engine::{Diagnostic, Finding, Location, SystemArgument, SystemChange};
use rwbuild_kernel::confluence::Criterion;
use rwbuild_syntax::Code;
use rwbuild_term::Theory;

/// Of a longer reduction, only so many steps are shown at either end.
const END_SHOWN: usize = 6;

/// A step on each line, with the place of its rule beside it.
fn steps(steps: &[Reduct]) -> String {
    let hidden = if steps.len() > 2 * END_SHOWN {
        END_SHOWN..steps.len() - END_SHOWN
    } else {
        0..0
    };
    let shown = steps[..hidden.start].iter().chain(&steps[hidden.end..]);
    let mut lines = step_lines(shown.map(|step| ("->", step.term.as_str(), step.rule.as_ref())));
    if !hidden.is_empty() {
        lines.insert(END_SHOWN, "\n  ...".into());
    }
    lines.concat()
}

fn overlap(overlap: &Overlap) -> String {
    let mut text = overlap.peak.clone();
    if !overlap.conditions.is_empty() {
        text += &format!(" when {}", overlap.conditions.join(", "));
    }
    for reduct in &overlap.reducts {
        text += &steps(std::slice::from_ref(reduct));
    }
    text
}

/// Marks the rules, with a place in the file that gets the verdict first.
fn mark<'a>(
    mut diagnostic: Diagnostic,
    finding: &Finding,
    rules: impl IntoIterator<Item = &'a Location>,
    first_remark: &str,
    other_remark: &str,
) -> Diagnostic {
    let mut places: Vec<&Location> = rules.into_iter().collect();
    let is_elsewhere = |place: &Location| !place.shares_file(&finding.anchor);
    places.sort_by_key(|place| (is_elsewhere(place), &place.source.path, place.bytes().start));
    places.dedup_by_key(|place| (&place.source.path, place.bytes()));
    if places.first().is_none_or(|place| is_elsewhere(place)) {
        diagnostic = diagnostic.label(
            finding.anchor.clone(),
            "with the rules that come together here",
        );
    }
    for (index, place) in places.into_iter().enumerate() {
        let remark = if index == 0 {
            first_remark
        } else {
            other_remark
        };
        diagnostic = diagnostic.label(place.clone(), remark);
    }
    diagnostic
}

pub(super) fn fork(finding: &Finding, fork: &Fork) -> Diagnostic {
    let Fork {
        function,
        peak,
        branches: [left, right],
        ..
    } = fork;
    let ending = match fork.separation {
        Separation::Values => "and these values differ",
        Separation::NormalForms => "and no rule applies to either result",
        Separation::ListedReducts => "and none of their finitely many reducts is shared",
        Separation::RigidParts => "and the results differ in a part that no rule can ever change",
        Separation::Model => {
            "and the results differ in a finite model of the rules that can still apply"
        }
    };
    let first = if fork.has_one_rule {
        "this rule applies in two ways"
    } else {
        "this rule applies"
    };
    let message = format!("the result of `{function}` depends on which rule is applied");
    let help = match fork.separation {
        Separation::Values => {
            "make the rules exclude each other: any rule that fits may be applied, whatever their \
             order"
        }
        _ => {
            "make the rules exclude each other, or add a rule that brings the two results together"
        }
    };
    let rules = left[0].rule.iter().chain(&right[0].rule);
    mark(
        Diagnostic::error(Code::Fork, message),
        finding,
        rules,
        first,
        "and so does this one",
    )
    .note(format!(
        "{peak}{}\n{peak}{}\n{ending}",
        steps(left),
        steps(right)
    ))
    .help(help)
}

pub(super) fn open_overlaps(finding: &Finding, open: &OpenOverlaps) -> Diagnostic {
    let subject = finding
        .functions
        .first()
        .map_or("the system".into(), |name| format!("`{name}`"));
    let error = Diagnostic::error(
        Code::Unknown,
        format!("cannot tell whether {subject} is confluent"),
    );
    match open {
        OpenOverlaps::Pairs(pairs) => {
            let rules = pairs
                .iter()
                .flat_map(|pair| &pair.reducts)
                .flat_map(|reduct| &reduct.rule);
            let mut error = mark(error, finding, rules, "this rule overlaps", "with this one");
            for pair in pairs {
                let outcome = match pair.limit {
                    None => "were neither joined nor shown to stay apart".to_owned(),
                    Some(limit) => format!("were not normalised: {}", limits::reached(limit)),
                };
                error = error.note(format!("{}\n{outcome}", overlap(pair)));
            }
            error
        }
        OpenOverlaps::Pattern(rule) => mark(
            error,
            finding,
            rule,
            "a condition of this rule may match in several ways",
            "",
        )
        .note("the pattern after `->` can be rewritten, or has an `ac` or `comm` symbol"),
        OpenOverlaps::IllFormed(rule) => mark(
            error,
            finding,
            rule,
            "this rule uses a variable that nothing binds",
            "",
        ),
        OpenOverlaps::Unfinished(limit) => {
            let note = format!(
                "the overlaps were not all examined: {}",
                limits::reached(*limit)
            );
            error.label(finding.anchor.clone(), "").note(note)
        }
        OpenOverlaps::Termination => error
            .label(finding.anchor.clone(), "")
            .note("every overlap can be joined, but termination was not shown"),
    }
}

pub(super) fn advise(mut diagnostic: Diagnostic, open: &OpenOverlaps) -> Diagnostic {
    let limit = match open {
        OpenOverlaps::Pairs(pairs) => pairs.iter().find_map(|pair| pair.limit),
        OpenOverlaps::Unfinished(limit) => Some(*limit),
        _ => None,
    };
    if let Some(limit) = limit {
        diagnostic = diagnostic.help(limits::remedy(limit));
    }
    // Rules whose overlaps were not examined may well exclude each other already.
    if !matches!(open, OpenOverlaps::Unfinished(_)) {
        diagnostic = diagnostic.help(
            "make the rules exclude each other, by their left sides or as `= true` and \
             `!= true` do",
        );
    }
    diagnostic.help("or accept the doubt, with `confluence = \"warn\"` for this module")
}

pub(super) fn no_criterion(finding: &Finding, reason: NoCriterion) -> Diagnostic {
    let reason = match reason {
        NoCriterion::NeedsFullTermination => {
            "every overlap can be joined, but with conditions, axioms or overlaps below the root \
             that is enough only if\n\
             all rewriting terminates, and that was proved only of innermost \
             rewriting"
        }
        NoCriterion::NoneShared => {
            "the rules here and in the imports each meet a criterion for confluence, but no one \
             criterion fits them all"
        }
    };
    let message = format!(
        "cannot establish the confluence of `{}`",
        finding.functions.concat()
    );
    Diagnostic::error(Code::Unknown, message)
        .label(finding.anchor.clone(), "")
        .note(reason)
}

fn criterion(criterion: Criterion) -> &'static str {
    match criterion {
        Criterion::DevelopmentClosed => {
            "The rules are left-linear, and all critical pairs are development closed."
        }
        Criterion::StronglyClosed => {
            "The rules are linear, and all critical pairs are strongly closed."
        }
        Criterion::Joinable => {
            "Every critical pair is joinable or has conditions that cannot hold. With \
             termination, Newman's lemma applies."
        }
        Criterion::JoinableOverlays => {
            "All overlaps are at the root and joinable, so innermost termination is enough."
        }
    }
}

fn pair_lines(argument: &ConfluenceArgument) -> Vec<String> {
    let mut lines: Vec<_> = argument.pairs.iter().map(overlap).collect();
    if argument.more_pairs > 0 {
        lines.push(format!("and {} more", argument.more_pairs));
    }
    lines
}

/// The proof for one component.
pub(crate) fn argument(argument: &ConfluenceArgument) -> String {
    if argument.pairs.is_empty() {
        return "No rule overlaps the left side of one of these.".into();
    }
    let criteria = argument
        .criteria
        .iter()
        .filter(|&&one| one != Criterion::JoinableOverlays);
    let mut lines: Vec<String> = criteria.map(|&one| criterion(one).into()).collect();
    lines.extend(pair_lines(argument));
    lines.join("\n")
}

/// The proof for a flat problem, without that of its termination.
pub(crate) fn system_argument(argument: &SystemArgument) -> String {
    let mut lines: Vec<String> = Vec::new();
    for change in &argument.changes {
        match change {
            SystemChange::Axioms(name, theory) => {
                let axioms = if *theory == Theory::Ac {
                    "associative and commutative"
                } else {
                    "commutative"
                };
                lines.push(format!(
                    "The rules make `{name}` {axioms}, so rewrite modulo that."
                ));
            }
            SystemChange::Replace(rules) => {
                let opening = "These rules abbreviate reductions and join the sides of all \
                               earlier rules, so use them:";
                lines.push(opening.into());
                lines.extend(rules.iter().map(|rule| format!("  {rule}")));
            }
        }
    }
    if let Some(&used) = argument.conclusion.criteria.first() {
        lines.push(criterion(used).into());
    } else {
        let opening = "The rules are linear, and all critical pairs have decreasing diagrams \
                       under these labels:";
        lines.push(opening.into());
        lines.extend(
            argument
                .labels
                .iter()
                .map(|(rule, label)| format!("  {label}: {rule}")),
        );
    }
    if argument.conclusion.pairs.is_empty() {
        lines.push("There are no critical pairs.".into());
    } else {
        lines.push("The critical pairs:".into());
        lines.extend(pair_lines(&argument.conclusion));
    }
    lines.join("\n")
}
