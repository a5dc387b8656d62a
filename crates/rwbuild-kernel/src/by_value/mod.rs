//! Evaluation by value, and the counterexamples that rest on it.
//!
//! A *value* is a ground constructor term that no rule rewrites. A *call* is an operation, or a
//! constructor with rules, applied to values. The [`Evaluator`] follows every choice among rules,
//! so most certificates only name a call, and the kernel finds out what it does.
//!
//! | What is refuted | Certificate | Check | Result |
//! |---|---|---|---|
//! | Termination of a component | [`EndlessCertificate`] | [`check_endless`] | [`Endless`] |
//! | Confluence of a component | [`ForkCertificate`] | [`check_fork`] | [`Fork`] |
//! | Completeness of an operation | [`GapCertificate`] | [`check_gap`] | [`Gap`] |
//! | A conjecture or lemma | [`MismatchCertificate`] | [`check_mismatch`] | [`Mismatch`] |
//!
//! A conjecture is given as a conditional rule, whose two sides are those of the equation. A check
//! reads the rules that its subject reaches, and the constructors of the sorts that those mention.

pub mod divergence;
mod endless;
mod evaluator;
mod witness;

pub use endless::{Endless, EndlessCertificate, Step, check_endless};
pub use evaluator::{Evaluator, Interruption, Outcomes};
pub use witness::{
    Branch, Fork, ForkCertificate, Gap, GapCertificate, Mismatch, MismatchCertificate, Outcome,
    check_fork, check_gap, check_mismatch, variable_sorts,
};
