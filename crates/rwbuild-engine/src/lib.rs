//! From a folder of modules to verdicts: manifest, discovery, module graph, keys, cache and
//! scheduling.
//!
//! A [`Project`] is the manifests. A [`Workspace`] is a snapshot of their modules, which can be
//! checked, explained or resolved. Nothing here prints, or knows how a proof is found. This crate
//! is internal to rwbuild and has no stable interface.

#![doc(hidden)]

mod analysis;
mod build;
mod cache;
mod certificates;
mod completion;
mod component;
mod discover;
mod doubt;
mod entries;
mod evaluation;
mod evidence;
mod explain;
mod findings;
mod flat;
mod flat_confluence;
mod forks;
mod gaps;
mod graph;
mod hints;
mod key;
mod library;
mod link;
mod manifest;
mod namer;
mod options;
mod outcome;
pub mod output;
mod overview;
mod precedences;
mod project;
mod prover;
mod schedule;
mod scope;
mod select;
mod settings;
mod signature;
mod solving;
mod source;
#[cfg(test)]
mod tests;
mod verdicts;
mod view;
mod workspace;

pub use cache::{Cache, CacheStats};
pub use certificates::Certificates;
pub use completion::Presentation;
pub use discover::{Overlays, is_module_path};
pub use evaluation::{Evaluation, Progress};
pub use evidence::Evidence;
pub use explain::{Account, Argument, Cause, Explanation, RuleChange};
pub use flat::{FlatAnswer, FlatProblem};
pub use flat_confluence::ConfluenceAnswer;
pub use gaps::{Gap, MissingCase};
pub use library::Resolved;
pub use options::{Mode, Observer, Options};
pub use outcome::{
    Blocker, Call, Change, Check, Finding, Loop, ModuleReport, OpenCall, Report, Sequel, Status,
    Step, Trouble, Verdict, Work,
};
pub use overview::{Overview, PairGraph, PairNode, Proofs};
pub use precedences::{Precedences, Suggestion};
pub use project::{MANIFEST, Project};
pub use rwbuild_syntax::Severity;
pub use rwbuild_term::{Effort, Stop};
pub use schedule::thread_pool;
pub use scope::{ModuleScope, Spelling};
pub use select::Shard;
pub use settings::{Gate, Property};
pub use solving::Solutions;
pub use source::{Diagnostic, Label, Location, Source};
pub use view::View;
pub use workspace::Workspace;
