//! Why the kernel refuses a certificate.

use rwbuild_term::{Exhausted, Rule};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Rejection {
    #[error("the certificate is malformed: {0}")]
    Malformed(&'static str),
    #[error("a side condition fails: {0}")]
    SideCondition(&'static str),
    #[error("the order does not show that `{0}` never grows")]
    NotOriented(Rule),
    #[error("a step removes nothing")]
    NoProgress,
    #[error("the certificate leaves a cycle of calls open")]
    Incomplete,
    #[error("a number or a set is too large to check")]
    TooLarge,
    #[error("the check takes more work than is allowed")]
    OutOfWork,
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
