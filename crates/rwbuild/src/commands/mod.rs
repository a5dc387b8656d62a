//! The subcommands, each in a file with its arguments.

mod cache;
mod category;
mod check;
mod complete;
mod completions;
mod cpf;
mod eval;
mod explain;
mod export;
mod fmt;
mod graph;
mod init;
mod lsp;
mod order;
mod prove;
mod report;
mod solve;
mod split;
mod verify;

use crate::console::Console;
use crate::interrupt;
use clap::Parser;
use rwbuild_engine::{Diagnostic, Status};
use rwbuild_syntax::Code;
use std::ffi::OsString;
use std::process::ExitCode;

/// How a command ended, or why it could not do its work.
type Ending = Result<Status, Vec<Diagnostic>>;

/// A build system for rewrite specifications: proves termination, confluence and completeness,
/// module by module.
#[derive(Parser)]
#[command(
    name = "rwbuild",
    version,
    propagate_version = true,
    max_term_width = 110
)]
#[command(
    after_help = "Exit status: 0 all gates pass, 1 a gate fails, 2 invalid input or usage, \
                  3 an internal failure."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten, next_help_heading = "Display")]
    console: Console,
}

#[derive(clap::Subcommand)]
enum Command {
    Check(check::Check),
    Explain(explain::Explain),
    Prove(prove::Prove),
    Verify(verify::Verify),
    Eval(eval::Eval),
    Solve(solve::Solve),
    Order(order::Order),
    Graph(graph::Graph),
    Report(report::Report),
    Complete(complete::Complete),
    Split(split::Split),
    Export(export::Export),
    Fmt(fmt::Fmt),
    Init(init::Init),
    Cache(cache::CacheCommand),
    Lsp(lsp::Lsp),
    Completions(completions::Completions),
}

impl Command {
    fn run(self, console: Console) -> Ending {
        match self {
            Self::Check(command) => command.run(console),
            Self::Explain(command) => command.run(console),
            Self::Prove(command) => command.run(console),
            Self::Verify(command) => command.run(console),
            Self::Eval(command) => command.run(console),
            Self::Solve(command) => command.run(console),
            Self::Order(command) => command.run(console),
            Self::Graph(command) => command.run(console),
            Self::Report(command) => command.run(console),
            Self::Complete(command) => command.run(console),
            Self::Split(command) => command.run(console),
            Self::Export(command) => command.run(console),
            Self::Fmt(command) => command.run(console),
            Self::Init(command) => command.run(console),
            Self::Cache(command) => command.run(console),
            Self::Lsp(command) => command.run(),
            Self::Completions(command) => command.run(console),
        }
    }
}

/// The termination competition calls a solver with the options of `prove`, and no command.
fn arguments() -> Vec<OsString> {
    let mut arguments: Vec<OsString> = std::env::args_os().collect();
    let first = arguments.get(1).and_then(|first| first.to_str());
    let option = first.and_then(|first| first.split('=').next());
    if matches!(option, Some("--name" | "--timeout" | "--category")) {
        arguments.insert(1, "prove".into());
    }
    arguments
}

pub(crate) fn main() -> ExitCode {
    let Cli { command, console } = Cli::parse_from(arguments());
    let ending = std::panic::catch_unwind(|| command.run(console)).unwrap_or_else(|_| {
        Err(vec![
            Diagnostic::error(Code::Internal, "rwbuild failed")
                .help("this is a bug; please report it"),
        ])
    });
    let status = ending.unwrap_or_else(|diagnostics| console.complain(diagnostics));
    if interrupt::is_interrupted() {
        console.remark("Interrupted");
        return interrupt::EXIT_STATUS.into();
    }
    (status as u8).into()
}
