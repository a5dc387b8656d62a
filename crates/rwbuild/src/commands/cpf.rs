//! Certificates in CPF, as `prove` and `export` write them.

use super::Ending;
use crate::arguments::ProjectArguments;
use crate::console::Console;
use rwbuild_engine::{
    Diagnostic, FlatAnswer, FlatProblem, ModuleTermination, Options, Overlays, Property, Status,
    Workspace, output,
};
use rwbuild_report::cpf::{self, Version};
use rwbuild_syntax::Code;
use rwbuild_term::Strategy;
use std::path::Path;
use std::time::Duration;

pub(super) fn version(text: &str) -> Result<Version, &'static str> {
    match text {
        "2" => Ok(Version::Two),
        "3" => Ok(Version::Three),
        _ => Err("expected 2 or 3"),
    }
}

fn unwritable(path: &Path, reason: impl std::fmt::Display) -> Vec<Diagnostic> {
    let path = path.display();
    let message = format!("cannot write a certificate to `{path}`: {reason}");
    vec![Diagnostic::error(Code::Cpf, message)]
}

/// Refuses a file that holds anything but an earlier certificate of ours.
pub(super) fn check_replaceable(path: &Path) -> Result<(), Vec<Diagnostic>> {
    output::check_replaceable(path, cpf::OPENING).map_err(|error| unwritable(path, error))
}

/// An answer without a CPF form is still an answer, so it gets only a warning.
pub(super) fn write_answer(
    console: Console,
    path: &Path,
    version: Version,
    problem: &FlatProblem,
    strategy: Strategy,
    answer: &FlatAnswer,
) -> Result<(), Vec<Diagnostic>> {
    let document = match &answer.verdict {
        Some(verdict) => cpf::of_verdict(&problem.rules(), strategy, verdict, version)
            .map_err(|reason| reason.to_string()),
        None => Err("the answer is MAYBE".to_owned()),
    };
    match document {
        Ok(document) => output::replace(path, cpf::OPENING, document.as_bytes())
            .map_err(|error| unwritable(path, error)),
        Err(reason) => {
            let message = format!("`{}` is not written: {reason}", path.display());
            console.complain(vec![Diagnostic::warning(Code::Cpf, message)]);
            Ok(())
        }
    }
}

pub(super) fn export(
    console: Console,
    arguments: &ProjectArguments,
    module: &str,
    version: Version,
    timeout: Option<Duration>,
) -> Ending {
    let project = arguments.open()?;
    let cache = arguments.cache(&project);
    let options = Options {
        require: vec![Property::Termination],
        timeout,
        ..Options::default()
    };
    let workspace = Workspace::load(&project, &Overlays::new(), &cache, &options.mode);
    let document = match rwbuild_engine::module_termination(&workspace, module, &cache, &options)? {
        Some(ModuleTermination::Proved { rules, proofs }) => cpf::of_components(
            &rules,
            project.strategy(),
            &proofs.iter().collect::<Vec<_>>(),
            version,
        ),
        Some(ModuleTermination::Disproved { rules, refutation }) => {
            cpf::of_verdict(&rules, project.strategy(), &refutation, version)
        }
        Some(ModuleTermination::Unsettled(report)) => {
            let mut diagnostics = rwbuild_report::diagnostics(&report);
            // With these options, only an assumption passes without a proof.
            let reason = match report.status() {
                Status::Passed => "the termination of some of its rules is only assumed",
                _ => "it is neither proved nor disproved",
            };
            diagnostics.push(Diagnostic::error(
                Code::Cpf,
                format!("`{module}` has no certificate: {reason}"),
            ));
            console.complain(diagnostics);
            return Ok(report.status().max(Status::GateFailed));
        }
        None => return Ok(Status::InternalFailure),
    };
    let document = document
        .map_err(|reason| vec![Diagnostic::error(Code::Inexpressible, reason.to_string())])?;
    console.print(|out, _| out.write_all(document.as_bytes()))?;
    Ok(Status::Passed)
}
