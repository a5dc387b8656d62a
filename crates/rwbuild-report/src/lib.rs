//! Outcomes as text for people and for tools. Nothing here knows how they were found.
//!
//! Whatever a user wrote stays text in every format. This crate is internal to rwbuild and has no stable interface.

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

/// A path that is relative to the project, made relative to the folder from which `base` leads to the project.
fn rebase(base: &str, path: &str) -> String {
    let mut parts: Vec<&str> = Vec::new();
    for part in base.split('/').chain(path.split('/')).filter(|part| !part.is_empty()) {
        match parts.last() {
            Some(&last) if part == ".." && last != ".." => drop(parts.pop()),
            _ => parts.push(part),
        }
    }
    parts.join("/")
}
