//! `rwbuild solve`.

use super::Ending;
use crate::arguments::ProjectArguments;
use crate::console::Console;
use rwbuild_engine::Status;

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
    #[command(flatten)]
    project: ProjectArguments,
}

impl Solve {
    pub(super) fn run(self, console: Console) -> Ending {
        let solutions = self.project.with_module(&self.module, |module| {
            rwbuild_engine::solve(module, &self.formula, self.all_symbols)
        })?;
        if let Some(name) = solutions.rewritable {
            console.remark(&format!(
                "note: terms are compared as they are written, without the rules of `{name}`"
            ));
        }
        let answer = match solutions.forms.as_deref() {
            Some([]) => "false".into(),
            Some(forms) => forms.join("\n"),
            None => "unknown".into(),
        };
        console.print(|out, _| writeln!(out, "{answer}"))?;
        if solutions.forms.is_none() {
            console.remark("note: the formula has too many cases; solve its parts one by one");
            return Ok(Status::GateFailed);
        }
        Ok(Status::Passed)
    }
}
