//! Lends the termination search and the run's clock to the searches of the other properties.

use rwbuild_analysis::{Host, Level};
use rwbuild_kernel::{Certificate, Evidence, Obligation};
use rwbuild_term::{ConditionalRule, Strategy};
use rwbuild_termination::{Effort, Hints, Outcome, Reach, Stop};

pub(crate) struct Searcher<'a>(pub(crate) &'a Stop);

pub(crate) fn level(effort: Effort) -> Level {
    match effort {
        Effort::Quick => Level::Quick,
        Effort::Normal => Level::Normal,
        Effort::Thorough => Level::Thorough,
    }
}

impl Host for Searcher<'_> {
    fn is_stopped(&self) -> bool {
        self.0.is_stopped()
    }

    fn termination(&self, rules: &[ConditionalRule], level: Level) -> Option<Certificate> {
        let effort = match level {
            Level::Quick => Effort::Quick,
            Level::Normal => Effort::Normal,
            Level::Thorough => Effort::Thorough,
        };
        let obligation = Obligation::System { rules, strategy: Strategy::Full };
        match rwbuild_termination::search(&obligation, &Hints::default(), Reach::Closed, effort, self.0) {
            Outcome::Found(found) if matches!(found.evidence, Evidence::Termination { .. }) => Some(found),
            _ => None,
        }
    }
}
