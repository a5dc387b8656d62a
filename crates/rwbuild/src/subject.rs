//! What a command works on, if that may be a module of the project or a flat problem.

use crate::arguments::ProjectArguments;
use rwbuild_engine::{Diagnostic, FlatProblem, Resolved, is_module_path};
use rwbuild_syntax::{Code, Format};
use std::path::Path;

#[derive(clap::Args)]
pub(crate) struct SubjectArguments {
    /// A module's name or path, or a flat problem; `-` is standard input
    #[arg(value_name = "MODULE|FILE")]
    subject: String,
    /// The format of a flat problem [default: what its content shows]
    #[arg(long, value_name = "FORMAT")]
    input_format: Option<Format>,
    #[command(flatten)]
    project: ProjectArguments,
}

pub(crate) enum Subject<'a> {
    Module(&'a Resolved<'a>),
    Flat(&'a FlatProblem),
}

impl SubjectArguments {
    /// A file that is no module of a project is read on its own.
    pub(crate) fn with<T>(
        &self,
        work: impl Fn(Subject) -> Result<T, Vec<Diagnostic>>,
    ) -> Result<T, Vec<Diagnostic>> {
        let path = Path::new(&self.subject);
        let has_project = self.project.manifest().is_ok();
        let is_flat = self.subject == "-"
            || self.input_format.is_some()
            || (path.is_file() && !(has_project && is_module_path(path)));
        if !is_flat && !has_project {
            let message = format!(
                "`{}` is no file, and there is no project here to have such a module",
                self.subject
            );
            let help = "correct the path, or pass `--manifest-path`";
            return Err(vec![Diagnostic::error(Code::Selection, message).help(help)]);
        }
        if !is_flat {
            match self
                .project
                .with_module(&self.subject, |module| work(Subject::Module(module)))
            {
                Err(mistakes)
                    if path.is_file() && mistakes.iter().all(|one| one.code == Code::Selection) => {
                }
                result => return result,
            }
        }
        work(Subject::Flat(&FlatProblem::read(path, self.input_format)?))
    }
}
