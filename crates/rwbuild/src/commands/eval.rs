//! `rwbuild eval`.

use super::Ending;
use crate::arguments::{ProjectArguments, seconds, stop_after};
use crate::console::Console;
use rwbuild_engine::{Diagnostic, Evaluation, Progress, Resolved, Severity, Status};
use rwbuild_report::{Verbosity, count, printable};
use rwbuild_syntax::Code;
use std::io::{self, Write};
use std::time::Duration;

/// Steps that are nested deeper in conditions are indented no further.
const INDENTATION: usize = 20;

/// Print the normal form of a term under the rules of a module
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rwbuild eval nat.mul 's(s(0)) * s(s(0))'
  rwbuild eval nat.add 's(0) + s(0)' --trace")]
pub(super) struct Eval {
    /// A module's name or path
    module: String,
    /// [default: the left sides of the module's tests, or the EVAL terms of a .rec file]
    #[arg(allow_hyphen_values = true)]
    term: Option<String>,
    /// Also print each step, with the place of its rule
    #[arg(long)]
    trace: bool,
    /// Give up on a term after this many rules applied and conditions evaluated
    #[arg(long, value_name = "N", default_value_t = 2_000_000_000)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..1 << 62))]
    max_steps: u64,
    /// Give up after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    #[command(flatten)]
    project: ProjectArguments,
}

impl Eval {
    pub(super) fn run(self, console: Console) -> Ending {
        self.project
            .with_module(&self.module, |module| self.evaluate(module, console))
    }

    fn evaluate(&self, resolved: &Resolved, console: Console) -> Ending {
        let request = Evaluation {
            term: self.term.as_deref(),
            max_steps: self.max_steps,
            trace: self.trace,
            stop: &stop_after(self.timeout),
        };
        let mut ending = Ok(());
        let mut messages = Vec::new();
        console.print(|out, _| {
            let mut written = Ok(());
            ending = rwbuild_engine::evaluate(resolved, &request, &mut |progress| {
                written = write(out, progress, console, &mut messages);
                written.is_ok()
            });
            written
        })?;
        ending?;
        let has_halted = messages.iter().any(Diagnostic::is_error);
        console.complain(messages);
        if has_halted {
            return Ok(Status::GateFailed);
        }
        Ok(Status::Passed)
    }
}

/// The names of symbols have no control characters, so only paths need escaping.
fn write(
    out: &mut dyn Write,
    progress: Progress,
    console: Console,
    messages: &mut Vec<Diagnostic>,
) -> io::Result<()> {
    match progress {
        Progress::Step {
            redex,
            contractum,
            nesting,
            rule,
        } => {
            let indent = 2 + 2 * nesting.min(INDENTATION);
            write!(out, "{:indent$}{redex} -> {contractum}", "")?;
            match rule {
                Some(place) => writeln!(out, "    {}", printable(&place.to_string())),
                None => writeln!(out),
            }
        }
        Progress::NormalForm { term, steps, stuck } => {
            writeln!(out, "{term}")?;
            out.flush()?;
            if console.verbosity() == Verbosity::Verbose {
                console.remark(&count(steps as usize, "step"));
            }
            if let Some(name) = stuck
                && console.verbosity() > Verbosity::Quiet
            {
                let message =
                    format!("no rule applies to a call of `{name}`, so a result is not a value");
                if messages.iter().all(|earlier| earlier.message != message) {
                    messages.push(Diagnostic::new(Severity::Note, Code::Stuck, message));
                }
            }
            Ok(())
        }
        Progress::Halted { term, halted } => {
            messages.push(rwbuild_report::halted_evaluation(term, &halted));
            Ok(())
        }
    }
}
