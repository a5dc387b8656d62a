//! Lemmas and induction hypotheses, and what in a goal calls for them.
//!
//! A *trigger* is a set of premises. Once a goal has instances of those, the other premises are
//! evaluated.

use super::{Goal, State};
use crate::library::FactId;
use rwbuild_kernel::values::{Evaluation, Fact, Height};
use rwbuild_term::{Substitution, Var};
use std::collections::BTreeSet;
use std::rc::Rc;

/// Evaluations that so many uses of hypotheses led to trigger no further ones.
const LEVEL_LIMIT: u8 = 3;

/// The most matches of one trigger.
const MATCH_LIMIT: usize = 24;

/// Premises that share no variable match in ever so many ways.
const PARTIAL_MATCH_LIMIT: usize = 2_000;

/// The matches of a trigger.
#[derive(Default)]
pub(super) struct Matches {
    /// Each has an evaluation for each premise.
    pub(super) complete: Vec<Vec<usize>>,
    /// How many premises were matched on the way.
    pub(super) partial: usize,
}

/// Which instances of a hypothesis may be used.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Licence {
    All,
    /// Those whose first premise is lower than the main evaluation.
    Lower,
    /// Those in which this variable is a proper part of what it is in the goal.
    Smaller(Var),
}

#[derive(Clone)]
pub(crate) struct Hypothesis {
    pub(crate) id: FactId,
    pub(crate) fact: Rc<Fact>,
    pub(super) licence: Licence,
    pub(super) triggers: Vec<Vec<usize>>,
    pub(super) order: Vec<usize>,
}

/// The places of `premises`, each after those that give it its arguments, as far as that can be.
pub(crate) fn in_order(premises: &[Evaluation]) -> Vec<usize> {
    let mut left: Vec<usize> = (0..premises.len()).collect();
    let mut order: Vec<usize> = Vec::new();
    while !left.is_empty() {
        let is_known = |var| {
            order
                .iter()
                .any(|&done| premises[done].call.has_var(var) || premises[done].value.has_var(var))
        };
        let awaited = |&index: &usize| {
            let is_output = |var| {
                left.iter()
                    .any(|&other| other != index && premises[other].value.has_var(var))
            };
            premises[index]
                .call
                .vars()
                .filter(|&var| !is_known(var) && is_output(var))
                .count()
        };
        let next = (0..left.len())
            .min_by_key(|&place| awaited(&left[place]))
            .unwrap_or(0);
        order.push(left.remove(next));
    }
    order
}

/// A premise and those that give it its arguments.
fn cone(fact: &Fact, order: &[usize], top: usize) -> BTreeSet<usize> {
    let mut cone = BTreeSet::from([top]);
    for &index in order.iter().rev().skip_while(|&&index| index != top) {
        let feeds = |&other: &usize| {
            fact.premises[index]
                .value
                .vars()
                .any(|var| fact.premises[other].call.has_var(var))
        };
        if cone.iter().any(feeds) {
            cone.insert(index);
        }
    }
    cone
}

/// The variables that are still free once `trigger` has matched and the rest has been evaluated.
fn unbound(fact: &Fact, order: &[usize], trigger: &BTreeSet<usize>) -> BTreeSet<Var> {
    let mut bound = BTreeSet::new();
    for &index in trigger {
        bound.extend(
            fact.premises[index]
                .call
                .vars()
                .chain(fact.premises[index].value.vars()),
        );
    }
    let mut free = BTreeSet::new();
    for &index in order {
        free.extend(
            fact.premises[index]
                .call
                .vars()
                .filter(|var| !bound.contains(var)),
        );
        bound.extend(fact.premises[index].value.vars());
    }
    free
}

impl Hypothesis {
    /// A fact that is being proved by induction on the structure of `var`.
    pub(crate) fn structural(id: FactId, fact: Rc<Fact>, var: Var) -> Self {
        let order = in_order(&fact.premises);
        let mut free = unbound(&fact, &order, &BTreeSet::new());
        free.remove(&var);
        let mut triggers = vec![BTreeSet::new()];
        for &index in &order {
            let cone = cone(&fact, &order, index);
            let mentions = |var| {
                cone.iter()
                    .any(|&place| fact.premises[place].call.has_var(var))
            };
            if mentions(var) && free.iter().any(|&other| mentions(other)) {
                triggers.push(cone);
            }
        }
        Self::with_triggers(id, fact, Licence::Smaller(var), triggers)
    }

    /// What is fixed of an instance before any premise is matched.
    pub(super) fn starts(&self, goal: &Goal) -> Vec<Substitution> {
        let Licence::Smaller(var) = self.licence else {
            return vec![Substitution::default()];
        };
        let Some(whole) = goal.case.subjects().get(var.index()) else {
            return Vec::new();
        };
        let sort = goal.case.sort_of(whole);
        let parts = whole
            .subterms()
            .skip(1)
            .filter(|part| !part.is_ground() && goal.case.sort_of(part) == sort);
        parts
            .take(4)
            .map(|part| Substitution::from_iter([(var, part.clone())]))
            .collect()
    }

    /// A fact that is being proved by induction on the evaluation of its first premise.
    pub(crate) fn inductive(id: FactId, fact: Rc<Fact>) -> Self {
        let order = in_order(&fact.premises);
        let main = BTreeSet::from([0]);
        let free = unbound(&fact, &order, &main);
        let mut triggers = vec![main.clone()];
        for &index in &order {
            if fact.premises[index]
                .call
                .vars()
                .any(|var| free.contains(&var))
            {
                triggers.push(&main | &cone(&fact, &order, index));
            }
        }
        Self::with_triggers(id, fact, Licence::Lower, triggers)
    }

    /// A fact that is proved. `is_arithmetic` tells the premises that a goal need not mention.
    pub(crate) fn lemma(
        id: FactId,
        fact: Rc<Fact>,
        is_arithmetic: impl Fn(&Evaluation) -> bool,
    ) -> Self {
        let order = in_order(&fact.premises);
        let mut tops = order.clone();
        if !fact.premises.iter().all(&is_arithmetic) {
            tops.retain(|&index| !is_arithmetic(&fact.premises[index]));
        }
        let all: Vec<BTreeSet<usize>> = tops.iter().map(|&top| cone(&fact, &order, top)).collect();
        let mut cones = all.clone();
        cones.retain(|cone| {
            !all.iter()
                .any(|other| other != cone && other.is_superset(cone))
        });
        let binds_all = |trigger: &BTreeSet<usize>| unbound(&fact, &order, trigger).is_empty();
        let mut triggers: Vec<_> = cones
            .iter()
            .filter(|cone| binds_all(cone))
            .cloned()
            .collect();
        if triggers.is_empty() {
            for (place, first) in cones.iter().enumerate() {
                triggers.extend(
                    cones[..place]
                        .iter()
                        .map(|second| first | second)
                        .filter(binds_all),
                );
            }
        }
        if triggers.is_empty() {
            triggers.push(order.iter().copied().collect());
        }
        Self::with_triggers(id, fact, Licence::All, triggers)
    }

    /// A fact that is proved, for a goal that has all its premises.
    pub(crate) fn whole(id: FactId, fact: Rc<Fact>) -> Self {
        let all = (0..fact.premises.len()).collect();
        Self::with_triggers(id, fact, Licence::All, vec![all])
    }

    fn with_triggers(
        id: FactId,
        fact: Rc<Fact>,
        licence: Licence,
        sets: Vec<BTreeSet<usize>>,
    ) -> Self {
        let order = in_order(&fact.premises);
        let mut triggers: Vec<Vec<usize>> = Vec::new();
        for set in sets {
            let trigger = order
                .iter()
                .copied()
                .filter(|index| set.contains(index))
                .collect();
            if !triggers.contains(&trigger) {
                triggers.push(trigger);
            }
        }
        Self {
            id,
            fact,
            licence,
            triggers,
            order,
        }
    }

    /// The evaluations that match `rest`, given those in `chosen`.
    pub(super) fn matches(
        &self,
        goal: &Goal,
        rest: &[usize],
        bound: &Substitution,
        chosen: &mut Vec<usize>,
        found: &mut Matches,
    ) {
        let Some((&next, rest)) = rest.split_first() else {
            found.complete.push(chosen.clone());
            return;
        };
        let premise = &self.fact.premises[next];
        let needs_lower = self.licence == Licence::Lower && next == 0;
        for (index, (evaluation, height)) in goal.case.evaluations().iter().enumerate() {
            let note = goal.notes[index];
            let is_eligible = if needs_lower {
                *height == Height::Lower
            } else {
                note.state != State::Merged
            };
            if evaluation.call.root() != premise.call.root()
                || !is_eligible
                || note.level >= LEVEL_LIMIT
            {
                continue;
            }
            let mut bound = bound.clone();
            if found.complete.len() < MATCH_LIMIT
                && found.partial < PARTIAL_MATCH_LIMIT
                && bound.extend_match(&premise.call, &evaluation.call)
                && bound.extend_match(&premise.value, &evaluation.value)
            {
                found.partial += 1;
                chosen.push(index);
                self.matches(goal, rest, &bound, chosen, found);
                chosen.pop();
            }
        }
    }
}
