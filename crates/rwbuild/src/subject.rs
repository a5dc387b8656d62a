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
            let on_module = |module: &Resolved| work(Subject::Module(module));
            let result = self.project.with_module(&self.subject, on_module);
            let is_stray_file = path.is_file() && is_not_selected(&result);
            if !is_stray_file {
                return result;
            }
        }
        work(Subject::Flat(&FlatProblem::read(path, self.input_format)?))
    }
}

/// Whether all that went wrong is that the project has no such module.
fn is_not_selected<T>(result: &Result<T, Vec<Diagnostic>>) -> bool {
    match result {
        Ok(_) => false,
        Err(mistakes) => mistakes.iter().all(|one| one.code == Code::Selection),
    }
}
