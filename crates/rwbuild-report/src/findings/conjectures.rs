//! The wording of false and open conjectures, and of inductions.

use super::{anchored, limits};
use crate::text::assignments;
use rwbuild_engine::conjectures::{
    Ending, FalseConjecture, FalseLaw, InductionArgument, OpenConjecture,
};
use rwbuild_engine::{Diagnostic, Finding, Location};
use rwbuild_syntax::Code;

/// The line with the values of the variables, if there are any.
fn binding_lines(bindings: &[(String, String)]) -> Vec<String> {
    if bindings.is_empty() {
        return Vec::new();
    }
    vec![format!("with {}", assignments(bindings))]
}

pub(super) fn false_law(finding: &Finding, found: &FalseLaw) -> Diagnostic {
    let mut lines = binding_lines(&found.bindings);
    let mut is_stuck = false;
    for (side, ending) in [("left", &found.left), ("right", &found.right)] {
        match ending {
            Ending::Value(value) => lines.push(format!("the {side} side gives {value}")),
            Ending::Stuck(call) => {
                is_stuck = true;
                lines.push(format!(
                    "the {side} side has no value: no rule applies to {call}"
                ));
            }
        }
    }
    let kind = if found.is_lemma {
        "lemma"
    } else {
        "conjecture"
    };
    let mut error =
        anchored(finding, Code::Conjecture, format!("this {kind} is false")).note(lines.join("\n"));
    if is_stuck {
        error = error.help("rule out such values with a condition after `when`, or add the rule");
    }
    error
}

pub(super) fn refuted(finding: &Finding, found: &FalseConjecture) -> Diagnostic {
    let mut lines = binding_lines(&found.bindings);
    lines.push(format!("the left side gives {}", found.left));
    lines.push(format!("the right side gives {}", found.right));
    let error =
        anchored(finding, Code::Conjecture, "this conjecture is false").note(lines.join("\n"));
    match &found.stuck {
        Some(stuck) => error.help(format!(
            "a conjecture covers all ground terms, and no rule applies to {stuck}"
        )),
        None => error,
    }
}

pub(super) fn open(finding: &Finding, open: &OpenConjecture) -> Diagnostic {
    let mut error = anchored(
        finding,
        Code::Unknown,
        "cannot tell whether this conjecture holds",
    );
    if let Some(lemma) = &open.lemma {
        let declaration =
            |(names, sort): &(Vec<String>, String)| format!("var {} : {sort}", names.join(" "));
        let mut lines: Vec<String> = lemma.variables.iter().map(declaration).collect();
        let when = if lemma.conditions.is_empty() {
            ""
        } else {
            " when "
        };
        lines.push(format!(
            "lemma {}{when}{}",
            lemma.equation,
            lemma.conditions.join(", ")
        ));
        return error
            .note("no counterexample was found either")
            .help(format!(
                "the induction got stuck at this, which held in every test;\n\
             state it first, or a more general law that implies it:\n  {}",
                lines.join("\n  ")
            ));
    }
    if let Some(needed) = &open.needed {
        error = error.note(format!("the induction got as far as needing {needed}"));
    }
    if let Some(limit) = open.limit {
        error = error.note(format!(
            "the search ended early: {}",
            limits::reached(limit)
        ));
    }
    error.note("no counterexample was found either").help(
        "state a lemma as an earlier `conjecture` of this module, or make the claim more general",
    )
}

pub(super) fn vacuous(place: &Location, sort: &str) -> Diagnostic {
    let message = format!("this conjecture holds only because `{sort}` has no ground term");
    Diagnostic::warning(Code::Conjecture, message)
        .label(place.clone(), "")
        .help(format!(
            "state it in a module that sees constructors of `{sort}`"
        ))
}

pub(super) fn conditional(finding: &Finding) -> Diagnostic {
    let message = "a conjecture or lemma with conditions needs `strategy = \"by-value\"`";
    anchored(finding, Code::Unknown, message)
        .help("set that under `[check]` in Rewrite.toml, or state the law without `when`")
}

pub(crate) fn argument(argument: &InductionArgument) -> String {
    let basis = if argument.uses_earlier {
        "the rules and the earlier conjectures"
    } else {
        "the rules"
    };
    if argument.steps.is_empty() {
        return format!("It follows from {basis}.");
    }
    let mut text = format!("It follows from {basis}, by induction on:");
    for step in &argument.steps {
        text += &format!("\n  {}    in the cases of {}", step.equation, step.call);
    }
    text
}
