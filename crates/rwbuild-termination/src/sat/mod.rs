//! Constraints as Boolean circuits, and the solver that satisfies them.

mod circuit;
mod natural;
mod solver;

pub(crate) use circuit::{Circuit, GATE_LIMIT};
pub(crate) use natural::Natural;
pub(crate) use solver::{LITERAL_LIMIT, Lit};
