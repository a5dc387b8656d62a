//! Outcomes as text for people and for tools. Nothing here knows how they were found.
//!
//! Whatever a user wrote stays text in every format. This crate is internal to rwbuild and has no
//! stable interface.

mod answer;
mod completion;
pub mod cpf;
mod excerpt;
mod explain;
mod findings;
mod github;
mod graph;
mod html;
mod human;
mod json;
mod junit;
mod precedences;
mod proof;
mod sarif;
mod summary;
mod text;

pub use answer::{problem_diagnostics, write_answer, write_confluence};
pub use completion::completion_failure;
pub use excerpt::Colors;
pub use explain::write_explanation;
pub use findings::test_items::halted_evaluation;
pub use findings::{diagnostics, finding_diagnostic, module_diagnostics};
pub use github::write_github;
pub use graph::Graph;
pub use html::{HTML_OPENING, write_html};
pub use human::{Verbosity, write_human};
pub use json::write_json;
pub use junit::write_junit;
pub use precedences::write_precedences;
pub use sarif::write_sarif;
pub use text::{count, printable};
