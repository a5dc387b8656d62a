//! `rwbuild cache`.

use super::Ending;
use crate::arguments::{ProjectArguments, size};
use crate::console::Console;
use indicatif::BinaryBytes;
use rwbuild_engine::{Cache, CacheStats, Diagnostic, Mode, Overlays, Status, Workspace};
use rwbuild_report::count;
use rwbuild_syntax::Code;
use std::path::Path;

/// Inspect, shrink or empty the cache
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rwbuild cache stats
  rwbuild cache gc --cache-limit 100M
  rwbuild cache clear")]
pub(super) struct CacheCommand {
    #[command(subcommand)]
    action: Action,
    #[command(flatten)]
    project: ProjectArguments,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Show the cache's size, and count its entries, damaged ones too
    #[command(after_help = "Example:
  rwbuild cache stats --format json")]
    Stats {
        #[arg(long, value_enum, default_value_t)]
        format: Format,
    },
    /// Drop duplicates and damaged entries, then old ones until the cache fits; the project's own
    /// go last
    #[command(after_help = "Example:
  rwbuild cache gc --cache-limit 100M")]
    Gc {
        /// The size to fit in [default: 512M]
        #[arg(long, alias = "max-size", value_name = "SIZE", value_parser = size)]
        #[arg(env = "RWBUILD_CACHE_LIMIT")]
        cache_limit: Option<u64>,
    },
    /// Remove every entry
    #[command(after_help = "Example:
  rwbuild cache clear --cache-dir ~/.cache/rwbuild")]
    Clear,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Format {
    #[default]
    Human,
    Json,
}

impl CacheCommand {
    pub(super) fn run(self, console: Console) -> Ending {
        let project = self.project.open();
        let folder = match (&self.project.cache_dir, &project) {
            (Some(folder), _) => folder.clone(),
            (None, Ok(project)) => project.default_cache_folder(),
            (None, Err(mistakes)) => return Err(mistakes.clone()),
        };
        let cache = Cache::open(&folder);
        let before = cache.stats();
        let changed = match self.action {
            Action::Stats { format } => return print_stats(console, &before, &folder, format),
            Action::Gc { cache_limit } => {
                let limit = cache_limit.unwrap_or(Cache::DEFAULT_LIMIT);
                let load =
                    |project| Workspace::load(project, &Overlays::new(), &cache, &Mode::Trust);
                let workspace = project.as_ref().ok().map(load);
                rwbuild_engine::collect_garbage(&cache, limit, workspace.as_ref())
            }
            Action::Clear => cache.clear(),
        };
        if let Err(error) = changed {
            let message = format!("cannot change `{}`: {error}", folder.display());
            return Err(vec![Diagnostic::error(Code::Cache, message)]);
        }
        let after = cache.stats().bytes;
        let removed = BinaryBytes(before.bytes.saturating_sub(after));
        let left = BinaryBytes(after);
        console.say(&format!("   Removed  {removed}; {left} left"))?;
        Ok(Status::Passed)
    }
}

fn print_stats(console: Console, stats: &CacheStats, folder: &Path, format: Format) -> Ending {
    match format {
        Format::Json => console.print(|out, _| writeln!(out, "{}", serde_json::json!(stats)))?,
        Format::Human => {
            let files = count(stats.files, "file");
            let lines = [
                format!("folder   {}", folder.display()),
                format!("size     {} in {files}", BinaryBytes(stats.bytes)),
                format!("entries  {}", stats.entries),
                format!("damaged  {}", stats.damaged),
            ];
            console.say(&lines.join("\n"))?;
        }
    }
    Ok(Status::Passed)
}
