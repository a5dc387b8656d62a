//! Work, which bounds every search and every check.
//!
//! A unit of work is counted the same on every machine, so a result that the work allowed can be
//! cached. A result that the clock cut short cannot.

use crate::Stop;
use serde::{Deserialize, Serialize};
use std::cell::Cell;

/// How much work a search may do before it leaves a claim open.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[serde(rename_all = "lowercase")]
pub enum Effort {
    /// Enough for what is routine.
    Quick,
    /// What `check` spends unless the manifest says otherwise.
    #[default]
    Normal,
    /// Seconds for each claim.
    Thorough,
}

impl Effort {
    /// From least to most.
    pub const ALL: [Self; 3] = [Self::Quick, Self::Normal, Self::Thorough];

    /// A bound that is `quick` at the least effort, and eight times as large at each further one.
    pub fn scale(self, quick: usize) -> usize {
        match self {
            Self::Quick => quick,
            Self::Normal => quick * 8,
            Self::Thorough => quick * 64,
        }
    }
}

/// Why a [`Meter`] allows no more work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exhausted {
    /// The work is spent, as it would be on any machine.
    Work,
    /// The time is up, or the run was cancelled.
    Stopped,
}

/// Reading the clock is cheap, but not free.
const POLL_INTERVAL: u64 = 100;

/// Counts work against a limit, and watches a [`Stop`] meanwhile. It serves one thread.
#[derive(Debug)]
pub struct Meter<'a> {
    limit: Cell<u64>,
    spent: Cell<u64>,
    next_poll: Cell<u64>,
    is_stopped: Cell<bool>,
    stop: Option<&'a Stop>,
    /// The meter that this one is a part of, which is charged too.
    whole: Option<&'a Meter<'a>>,
}

impl<'a> Meter<'a> {
    /// A meter that allows less than `limit` units, and has no clock yet.
    pub fn new(limit: u64) -> Self {
        Self {
            limit: Cell::new(limit),
            spent: Cell::new(0),
            next_poll: Cell::new(0),
            is_stopped: Cell::new(false),
            stop: None,
            whole: None,
        }
    }

    /// The same meter, which also refuses all work once `stop` says so.
    #[must_use]
    pub fn until(self, stop: &'a Stop) -> Self {
        Self {
            stop: Some(stop),
            ..self
        }
    }

    /// A meter for one step, with a limit of its own. What it spends counts here as well.
    pub fn part(&self, limit: u64) -> Meter<'_> {
        Meter {
            whole: Some(self),
            ..Meter::new(limit)
        }
    }

    /// The work done so far.
    pub fn spent(&self) -> u64 {
        self.spent.get()
    }

    /// The work that may still be done.
    pub fn remaining(&self) -> u64 {
        let own = self.limit.get().saturating_sub(self.spent());
        self.whole.map_or(own, |whole| own.min(whole.remaining()))
    }

    /// Allows at most `work` more.
    pub fn tighten(&self, work: u64) {
        let limit = self.spent().saturating_add(work);
        self.limit.set(self.limit.get().min(limit));
    }

    /// Counts `work`. Once this has failed, it always fails.
    #[inline]
    pub fn spend(&self, work: u64) -> Result<(), Exhausted> {
        self.spent.set(self.spent().saturating_add(work));
        if self.spent() >= self.next_poll.get() {
            self.poll();
        }
        if let Some(whole) = self.whole {
            whole.spend(work)?;
        }
        if self.is_stopped.get() {
            Err(Exhausted::Stopped)
        } else if self.spent() >= self.limit.get() {
            Err(Exhausted::Work)
        } else {
            Ok(())
        }
    }

    /// Counts one unit for each of `count` things, such as the symbols of a term.
    #[inline]
    pub fn spend_on(&self, count: usize) -> Result<(), Exhausted> {
        self.spend(count as u64)
    }

    /// Whether no more work is allowed.
    pub fn is_exhausted(&self) -> bool {
        self.spend(0).is_err()
    }

    fn poll(&self) {
        self.next_poll
            .set(self.spent().saturating_add(POLL_INTERVAL));
        if self.stop.is_some_and(Stop::is_stopped) {
            self.is_stopped.set(true);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_part_runs_out_alone_and_is_charged_to_the_whole() {
        let whole = Meter::new(100);
        assert_eq!(whole.part(10).spend(10), Err(Exhausted::Work));
        assert_eq!(whole.spend(0), Ok(()));
        assert_eq!(whole.part(1000).remaining(), 90);
        assert_eq!(whole.part(1000).spend(90), Err(Exhausted::Work));
    }

    #[test]
    fn a_part_sees_the_stop_of_the_whole() {
        let stop = Stop::default();
        let whole = Meter::new(u64::MAX).until(&stop);
        assert_eq!(whole.part(1000).spend(1), Ok(()));
        stop.cancel();
        assert_eq!(
            whole.part(1000).spend(POLL_INTERVAL),
            Err(Exhausted::Stopped)
        );
    }
}
