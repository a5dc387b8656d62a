//! The wording of failed tests, and of evaluations that reach a limit.

use super::anchored;
use rwbuild_engine::test_items::{
    EvaluationLimit, FailedTest, HaltedEvaluation, LoopCall, Obstacle,
};
use rwbuild_engine::{Diagnostic, Finding};
use rwbuild_syntax::Code;

pub(super) fn failed(finding: &Finding, test: &FailedTest) -> Diagnostic {
    anchored(finding, Code::Test, "this test fails")
        .note(format!(
            "expected  {}\nfound     {}",
            test.expected, test.found
        ))
        .help(format!(
            "`rwbuild eval {} TERM --trace` shows each step",
            test.module
        ))
}

/// Of a longer loop, only so many calls are shown.
const CALLS_SHOWN: usize = 20;

fn loop_lines(calls: &[LoopCall]) -> String {
    let mut text =
        String::from("each of these needs the result of the next, and the last of the first:");
    for call in calls.iter().take(CALLS_SHOWN) {
        text += &match &call.contractum {
            Some(contractum) => format!("\n  {} -> {contractum}", call.redex),
            None => format!("\n  {}, in a condition", call.redex),
        };
        if let Some(place) = &call.rule {
            text += &format!("    {place}");
        }
    }
    if calls.len() > CALLS_SHOWN {
        text += &format!("\n  and {} more", calls.len() - CALLS_SHOWN);
    }
    text
}

fn describe(halted: &HaltedEvaluation) -> Diagnostic {
    let error = |message: &str| Diagnostic::error(Code::EvaluationLimit, message.to_owned());
    let error = match &halted.obstacle {
        Obstacle::Steps(steps) => error(&format!("no normal form after {steps} steps")),
        Obstacle::Space(bytes) => error(&format!(
            "no normal form within {} MiB of terms and calls",
            bytes >> 20
        )),
        Obstacle::Number(bits) => error(&format!(
            "a number has more binary digits than the limit of {bits}"
        )),
        Obstacle::Matching => error("a sum can be matched in too many ways"),
        Obstacle::Time => error("no normal form within the time allowed"),
        Obstacle::Stuck(call) => {
            let message = format!("there is no value: no rule applies to `{call}`");
            return Diagnostic::error(Code::Stuck, message);
        }
        Obstacle::Loop(calls) => return error("the evaluation never ends").note(loop_lines(calls)),
    };
    match &halted.last_rule {
        Some(place) => error.note(format!("one of the last rules tried is at {place}")),
        None => error,
    }
}

pub(super) fn unfinished(limit: &EvaluationLimit) -> Diagnostic {
    let error = describe(&limit.halted).label(limit.side.clone(), "");
    match limit.halted.obstacle {
        Obstacle::Loop(_) => error,
        Obstacle::Stuck(_) => error.help("add a rule for that call, or test another input"),
        _ => error.help("use a smaller input, or raise `effort` for this module"),
    }
}

/// The error of `eval` for a `term` that reached no normal form.
pub fn halted_evaluation(term: &str, halted: &HaltedEvaluation) -> Diagnostic {
    let error = describe(halted).note(format!("the term was {term}"));
    let raise = match halted.obstacle {
        Obstacle::Loop(_) | Obstacle::Stuck(_) => return error,
        Obstacle::Steps(_) => ", or raise `--max-steps`",
        Obstacle::Time => ", or raise `--timeout`",
        Obstacle::Space(_) | Obstacle::Number(_) | Obstacle::Matching => "",
    };
    let help = "`--trace --max-steps 100` shows how it starts; check that the rules terminate";
    error.help(format!("{help}{raise}"))
}
