//! Processors: the steps that reduce a dependency pair problem to smaller ones. If those are
//! finite, so is it.

mod guard;
mod innermost;
mod labelling;
mod ranking;
mod reduction_pair;
mod right_ground;
mod size_change;
mod subterm;
mod transform;
mod unrelated;

pub use guard::{Case, Guard};
pub use labelling::Model;
pub use ranking::{Lemma, Linear, Ranking};
pub use size_change::{Arc as SizeChangeArc, arcs as size_change_arcs};
pub use subterm::Projection;
pub use transform::Refinement;

use crate::Rejection;
use crate::rejection::Checked;
use crate::termination::order::Order;
use crate::termination::{Decomposition, Pair, Problem};
use rwbuild_term::Rule;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Step {
    /// Removes the pairs whose projected arguments get structurally smaller.
    Subterm(Projection),
    /// Removes all pairs, since on every cycle some argument gets structurally smaller.
    SizeChange,
    /// Removes the pairs that decrease in an order in which no pair or usable rule grows.
    ReductionPair(Order),
    /// The same with a strictly monotone order, which also removes the rules that decrease or are
    /// not usable.
    RuleRemoval(Order),
    /// From here on only innermost chains count.
    SwitchToInnermost,
    /// Replaces a pair by more specific ones.
    Refine { pair: Rule, refinement: Refinement },
    /// Removes all pairs, since their right sides are ground and none leads back to itself.
    RightGround,
    /// Removes the rules that have nothing to do with the pairs.
    DropUnrelated,
    /// Splits off the edges that lower an integer rank, and those at which it is bounded.
    Ranking(Ranking),
    /// Labels all pairs and rules with values in a model of the rules.
    Label(Model),
}

/// What a step did to a problem.
#[derive(Clone, Debug)]
pub struct Effect {
    pub removed_pairs: Vec<Pair>,
    pub added_pairs: Vec<Pair>,
    /// The rules that the step had to examine.
    pub usable_rules: Vec<Rule>,
    /// The rules that are left, if the step changed them.
    pub remaining_rules: Option<Vec<Rule>>,
    pub rest: Decomposition,
}

impl Effect {
    fn leaving(rest: Decomposition) -> Self {
        Self {
            removed_pairs: Vec::new(),
            added_pairs: Vec::new(),
            usable_rules: Vec::new(),
            remaining_rules: None,
            rest,
        }
    }

    /// Removes the pairs that `removed` flags.
    fn removing(problem: &Problem, removed: &[bool]) -> Checked<Self> {
        let removed_pairs = flagged(&problem.pairs, removed, true);
        if removed_pairs.is_empty() {
            return Err(Rejection::NoProgress);
        }
        Ok(Self {
            removed_pairs,
            ..Self::leaving(problem.without(removed))
        })
    }

    fn solving(problem: &Problem) -> Self {
        Self {
            removed_pairs: problem.pairs.clone(),
            ..Self::leaving(Decomposition::empty())
        }
    }
}

/// The items whose flag is `wanted`.
pub(crate) fn flagged<T: Clone>(items: &[T], flags: &[bool], wanted: bool) -> Vec<T> {
    items
        .iter()
        .zip(flags)
        .filter(|(_, flag)| **flag == wanted)
        .map(|(item, _)| item.clone())
        .collect()
}

impl Problem {
    pub fn apply(&self, step: &Step) -> Result<Effect, Rejection> {
        match step {
            Step::Subterm(projection) => subterm::apply(self, projection),
            Step::SizeChange => size_change::apply(self),
            Step::ReductionPair(order) => reduction_pair::remove_pairs(self, order),
            Step::RuleRemoval(order) => reduction_pair::remove_rules(self, order),
            Step::SwitchToInnermost => innermost::apply(self),
            Step::Refine { pair, refinement } => transform::apply(self, pair, refinement),
            Step::RightGround => right_ground::apply(self),
            Step::DropUnrelated => unrelated::apply(self),
            Step::Ranking(ranking) => ranking::apply(self, ranking),
            Step::Label(model) => labelling::apply(self, model),
        }
    }
}
