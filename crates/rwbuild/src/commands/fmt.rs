//! `rwbuild fmt`.

use super::Ending;
use crate::arguments::ProjectArguments;
use crate::console::Console;
use rwbuild_engine::{Diagnostic, ModuleFile, Status};
use rwbuild_report::printable;
use std::path::PathBuf;

/// Give .rw modules the standard layout
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rwbuild fmt
  rwbuild fmt --check
  rwbuild fmt specs/nat.rw specs/list")]
pub(super) struct Fmt {
    /// Files, or folders to search for them [default: the modules of the project]
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Write nothing; name the files that would change, and exit with 1 if there are any
    #[arg(long)]
    check: bool,
    #[command(flatten)]
    project: ProjectArguments,
}

impl Fmt {
    pub(super) fn run(self, console: Console) -> Ending {
        let mut diagnostics = Vec::new();
        let files = if self.paths.is_empty() {
            ModuleFile::of_project(&self.project.open()?, &mut diagnostics)
        } else {
            ModuleFile::at(&self.paths, &mut diagnostics)
        };
        if files.is_empty() && diagnostics.is_empty() {
            console.remark("There is no `.rw` file to format");
        }
        let mut status = Status::Passed;
        for file in &files {
            match self.visit(file, console) {
                Ok(Status::Passed) => {}
                Ok(other) => status = other,
                Err(mistakes) => diagnostics.extend(mistakes),
            }
        }
        if diagnostics.iter().any(Diagnostic::is_error) {
            return Err(diagnostics);
        }
        if !diagnostics.is_empty() {
            console.complain(diagnostics);
        }
        Ok(status)
    }

    fn visit(&self, file: &ModuleFile, console: Console) -> Ending {
        let Some(reformatting) = file.format()? else {
            return Ok(Status::Passed);
        };
        if self.check {
            console.print(|out, _| writeln!(out, "{}", printable(&file.shown)))?;
            return Ok(Status::GateFailed);
        }
        reformatting.save()?;
        console.say(&format!(" Formatted  {}", file.shown))?;
        Ok(Status::Passed)
    }
}
