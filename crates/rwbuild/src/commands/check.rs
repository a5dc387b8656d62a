//! `rwbuild check`.

use super::Ending;
use crate::arguments::{CheckArguments, size};
use crate::console::Console;
use crate::interrupt;
use crate::progress::Progress;
use crate::watch::Watch;
use rwbuild_engine::{
    Diagnostic, MANIFEST, Mode, Options, Overlays, Project, Report, Shard, Status, Stop, Workspace,
};
use std::path::{Path, PathBuf};
use std::time::Duration;

/// Prove the properties that Rewrite.toml asks for, redoing only what has changed
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rwbuild check
  rwbuild check nat.mul 'list.*' specs/tree
  rwbuild check --recheck --format junit > report.xml")]
pub(super) struct Check {
    /// Names, globs or paths; the modules are checked with their imports [default: all]
    #[arg(value_name = "MODULE")]
    modules: Vec<String>,
    /// The form of the report on standard output
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Fail every verdict that rests on `assume terminating`
    #[arg(long)]
    deny_assumptions: bool,
    /// Check again whenever a file is saved
    #[arg(long)]
    watch: bool,
    /// Report on the I-th of N parts of the modules
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Distrust the cache: read every module again, and send every cached certificate through the
    /// kernel
    #[arg(long)]
    recheck: bool,
    /// Drop old entries when the cache outgrows this size [default: 512M]
    #[arg(long, value_name = "SIZE", env = "RWBUILD_CACHE_LIMIT", value_parser = size)]
    cache_limit: Option<u64>,
    /// Also write all certificates to this file, for `rwbuild verify --certificates`
    #[arg(long, value_name = "FILE")]
    certificates: Option<PathBuf>,
    #[command(flatten)]
    check: CheckArguments,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum Format {
    #[default]
    Human,
    Json,
    Junit,
    Sarif,
    Github,
}

/// The way to the project from the root of its repository, where CI services expect paths to start.
fn place_in_repository(root: &Path) -> String {
    let repository = root.ancestors().find(|folder| folder.join(".git").exists());
    let Some(inner) = repository.and_then(|repository| root.strip_prefix(repository).ok()) else {
        return String::new();
    };
    let parts: Vec<_> = inner.iter().map(|part| part.to_string_lossy()).collect();
    parts.join("/")
}

impl Format {
    /// Prints the report of a project, or of the failure to open one.
    pub(super) fn print(
        self,
        console: Console,
        project: Option<&Project>,
        report: &Report,
    ) -> Ending {
        if self == Self::Human && report.modules.is_empty() && report.status() != Status::Passed {
            return Err(report.diagnostics.clone());
        }
        let base =
            || project.map_or_else(String::new, |project| place_in_repository(project.root()));
        console.print(|out, colors| match self {
            Self::Human => rwbuild_report::write_human(out, report, console.verbosity(), colors),
            Self::Json => rwbuild_report::write_json(out, report),
            Self::Junit => rwbuild_report::write_junit(out, report, &base()),
            Self::Sarif => rwbuild_report::write_sarif(out, report, &base()),
            Self::Github => rwbuild_report::write_github(out, report, &base()),
        })?;
        Ok(report.status())
    }
}

impl Check {
    pub(super) fn run(self, console: Console) -> Ending {
        self.check.prepare()?;
        if self.watch {
            self.watch(console)
        } else {
            self.once(console, interrupt::begin_run(), self.check.project.open())
        }
    }

    fn once(
        &self,
        console: Console,
        stop: Stop,
        project: Result<Project, Vec<Diagnostic>>,
    ) -> Ending {
        let project = match project {
            Ok(project) => project,
            Err(mistakes) => return self.format.print(console, None, &Report::refusal(mistakes)),
        };
        let cache = self.check.cache(&project);
        let options = Options {
            modules: self.modules.clone(),
            shard: self.shard,
            deny_assumptions: self.deny_assumptions,
            mode: if self.recheck {
                Mode::Recheck
            } else {
                Mode::Trust
            },
            compares_by_value: true,
            cache_limit: self.cache_limit,
            export: self.certificates.clone(),
            ..self.check.options(stop)
        };
        let workspace = Workspace::load(&project, &Overlays::new(), &cache, &options.mode);
        let report = rwbuild_engine::check(&workspace, &cache, &options, &Progress::new(console));
        let ending = match &report {
            Some(report) => self.format.print(console, Some(&project), report),
            // A signal or an edit has stopped the run.
            None => Ok(Status::Passed),
        };
        if !self.watch {
            // The process is about to end, which frees all this much sooner.
            std::mem::forget((report, workspace, cache));
        }
        ending
    }

    fn watch(&self, console: Console) -> Ending {
        let mut manifest = self.check.project.manifest()?;
        if manifest.is_dir() {
            manifest.push(MANIFEST);
        }
        // Links stay in the path, since they may come to lead elsewhere.
        let manifest = match std::path::absolute(manifest) {
            Ok(manifest) if manifest.exists() => manifest,
            _ => return self.check.project.open().map(|_| Status::InvalidInput),
        };
        let mut watch = Watch::default();
        while !interrupt::is_interrupted() && console.has_reader() {
            let stop = interrupt::begin_run();
            watch.renew(&manifest)?;
            let project = Project::open(&manifest);
            if let Err(diagnostics) = self.once(console, stop.clone(), project) {
                console.complain(diagnostics);
            }
            if console.has_reader() {
                if self.format == Format::Human && !stop.is_stopped() {
                    console.remark("  Watching  for changes; Ctrl-C stops\n");
                }
                interrupt::wait_for_edit(Duration::from_millis(40));
            }
        }
        Ok(Status::Passed)
    }
}
