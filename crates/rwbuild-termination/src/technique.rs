//! The techniques that a strategy is made of, and how each is run.

use crate::budget::{Attempt, Budget, Failure};
use crate::loops::{self, Unfolding};
use crate::order::{self, Template};
use crate::preprocess::Preprocessing;
use crate::tree::Fragment;
use crate::{Hints, invariant, labelling, precedence, recurrence, refine, subterm};
use rwbuild_kernel::termination::processor::Step;
use rwbuild_kernel::termination::refutation::Refutation;
use rwbuild_kernel::termination::{Decomposition, Obligation, Problem, RuleScope};
use rwbuild_term::ConditionalRule;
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

pub(crate) enum Finding {
    /// A reduction that loses nothing.
    Progress(Fragment),
    /// A reduction that may or may not help, and is pursued beside the goal itself.
    Alternative(Fragment),
    Refutation(Refutation),
}

/// What all techniques of one search share.
pub(crate) struct Context<'a> {
    pub(crate) obligation: &'a Obligation<'a>,
    pub(crate) scope: RuleScope,
    hints: &'a Hints,
    visible_rules: OnceLock<Vec<ConditionalRule>>,
    initial_problem: Option<Problem>,
}

impl<'a> Context<'a> {
    pub(crate) fn new(obligation: &'a Obligation<'a>, scope: RuleScope, hints: &'a Hints) -> Self {
        Self {
            obligation,
            scope,
            hints,
            visible_rules: OnceLock::new(),
            initial_problem: None,
        }
    }

    /// The problems that the search starts from; None if they are too large to make.
    pub(crate) fn start(&mut self) -> Option<Vec<Decomposition>> {
        let families = self.obligation.problems(self.scope).ok()?;
        self.initial_problem = families
            .iter()
            .flat_map(|family| &family.problems)
            .min_by_key(|p| p.pairs().len())
            .cloned();
        Some(families)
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
        budget: &Budget,
    ) -> Attempt<Finding> {
        let Some(problem) = problem else {
            let Self::Preprocess(preprocessing) = self else {
                return Err(Failure::Inapplicable);
            };
            return preprocessing
                .attempt(context.obligation, budget)
                .map(Finding::Alternative);
        };
        let step = match self {
            Self::Subterm => Step::Subterm(subterm::simple_projection(problem, budget)?),
            Self::SizeChange if problem.has_axioms() => return Err(Failure::Inapplicable),
            Self::SizeChange => Step::SizeChange,
            Self::Multiprojection => Step::Subterm(order::projection::find(problem, budget)?),
            Self::AcPathOrder => {
                Step::ReductionPair(order::ac_path::find(problem, &Hints::default(), budget)?)
            }
            Self::Label { seed } => Step::Label(labelling::model(problem, *seed, budget)?),
            Self::SwitchToInnermost => Step::SwitchToInnermost,
            Self::RightGround => Step::RightGround,
            Self::DropUnrelated => Step::DropUnrelated,
            Self::Ranking { coefficient_bits } => {
                Step::Ranking(order::ranking::find(problem, *coefficient_bits, budget)?)
            }
            Self::ReductionPair(template) => Step::ReductionPair(order::for_pairs(
                problem,
                template,
                &Hints::default(),
                budget,
            )?),
            Self::Hinted => Step::ReductionPair(context.hints.complete(problem, budget)?),
            Self::DecompositionOrder => {
                Step::ReductionPair(precedence::for_pairs(problem, &Hints::default(), budget)?)
            }
            Self::RuleRemoval(template) => {
                Step::RuleRemoval(order::for_rules(problem, template, budget)?)
            }
            Self::Simplify => return refine::simplify(problem, budget).map(Finding::Progress),
            Self::Refine => return refine::refine(problem, budget).map(Finding::Alternative),
            Self::Invariant { states } => {
                return invariant::find(context, problem, *states, budget).map(Finding::Refutation);
            }
            Self::Loop(unfolding) => {
                return loops::find(context, problem, unfolding, budget).map(Finding::Refutation);
            }
            Self::Recurrence => {
                return recurrence::find(context, problem, budget).map(Finding::Refutation);
            }
            Self::Preprocess(_) => return Err(Failure::Inapplicable),
        };
        let effect = problem
            .apply(&step)
            .inspect_err(|rejection| log::trace!("rejected: {rejection}: {step:?}"))?;
        let finding = if matches!(step, Step::Label(_)) {
            Finding::Alternative
        } else {
            Finding::Progress
        };
        Ok(finding(Fragment::of_step(step, effect)))
    }
}
