//! `rwbuild order`.

use super::Ending;
use crate::arguments::seconds;
use crate::console::Console;
use crate::subject::{Subject, SubjectArguments};
use rwbuild_engine::{Precedences, Status, Suggestion};
use rwbuild_report::Verbosity;
use std::time::Duration;

/// List the minimal precedences that orient the rules, or rules that conflict, and print hints to
/// paste
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rwbuild order nat.mul
  rwbuild order problem.trs")]
pub(super) struct Order {
    #[command(flatten)]
    subject: SubjectArguments,
    /// Give up after this long
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    timeout: Duration,
}

impl Order {
    pub(super) fn run(self, console: Console) -> Ending {
        let found = self.subject.with(|subject| match subject {
            Subject::Module(module) => Ok(Precedences::of_module(module, self.timeout)),
            Subject::Flat(problem) => {
                console.complain(rwbuild_report::problem_diagnostics(problem));
                Ok(Precedences::of_problem(problem, self.timeout))
            }
        })?;
        let shows_all = console.verbosity() == Verbosity::Verbose;
        console.print(|out, colors| {
            rwbuild_report::write_precedences(out, &found, shows_all, colors)
        })?;
        Ok(if matches!(found.suggestion, Suggestion::Oriented { .. }) {
            Status::Passed
        } else {
            Status::GateFailed
        })
    }
}
