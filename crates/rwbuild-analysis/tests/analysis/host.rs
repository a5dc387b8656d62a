//! The termination search, as the engine lends it.

use rwbuild_analysis::{Host, Level};
use rwbuild_kernel::{Certificate, Evidence, Obligation};
use rwbuild_term::{ConditionalRule, Strategy};
use rwbuild_termination::{Effort, Hints, Outcome, Reach, Stop, search};
use std::sync::atomic::{AtomicUsize, Ordering};

/// Stops a search once it has asked so often, which is the same on every machine.
pub(crate) struct Patience(AtomicUsize);

impl Patience {
    pub(crate) fn new(polls: usize) -> Self {
        Self(polls.into())
    }
}

impl Host for Patience {
    fn is_stopped(&self) -> bool {
        self.0.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |left| left.checked_sub(1)).is_err()
    }

    fn termination(&self, rules: &[ConditionalRule], level: Level) -> Option<Certificate> {
        let effort = if level == Level::Quick { Effort::Quick } else { Effort::Normal };
        let obligation = Obligation::System { rules, strategy: Strategy::Full };
        match search(&obligation, &Hints::default(), Reach::Closed, effort, &Stop::default()) {
            Outcome::Found(found) if matches!(found.evidence, Evidence::Termination { .. }) => Some(found),
            _ => None,
        }
    }
}
