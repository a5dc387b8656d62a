//! `rwbuild complete`.

use super::Ending;
use crate::arguments::{seconds, stop_after};
use crate::console::Console;
use crate::subject::{Subject, SubjectArguments};
use rwbuild_engine::{Presentation, Status, Stop};
use rwbuild_syntax::Code;
use std::time::Duration;

/// Turn equations into rules that terminate and are confluent (Knuth-Bendix completion), and print
/// them as a module
#[derive(clap::Args)]
#[command(
    after_help = "The rules of a flat problem are read as equations. The exit status is 1 \
if no such rules are found.

Examples:
  rwbuild complete group > specs/group_rules.rw
  rwbuild complete --timeout 60 axioms.trs"
)]
pub(super) struct Complete {
    /// Give up after this long
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    timeout: Duration,
    #[command(flatten)]
    subject: SubjectArguments,
}

impl Complete {
    pub(super) fn run(self, console: Console) -> Ending {
        let stop = stop_after(Some(self.timeout));
        self.subject.with(|subject| match subject {
            Subject::Module(module) => finish(console, &Presentation::of_module(module)?, &stop),
            Subject::Flat(flat) => {
                // Its rules are read as equations, which may have any variables on either side.
                let about_rules = [Code::Equation, Code::UnboundVariable, Code::VariableLhs];
                let mut diagnostics = rwbuild_report::problem_diagnostics(flat, &stop);
                diagnostics.retain(|one| !about_rules.contains(&one.code));
                console.complain(diagnostics);
                finish(console, &Presentation::of_problem(flat)?, &stop)
            }
        })
    }
}

fn finish(console: Console, presentation: &Presentation, stop: &Stop) -> Ending {
    match presentation.complete(stop) {
        Ok(text) => {
            console.print(|out, _| out.write_all(text.as_bytes()))?;
            Ok(Status::Passed)
        }
        Err(reason) => {
            let status = console.complain(vec![rwbuild_report::completion_failure(&reason)]);
            if status == Status::InternalFailure {
                return Ok(status);
            }
            Ok(Status::GateFailed)
        }
    }
}
