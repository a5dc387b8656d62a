//! Certificates, and the checker that alone turns one into a verdict.
//!
//! A certificate names techniques and their parameters. The kernel works out for itself what each one achieves, so a
//! certificate cannot misstate a result, and an old one often still fits after the rules have changed.
//!
//! The kernel has no solver, threads, clocks or I/O. This crate is internal to rwbuild and has no stable interface.

#![doc(hidden)]

mod cap;
mod certificate;
pub mod completeness;
pub mod confluence;
mod definitions;
mod entries;
mod graph;
pub mod induction;
mod obligation;
pub mod order;
mod pair;
mod problem;
pub mod processor;
mod proof;
pub mod refutation;
mod rejection;
mod rewriting;
mod scc;
pub mod system;
mod unravel;
mod usable;

pub use certificate::{Certificate, Evidence, Scope};
pub use definitions::{Definitions, Table, reachable_symbols};
pub use graph::{Group, GroupKind};
pub use obligation::{Obligation, components};
pub use pair::{Origin, Pair};
pub use problem::{Decomposition, Evaluation, Problem};
pub use proof::{Inference, Proof, Verified, check};
pub use refutation::Counterexample;
pub use rejection::Rejection;
pub use rewriting::{Reduction, Rewriter};
pub use usable::Site;
