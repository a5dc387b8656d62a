//! Matching and rewriting modulo AC. Subjects must be in normal form, and the values found for
//! variables are too.

use super::{operands, sum};
use crate::{Exhausted, Meter, Position, Substitution, Symbol, Term, Theory, View, deep};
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
/// There can be exponentially many, so each step is charged to `meter`.
pub fn for_each_match<B>(
    pattern: &Term,
    subject: &Term,
    partial: Substitution,
    meter: &Meter,
    mut visit: impl FnMut(Substitution) -> ControlFlow<B>,
) -> Result<Option<B>, Exhausted> {
    let mut matcher = Matcher {
        meter,
        visit: &mut visit,
    };
    matcher
        .solve(vec![Goal::Term(pattern, subject.clone())], partial)
        .break_value()
        .transpose()
}

/// The first substitution that makes `pattern` equal to `subject`.
pub fn matching(
    pattern: &Term,
    subject: &Term,
    meter: &Meter,
) -> Result<Option<Substitution>, Exhausted> {
    for_each_match(
        pattern,
        subject,
        Substitution::default(),
        meter,
        ControlFlow::Break,
    )
}

struct Matcher<'a, B> {
    meter: &'a Meter<'a>,
    visit: &'a mut dyn FnMut(Substitution) -> ControlFlow<B>,
}

/// Ends the enumeration early, at the wish of the visitor or of the meter.
type Flow<B> = ControlFlow<Result<B, Exhausted>>;

/// Going through this many operands of a sum is one unit of work.
const OPERANDS_PER_UNIT: usize = 8;

fn with<'a>(goals: &[Goal<'a>], more: [Goal<'a>; 2]) -> Vec<Goal<'a>> {
    goals.iter().cloned().chain(more).collect()
}

impl<B> Matcher<'_, B> {
    fn spend(&self, work: usize) -> Flow<B> {
        match self.meter.spend_on(work) {
            Ok(()) => ControlFlow::Continue(()),
            Err(reason) => ControlFlow::Break(Err(reason)),
        }
    }

    fn solve(&mut self, mut goals: Vec<Goal>, mut found: Substitution) -> Flow<B> {
        while let Some(goal) = goals.pop() {
            self.spend(1)?;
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
                    let subjects: Vec<Term> =
                        operands(symbol, &subject).into_iter().cloned().collect();
                    self.spend(subjects.len() / OPERANDS_PER_UNIT)?;
                    goals.push(Goal::Sum(symbol, operands(symbol, pattern), subjects));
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
        (self.visit)(found).map_break(Ok)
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
    ) -> Flow<B> {
        let freedom = |pattern: &Term| {
            pattern
                .as_var()
                .map_or(1, |var| if found.get(var).is_some() { 0 } else { 2 })
        };
        let next = (0..patterns.len()).min_by_key(|&index| freedom(patterns[index]));
        let Some(next) = next else {
            return ControlFlow::Continue(());
        };
        if patterns.len() > subjects.len() {
            return ControlFlow::Continue(());
        }
        let pattern = patterns.swap_remove(next);
        let give = |this: &mut Self, is_taken: &[bool]| {
            this.spend((subjects.len() + goals.len()) / OPERANDS_PER_UNIT)?;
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
                let room: usize = subjects.iter().map(|subject| subject.size() + 1).sum();
                if value.size() > room {
                    return ControlFlow::Continue(());
                }
                // Both lists are sorted, but a value from the caller may not be.
                let wanted = operands(symbol, value);
                self.spend(wanted.len() / OPERANDS_PER_UNIT)?;
                let mut start = 0;
                for operand in wanted {
                    let mut indices = (start..subjects.len()).chain(0..start);
                    let Some(index) =
                        indices.find(|&index| !is_taken[index] && subjects[index] == *operand)
                    else {
                        return ControlFlow::Continue(());
                    };
                    is_taken[index] = true;
                    start = index + 1;
                }
                give(self, &is_taken)
            }
            Some(None) if patterns.is_empty() => give(self, &vec![true; subjects.len()]),
            Some(None) => {
                let copies = 1 + patterns.iter().filter(|other| **other == pattern).count();
                while next_share(&mut is_taken, &subjects, copies) {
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
    fn collect<'a>(
        term: &'a Term,
        parent: Option<Symbol>,
        position: &mut Position,
        sites: &mut Vec<(Position, &'a Term)>,
    ) {
        let View::App(root, args) = term.view() else {
            return;
        };
        if root.theory() != Theory::Ac || parent != Some(root) {
            sites.push((position.clone(), term));
        }
        for (index, arg) in args.iter().enumerate() {
            position.push(index);
            deep(|| collect(arg, Some(root), position, sites));
            position.pop();
        }
    }
    let mut sites = Vec::new();
    collect(term, None, &mut Position::new(), &mut sites);
    sites
}
