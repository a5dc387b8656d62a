//! From a folder of modules to verdicts.
//!
//! A folder uses only those above it in this table, and `tests/layout.rs` keeps it so.
//!
//! | Folder | Job |
//! |---|---|
//! | `project` | What is on disk |
//! | `cache` | Bytes under keys |
//! | `workspace` | Texts and the import graph |
//! | `resolve` | Modules with meaning |
//! | `property` | Settling the claims of one module |
//! | `run` | Scheduling, and verdicts along imports |
//! | `query` | What the commands other than `check` ask |
//!
//! Nothing here prints, or knows how a proof is found. Findings leave as data, which the report
//! crate puts into words. This crate is internal to rwbuild and has no stable interface.

mod cache;
mod project;
mod property;
mod query;
mod resolve;
mod run;
mod workspace;

pub use cache::{Cache, CacheStats, Mode};
pub use project::{
    Diagnostic, Gate, Label, Location, MANIFEST, ModuleFile, Overlays, Project, Reformatting,
    Source, is_module_path, output,
};
pub use property::{
    Argument, Certificates, Fault, Finding, FindingKind, Proof, Property, Warning, Work,
    completeness, confluence, conjectures, logic, termination, test_items,
};
pub use query::*;
pub use resolve::{Resolved, Spelling};
pub use run::{
    Assumption, Blocker, Check, ModuleReport, Observer, Options, Report, Status, Verdict, check,
    collect_garbage, thread_pool,
};
pub use rwbuild_analysis::Limit;
pub use rwbuild_syntax::Severity;
pub use rwbuild_term::{Effort, Exhausted, Stop};
pub use workspace::{Shard, Workspace};

impl Project {
    /// Reads the manifest at `path`, which may also be its folder, and those of all dependencies.
    pub fn open(path: &std::path::Path) -> Result<Self, Vec<Diagnostic>> {
        let gates: Vec<_> = Property::gated().map(Property::name).collect();
        Self::read(path, &gates)
    }
}
