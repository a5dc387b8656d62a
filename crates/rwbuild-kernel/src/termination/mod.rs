//! Termination, by dependency pairs, and the counterexamples to it.

mod cap;
mod certificate;
mod graph;
mod obligation;
pub mod order;
mod pair;
mod problem;
pub mod processor;
mod proof;
pub mod refutation;
pub mod system;
mod unravel;
mod usable;

pub use certificate::{Evidence, RuleScope, TerminationCertificate};
pub use graph::{Group, GroupKind};
pub use obligation::Obligation;
pub use pair::{Origin, Pair};
pub use problem::{Decomposition, Evaluation, Problem};
pub use proof::{Inference, TerminationProof, TerminationVerdict, check};
pub use refutation::Counterexample;
pub use usable::Site;
