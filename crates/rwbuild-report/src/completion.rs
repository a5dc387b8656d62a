//! The wording of a completion that found no rules.

use rwbuild_engine::{CompletionFailure, Diagnostic, UnboundVariable, UnfinishedCompletion};
use rwbuild_syntax::Code;

const RULES_SHOWN: usize = 20;
const EQUATIONS_SHOWN: usize = 5;

fn list(items: &[[String; 2]], sign: &str, limit: usize) -> String {
    let mut text = String::new();
    for [left, right] in items.iter().take(limit) {
        text += &format!("\n  {left} {sign} {right}");
    }
    if items.len() > limit {
        text += &format!("\n  and {} more", items.len() - limit);
    }
    text
}

fn unfinished(state: &UnfinishedCompletion) -> Diagnostic {
    let ending = if state.is_out_of_time {
        "ran out of time"
    } else {
        "failed"
    };
    let message = format!("completion {ending} (orders tried: {})", state.orders);
    let mut error = Diagnostic::error(Code::Completion, message);
    if !state.rules.is_empty() {
        let opening = if state.lacks_termination {
            "these rules join all their overlaps, but were not proved to terminate".into()
        } else {
            let pending = state.pending;
            format!(
                "the most promising order led to these rules (overlaps still to examine: {pending})"
            )
        };
        error = error.note(format!(
            "{opening}:{}",
            list(&state.rules, "->", RULES_SHOWN)
        ));
    }
    if !state.unoriented.is_empty() {
        let equations = list(&state.unoriented, "=", EQUATIONS_SHOWN);
        error = error.note(format!("these equations got no direction:{equations}"));
    }
    if let Some(UnboundVariable {
        equation: [left, right],
        variable,
    }) = &state.unbound
    {
        error = error.help(format!(
            "the variable `{variable}` is missing from the left side of {left} = {right}, and no \
             rule can stand for that\n\
             equation in either direction; check the equations for a slip"
        ));
    }
    if state.has_permutation {
        error = error.help(
            "commutativity has no direction: declare the symbol `[comm]` or `[ac]`, and remove \
             the equation",
        );
    }
    if state.is_out_of_time {
        error =
            error.help("raise `--timeout`, though some theories have no finite convergent system");
    }
    error
}

/// The error of `complete`.
pub fn completion_failure(failure: &CompletionFailure) -> Diagnostic {
    match failure {
        CompletionFailure::Unfinished(state) => unfinished(state),
        CompletionFailure::Rejected(reason) => Diagnostic::error(
            Code::Internal,
            format!("the kernel rejected the completed rules: {reason}"),
        ),
    }
}
