//! The wording of warnings about hints.

use rwbuild_engine::termination::{HintFault, HintKind, HintMisfit};
use rwbuild_engine::{Diagnostic, Location};
use rwbuild_syntax::Code;

/// The headline quotes no more of a rule than this.
const WORDS_QUOTED: usize = 60;

pub(super) fn unused(hint: &Location) -> Diagnostic {
    Diagnostic::warning(Code::Hint, "this hint is not used")
        .label(hint.clone(), "")
        .note("no recursive function that this module has to prove leads to what it is about")
        .help("remove it, or move it to the module of the function that it is meant for")
}

pub(super) fn misfit(misfit: &HintMisfit) -> Diagnostic {
    let HintMisfit {
        hint,
        others,
        rule,
        kind,
        fault,
    } = misfit;
    let fault = match (fault, kind) {
        (HintFault::Grows, HintKind::Polynomial) => {
            "the right side can have a greater value than the left"
        }
        (HintFault::Grows, HintKind::PathOrder) => "the left side is not greater than the right",
        (HintFault::Clashes, _) => "no order was found that fits both this rule and the others",
        (HintFault::CallIsNotSmaller, _) => "the recursive call does not get smaller",
        (HintFault::NoProgress, _) => {
            "no order was found in which a recursive call gets smaller and nothing grows"
        }
    };
    let words: Vec<_> = rule.text().split_whitespace().take(WORDS_QUOTED).collect();
    let message = format!("this hint does not fit the rule `{}`", words.join(" "));
    let mut warning = Diagnostic::warning(Code::Hint, message);
    if rule.shares_file(hint) {
        warning = warning.label(hint.clone(), "").label(rule.clone(), fault);
    } else {
        warning = warning.label(hint.clone(), format!("at {rule}, {fault}"));
    }
    for other in others {
        warning = warning.label(other.clone(), "this hint bears on it too");
    }
    if *kind == HintKind::Polynomial {
        warning.help("correct or remove it")
    } else {
        warning.help("correct or remove it; `rwbuild order` lists the precedences that fit")
    }
}
