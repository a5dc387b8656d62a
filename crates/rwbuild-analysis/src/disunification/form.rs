//! Solved forms, each of which has a solution.

use super::Universe;
use rwbuild_term::{Sort, Substitution, Term, Var};

/// The tuples that are instances of `values` under which all `disequations` hold.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct SolvedForm {
    /// One for each unknown.
    pub values: Vec<Term>,
    /// Each variable has more values than there are disequations, and does not occur in its term.
    pub disequations: Vec<(Var, Term)>,
    /// Of its variables, by number.
    pub sorts: Vec<Sort>,
}

impl SolvedForm {
    /// All tuples of these sorts.
    pub(super) fn everything(sorts: &[Sort]) -> Self {
        let values = (0..sorts.len() as u32)
            .map(|index| Term::var(Var(index)))
            .collect();
        Self {
            values,
            disequations: Vec::new(),
            sorts: sorts.to_vec(),
        }
    }

    /// One solution. A disequation rules out at most one value of a variable, so no choice is ever
    /// taken back.
    pub fn witness(&self, universe: &Universe) -> Vec<Term> {
        let candidates = universe.shallowest(self.disequations.len() + 1);
        let mut vars: Vec<_> = (0..).map(Var).zip(self.sorts.iter().copied()).collect();
        vars.sort_by_key(|&(_, sort)| universe.least_size(sort));
        let mut chosen = Substitution::default();
        for (var, sort) in vars {
            for candidate in &candidates[&sort] {
                chosen.bind(var, candidate.clone());
                if self
                    .disequations
                    .iter()
                    .all(|(var, term)| chosen.value(*var) != chosen.apply(term))
                {
                    break;
                }
            }
        }
        self.values
            .iter()
            .map(|value| chosen.apply(value))
            .collect()
    }

    /// Whether it plainly has all solutions of `other`.
    pub(super) fn subsumes(&self, other: &Self) -> bool {
        let mut found = Substitution::default();
        self.values
            .iter()
            .zip(&other.values)
            .all(|(ours, theirs)| found.extend_match(ours, theirs))
            && self.disequations.iter().all(|(var, term)| {
                let is_bound = term
                    .vars()
                    .chain([*var])
                    .all(|var| found.get(var).is_some());
                let left = found.value(*var);
                let right = found.apply(term);
                let is_stated = |(var, term): &(Var, Term)| {
                    (left.as_var() == Some(*var) && right == *term)
                        || (right.as_var() == Some(*var) && left == *term)
                };
                is_bound
                    && (!rwbuild_term::unifiable(&left, &right)
                        || other.disequations.iter().any(is_stated))
            })
    }
}
