//! `rwbuild explain`.

use super::Ending;
use crate::arguments::CheckArguments;
use crate::console::Console;
use rwbuild_engine::{Overlays, Property, Report, Status, Workspace};

/// Show a module's proofs or what is left open, and why they were or were not redone
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rwbuild explain nat.mul
  rwbuild explain specs/nat/mul.rw --require confluence")]
pub(super) struct Explain {
    /// A module's name or path
    module: String,
    #[command(flatten)]
    check: CheckArguments,
}

impl Explain {
    pub(super) fn run(self, console: Console) -> Ending {
        let (project, cache, mut options) = self.check.begin()?;
        options.require.insert(0, Property::Termination);
        let workspace = Workspace::load(&project, &Overlays::new(), &cache, &options.mode);
        let Some(explanation) =
            rwbuild_engine::explain(&workspace, &self.module, &cache, &options)?
        else {
            return Ok(Status::Passed);
        };
        console
            .print(|out, colors| rwbuild_report::write_explanation(out, &explanation, colors))?;
        // Explaining a module that fails its gate is no failure.
        let project_status = Report::refusal(explanation.diagnostics).status();
        match explanation.module.status().max(project_status) {
            Status::GateFailed => Ok(Status::Passed),
            status => Ok(status),
        }
    }
}
