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
pub use size_change::{Arc as SizeChangeArc, COMPOSITION_LIMIT, arcs as size_change_arcs};
pub use subterm::Projection;
pub use transform::Refinement;

use crate::Rejection;
use crate::rejection::Checked;
use crate::termination::order::Order;
use crate::termination::{Decomposition, Pair, Problem};
use rwbuild_term::{Meter, Rule};
use serde::{Deserialize, Serialize};

/// A processor with its parameters, as a certificate names it.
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
    Refine {
        /// One of the problem's pairs, in canonical form.
        pair: Rule,
        /// How its replacements are found.
        refinement: Refinement,
    },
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
    removed_pairs: Vec<Pair>,
    added_pairs: Vec<Pair>,
    usable_rules: Vec<Rule>,
    remaining_rules: Option<Vec<Rule>>,
    rest: Decomposition,
}

impl Effect {
    /// The pairs that the step removed or replaced.
    pub fn removed_pairs(&self) -> &[Pair] {
        &self.removed_pairs
    }

    /// The pairs that take the place of the removed ones.
    pub fn added_pairs(&self) -> &[Pair] {
        &self.added_pairs
    }

    /// The rules that the step had to examine.
    pub fn usable_rules(&self) -> &[Rule] {
        &self.usable_rules
    }

    /// The rules that are left, if the step changed them.
    pub fn remaining_rules(&self) -> Option<&[Rule]> {
        self.remaining_rules.as_deref()
    }

    /// What is still to be shown finite.
    pub fn rest(&self) -> &Decomposition {
        &self.rest
    }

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
        let removed_pairs = flagged(&problem.pairs, removed);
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
            removed_pairs: problem.pairs.to_vec(),
            ..Self::leaving(Decomposition::empty())
        }
    }
}

/// The items whose flag is set.
fn flagged<T: Clone>(items: &[T], flags: &[bool]) -> Vec<T> {
    let set = items.iter().zip(flags).filter(|(_, flag)| **flag);
    set.map(|(item, _)| item.clone()).collect()
}

/// The items whose flag is not set.
pub(crate) fn unflagged<T: Clone>(items: &[T], flags: &[bool]) -> Vec<T> {
    let unset = items.iter().zip(flags).filter(|(_, flag)| !**flag);
    unset.map(|(item, _)| item.clone()).collect()
}

impl Problem {
    /// Checks the conditions of `step`, and works out what it achieves.
    pub fn apply(&self, step: &Step, meter: &Meter) -> Result<Effect, Rejection> {
        meter.spend(self.graph.size() as u64)?;
        match step {
            Step::Subterm(projection) => subterm::apply(self, projection, meter),
            Step::SizeChange => size_change::apply(self, meter),
            Step::ReductionPair(order) => reduction_pair::remove_pairs(self, order, meter),
            Step::RuleRemoval(order) => reduction_pair::remove_rules(self, order, meter),
            Step::SwitchToInnermost => innermost::apply(self, meter),
            Step::Refine { pair, refinement } => transform::apply(self, pair, refinement, meter),
            Step::RightGround => right_ground::apply(self, meter),
            Step::DropUnrelated => unrelated::apply(self, meter),
            Step::Ranking(ranking) => ranking::apply(self, ranking, meter),
            Step::Label(model) => labelling::apply(self, model, meter),
        }
    }
}
