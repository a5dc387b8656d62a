//! `rwbuild graph`.

use super::Ending;
use crate::arguments::CheckArguments;
use crate::console::Console;
use rwbuild_engine::{Overlays, Property, Status, Workspace};

/// Print the module graph, or one module's dependency pairs, coloured by verdict
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rwbuild graph | dot -Tsvg > modules.svg
  rwbuild graph nat.gcd --format mermaid")]
pub(super) struct Graph {
    /// The name or path of the module whose dependency pairs to draw [default: draw the modules]
    module: Option<String>,
    /// The language of the graph
    #[arg(long, value_enum, default_value = "dot")]
    format: Format,
    #[command(flatten)]
    check: CheckArguments,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Dot,
    Mermaid,
}

impl Graph {
    pub(super) fn run(self, console: Console) -> Ending {
        let (project, cache, mut options) = self.check.begin()?;
        let workspace = Workspace::load(&project, &Overlays::new(), &cache, &options.mode);
        let (graph, status) = if let Some(module) = &self.module {
            options.require.push(Property::Termination);
            let Some((name, graphs)) =
                rwbuild_engine::pair_graphs(&workspace, module, &cache, &options)?
            else {
                return Ok(Status::Passed);
            };
            (
                rwbuild_report::Graph::of_pairs(name, graphs),
                Status::Passed,
            )
        } else {
            let Some(report) = rwbuild_engine::check(&workspace, &cache, &options, &()) else {
                return Ok(Status::Passed);
            };
            (
                rwbuild_report::Graph::of_modules(&report),
                super::report::complain_of_mistakes(console, &report),
            )
        };
        console.print(|out, _| match self.format {
            Format::Dot => graph.write_dot(out),
            Format::Mermaid => graph.write_mermaid(out),
        })?;
        if matches!(self.format, Format::Mermaid) {
            console.complain(graph.mermaid_warnings());
        }
        Ok(status)
    }
}
