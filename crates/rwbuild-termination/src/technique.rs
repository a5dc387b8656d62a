//! The techniques that a strategy is made of, and how each is run.

use crate::failure::{Attempt, Failure};
use crate::loops::{self, Unfolding};
use crate::order::{self, Template};
use crate::preprocess::Preprocessing;
use crate::tree::Fragment;
use crate::{Hints, Limit, invariant, labelling, precedence, recurrence, refine, subterm};
use rwbuild_kernel::Rejection;
use rwbuild_kernel::termination::processor::Step;
use rwbuild_kernel::termination::refutation::Refutation;
use rwbuild_kernel::termination::{CHECK_WORK, Decomposition, Obligation, Problem, RuleScope};
use rwbuild_term::Meter;
use rwbuild_term::{ConditionalRule, Stop};
use std::sync::OnceLock;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Technique {
    /// An order that completes the user's hints.
    Hinted,
    DecompositionOrder,
    Subterm,
    Multiprojection,
    SizeChange,
    AcPathOrder,
    Label {
        seed: u64,
    },
    SwitchToInnermost,
    RightGround,
    DropUnrelated,
    Ranking {
        coefficient_bits: u8,
    },
    ReductionPair(Template),
    RuleRemoval(Template),
    /// Pair transformations that leave no more pairs than there were.
    Simplify,
    /// Pair transformations that may multiply the pairs.
    Refine,
    Loop(Unfolding),
    Invariant {
        states: usize,
    },
    Recurrence,
    /// Transforms a whole system and starts again.
    Preprocess(Preprocessing),
}

/// What a technique has achieved.
pub(crate) enum Advance {
    /// A reduction that loses nothing.
    Progress(Fragment),
    /// A reduction that may or may not help, and is pursued beside the problem itself.
    Alternative(Fragment),
    Refutation(Refutation),
}

/// What all techniques of one search share.
pub(crate) struct Context<'a> {
    pub(crate) obligation: &'a Obligation<'a>,
    pub(crate) scope: RuleScope,
    pub(crate) stop: &'a Stop,
    hints: &'a Hints,
    visible_rules: OnceLock<Vec<ConditionalRule>>,
    initial_problem: Option<Problem>,
}

impl<'a> Context<'a> {
    pub(crate) fn new(
        obligation: &'a Obligation<'a>,
        scope: RuleScope,
        hints: &'a Hints,
        stop: &'a Stop,
    ) -> Self {
        Self {
            stop,
            obligation,
            scope,
            hints,
            visible_rules: OnceLock::new(),
            initial_problem: None,
        }
    }

    /// For one call of the kernel. The stages have their work tuned without that of the kernel.
    pub(crate) fn kernel_meter(&self) -> Meter<'a> {
        Meter::new(CHECK_WORK).until(self.stop)
    }

    /// The problems that the search starts from.
    pub(crate) fn start(&mut self) -> Result<Vec<Decomposition>, Rejection> {
        let families = self.obligation.problems(self.scope, &self.kernel_meter())?;
        self.initial_problem = families
            .iter()
            .flat_map(Decomposition::problems)
            .min_by_key(|p| p.pairs().len())
            .cloned();
        Ok(families)
    }

    /// Any of those problems, for the rules that they share.
    pub(crate) fn initial_problem(&self) -> Option<&Problem> {
        self.initial_problem.as_ref()
    }

    pub(crate) fn visible_rules(&self) -> &[ConditionalRule] {
        self.visible_rules
            .get_or_init(|| self.obligation.visible_rules(self.scope))
    }
}

impl Technique {
    pub(crate) fn refutes(&self) -> bool {
        matches!(
            self,
            Self::Loop(_) | Self::Invariant { .. } | Self::Recurrence
        )
    }

    /// `problem` is None for the obligation itself.
    pub(crate) fn attempt(
        &self,
        context: &Context,
        problem: Option<&Problem>,
        meter: &Meter,
    ) -> Attempt<Advance> {
        let Some(problem) = problem else {
            let Self::Preprocess(preprocessing) = self else {
                return Err(Failure::Inapplicable);
            };
            return preprocessing
                .attempt(context, meter)
                .map(Advance::Alternative);
        };
        let step = match self {
            Self::Subterm => Step::Subterm(subterm::simple_projection(problem, meter)?),
            Self::SizeChange if problem.has_axioms() => return Err(Failure::Inapplicable),
            Self::SizeChange => Step::SizeChange,
            Self::Multiprojection => Step::Subterm(order::projection::find(problem, meter)?),
            Self::AcPathOrder => {
                Step::ReductionPair(order::ac_path::find(problem, &Hints::default(), meter)?)
            }
            Self::Label { seed } => Step::Label(labelling::model(problem, *seed, meter)?),
            Self::SwitchToInnermost => Step::SwitchToInnermost,
            Self::RightGround => Step::RightGround,
            Self::DropUnrelated => Step::DropUnrelated,
            Self::Ranking { coefficient_bits } => {
                Step::Ranking(order::ranking::find(problem, *coefficient_bits, meter)?)
            }
            Self::ReductionPair(template) => Step::ReductionPair(order::for_pairs(
                problem,
                template,
                &Hints::default(),
                meter,
            )?),
            Self::Hinted => Step::ReductionPair(context.hints.complete(problem, meter)?),
            Self::DecompositionOrder => {
                Step::ReductionPair(precedence::for_pairs(problem, &Hints::default(), meter)?)
            }
            Self::RuleRemoval(template) => {
                Step::RuleRemoval(order::for_rules(problem, template, meter)?)
            }
            Self::Simplify => {
                return refine::simplify(context, problem, meter).map(Advance::Progress);
            }
            Self::Refine => {
                return refine::refine(context, problem, meter).map(Advance::Alternative);
            }
            Self::Invariant { states } => {
                return invariant::find(context, problem, *states, meter).map(Advance::Refutation);
            }
            Self::Loop(unfolding) => {
                return loops::find(context, problem, unfolding, meter).map(Advance::Refutation);
            }
            Self::Recurrence => {
                return recurrence::find(context, problem, meter).map(Advance::Refutation);
            }
            Self::Preprocess(_) => return Err(Failure::Inapplicable),
        };
        let effect = problem
            .apply(&step, &context.kernel_meter())
            .map_err(|rejection| {
                log::trace!("rejected: {rejection}: {step:?}");
                match (&step, rejection) {
                    (Step::SizeChange, Rejection::TooLarge) => {
                        Failure::TooLarge(Limit::Compositions)
                    }
                    (_, Rejection::OutOfWork) => Failure::TooLarge(Limit::CheckWork),
                    (_, other) => other.into(),
                }
            })?;
        let is_speculative = matches!(step, Step::Label(_));
        let fragment = Fragment::of_step(step, &effect);
        Ok(if is_speculative {
            Advance::Alternative(fragment)
        } else {
            Advance::Progress(fragment)
        })
    }
}
