//! `rwbuild verify`.

use super::Ending;
use super::check::Format;
use crate::arguments::{Jobs, ProjectArguments};
use crate::console::Console;
use crate::progress::Progress;
use rwbuild_engine::{
    Certificates, Diagnostic, Mode, Options, Overlays, Project, Report, Status, Workspace,
};
use std::path::PathBuf;

/// Check stored certificates against today's rules with the kernel alone: no search, and nothing
/// written
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rwbuild verify
  rwbuild check --certificates proofs.json && rwbuild verify --certificates proofs.json")]
pub(super) struct Verify {
    /// Names, globs or paths; the modules are verified with their imports [default: all]
    #[arg(value_name = "MODULE")]
    modules: Vec<String>,
    /// Take the certificates from this file, written by `rwbuild check --certificates`, and not
    /// from the cache
    #[arg(long, value_name = "FILE")]
    certificates: Option<PathBuf>,
    /// Fail every verdict that rests on `assume terminating`
    #[arg(long)]
    deny_assumptions: bool,
    /// The form of the report on standard output
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    #[command(flatten)]
    jobs: Jobs,
    #[command(flatten)]
    project: ProjectArguments,
}

impl Verify {
    pub(super) fn run(self, console: Console) -> Ending {
        self.jobs.apply()?;
        let (project, certificates) = match self.open() {
            Ok(opened) => opened,
            Err(mistakes) => return self.format.print(console, None, &Report::refusal(mistakes)),
        };
        let cache = self.project.cache(&project);
        let options = Options {
            modules: self.modules,
            mode: Mode::Verify,
            deny_assumptions: self.deny_assumptions,
            certificates,
            ..Options::default()
        };
        let workspace = Workspace::load(&project, &Overlays::new(), &cache, &options.mode);
        let report = rwbuild_engine::check(&workspace, &cache, &options, &Progress::new(console));
        match report {
            Some(report) => self.format.print(console, Some(&project), &report),
            None => Ok(Status::InternalFailure),
        }
    }

    fn open(&self) -> Result<(Project, Option<Certificates>), Vec<Diagnostic>> {
        let project = self.project.open()?;
        let Some(path) = &self.certificates else {
            return Ok((project, None));
        };
        let certificates = Certificates::read(path).map_err(|error| vec![*error])?;
        Ok((project, Some(certificates)))
    }
}
