//! Outcomes as text for people and for tools. Nothing here knows how they were found.
//!
//! Whatever a user wrote stays text in every format. This crate is internal to rwbuild and has no
//! stable interface.

#![doc(hidden)]

pub mod cpf;
mod doubt;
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

pub use excerpt::Colors;
pub use explain::{write_answer, write_confluence, write_explanation};
pub use findings::{diagnostics, module_diagnostics};
pub use github::write_github;
pub use graph::Graph;
pub use html::{HTML_OPENING, write_html};
pub use human::{Verbosity, write_human};
pub use json::write_json;
pub use junit::write_junit;
pub use precedences::write_precedences;
pub use sarif::write_sarif;
pub use text::{count, printable};
