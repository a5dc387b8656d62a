//! Checks a project of rewrite specifications from Rust, as `rwbuild check` does from a shell.
//!
//! ```
//! use rwbuild::{Property, Verdict};
//! # let folder = tempfile::tempdir()?;
//! # let project = folder.path();
//!
//! std::fs::create_dir(project.join("specs"))?;
//! std::fs::write(project.join("Rewrite.toml"), "[project]\nname = \"demo\"")?;
//! std::fs::write(project.join("specs/half.rw"), "
//!     ctor s : 1
//!     op half : 1
//!     var n
//!     rule half(s(s(n))) -> s(half(n))
//! ")?;
//!
//! let report = rwbuild::check(project);
//! assert!(report.passes(), "{report}");
//! assert_eq!(report.verdict("half", Property::Termination), Some(Verdict::Proved));
//! # Ok::<(), std::io::Error>(())
//! ```
//!
//! This is the whole library, and it keeps working in later releases. The `rwbuild-*` crates are
//! its insides.

use rwbuild_engine::{
    self as engine, Cache, Diagnostic, Options, Overlays, Project, Status, Workspace,
};
use rwbuild_report::{Colors, Verbosity};
use rwbuild_syntax::Code;
use std::path::Path;
use std::{fmt, io};

/// What a gate in `Rewrite.toml` asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Property {
    /// Every computation ends.
    Termination,
    /// The result does not depend on which rule is applied.
    Confluence,
    /// Every operation has a rule for all values.
    Completeness,
}

/// What is known of a property of a module together with its imports.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// The kernel has accepted a proof.
    Proved,
    /// The kernel has accepted a counterexample.
    Disproved,
    /// Neither was found.
    Unknown,
    /// Nothing is wrong with the module itself, but something that it rests on is not proved.
    Blocked,
    /// The module is invalid, or checking it failed.
    Error,
    /// It holds if the functions that `assume terminating` names do terminate. This passes a gate.
    Assumed,
}

/// The outcome of [`check`]. It displays as the text that `rwbuild check` prints.
#[derive(Clone, Debug)]
pub struct Report(engine::Report);

/// Checks the project at `path`, which is its `Rewrite.toml` or the folder of that, on all cores.
///
/// It reads and writes the cache beside the manifest. A project that cannot be read gives a report
/// that does not pass.
pub fn check(path: impl AsRef<Path>) -> Report {
    Report(run(path.as_ref()).unwrap_or_else(engine::Report::refusal))
}

fn run(path: &Path) -> Result<engine::Report, Vec<Diagnostic>> {
    let failed = |reason: String| vec![Diagnostic::error(Code::Internal, reason)];
    let pool = engine::thread_pool(0)
        .build()
        .map_err(|error| failed(format!("cannot start threads: {error}")))?;
    let project = Project::open(path)?;
    let options = Options::default();
    let cache = Cache::open(&project.default_cache_folder());
    let report = pool.install(|| {
        let workspace = Workspace::load(&project, &Overlays::new(), &cache, &options.mode);
        engine::check(&workspace, &cache, &options, &())
    });
    report.ok_or_else(|| failed("the run was stopped".into()))
}

impl Report {
    /// Whether the project is valid and passes all its gates.
    pub fn passes(&self) -> bool {
        self.0.status() == Status::Passed
    }

    /// Nothing if there is no such module, or if the property's gate is off for it.
    pub fn verdict(&self, module: &str, property: Property) -> Option<Verdict> {
        let property = match property {
            Property::Termination => engine::Property::Termination,
            Property::Confluence => engine::Property::Confluence,
            Property::Completeness => engine::Property::Completeness,
        };
        let checks = &self.0.module(module)?.checks;
        let check = checks.iter().find(|check| check.property == property)?;
        Some(match check.verdict {
            engine::Verdict::Proved => Verdict::Proved,
            engine::Verdict::Assumed => Verdict::Assumed,
            engine::Verdict::Disproved => Verdict::Disproved,
            engine::Verdict::Unknown => Verdict::Unknown,
            engine::Verdict::Blocked => Verdict::Blocked,
            engine::Verdict::Error => Verdict::Error,
        })
    }

    /// The document that `rwbuild check --format json` prints.
    pub fn to_json(&self) -> String {
        text(|out| rwbuild_report::write_json(out, &self.0))
    }
}

impl fmt::Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&text(|out| {
            rwbuild_report::write_human(out, &self.0, Verbosity::Normal, Colors::Off)
        }))
    }
}

fn text(write: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> String {
    let mut bytes = Vec::new();
    write(&mut bytes).expect("writing to memory does not fail");
    String::from_utf8_lossy(&bytes).into_owned()
}
