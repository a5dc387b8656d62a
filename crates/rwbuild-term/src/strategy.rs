//! Which arguments may be reduced: the questions that proofs and counterexamples ask of a strategy.
//!
//! Each question is a `match`, so that a new strategy has to answer them all.

use crate::Strategy;

impl Strategy {
    /// Whether every redex may be contracted, wherever it stands and whatever its arguments are.
    /// A counterexample that does not justify each of its steps needs this.
    pub fn allows_every_step(self) -> bool {
        match self {
            Self::Full => true,
            Self::Innermost => false,
        }
    }

    /// Whether a redex is contracted only once all its arguments are normal forms. The variables
    /// of a rule then stand for terms that never change.
    pub fn needs_normal_arguments(self) -> bool {
        match self {
            Self::Full => false,
            Self::Innermost => true,
        }
    }
}
