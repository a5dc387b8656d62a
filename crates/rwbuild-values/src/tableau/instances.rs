//! Using the instances of hypotheses that a goal triggers.

use super::goal::{Instance, is_linear};
use super::hypotheses::{Licence, Matches};
use super::simplify::{EVALUATION_LIMIT, Progress};
use super::{Goal, Hypothesis, Note, State, Tableau};
use crate::library::Derivation;
use rwbuild_kernel::Rejection;
use rwbuild_kernel::values::{Fact, Literal, Step};
use rwbuild_term::{Substitution, Term};

impl Tableau<'_, '_> {
    pub(super) fn instantiate(
        &self,
        goal: &mut Goal,
        derivation: &mut Derivation,
    ) -> Result<Progress, Rejection> {
        for hypothesis in self.hypotheses {
            for start in hypothesis.starts(goal) {
                for trigger in &hypothesis.triggers {
                    let mut found = Matches::default();
                    hypothesis.matches(goal, trigger, &start, &mut Vec::new(), &mut found);
                    self.meter.spend_on(
                        1 + goal.notes.len() / 16 + found.complete.len() + found.partial / 8,
                    )?;
                    for evaluations in found.complete {
                        let mut premises = vec![None; hypothesis.order.len()];
                        for (&premise, index) in trigger.iter().zip(evaluations) {
                            premises[premise] = Some(index);
                        }
                        let before = goal.notes.len();
                        if let Some(instance) =
                            self.complete(goal, hypothesis, &start, premises, derivation)?
                        {
                            let progress =
                                self.use_instance(goal, &hypothesis.fact, instance, derivation)?;
                            if !matches!(progress, Progress::None) {
                                return Ok(progress);
                            }
                        }
                        if goal.notes.len() > before {
                            return Ok(Progress::Made);
                        }
                    }
                }
            }
        }
        Ok(Progress::None)
    }

    /// Finds or adds evaluations for the premises that have none.
    fn complete(
        &self,
        goal: &mut Goal,
        hypothesis: &Hypothesis,
        start: &Substitution,
        mut premises: Vec<Option<usize>>,
        derivation: &mut Derivation,
    ) -> Result<Option<Instance>, Rejection> {
        let fact = &hypothesis.fact;
        let mut bound = start.clone();
        let mut note = Note::FIRST;
        for (premise, index) in fact.premises.iter().zip(&premises) {
            if let Some(index) = *index {
                bound.extend_match(&premise.call, &goal.evaluation(index).call);
                bound.extend_match(&premise.value, &goal.evaluation(index).value);
                note.level = note.level.max(goal.notes[index].level + 1);
                note.age = note.age.max(goal.notes[index].age);
            }
        }
        for &place in &hypothesis.order {
            if premises[place].is_some() {
                continue;
            }
            let premise = &fact.premises[place];
            for var in premise.call.vars() {
                if bound.get(var).is_none() {
                    // An induction usually leaves the other variables as they are.
                    let subjects = goal.case.subjects();
                    let Some(own) = subjects
                        .get(var.index())
                        .filter(|_| hypothesis.licence != Licence::All)
                    else {
                        return Ok(None);
                    };
                    bound.bind(var, own.clone());
                }
            }
            let Some(index) =
                self.evaluation_of(goal, bound.apply(&premise.call), note, derivation)
            else {
                return Ok(None);
            };
            if !bound.extend_match(&premise.value, &goal.evaluation(index).value) {
                let is_cheap = premise.call.root().is_some_and(|root| self.is_exact(root));
                goal.notes[index].is_awaited |= is_cheap || hypothesis.licence != Licence::All;
                return Ok(None);
            }
            premises[place] = Some(index);
        }
        let premises = premises.into_iter().flatten().collect();
        Ok(Some(Instance {
            fact: hypothesis.id,
            premises,
        }))
    }

    fn evaluation_of(
        &self,
        goal: &mut Goal,
        call: Term,
        note: Note,
        derivation: &mut Derivation,
    ) -> Option<usize> {
        let count = goal.notes.len();
        let is_it = |&index: &usize| {
            goal.notes[index].state != State::Merged && goal.evaluation(index).call == call
        };
        if let Some(index) = (0..count).find(is_it) {
            return Some(index);
        }
        if count >= EVALUATION_LIMIT / 2 {
            return None;
        }
        let needs = self.totality(call.root()?)?;
        let case = goal
            .case
            .clone()
            .evaluate(&call, &self.context.program)
            .ok()?
            .pop();
        derivation.needs.extend(needs);
        derivation.steps.push(Step::Evaluate(call));
        goal.go_on(case, note);
        Some(count)
    }

    fn use_instance(
        &self,
        goal: &mut Goal,
        fact: &Fact,
        instance: Instance,
        derivation: &mut Derivation,
    ) -> Result<Progress, Rejection> {
        if goal.found.contains(&instance) {
            return Ok(Progress::None);
        }
        let Ok(bound) = goal.case.instance(fact, &instance.premises) else {
            return Ok(Progress::None);
        };
        goal.found.push(instance.clone());
        let is_true = |literal: &Literal| match literal {
            Literal::Equal(left, right) => bound.apply(left) == bound.apply(right),
            Literal::Different(..) | Literal::NotNegative(_) => false,
        };
        if fact.conclusion.iter().any(is_true) {
            return Ok(Progress::None);
        }
        if !is_linear(fact) {
            let step = Step::Use {
                fact: instance.fact,
                premises: instance.premises.clone(),
            };
            let mut cases = self.cases_of(goal.case.clone(), &step)?;
            if cases.len() <= 1 {
                derivation.steps.push(step);
                return Ok(goal.go_on(cases.pop(), Note::FIRST));
            }
        }
        goal.waiting.push(instance);
        Ok(Progress::None)
    }
}
