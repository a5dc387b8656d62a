//! Options that several commands share.

use crate::interrupt;
use rwbuild_engine::{
    Cache, Diagnostic, MANIFEST, Mode, Options, Overlays, Project, Property, Resolved, Stop,
    Workspace, thread_pool,
};
use rwbuild_syntax::Code;
use std::path::PathBuf;
use std::time::Duration;

/// Where the project and its cache are.
#[derive(clap::Args, Clone)]
pub(crate) struct ProjectArguments {
    /// The project's Rewrite.toml [default: the nearest one, from the current folder upwards]
    #[arg(long, value_name = "PATH", global = true)]
    manifest_path: Option<PathBuf>,
    /// The cache's folder, which projects and concurrent runs may share [default: .rwbuild beside
    /// the manifest]
    #[arg(long, value_name = "DIR", env = "RWBUILD_CACHE_DIR", global = true)]
    pub(crate) cache_dir: Option<PathBuf>,
}

impl ProjectArguments {
    pub(crate) fn manifest(&self) -> Result<PathBuf, Vec<Diagnostic>> {
        if let Some(path) = &self.manifest_path {
            return Ok(path.clone());
        }
        if let Ok(folder) = std::env::current_dir()
            && let Some(path) = Project::find_manifest(&folder)
        {
            return Ok(path);
        }
        let message = format!("there is no {MANIFEST} in this folder or above it");
        let help = "`rwbuild init` starts a project; `rwbuild prove FILE` needs none";
        Err(vec![Diagnostic::error(Code::Manifest, message).help(help)])
    }

    pub(crate) fn open(&self) -> Result<Project, Vec<Diagnostic>> {
        Project::open(&self.manifest()?)
    }

    /// Resolves the module that `argument` names, without the cache, and hands it to `work`.
    pub(crate) fn with_module<T>(
        &self,
        argument: &str,
        work: impl FnOnce(&Resolved) -> Result<T, Vec<Diagnostic>>,
    ) -> Result<T, Vec<Diagnostic>> {
        let project = self.open()?;
        let workspace =
            Workspace::load(&project, &Overlays::new(), &Cache::disabled(), &Mode::Trust);
        work(&Resolved::new(&workspace, argument)?)
    }

    pub(crate) fn cache_folder(&self, project: &Project) -> PathBuf {
        self.cache_dir
            .clone()
            .unwrap_or_else(|| project.default_cache_folder())
    }

    pub(crate) fn cache(&self, project: &Project) -> Cache {
        Cache::open(&self.cache_folder(project))
    }
}

#[derive(clap::Args, Clone, Copy)]
pub(crate) struct Jobs {
    /// How many threads to use [default: one for each core]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    jobs: Option<u16>,
}

impl Jobs {
    pub(crate) fn count(self) -> usize {
        match self.jobs {
            Some(jobs) => jobs.into(),
            None => std::thread::available_parallelism().map_or(1, usize::from),
        }
    }

    /// Sizes the thread pool. Call it once, before any work.
    pub(crate) fn apply(self) -> Result<(), Vec<Diagnostic>> {
        thread_pool(self.count()).build_global().map_err(|error| {
            let message = format!("cannot start threads: {error}");
            vec![Diagnostic::error(Code::Internal, message).help("try a smaller `--jobs`")]
        })
    }
}

/// How to check a project.
#[derive(clap::Args)]
pub(crate) struct CheckArguments {
    /// Require these properties of every module, whatever the manifest says
    #[arg(long, value_name = "PROPERTY,...", value_delimiter = ',', value_parser = property)]
    require: Vec<Property>,
    /// Give up on a module after this long; such a verdict is never cached
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// Neither read nor write a cache
    #[arg(long)]
    no_cache: bool,
    #[command(flatten)]
    jobs: Jobs,
    #[command(flatten)]
    pub(crate) project: ProjectArguments,
}

impl CheckArguments {
    /// Starts the threads and listens for signals, so call it once.
    pub(crate) fn prepare(&self) -> Result<(), Vec<Diagnostic>> {
        self.jobs.apply()?;
        interrupt::catch_signals();
        Ok(())
    }

    pub(crate) fn cache(&self, project: &Project) -> Cache {
        if self.no_cache {
            Cache::disabled()
        } else {
            self.project.cache(project)
        }
    }

    pub(crate) fn options(&self, stop: Stop) -> Options {
        Options {
            require: self.require.clone(),
            timeout: self.timeout,
            stop,
            ..Options::default()
        }
    }

    /// All that a command needs for its only run.
    pub(crate) fn begin(&self) -> Result<(Project, Cache, Options), Vec<Diagnostic>> {
        self.prepare()?;
        let project = self.project.open()?;
        let cache = self.cache(&project);
        Ok((project, cache, self.options(interrupt::begin_run())))
    }
}

pub(crate) fn property(text: &str) -> Result<Property, String> {
    if let Some(property) = Property::gated().find(|property| property.name() == text) {
        return Ok(property);
    }
    let names: Vec<_> = Property::gated().map(Property::name).collect();
    Err(format!("expected one of {}", names.join(", ")))
}

/// What ends a command that starts now and may take `timeout`.
pub(crate) fn stop_after(timeout: Option<Duration>) -> Stop {
    match timeout {
        Some(timeout) => Stop::default().with_deadline(std::time::Instant::now() + timeout),
        None => Stop::default(),
    }
}

pub(crate) fn seconds(text: &str) -> Result<Duration, &'static str> {
    // Anything longer is as good as for ever, and could overflow a clock.
    const CENTURY: f64 = 3.2e9;
    match text.parse::<f64>() {
        Ok(number) if number > 0.0 => Ok(Duration::from_secs_f64(number.min(CENTURY))),
        _ => Err("expected a number of seconds above zero"),
    }
}

/// Reads `4096`, `64K`, `500MB` or `2GiB`. A unit is a power of 1024.
pub(crate) fn size(text: &str) -> Result<u64, &'static str> {
    const EXPECTED: &str = "expected a size such as 500M or 2G";
    let unit = text.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
    let digits = &text[..text.len() - unit.len()];
    let number: f64 = digits.parse().map_err(|_| EXPECTED)?;
    let power = match unit.trim().to_ascii_lowercase().as_str() {
        "" | "b" => 0,
        "k" | "kb" | "kib" => 1,
        "m" | "mb" | "mib" => 2,
        "g" | "gb" | "gib" => 3,
        "t" | "tb" | "tib" => 4,
        _ => return Err(EXPECTED),
    };
    Ok((number * 1024f64.powi(power)) as u64)
}
