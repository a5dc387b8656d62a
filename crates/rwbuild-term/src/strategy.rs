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
            Self::Innermost | Self::ByValue => false,
        }
    }

    /// Whether a redex is contracted only once all its arguments are normal forms. The variables
    /// of a rule then stand for terms that never change.
    pub fn needs_normal_arguments(self) -> bool {
        match self {
            Self::Full => false,
            Self::Innermost | Self::ByValue => true,
        }
    }

    /// Whether evaluation starts from values only, and ends at a call that no rule applies to. It
    /// then never meets a function that its own rules do not lead to. A rewrite sequence on other
    /// terms refutes nothing, and the end of every evaluation says nothing of their normal forms.
    pub fn is_on_values(self) -> bool {
        match self {
            Self::Full | Self::Innermost => false,
            Self::ByValue => true,
        }
    }
}
