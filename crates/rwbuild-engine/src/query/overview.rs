//! A run that keeps all that it proved, for the HTML report.

use crate::cache::Cache;
use crate::project::Diagnostic;
use crate::property::{Argument, Detail, Proof};
use crate::resolve::{ModuleScope, ProjectSpelling, Spelling};
use crate::run::{Build, Observer, Options, Report, Selection};
use crate::workspace::{Workspace, select};

/// What was proved of one module.
pub struct ModuleProofs {
    /// Those for termination come first, in the order of their names.
    pub arguments: Vec<Argument>,
    /// The module's notation.
    pub spelling: Spelling,
}

/// A report with its proofs.
pub struct Overview {
    /// The verdicts and the findings.
    pub report: Report,
    /// One for each module of the report.
    pub proofs: Vec<ModuleProofs>,
}

/// Like `check`, but every proof is sent through the kernel and kept. Nothing is returned if the
/// run is stopped.
pub fn overview(
    workspace: &Workspace,
    cache: &Cache,
    options: &Options,
    observer: &dyn Observer,
) -> Result<Option<Overview>, Vec<Diagnostic>> {
    let modules = select::all(workspace, &options.modules, None)?;
    let selection = Selection::new(modules.clone(), Detail::Proofs);
    let build = Build::plan(workspace, cache, options, observer, selection);
    let Some(report) = build.run() else {
        return Ok(None);
    };
    let spelling = ProjectSpelling::new(&build.library);
    let mut proofs = Vec::new();
    for module in modules {
        let mut arguments = build.take_arguments(module);
        let components =
            arguments.partition_point(|argument| matches!(argument.proof, Proof::Termination(_)));
        arguments[..components].sort_by(|left, right| left.subject.cmp(&right.subject));
        let spelling = if arguments.is_empty() {
            Spelling::default()
        } else {
            spelling.of_scope(&ModuleScope::new(&build.library, module))
        };
        proofs.push(ModuleProofs {
            arguments,
            spelling,
        });
    }
    Ok(Some(Overview { report, proofs }))
}
