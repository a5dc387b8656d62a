//! Choosing how to split a goal.

use super::goal::is_linear;
use super::relevance::{Relevance, Relevances};
use super::simplify::{EVALUATION_LIMIT, disagreements, obstacles};
use super::{Goal, Node, Note, State, Tableau};
use crate::arithmetic::Model;
use crate::sorts;
use rwbuild_kernel::Rejection;
use rwbuild_kernel::values::Step;
use rwbuild_term::{Term, Var};

/// How many steps are tried out for one goal.
const LOOKAHEAD: usize = 6;

/// What each case that stays open adds to the penalty of a step.
const CASE_PENALTY: usize = 3;

/// Added where only a subject depends on what is split.
const SUBJECT_PENALTY: usize = 12;

pub(crate) struct Split {
    pub(crate) step: Step,
    pub(crate) children: Vec<Node>,
    /// Whether it guesses the arguments of a recursive call, which can go on for ever.
    pub(super) is_narrowing: bool,
}

impl Split {
    pub(crate) fn open_cases(&self) -> usize {
        self.children
            .iter()
            .filter(|child| child.open.is_some())
            .count()
    }
}

struct Offer {
    step: Step,
    penalty: usize,
    /// Whether it is of use only if it leaves at most one case.
    must_decide: bool,
}

#[derive(Default)]
struct Offers(Vec<Offer>);

impl Offers {
    fn add(&mut self, step: Step, penalty: usize) {
        match self.0.iter_mut().find(|offer| offer.step == step) {
            Some(offer) => offer.penalty = offer.penalty.min(penalty),
            None => self.0.push(Offer {
                step,
                penalty,
                must_decide: false,
            }),
        }
    }
}

fn penalty_for(relevance: Relevance) -> Option<usize> {
    match relevance {
        Relevance::None => None,
        Relevance::Subject => Some(SUBJECT_PENALTY),
        Relevance::Constraint => Some(0),
    }
}

impl Tableau<'_, '_> {
    pub(crate) fn best_split(
        &self,
        goal: &Goal,
        model: &Model,
    ) -> Result<Option<Split>, Rejection> {
        let relevances = Relevances::of(goal, self.follows_subjects);
        let mut offers = Offers::default();
        self.offer_differences(goal, &mut offers);
        self.offer_evaluations(goal, &relevances, &mut offers)?;
        self.offer_counts(goal, &mut offers);
        self.offer_instances(goal, &mut offers);
        self.offer_congruences(goal, model, &relevances, &mut offers)?;
        offers.0.sort_by_key(|offer| offer.penalty);

        let mut best: Option<(usize, Split)> = None;
        let mut tried = 0;
        for offer in offers.0 {
            let least = offer.penalty + CASE_PENALTY;
            if tried == LOOKAHEAD || best.as_ref().is_some_and(|(score, _)| *score <= least) {
                break;
            }
            tried += usize::from(!offer.must_decide);
            let split = self.try_split(goal, offer.step)?;
            let open = split.open_cases();
            if open == 0 {
                return Ok(Some(split));
            }
            let score = offer.penalty + CASE_PENALTY * open.min(4);
            let is_useful = open == 1 || !offer.must_decide;
            if is_useful && best.as_ref().is_none_or(|(least, _)| score < *least) {
                best = Some((score, split));
            }
        }
        Ok(best.map(|(_, split)| split))
    }

    fn try_split(&self, goal: &Goal, step: Step) -> Result<Split, Rejection> {
        let mut goals = match &step {
            Step::Unfold(index) => self.unfold(goal, *index)?,
            _ => {
                let cases = self.cases_of(goal.case.clone(), &step)?;
                cases
                    .into_iter()
                    .map(|case| goal.after(case, Note::FIRST))
                    .collect()
            }
        };
        if let Step::Use { fact, premises } = &step {
            for goal in &mut goals {
                goal.waiting
                    .retain(|other| other.fact != *fact || other.premises != *premises);
            }
        }
        let children = goals.into_iter().map(|goal| self.advance(goal));
        let is_narrowing = match step {
            Step::Unfold(index) => {
                let evaluation = goal.evaluation(index);
                self.context.is_recursive(evaluation.operation()?)
                    && !self.candidates(evaluation)?.is_forward
            }
            _ => false,
        };
        Ok(Split {
            is_narrowing,
            children: children.collect::<Result<_, _>>()?,
            step,
        })
    }

    fn is_finite_choice(&self, goal: &Goal, var: Var) -> bool {
        let sort = goal.case.sort_of_var(var);
        sort.is_ok_and(|sort| {
            let program = &self.context.program;
            !sorts::is_recursive(program, sort) && !sorts::roots(program, sort).is_empty()
        })
    }

    fn offer_differences(&self, goal: &Goal, offers: &mut Offers) {
        let case = &goal.case;
        let program = &self.context.program;
        for difference in case.differences() {
            let obstacles = obstacles(case, difference);
            let Some(&(left, right)) = obstacles.last() else {
                continue;
            };
            let Some(var) = left.as_var() else {
                continue;
            };
            let has_wildcards = case.sort_of(right).is_err();
            let is_numeral = case
                .sort_of_var(var)
                .is_ok_and(|sort| sorts::successor(program, sort).is_some());
            let is_output = goal
                .live()
                .any(|index| goal.evaluation(index).value == *left);
            if self.is_finite_choice(goal, var) {
                offers.add(Step::Split(var), if right.is_var() { 3 } else { 1 });
            } else if has_wildcards || (right.is_ground() && !is_numeral) {
                offers.add(Step::Split(var), if is_output { 5 } else { 1 });
            } else if obstacles.len() > 1 && !self.is_known_different(goal, left, right) {
                offers.add(Step::Compare(left.clone(), right.clone()), 2);
            }
        }
    }

    fn is_known_different(&self, goal: &Goal, left: &Term, right: &Term) -> bool {
        goal.case.differences().iter().any(|difference| {
            let obstacles = obstacles(&goal.case, difference);
            obstacles == [(left, right)] || obstacles == [(right, left)]
        })
    }

    fn offer_evaluations(
        &self,
        goal: &Goal,
        relevances: &Relevances,
        offers: &mut Offers,
    ) -> Result<(), Rejection> {
        let program = &self.context.program;
        for index in goal.live() {
            let Some(base) = penalty_for(relevances.evaluations[index]) else {
                continue;
            };
            let evaluation = goal.evaluation(index);
            let operation = evaluation.operation()?;
            if operation.is_parameter() {
                continue;
            }
            let note = goal.notes[index];
            let base = base + 2 * usize::from(note.age) + 2 * usize::from(note.level);
            let is_recursive = self.context.is_recursive(operation);
            let is_exact = self.is_exact(operation);
            // Facts may be about one constructor of a result or of an argument.
            let has_facts = (is_recursive || is_exact) && !self.facts(operation).facts.is_empty();
            if has_facts || self.rights.own.contains(&operation) {
                let terms = evaluation.call.args().iter().chain([&evaluation.value]);
                for var in terms.filter_map(Term::as_var) {
                    if self.is_finite_choice(goal, var) {
                        offers.add(Step::Split(var), base + if is_exact { 0 } else { 2 });
                    }
                }
            }
            let is_on_numerals = sorts::is_on_numerals(program, operation);
            if (is_exact && is_on_numerals) || goal.notes.len() >= EVALUATION_LIMIT {
                continue;
            }
            let candidates = self.candidates(evaluation)?;
            let penalty = match (is_recursive, candidates.is_forward) {
                (false, true) => 0,
                (false, false) => 1,
                (true, true) if !evaluation.call.args().iter().all(Term::is_var) => 1,
                // The subjects are only followed to tell more of a failure.
                (true, _) if relevances.evaluations[index] == Relevance::Subject => continue,
                (true, _) if is_exact => 10 + 2 * usize::from(note.age),
                (true, _) => 7 + 2 * usize::from(note.age),
            };
            offers.add(Step::Unfold(index), base + penalty);
        }
        Ok(())
    }

    /// Arithmetic does not know that a value has exactly one of its sort's constructors.
    fn offer_counts(&self, goal: &Goal, offers: &mut Offers) {
        for (count, _) in goal.case.bounds().iter().flat_map(|bound| &bound.factors) {
            if self.is_finite_choice(goal, count.var) {
                offers.add(Step::Split(count.var), 4);
            }
        }
    }

    fn offer_instances(&self, goal: &Goal, offers: &mut Offers) {
        for instance in &goal.waiting {
            if !is_linear(&self.context.library.borrow().fact(instance.fact)) {
                offers.add(
                    Step::Use {
                        fact: instance.fact,
                        premises: instance.premises.clone(),
                    },
                    1,
                );
            }
        }
    }

    /// Two calls are the same if arithmetic forces their numerals to be.
    fn offer_congruences(
        &self,
        goal: &Goal,
        model: &Model,
        relevances: &Relevances,
        offers: &mut Offers,
    ) -> Result<(), Rejection> {
        const MOST: usize = 3;
        let case = &goal.case;
        let mut relevant: Vec<usize> = (0..goal.notes.len()).collect();
        relevant.retain(|&index| {
            goal.notes[index].state != State::Merged
                && relevances.evaluations[index] == Relevance::Constraint
        });
        let mut steps: Vec<Step> = Vec::new();
        for (place, &second) in relevant.iter().enumerate() {
            let later = goal.evaluation(second);
            for &first in &relevant[..place] {
                let earlier = goal.evaluation(first);
                let is_candidate = earlier.call.root() == later.call.root()
                    && earlier.value != later.value
                    && !self.is_exact(later.operation()?);
                if !is_candidate {
                    continue;
                }
                let pairs = disagreements(&earlier.call, &later.call).unwrap_or_default();
                let is_equal = |&(left, right): &(&Term, &Term)| {
                    let successor =
                        sorts::successor(&self.context.program, case.sort_of(left).ok()?)?;
                    Some(model.value(&self.gap(case, successor, [left, right], 0).ok()?) == 0)
                };
                if let Some((left, right)) = pairs.first()
                    && pairs.iter().all(|pair| is_equal(pair) == Some(true))
                {
                    let step = Step::Compare((*left).clone(), (*right).clone());
                    if !steps.contains(&step) {
                        steps.push(step);
                    }
                }
            }
        }
        for step in steps.into_iter().take(MOST) {
            offers.0.push(Offer {
                step,
                penalty: 0,
                must_decide: true,
            });
        }
        Ok(())
    }
}
