//! Certificates, and the checker that alone turns one into a verdict.
//!
//! A certificate names techniques and their parameters. The kernel works out for itself what each
//! one achieves, so a certificate cannot misstate a result, and an old one often still fits after
//! the rules have changed.
//!
//! The kernel has no solver, threads, clocks or I/O. This crate is internal to rwbuild and has no
//! stable interface.

pub mod by_value;
pub mod completeness;
pub mod confluence;
mod definitions;
mod entries;
pub mod induction;
mod rejection;
mod rewriting;
mod scc;
pub mod termination;
pub mod values;

pub use definitions::{Definitions, Table, components, reachable_symbols};
pub use rejection::Rejection;
pub use rewriting::{Reduction, Rewriter, RuleIndex};
