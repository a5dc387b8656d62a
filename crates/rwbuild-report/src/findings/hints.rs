//! The wording of warnings about hints.

use rwbuild_engine::Diagnostic;
use rwbuild_engine::termination::HintMisfit;
use rwbuild_syntax::Code;

/// The headline quotes no more of a rule than this.
const WORDS_QUOTED: usize = 60;

pub(super) fn misfit(misfit: &HintMisfit) -> Diagnostic {
    let HintMisfit {
        hint,
        others,
        rule,
        is_polynomial,
        grows,
    } = misfit;
    let fault = match (grows, is_polynomial) {
        (true, true) => "the right side can have a greater value than the left",
        (true, false) => "the left side is not greater than the right",
        (false, _) => "the recursive call does not get smaller",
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
    if *is_polynomial {
        warning.help("correct or remove it")
    } else {
        warning.help("correct or remove it; `rwbuild order` lists the precedences that fit")
    }
}
