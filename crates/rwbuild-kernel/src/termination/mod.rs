//! Termination, by dependency pairs, and the counterexamples to it.

mod cap;
mod certificate;
mod digraph;
mod evaluation;
mod graph;
mod link;
mod obligation;
pub mod order;
mod overlaps;
mod pair;
mod problem;
pub mod processor;
mod proof;
pub mod refutation;
mod rules;
pub mod system;
mod unravel;
mod usable;

pub use certificate::{Evidence, FullProof, RuleScope, TerminationCertificate};
pub use evaluation::Evaluation;
pub use obligation::Obligation;
pub use overlaps::LocalConfluence;
pub use pair::{Origin, Pair};
pub use problem::{Decomposition, Group, GroupKind, PAIR_SIZE_LIMIT, Problem};
pub use proof::{CHECK_WORK, Inference, TerminationProof, TerminationVerdict, check, check_within};
pub use refutation::Counterexample;
pub use usable::{Parent, Site};
