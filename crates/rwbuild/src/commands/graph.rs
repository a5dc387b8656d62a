//! `rwbuild graph`.

use super::Ending;
use crate::arguments::CheckArguments;
use crate::console::Console;
use rwbuild_engine::{Diagnostic, Overlays, Property, Status, Workspace};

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
        if let Some(module) = &self.module {
            options.require.push(Property::Termination);
            let found = rwbuild_engine::pair_graphs(&workspace, module, &cache, &options)?;
            if let Some((name, graphs)) = found {
                self.print(console, &rwbuild_report::Graph::of_pairs(name, graphs))?;
            }
            return Ok(Status::Passed);
        }
        let Some(report) = rwbuild_engine::check(&workspace, &cache, &options, &()) else {
            return Ok(Status::Passed);
        };
        let status = super::report::complain_of_mistakes(console, &report);
        self.print(console, &rwbuild_report::Graph::of_modules(&report))?;
        Ok(status)
    }

    fn print(
        &self,
        console: Console,
        graph: &rwbuild_report::Graph,
    ) -> Result<(), Vec<Diagnostic>> {
        match self.format {
            Format::Dot => console.print(|out, _| graph.write_dot(out))?,
            Format::Mermaid => {
                console.print(|out, _| graph.write_mermaid(out))?;
                console.complain(graph.mermaid_warnings());
            }
        }
        Ok(())
    }
}
