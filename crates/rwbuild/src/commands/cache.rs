//! `rwbuild cache`.

use super::Ending;
use crate::arguments::{ProjectArguments, size};
use crate::console::Console;
use indicatif::BinaryBytes;
use rwbuild_engine::{Cache, Diagnostic, Mode, Overlays, Status, Workspace};
use rwbuild_syntax::Code;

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
        #[arg(long, alias = "max-size", value_name = "SIZE", env = "RWBUILD_CACHE_LIMIT", value_parser = size)]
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
            Action::Stats {
                format: Format::Json,
            } => {
                console.print(|out, _| writeln!(out, "{}", serde_json::json!(before)))?;
                return Ok(Status::Passed);
            }
            Action::Stats {
                format: Format::Human,
            } => {
                let size = format!(
                    "{} in {}",
                    BinaryBytes(before.bytes),
                    rwbuild_report::count(before.files, "file")
                );
                let entries = before.entries;
                let damaged = before.damaged;
                console.say(&format!(
                    "folder   {}\nsize     {size}\nentries  {entries}\ndamaged  {damaged}",
                    folder.display()
                ))?;
                return Ok(Status::Passed);
            }
            Action::Gc { cache_limit } => {
                let workspace = project.as_ref().ok().map(|project| {
                    Workspace::load(project, &Overlays::new(), &cache, &Mode::Trust)
                });
                rwbuild_engine::collect_garbage(
                    &cache,
                    cache_limit.unwrap_or(Cache::DEFAULT_LIMIT),
                    workspace.as_ref(),
                )
            }
            Action::Clear => cache.clear(),
        };
        let failed = |error| {
            vec![Diagnostic::error(
                Code::Cache,
                format!("cannot change `{}`: {error}", folder.display()),
            )]
        };
        changed.map_err(failed)?;
        let left = cache.stats().bytes;
        console.say(&format!(
            "   Removed  {}; {} left",
            BinaryBytes(before.bytes.saturating_sub(left)),
            BinaryBytes(left)
        ))?;
        Ok(Status::Passed)
    }
}
