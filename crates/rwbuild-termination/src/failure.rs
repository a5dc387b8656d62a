//! Why a technique found nothing.

use crate::Limit;
use rwbuild_kernel::Rejection;
use rwbuild_term::Exhausted;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    /// More work would not help.
    Inapplicable,
    /// The technique might have applied, but for a limit that more work does not raise.
    TooLarge(Limit),
    /// The meter allows no more, or the search has been stopped.
    OutOfWork,
}

pub(crate) type Attempt<T> = Result<T, Failure>;

impl From<Exhausted> for Failure {
    fn from(_: Exhausted) -> Self {
        Self::OutOfWork
    }
}

impl From<Rejection> for Failure {
    fn from(rejection: Rejection) -> Self {
        match rejection {
            Rejection::OutOfWork | Rejection::Stopped => Self::OutOfWork,
            _ => Self::Inapplicable,
        }
    }
}
