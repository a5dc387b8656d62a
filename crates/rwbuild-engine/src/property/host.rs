//! Lends the termination search and the run's clock to the searches of the other properties.

use rwbuild_analysis::Host;
use rwbuild_kernel::termination::{Evidence, Obligation, TerminationCertificate};
use rwbuild_term::{ConditionalRule, Effort, Meter, Stop, Strategy};
use rwbuild_termination::{Hints, Outcome, Reach};

pub(crate) struct SearchHost<'a>(pub(crate) &'a Stop);

impl<'a> SearchHost<'a> {
    /// The meter for a search that sets its own limit on work.
    pub(crate) fn meter(&self) -> Meter<'a> {
        Meter::new(u64::MAX).until(self.0)
    }
}

impl Host for SearchHost<'_> {
    fn termination(
        &self,
        rules: &[ConditionalRule],
        effort: Effort,
    ) -> Option<TerminationCertificate> {
        let obligation = Obligation::System {
            rules,
            strategy: Strategy::Full,
        };
        match rwbuild_termination::search(
            &obligation,
            &Hints::default(),
            Reach::Closed,
            effort,
            self.0,
        ) {
            Outcome::Found(found) if matches!(found.evidence, Evidence::Termination { .. }) => {
                Some(found)
            }
            _ => None,
        }
    }
}
