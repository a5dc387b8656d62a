//! Why the kernel refuses a certificate.

use rwbuild_term::{Exhausted, Rule};

/// What is wrong with a certificate, or what kept the kernel from checking it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Rejection {
    /// It does not have the form that its kind needs.
    #[error("the certificate is malformed: {0}")]
    Malformed(&'static str),
    /// A requirement, which the text states, does not hold.
    #[error("a side condition fails: {0}")]
    SideCondition(&'static str),
    /// An order fails on this rule or pair.
    #[error("the order does not show that `{0}` never grows")]
    NotOriented(Rule),
    /// A step of a termination proof leaves its problem as it was.
    #[error("a step removes nothing")]
    NoProgress,
    /// A termination proof ends before all its problems are solved.
    #[error("the certificate leaves a cycle of calls open")]
    Incomplete,
    /// A limit on size or depth was reached.
    #[error("a number or a set is too large to check")]
    TooLarge,
    /// The work was spent, as it would be on any machine.
    #[error("the check takes more work than is allowed")]
    OutOfWork,
    /// The time was up, or the run was cancelled.
    #[error("the check was stopped")]
    Stopped,
}

impl From<Exhausted> for Rejection {
    fn from(reason: Exhausted) -> Self {
        match reason {
            Exhausted::Work => Self::OutOfWork,
            Exhausted::Stopped => Self::Stopped,
        }
    }
}

impl From<rwbuild_term::TooLarge> for Rejection {
    fn from(_: rwbuild_term::TooLarge) -> Self {
        Self::TooLarge
    }
}

pub(crate) type Checked<T = ()> = Result<T, Rejection>;

/// Rejects unless a side condition, described by what it requires, holds.
pub(crate) fn require(holds: bool, what: &'static str) -> Checked {
    if holds {
        Ok(())
    } else {
        Err(Rejection::SideCondition(what))
    }
}

pub(crate) fn well_formed(holds: bool, what: &'static str) -> Checked {
    if holds {
        Ok(())
    } else {
        Err(Rejection::Malformed(what))
    }
}
