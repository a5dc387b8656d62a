//! What a proof may assume of the steps in a chain. Only this file derives that from a strategy.

use rwbuild_term::{ConditionalRule, Strategy, Theory};

/// What is known of the rewrite steps in a chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Evaluation {
    /// Any step may occur, and arguments terminate whichever steps are made.
    Full,
    /// The arguments of every redex that is contracted are normal forms.
    Innermost,
    /// Any step may occur, but arguments are only known to terminate under the strategy in force.
    Unspecified,
}

fn is_plain(rule: &ConditionalRule) -> bool {
    rule.conditions.is_empty() && rule.symbols().all(|f| f.theory() == Theory::Free)
}

impl Evaluation {
    /// Unravelling and axioms both turn normal forms into redexes, so with either nothing is
    /// assumed of innermost steps.
    pub(crate) fn of<'a>(
        strategy: Strategy,
        mut rules: impl Iterator<Item = &'a ConditionalRule>,
    ) -> Self {
        if strategy.allows_every_step() {
            Self::Full
        } else if strategy.needs_normal_arguments() && rules.all(is_plain) {
            Self::Innermost
        } else {
            Self::Unspecified
        }
    }

    /// Whether the arguments of each left side in a chain are normal forms.
    pub fn has_normal_arguments(self) -> bool {
        match self {
            Self::Innermost => true,
            Self::Full | Self::Unspecified => false,
        }
    }

    /// Whether the arguments in a minimal chain terminate under all steps, so that a proof may
    /// reorder steps or make others.
    pub fn arguments_terminate_fully(self) -> bool {
        match self {
            Self::Full => true,
            Self::Innermost | Self::Unspecified => false,
        }
    }
}
