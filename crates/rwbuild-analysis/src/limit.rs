//! The limits that a search can run into.

use rwbuild_kernel::Rejection;
use serde::{Deserialize, Serialize};

/// Why a search did not finish something that it had begun.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Limit {
    /// The work that the effort allows was spent.
    Work,
    /// A term, a list of cases or a nest of conditions grew too large at any effort.
    Size,
}

impl Limit {
    /// Nothing if the kernel found a fault. The result of a search that was stopped says nothing,
    /// so that needs no limit of its own.
    pub(crate) fn of(rejection: &Rejection) -> Option<Self> {
        match rejection {
            Rejection::OutOfWork | Rejection::Stopped => Some(Self::Work),
            Rejection::TooLarge => Some(Self::Size),
            _ => None,
        }
    }
}
