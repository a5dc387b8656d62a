//! A logic of facts about values, and the claims by value that are proved in it.
//!
//! Evaluation is a relation. `f(v) ⇓ w` says that some finite evaluation of the call ends in the
//! value `w`: a rule matches, its conditions hold, and its right side evaluates to `w`. Nothing is
//! assumed to end, to have a value or to have only one, unless a [`Lemma`] proves it or the claim
//! says that it rests on it.
//!
//! Every proof refutes a [`Case`], which is a conjunction of statements about values. A [`Step`]
//! replaces a case by others, one of which has a solution if it had one.

mod case;
mod certificate;
mod checker;
pub mod completeness;
pub mod confluence;
pub mod conjecture;
mod linear;
mod program;
mod steps;
pub mod termination;

pub use case::{Case, Difference, Height};
pub use certificate::{
    Certificate, Descent, Evaluation, Fact, Lemma, Literal, Measure, Move, Part, Proof, ProvedFact,
    Row, Separation, Step, Sum,
};
pub use linear::{Count, Linear};
pub use program::{Program, Values};

/// That the kernel has accepted a proof in this logic.
#[derive(Clone, Copy, Debug)]
pub struct Proved(());
