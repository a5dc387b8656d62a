//! Work, the measure of effort. A unit is roughly a microsecond, but is counted the same on every
//! machine.

use rwbuild_term::Stop;
use std::cell::Cell;

/// Why a technique found nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    /// More work would not help.
    Inapplicable,
    OutOfWork,
}

pub(crate) type Attempt<T> = Result<T, Failure>;

impl From<rwbuild_kernel::Rejection> for Failure {
    fn from(_: rwbuild_kernel::Rejection) -> Self {
        Self::Inapplicable
    }
}

/// The work that one technique may still do on one problem.
pub(crate) struct Budget<'a> {
    limit: Cell<u64>,
    spent: Cell<u64>,
    next_poll: Cell<u64>,
    /// The whole search's, and the one that says that this problem has been settled in another way.
    stops: [&'a Stop; 2],
}

/// Reading the clock is cheap, but not free.
const POLL_INTERVAL: u64 = 100;

impl<'a> Budget<'a> {
    pub(crate) fn new(limit: u64, stops: [&'a Stop; 2]) -> Self {
        Self {
            limit: limit.into(),
            spent: 0.into(),
            next_poll: 0.into(),
            stops,
        }
    }

    pub(crate) fn spent(&self) -> u64 {
        self.spent.get()
    }

    /// Allows at most `work` more.
    pub(crate) fn tighten(&self, work: u64) {
        self.limit.set(self.limit.get().min(self.spent() + work));
    }

    #[inline]
    pub(crate) fn spend(&self, work: u64) -> Attempt<()> {
        self.spent.set(self.spent() + work);
        if self.spent() >= self.next_poll.get() {
            self.next_poll.set(self.spent() + POLL_INTERVAL);
            if self.stops.iter().any(|stop| stop.is_stopped()) {
                self.limit.set(0);
            }
        }
        if self.spent() < self.limit.get() {
            Ok(())
        } else {
            Err(Failure::OutOfWork)
        }
    }
}
