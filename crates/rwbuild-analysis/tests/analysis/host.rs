//! The termination search, as the engine lends it.

use rwbuild_analysis::Host;
use rwbuild_kernel::termination::{Evidence, Obligation, TerminationCertificate};
use rwbuild_term::{ConditionalRule, Effort, Stop, Strategy};
use rwbuild_termination::{Hints, Outcome, Reach, search};

pub(crate) struct Prover;

impl Host for Prover {
    fn termination(
        &self,
        rules: &[ConditionalRule],
        effort: Effort,
    ) -> Option<TerminationCertificate> {
        let effort = effort.min(Effort::Normal);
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
