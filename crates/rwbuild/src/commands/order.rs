//! `rwbuild order`.

use super::Ending;
use crate::arguments::{seconds, stop_after};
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
                // The warnings for hints get the time that the search leaves.
                let stop = stop_after(Some(self.timeout));
                let found = Precedences::of_problem(problem, self.timeout);
                console.complain(rwbuild_report::problem_diagnostics(problem, &stop));
                Ok(found)
            }
        })?;
        let shows_all = console.verbosity() == Verbosity::Verbose;
        console.print(|out, colors| {
            rwbuild_report::write_precedences(out, &found, shows_all, colors)
        })?;
        match found.suggestion {
            Suggestion::Oriented { .. } => Ok(Status::Passed),
            _ => Ok(Status::GateFailed),
        }
    }
}
