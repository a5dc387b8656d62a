//! The wording of a measure that was not shown to fall.

use super::reasoning::{legend, quantity};
use super::termination::suggest_effort;
use crate::text::assignments;
use rwbuild_engine::Diagnostic;
use rwbuild_engine::logic::Quantity;
use rwbuild_engine::termination::{Obstacle, OpenCalls, Shortfall};

fn measure(quantities: &[Quantity]) -> String {
    let parts: Vec<String> = quantities.iter().map(quantity).collect();
    match &parts[..] {
        [only] => format!("`{only}`"),
        _ => format!("`({})`", parts.join(", ")),
    }
}

/// The inequality that was needed.
fn need(obstacle: &Obstacle) -> String {
    let before = measure(&obstacle.before);
    if obstacle.after.is_empty() {
        format!("{before} has fallen when the function is next called")
    } else {
        format!("{} is less than {before}", measure(&obstacle.after))
    }
}

pub(super) fn explain(diagnostic: Diagnostic, obstacle: &Obstacle) -> Diagnostic {
    let guard = format!("`{}`", obstacle.conditions.join(", "));
    let is_guarded = !obstacle.conditions.is_empty();
    let need = need(obstacle);
    let mut lines = vec![if obstacle.is_hint {
        format!("the hint says that {} falls", measure(&obstacle.before))
    } else {
        format!(
            "the most promising measure is {}",
            measure(&obstacle.before)
        )
    }];
    match &obstacle.shortfall {
        Shortfall::Broken(breach) => {
            lines.push(if is_guarded {
                format!("but {guard} does not imply that {need}:")
            } else {
                format!("but it is not always so that {need}:")
            });
            if !breach.bindings.is_empty() {
                lines.push(format!("try {}", assignments(&breach.bindings)));
            }
            lines.push(format!("then {} calls {}", breach.source, breach.target));
        }
        Shortfall::Unproved if is_guarded => lines.push(format!(
            "in every test {guard} implies that {need}, but no proof of that was found"
        )),
        Shortfall::Unproved => lines.push(format!(
            "in every test {need}, but no proof of that was found"
        )),
        Shortfall::NoValue => lines.push(
            "but it calls a function that was not shown to have a value for all arguments".into(),
        ),
    }
    let summands = obstacle.before.iter().flat_map(|sum| &sum.summands);
    let countings: Vec<_> = summands.map(|next| next.counting.clone()).collect();
    lines.extend(legend(&countings).into_iter().map(String::from));
    diagnostic.note(lines.join("\n"))
}

pub(super) fn advise(diagnostic: Diagnostic, open: &OpenCalls, function: &str) -> Diagnostic {
    let obstacle = open.obstacle.as_ref();
    let first = match obstacle.map(|found| (&found.shortfall, found.is_hint)) {
        Some((Shortfall::Unproved, _)) => {
            "state why it falls as a `lemma`, which is proved first and then used here"
        }
        Some((Shortfall::NoValue, _)) => {
            "measure with functions that recurse on a part of an argument, and cover every case"
        }
        Some((Shortfall::Broken(_), true)) => {
            "if that call is not meant, tighten the rule's condition; otherwise change the hint"
        }
        Some((Shortfall::Broken(_), false)) => {
            "if that call is not meant, tighten the rule's condition;\n\
             otherwise say what falls, as in `hint decreases f(lo, hi) by hi - lo`"
        }
        None => "say what falls from call to call, as in `hint decreases f(lo, hi) by hi - lo`",
    };
    suggest_effort(diagnostic.help(first), open.effort).help(format!(
        "or take it on trust, with `assume terminating {function}`"
    ))
}
