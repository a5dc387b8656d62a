//! The wording of failed tests, and of evaluations that reach a limit.

use super::anchored;
use rwbuild_engine::test_items::{EvaluationLimit, FailedTest, Halt, Limits};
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

fn halted(halt: Halt, limits: Limits) -> Diagnostic {
    let message = match halt {
        Halt::Steps => format!("no normal form after {} steps", limits.steps),
        Halt::Space => format!(
            "no normal form within {} MiB of terms and calls",
            limits.space >> 18
        ),
        Halt::Matching => "a sum can be matched in too many ways".into(),
        Halt::Stopped => "the evaluation was stopped".into(),
    };
    Diagnostic::error(Code::EvaluationLimit, message)
}

pub(super) fn unfinished(limit: &EvaluationLimit) -> Diagnostic {
    halted(limit.halt, limit.limits)
        .label(limit.side.clone(), "")
        .help("use a smaller input, or raise `effort` for this module")
}

/// The error of `eval` for a `term` that reached one of the `limits`.
pub fn halted_evaluation(term: &str, halt: Halt, limits: Limits) -> Diagnostic {
    let raise = if halt == Halt::Steps {
        ", or raise `--max-steps`"
    } else {
        ""
    };
    halted(halt, limits)
        .note(format!("the term was {term}"))
        .help(format!(
            "`--trace --max-steps 100` shows how it starts; check that the rules terminate{raise}"
        ))
}
