//! Matching and rewriting modulo AC. Subjects must be in normal form, and the values found for
//! variables are too.

use super::{extension, normalize, operands, sum};
use crate::{Position, Rule, Substitution, Symbol, Term, Theory, View, deep};
use std::ops::ControlFlow;

/// A pattern and its subject; or under an AC symbol, the operands of both that are still to be
/// matched.
#[derive(Clone)]
enum Goal<'a> {
    Term(&'a Term, Term),
    Sum(Symbol, Vec<&'a Term>, Vec<Term>),
}

/// Calls `visit` with each substitution that extends `partial` and makes `pattern` equal to
/// `subject`, until it breaks.
///
/// There can be exponentially many, so each step uses one unit of `fuel`; the enumeration ends when
/// that is zero.
pub fn for_each_match<B>(
    pattern: &Term,
    subject: &Term,
    partial: Substitution,
    fuel: &mut usize,
    mut visit: impl FnMut(Substitution) -> ControlFlow<B>,
) -> Option<B> {
    Matcher {
        fuel,
        visit: &mut visit,
    }
    .solve(vec![Goal::Term(pattern, subject.clone())], partial)
    .break_value()
}

/// The first substitution that makes `pattern` equal to `subject`.
pub fn matching(pattern: &Term, subject: &Term, fuel: &mut usize) -> Option<Substitution> {
    for_each_match(
        pattern,
        subject,
        Substitution::default(),
        fuel,
        ControlFlow::Break,
    )
}

struct Matcher<'a, B> {
    fuel: &'a mut usize,
    visit: &'a mut dyn FnMut(Substitution) -> ControlFlow<B>,
}

fn with<'a>(goals: &[Goal<'a>], more: [Goal<'a>; 2]) -> Vec<Goal<'a>> {
    goals.iter().cloned().chain(more).collect()
}

impl<B> Matcher<'_, B> {
    fn solve(&mut self, mut goals: Vec<Goal>, mut found: Substitution) -> ControlFlow<B> {
        while let Some(goal) = goals.pop() {
            let Some(left) = self.fuel.checked_sub(1) else {
                return ControlFlow::Continue(());
            };
            *self.fuel = left;
            let (pattern, subject) = match goal {
                Goal::Term(pattern, subject) => (pattern, subject),
                Goal::Sum(_, patterns, subjects) if patterns.is_empty() && subjects.is_empty() => {
                    continue;
                }
                Goal::Sum(symbol, patterns, subjects) => {
                    return deep(|| self.sum(&goals, found, symbol, patterns, subjects));
                }
            };
            match pattern.view() {
                View::Var(var) => match found.get(var) {
                    None => found.bind(var, subject),
                    Some(value) if *value == subject => {}
                    Some(_) => return ControlFlow::Continue(()),
                },
                View::App(symbol, _) if subject.root() != Some(symbol) => {
                    return ControlFlow::Continue(());
                }
                View::App(symbol, _) if symbol.theory() == Theory::Ac => {
                    goals.push(Goal::Sum(
                        symbol,
                        operands(symbol, pattern),
                        operands(symbol, &subject).into_iter().cloned().collect(),
                    ));
                }
                View::App(symbol, args) => {
                    if let ([p, q], [s, t], Theory::Commutative) =
                        (args, subject.args(), symbol.theory())
                        && s != t
                    {
                        let swapped =
                            with(&goals, [Goal::Term(p, t.clone()), Goal::Term(q, s.clone())]);
                        deep(|| self.solve(swapped, found.clone()))?;
                    }
                    goals.extend(
                        args.iter()
                            .zip(subject.args())
                            .map(|(p, s)| Goal::Term(p, s.clone())),
                    );
                }
            }
        }
        (self.visit)(found)
    }

    /// Gives one pattern its share of the sorted `subjects`, taking the patterns with the fewest
    /// choices first.
    fn sum<'a>(
        &mut self,
        goals: &[Goal<'a>],
        found: Substitution,
        symbol: Symbol,
        mut patterns: Vec<&'a Term>,
        subjects: Vec<Term>,
    ) -> ControlFlow<B> {
        let freedom = |pattern: &Term| {
            pattern
                .as_var()
                .map_or(1, |var| if found.get(var).is_some() { 0 } else { 2 })
        };
        let next = (0..patterns.len()).min_by_key(|&index| freedom(patterns[index]));
        let Some(next) = next.filter(|_| patterns.len() <= subjects.len()) else {
            return ControlFlow::Continue(());
        };
        let pattern = patterns.swap_remove(next);
        let give = |this: &mut Self, is_taken: &[bool]| {
            let part = |wanted: bool| {
                subjects
                    .iter()
                    .zip(is_taken)
                    .filter(move |(_, t)| **t == wanted)
                    .map(|(s, _)| s.clone())
            };
            let Some(share) = sum(symbol, part(true)) else {
                return ControlFlow::Continue(());
            };
            let rest = Goal::Sum(symbol, patterns.clone(), part(false).collect());
            this.solve(
                with(goals, [rest, Goal::Term(pattern, share)]),
                found.clone(),
            )
        };
        let mut is_taken = vec![false; subjects.len()];
        match pattern.as_var().map(|var| found.get(var)) {
            None => {
                // Equal subjects are interchangeable, so only the first of each run is tried.
                let is_first = |index: usize| index == 0 || subjects[index] != subjects[index - 1];
                for index in (0..subjects.len())
                    .filter(|&i| subjects[i].root() == pattern.root() && is_first(i))
                {
                    is_taken[index] = true;
                    give(self, &is_taken)?;
                    is_taken[index] = false;
                }
                ControlFlow::Continue(())
            }
            Some(Some(value)) => {
                for operand in operands(symbol, value) {
                    let index = (0..subjects.len())
                        .find(|&index| !is_taken[index] && subjects[index] == *operand);
                    let Some(index) = index else {
                        return ControlFlow::Continue(());
                    };
                    is_taken[index] = true;
                }
                give(self, &is_taken)
            }
            Some(None) if patterns.is_empty() => give(self, &vec![true; subjects.len()]),
            Some(None) => {
                let copies = 1 + patterns.iter().filter(|other| **other == pattern).count();
                while *self.fuel > 0 && next_share(&mut is_taken, &subjects, copies) {
                    give(self, &is_taken)?;
                }
                ControlFlow::Continue(())
            }
        }
    }
}

/// Advances to the next sub-multiset of which `subjects` holds `copies` copies, like a counter with
/// one digit for each run of equal subjects.
fn next_share(is_taken: &mut [bool], subjects: &[Term], copies: usize) -> bool {
    let mut start = 0;
    for run in subjects.chunk_by(|a, b| a == b) {
        let digits = &mut is_taken[start..start + run.len() / copies];
        if let Some(free) = digits.iter_mut().find(|is_taken| !**is_taken) {
            *free = true;
            return true;
        }
        digits.fill(false);
        start += run.len();
    }
    false
}

/// The subterms of a normal form at which a step can be made: all but variables and the inner nodes
/// of sums.
pub fn sites(term: &Term) -> Vec<(Position, &Term)> {
    let is_inner = |position: &Position, subterm: &Term| {
        let parent = position
            .split_last()
            .and_then(|(_, above)| term.at(above)?.root());
        parent.is_some_and(|parent| parent.theory() == Theory::Ac && subterm.root() == Some(parent))
    };
    term.positions(|subterm| !subterm.is_var())
        .into_iter()
        .filter(|(at, subterm)| !is_inner(at, subterm))
        .collect()
}

/// The normal forms that the normal form `term` rewrites to in one step modulo AC, as far as `fuel`
/// goes.
pub fn reducts(rules: &[Rule], term: &Term, fuel: &mut usize) -> Vec<Term> {
    let mut reducts = crate::OrderedSet::default();
    for (position, subterm) in sites(term) {
        for rule in rules
            .iter()
            .filter(|rule| rule.lhs.root() == subterm.root())
        {
            for rule in [Some(rule.clone()), extension(rule)].into_iter().flatten() {
                for_each_match::<()>(
                    &rule.lhs,
                    subterm,
                    Substitution::default(),
                    fuel,
                    |matcher| {
                        reducts.insert(normalize(
                            &term.replace(&position, matcher.apply(&rule.rhs)),
                        ));
                        ControlFlow::Continue(())
                    },
                );
            }
        }
    }
    reducts.into_iter().collect()
}
