//! The termination search, as the engine lends it.

use rwbuild_analysis::Host;
use rwbuild_kernel::termination::{Evidence, Obligation, TerminationCertificate};
use rwbuild_term::{ConditionalRule, Effort, Stop, Strategy};
use rwbuild_termination::{Hints, Outcome, Reach, search};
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
        self.0
            .fetch_update(Ordering::Relaxed, Ordering::Relaxed, |left| {
                left.checked_sub(1)
            })
            .is_err()
    }

    fn termination(
        &self,
        rules: &[ConditionalRule],
        effort: Effort,
    ) -> Option<TerminationCertificate> {
        let effort = if effort == Effort::Quick {
            Effort::Quick
        } else {
            Effort::Normal
        };
        let obligation = Obligation::System {
            rules,
            strategy: Strategy::Full,
        };
        match search(
            &obligation,
            &Hints::default(),
            Reach::Closed,
            effort,
            &Stop::default(),
        ) {
            Outcome::Found(found) if matches!(found.evidence, Evidence::Termination { .. }) => {
                Some(found)
            }
            _ => None,
        }
    }
}
