//! `rwbuild report`.

use super::Ending;
use crate::arguments::CheckArguments;
use crate::console::Console;
use crate::progress::Progress;
use rwbuild_engine::{Diagnostic, Options, Overlays, Status, Workspace, output};
use rwbuild_report::{HTML_OPENING, write_html};
use rwbuild_syntax::Code;
use std::path::{Path, PathBuf};

/// Check the project, and write its verdicts, proofs and sources as one HTML file
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rwbuild report
  rwbuild report 'nat.*' --require confluence --output nat.html")]
pub(super) struct Report {
    /// Names, globs or paths; the modules are shown with their imports [default: all]
    #[arg(value_name = "MODULE")]
    modules: Vec<String>,
    /// The file to write, which replaces only an earlier report; `-` is standard output
    #[arg(
        short,
        long,
        value_name = "FILE",
        default_value = "rwbuild-report.html"
    )]
    output: PathBuf,
    #[command(flatten)]
    check: CheckArguments,
}

/// Prints what made the input invalid. A verdict that is only drawn is no failure.
pub(super) fn complain_of_mistakes(console: Console, report: &rwbuild_engine::Report) -> Status {
    let in_modules = report
        .modules
        .iter()
        .filter(|module| module.status() > Status::GateFailed);
    let errors = in_modules
        .flat_map(rwbuild_report::module_diagnostics)
        .filter(Diagnostic::is_error);
    console.complain(report.diagnostics.iter().cloned().chain(errors).collect())
}

fn unwritable(path: &Path, reason: impl std::fmt::Display) -> Vec<Diagnostic> {
    let message = format!("cannot write the report to `{}`: {reason}", path.display());
    vec![Diagnostic::error(Code::Report, message).help("name another file with `--output`")]
}

impl Report {
    pub(super) fn run(self, console: Console) -> Ending {
        let is_file = self.output != Path::new("-");
        if is_file {
            output::check_replaceable(&self.output, HTML_OPENING)
                .map_err(|error| unwritable(&self.output, error))?;
        }
        let (project, cache, options) = self.check.begin()?;
        let options = Options {
            modules: self.modules,
            ..options
        };
        let workspace = Workspace::load(&project, &Overlays::new(), &cache, &options.mode);
        let overview =
            rwbuild_engine::overview(&workspace, &cache, &options, &Progress::new(console))?;
        let Some(overview) = overview else {
            return Ok(Status::Passed);
        };
        let status = complain_of_mistakes(console, &overview.report);
        if !is_file {
            console.print(|out, _| write_html(out, &overview))?;
            return Ok(status);
        }
        let path = &self.output;
        let mut page = Vec::new();
        let written = write_html(&mut page, &overview)
            .and_then(|()| output::replace(path, HTML_OPENING, &page));
        if let Err(error) = written {
            console.complain(unwritable(path, error));
            return Ok(Status::InternalFailure);
        }
        let modules = rwbuild_report::count(overview.report.modules.len(), "module");
        console.say(&format!(
            "Wrote the report on {modules} to {}",
            path.display()
        ))?;
        Ok(status)
    }
}
