//! Scheduling the work on all modules, and combining their verdicts along imports.

mod bases;
mod build;
mod comparison;
mod options;
mod plan;
mod record;
mod report;
mod schedule;
mod state;
#[cfg(test)]
mod tests;
mod verdicts;

pub(crate) use build::Build;
pub use options::{Observer, Options};
pub(crate) use plan::Selection;
pub(crate) use record::Record;
pub use record::collect_garbage;
pub use report::{Assumption, Blocker, Check, ModuleReport, Report, Status, Verdict};
pub use schedule::thread_pool;

use crate::cache::Cache;
use crate::property::Detail;
use crate::workspace::{Workspace, select};

/// Checks the modules that `options` select. Returns nothing if the run was stopped; the proofs
/// that it finished are in the cache then too.
pub fn check(
    workspace: &Workspace,
    cache: &Cache,
    options: &Options,
    observer: &dyn Observer,
) -> Option<Report> {
    let reported = match select::all(workspace, &options.modules, options.shard) {
        Ok(modules) => modules,
        Err(mistakes) => {
            return Some(Report::refusal(
                [workspace.diagnostics(), &mistakes].concat(),
            ));
        }
    };
    let Some(path) = &options.export else {
        let selection = Selection::new(reported, Detail::Verdicts);
        return Build::plan(workspace, cache, options, observer, selection).run();
    };
    let detailed = select::with_imports(workspace, reported.iter().copied());
    let selection = Selection {
        reported,
        detailed,
        detail: Detail::Certificates,
    };
    let build = Build::plan(workspace, cache, options, observer, selection);
    let mut report = build.run()?;
    if let Err(error) = build.take_certificates().write(path) {
        report.diagnostics.push(*error);
    }
    Some(report)
}
