//! `rwbuild lsp`.

use super::Ending;
use crate::arguments::Jobs;
use rwbuild_engine::{Diagnostic, Status};
use rwbuild_syntax::Code;
use std::io;
use std::path::PathBuf;

/// Serve an editor, with the Language Server Protocol on standard input and output
#[derive(clap::Args)]
#[command(after_help = "Examples, as the command in an editor's settings:
  rwbuild lsp
  rwbuild lsp --jobs 2")]
pub(super) struct Lsp {
    /// The cache's folder, for all projects [default: .rwbuild beside each manifest]
    #[arg(long, value_name = "DIR", env = "RWBUILD_CACHE_DIR")]
    cache_dir: Option<PathBuf>,
    /// Changes nothing; some clients always pass it
    #[arg(long)]
    stdio: bool,
    #[command(flatten)]
    jobs: Jobs,
}

impl Lsp {
    pub(super) fn run(self) -> Ending {
        self.jobs.apply()?;
        match rwbuild_lsp::serve(io::stdin(), io::stdout(), self.cache_dir) {
            Ok(rwbuild_lsp::Ending::AfterShutdown) => Ok(Status::Passed),
            // The protocol asks for status 1.
            Ok(rwbuild_lsp::Ending::WithoutShutdown) => Ok(Status::GateFailed),
            Err(error) => {
                let message = format!("cannot serve the client: {error}");
                let help = "an editor starts this command; `rwbuild check --watch` is the one for \
                            a terminal";
                Err(vec![Diagnostic::error(Code::Protocol, message).help(help)])
            }
        }
    }
}
