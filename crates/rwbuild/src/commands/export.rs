//! `rwbuild export`.

use super::Ending;
use crate::arguments::{ProjectArguments, seconds};
use crate::console::Console;
use rwbuild_engine::{Diagnostic, Resolved, Severity, Status};
use rwbuild_syntax::{Code, System, Target};
use rwbuild_term::Strategy;
use std::time::Duration;

/// Print a module, flattened with all its imports, in the format of another tool
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rwbuild export nat.gcd --to ari > gcd.ari
  rwbuild export specs/sort/quick.rw --to maude > quick.maude
  rwbuild export nat.gcd --to cpf > gcd.cpf.xml")]
pub(super) struct Export {
    /// A module's name or path
    module: String,
    /// The format to write
    #[arg(long, value_name = "FORMAT", value_enum)]
    to: Format,
    /// With `--to cpf`: 2 for CeTA 2, or 3 for CeTA 3
    #[arg(long, value_name = "2|3", default_value = "2", value_parser = super::cpf::version)]
    cpf_version: rwbuild_report::cpf::Version,
    /// With `--to cpf`: give up on a module after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    #[command(flatten)]
    project: ProjectArguments,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// The S-expressions of the termination and confluence competitions
    Ari,
    /// The same with sorts (MSTRS), which few tools read
    AriSorted,
    /// The XML of the Termination Problem Database
    Xtc,
    /// The plain format of the Workshop on Termination and the Confluence Problems
    Wst,
    /// A functional module for Maude
    Maude,
    /// The proof or the loop, for CeTA to certify
    Cpf,
}

impl Export {
    pub(super) fn run(self, console: Console) -> Ending {
        let target = match self.to {
            Format::Ari => Target::Ari,
            Format::AriSorted => Target::SortedAri,
            Format::Xtc => Target::Xtc,
            Format::Wst => Target::Wst,
            Format::Maude => Target::Maude,
            Format::Cpf => {
                return super::cpf::export(
                    console,
                    &self.project,
                    &self.module,
                    self.cpf_version,
                    self.timeout,
                );
            }
        };
        self.project
            .with_module(&self.module, |module| Self::write(module, target, console))
    }

    fn write(resolved: &Resolved, target: Target, console: Console) -> Ending {
        let modules: Vec<_> = resolved.modules().map(|(_, _, module)| module).collect();
        let title = resolved.modules().last().map_or("", |(name, ..)| name);
        let mut strategy = resolved.strategy();
        if strategy.is_on_values() {
            let message = "no other format has the strategy `by-value`, so this is written as \
                   `innermost`";
            console.complain(vec![Diagnostic::warning(Code::Export, message)]);
            strategy = Strategy::Innermost;
        }
        let system = System::of_modules(&modules, strategy);
        let written = rwbuild_syntax::export(&system, title, target).map_err(|refusal| {
            let mut homes = resolved
                .modules()
                .flat_map(|(_, file, module)| module.rules.iter().map(move |_| file));
            vec![Diagnostic::of_syntax(
                homes.nth(refusal.rule).expect("a rule of the system"),
                &refusal.diagnostic,
            )]
        })?;
        let note = |loss| Diagnostic::new(Severity::Note, Code::Export, loss);
        console.complain(written.losses.iter().map(note).collect());
        console.print(|out, _| out.write_all(written.text.as_bytes()))?;
        Ok(Status::Passed)
    }
}
