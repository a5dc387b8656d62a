//! Loops modulo AC, by narrowing whole right sides with AC unification.

use crate::failure::{Attempt, Failure};
use rustc_hash::FxHashSet;
use rwbuild_kernel::termination::refutation::{Loop, RewriteStep};
use rwbuild_term::{Meter, Position, Renaming, Rule, Substitution, Term, Var, ac};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The steps lead from `sides.lhs` to `sides.rhs`. Each of them states the term that it is made on.
#[derive(Clone)]
struct State {
    sides: Rule,
    steps: Vec<RewriteStep>,
}

const SIZE_LIMIT: usize = 80;
const STATE_LIMIT: usize = 200_000;
/// For one problem of unification or matching.
const PROBLEM_WORK: u64 = 400;

impl State {
    fn map(&self, mut change: impl FnMut(&Term) -> Term) -> Self {
        let sides = self.sides.map(&mut change);
        let step = |step: &RewriteStep| RewriteStep {
            rearranged: step.rearranged.as_ref().map(&mut change),
            ..step.clone()
        };
        Self {
            sides,
            steps: self.steps.iter().map(step).collect(),
        }
    }

    /// The state after a step with `rule` at `position`, where `side` is the rule or its extension,
    /// renamed apart.
    fn after(&self, rule: &Rule, side: &Rule, position: &Position, unifier: &Substitution) -> Self {
        let mut next = self.clone();
        let below = if side.size() == rule.size() {
            position.clone()
        } else {
            [position, &[0][..]].concat()
        };
        let rearranged = Some(self.sides.rhs.replace(position, side.lhs.clone()));
        next.steps.push(RewriteStep {
            rearranged,
            ..RewriteStep::plain(rule.clone().into(), below)
        });
        next.sides.rhs = self.sides.rhs.replace(position, side.rhs.clone());
        let mut next = next.map(|term| unifier.apply(term));
        next.sides = next.sides.map(ac::normalize);
        let mut renaming = Renaming::default();
        next.map(|term| renaming.rename(term))
    }

    /// The loop in which `position` holds an instance of the start, alone or as a part of a sum.
    fn closed_at(&self, position: &Position, meter: &Meter) -> Option<Loop> {
        let Rule {
            lhs: start,
            rhs: end,
        } = &self.sides;
        let extended = ac::extension(&self.sides)
            .map(|extension| (extension.lhs, [position, &[0][..]].concat()));
        [(start.clone(), position.clone())]
            .into_iter()
            .chain(extended)
            .find_map(|(pattern, at)| {
                let matcher = ac::matching(&pattern, end.at(position)?, meter).ok()??;
                let rearranged = Some(end.replace(position, matcher.apply(&pattern)));
                let substitution = (0..start.var_bound())
                    .map(|var| (Var(var), matcher.value(Var(var))))
                    .collect();
                Some(Loop {
                    rearranged,
                    ..Loop::new(start.clone(), self.steps.clone(), at, substitution)
                })
            })
    }

    fn closed(&self, meter: &Meter) -> Option<Loop> {
        let Rule {
            lhs: start,
            rhs: end,
        } = &self.sides;
        ac::sites(end)
            .into_iter()
            .filter(|(_, term)| term.root() == start.root())
            .find_map(|(position, term)| {
                self.closed_at(&position, meter).or_else(|| {
                    let unifier = ac::unifiers(start, term, self.sides.var_bound(), meter)
                        .ok()?
                        .pop()?;
                    let mut renaming = Renaming::default();
                    let mut instance = self.map(|term| renaming.rename(&unifier.apply(term)));
                    instance.sides.rhs = instance
                        .sides
                        .rhs
                        .replace(&position, ac::normalize(&instance.sides.lhs));
                    instance.closed_at(&position, meter)
                })
            })
    }
}

/// Offers `accept` the loops that begin with one of the rules `first`, until it takes one.
pub(super) fn search(
    first: &[&Rule],
    rules: &[Rule],
    meter: &Meter,
    accept: impl Fn(&Loop) -> bool,
) -> Attempt<Loop> {
    let mut states = Vec::<State>::new();
    let mut seen = FxHashSet::default();
    let mut queue = BinaryHeap::new();
    let start = |&rule: &&Rule| {
        let unmoved = State {
            sides: Rule::new(rule.lhs.clone(), rule.lhs.clone()),
            steps: Vec::new(),
        };
        unmoved.after(rule, rule, &Position::new(), &Substitution::default())
    };
    let mut new: Vec<State> = first.iter().map(start).collect();
    loop {
        for state in new.drain(..) {
            if state.sides.size() > SIZE_LIMIT || !seen.insert(state.sides.clone()) {
                continue;
            }
            let problem = Meter::new(PROBLEM_WORK);
            if let Some(found) = state.closed(&problem).filter(&accept) {
                return Ok(found);
            }
            meter.spend(problem.spent())?;
            queue.push(Reverse((
                state.sides.size() + state.steps.len(),
                states.len(),
            )));
            states.push(state);
        }
        if states.len() >= STATE_LIMIT {
            return Err(Failure::Inapplicable);
        }
        let Some(Reverse((_, index))) = queue.pop() else {
            return Err(Failure::Inapplicable);
        };
        let state = &states[index];
        let offset = states[index].sides.var_bound();
        for (position, redex) in ac::sites(&state.sides.rhs) {
            for rule in rules.iter().filter(|rule| rule.lhs.root() == redex.root()) {
                for side in [Some(rule.clone()), ac::extension(rule)]
                    .into_iter()
                    .flatten()
                {
                    let side = side.map(|term| term.shift(offset));
                    let problem = Meter::new(PROBLEM_WORK);
                    let unifiers =
                        ac::unifiers(redex, &side.lhs, side.var_bound().max(offset), &problem)
                            .unwrap_or_default();
                    let copying = unifiers.len() * state.sides.size() * (1 + state.steps.len()) / 4;
                    meter.spend(problem.spent() + copying as u64)?;
                    new.extend(
                        unifiers
                            .iter()
                            .map(|unifier| state.after(rule, &side, &position, unifier)),
                    );
                }
            }
        }
    }
}
