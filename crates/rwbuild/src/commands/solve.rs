//! `rwbuild solve`.

use super::Ending;
use crate::arguments::{ProjectArguments, seconds, stop_after};
use crate::console::Console;
use rwbuild_engine::{Exhausted, Status};
use std::time::Duration;

/// Solve a first-order formula of equations and disequations over a module's constructors
#[derive(clap::Args)]
#[command(
    after_help = "Each line of the answer is one family of solutions. Examples:
  rwbuild solve nat 'x != 0 and x != s(y)'
  rwbuild solve nat 'forall x. x = 0 or exists y. x = s(y)'
  rwbuild solve list 'var l : List. forall n : Nat. l != cons(n, nil)'"
)]
pub(super) struct Solve {
    /// A module's name or path
    module: String,
    /// Of `=`, `!=`, `not`, `and`, `or`, `implies`, `exists` and `forall`
    #[arg(allow_hyphen_values = true)]
    formula: String,
    /// Treat operations as constructors too
    #[arg(long)]
    all_symbols: bool,
    /// Give up after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    #[command(flatten)]
    project: ProjectArguments,
}

impl Solve {
    pub(super) fn run(self, console: Console) -> Ending {
        let stop = stop_after(self.timeout);
        let solutions = self.project.with_module(&self.module, |module| {
            rwbuild_engine::solve(module, &self.formula, self.all_symbols, &stop)
        })?;
        if let Some(name) = solutions.rewritable {
            console.remark(&format!(
                "note: terms are compared as they are written, without the rules of `{name}`"
            ));
        }
        let answer = match solutions.forms.as_deref() {
            Ok([]) => "false".into(),
            Ok(forms) => forms.join("\n"),
            Err(_) => "unknown".into(),
        };
        console.print(|out, _| writeln!(out, "{answer}"))?;
        let remark = match solutions.forms {
            Ok(_) => return Ok(Status::Passed),
            Err(Exhausted::Work) => {
                "note: the formula has too many cases for the limit on work; \
                 solve its parts one by one"
            }
            Err(Exhausted::Stopped) => {
                "note: there was no answer within the time; raise `--timeout`"
            }
        };
        console.remark(remark);
        Ok(Status::GateFailed)
    }
}
