//! Evaluations that reach no normal form, traced back to their rules.

use crate::project::Location;
use crate::resolve::Origins;
use rwbuild_analysis::evaluation::{Halt, Halted, Limits, LoopStep, NUMBER_BITS};
use rwbuild_term::Term;

/// A call in a loop.
#[derive(Clone, Debug)]
pub struct LoopCall {
    /// The call.
    pub redex: String,
    /// What replaces it. Nothing if the loop goes on in a condition.
    pub contractum: Option<String>,
    /// The left side of the rule that is tried on it.
    pub rule: Option<Location>,
}

/// What kept an evaluation from a normal form.
#[derive(Clone, Debug)]
pub enum Obstacle {
    /// It took this many steps, which is the limit.
    Steps(u64),
    /// It needed more than this many bytes.
    Space(usize),
    /// A number grew beyond this many binary digits.
    Number(u64),
    /// Matching a sum modulo AC took too long.
    Matching,
    /// The time was up.
    Time,
    /// Each of these calls needs the result of the next, and the last that of the first.
    Loop(Vec<LoopCall>),
    /// By value, no rule applies to this call.
    Stuck(String),
}

/// An evaluation that gave no normal form.
#[derive(Clone, Debug)]
pub struct HaltedEvaluation {
    /// Why it did not.
    pub obstacle: Obstacle,
    /// A rule that was being applied shortly before the end.
    pub last_rule: Option<Location>,
}

impl HaltedEvaluation {
    /// Whether it ended at a call to which no rule applies, and not at a limit.
    pub fn is_stuck(&self) -> bool {
        matches!(self.obstacle, Obstacle::Stuck(_))
    }

    pub(crate) fn new(
        halted: &Halted,
        limits: Limits,
        origins: &dyn Origins,
        show: &dyn Fn(&Term) -> String,
    ) -> Self {
        let call = |step: &LoopStep| LoopCall {
            redex: show(&step.redex),
            contractum: step.contractum.as_ref().map(show),
            rule: origins.place_of_lhs(&step.rule),
        };
        let obstacle = match &halted.reason {
            Halt::Steps => Obstacle::Steps(limits.steps),
            Halt::Space => Obstacle::Space(limits.space * size_of::<u32>()),
            Halt::Number => Obstacle::Number(NUMBER_BITS),
            Halt::Matching => Obstacle::Matching,
            Halt::Stopped => Obstacle::Time,
            Halt::Stuck(call) => Obstacle::Stuck(show(call)),
            Halt::Loop(steps) => Obstacle::Loop(steps.iter().map(call).collect()),
        };
        let last_rule = halted
            .last_rule
            .as_ref()
            .and_then(|rule| origins.place_of_lhs(rule));
        Self {
            obstacle,
            last_rule,
        }
    }
}
