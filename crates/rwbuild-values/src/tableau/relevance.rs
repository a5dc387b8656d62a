//! Which evaluations can contribute to a contradiction.

use super::{Goal, State};
use rwbuild_term::Term;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Relevance {
    /// Nothing is said of its value.
    None,
    /// Only the subjects depend on its value.
    Subject,
    /// Its value is constrained.
    Constraint,
}

/// By variable and by evaluation.
pub(super) struct Relevances {
    pub(super) variables: Vec<Relevance>,
    pub(super) evaluations: Vec<Relevance>,
}

impl Relevances {
    pub(super) fn of(goal: &Goal, follows_subjects: bool) -> Self {
        let case = &goal.case;
        let mut found = Self {
            variables: vec![Relevance::None; case.var_bound()],
            evaluations: vec![Relevance::None; goal.notes.len()],
        };
        if follows_subjects {
            for subject in case.subjects() {
                found.raise(subject, Relevance::Subject);
            }
        }
        for difference in case.differences() {
            found.raise(&difference.term, Relevance::Constraint);
            found.raise(&difference.pattern, Relevance::Constraint);
        }
        for (count, _) in case.bounds().iter().flat_map(|bound| &bound.factors) {
            found.variables[count.var.index()] = Relevance::Constraint;
        }
        let mut is_output = vec![false; case.var_bound()];
        for index in goal.live() {
            let evaluation = goal.evaluation(index);
            for var in evaluation.value.vars() {
                // A value that two calls share, or that a call has as an argument, is constrained.
                if is_output[var.index()] || evaluation.call.has_var(var) {
                    found.variables[var.index()] = Relevance::Constraint;
                }
                is_output[var.index()] = true;
            }
        }
        while found.spread(goal) {}
        found
    }

    fn raise(&mut self, term: &Term, relevance: Relevance) {
        if !term.is_ground() {
            for var in term.vars() {
                self.variables[var.index()] = self.variables[var.index()].max(relevance);
            }
        }
    }

    /// From values to arguments. Returns whether anything changed.
    fn spread(&mut self, goal: &Goal) -> bool {
        let mut has_changed = false;
        for index in (0..goal.notes.len()).rev() {
            let evaluation = goal.evaluation(index);
            let relevance = match evaluation.value.as_var() {
                Some(var) if !goal.notes[index].is_awaited => self.variables[var.index()],
                _ => Relevance::Constraint,
            };
            if goal.notes[index].state != State::Merged && relevance > self.evaluations[index] {
                self.evaluations[index] = relevance;
                if goal.notes[index].state == State::Live {
                    self.raise(&evaluation.call, relevance);
                    self.raise(&evaluation.value, relevance);
                }
                has_changed = true;
            }
        }
        has_changed
    }
}
