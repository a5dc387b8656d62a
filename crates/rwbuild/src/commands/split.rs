//! `rwbuild split`.

use super::Ending;
use super::init::{create, create_manifest, default_name};
use crate::console::Console;
use rwbuild_engine::{Diagnostic, FlatProblem, Status};
use rwbuild_syntax::{Code, Format, ModuleText, Problem, System};
use rwbuild_term::Strategy;
use std::path::PathBuf;
use std::{fs, io};

/// Turn a flat system into a project of minimal modules
#[derive(clap::Args)]
#[command(after_help = "Example:
  rwbuild split system.ari --out system && cd system && rwbuild check")]
pub(super) struct Split {
    /// The system; `-` is standard input
    file: PathBuf,
    /// The project's folder, which must be new or empty
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// The format of the system [default: what its content shows]
    #[arg(long, value_name = "FORMAT")]
    input_format: Option<Format>,
}

impl Split {
    pub(super) fn run(self, console: Console) -> Ending {
        let out = self.out.display();
        let is_empty = fs::read_dir(&self.out).is_ok_and(|mut entries| entries.next().is_none());
        if self.out.symlink_metadata().is_ok() && !is_empty {
            let error = Diagnostic::error(Code::Split, format!("`{out}` exists already"));
            return Err(vec![error.help(
                "nothing is overwritten: give `--out` a new or empty folder",
            )]);
        }
        let flat = FlatProblem::read(&self.file, self.input_format)?;
        let mut remarks = flat.diagnostics();
        remarks.extend(omissions(&flat.problem));
        console.complain(remarks);
        let modules = rwbuild_syntax::split(&System::of_problem(&flat.problem))
            .map_err(|refusal| vec![Diagnostic::of_syntax(&flat.source, &refusal.diagnostic)])?;
        let strategy = flat.problem.strategy.unwrap_or_default();
        if let Err(error) = self.write(&modules, strategy) {
            let message = format!("cannot write in `{out}`: {error}");
            return Err(vec![Diagnostic::error(Code::Split, message)]);
        }
        let count = rwbuild_report::count(modules.len(), "module");
        console.say(&format!(
            "   Created  {count}; run `rwbuild check` in {out}"
        ))?;
        Ok(Status::Passed)
    }

    /// The manifest comes last, so that a run that was cut short leaves nothing that passes for the
    /// whole system.
    fn write(&self, modules: &[ModuleText], strategy: Strategy) -> io::Result<()> {
        let specs = self.out.join("specs");
        fs::create_dir_all(&specs)?;
        for module in modules {
            create(&specs.join(format!("{}.rw", module.name)), &module.text)?;
        }
        let name = default_name(&self.out)?;
        let settings = if strategy == Strategy::Innermost {
            "\n[check]\nstrategy = \"innermost\"\n"
        } else {
            ""
        };
        create_manifest(&self.out, &name, settings)
    }
}

/// The modules hold only declarations and rules, so each other kind of item gets a warning.
fn omissions(problem: &Problem) -> impl Iterator<Item = Diagnostic> {
    let kinds = [
        ("`EVAL` terms", problem.evaluations.len()),
        ("hints", problem.hints.len() + problem.measures.len()),
        ("tests", problem.tests.len()),
        ("equations", problem.equations.len()),
        ("conjectures", problem.conjectures.len()),
        ("lemmas", problem.lemmas.len()),
        ("assumptions", problem.assumptions.len()),
    ];
    let present = kinds.into_iter().filter(|&(_, count)| count > 0);
    present.map(|(kind, _)| Diagnostic::warning(Code::Split, format!("the {kind} are left out")))
}
