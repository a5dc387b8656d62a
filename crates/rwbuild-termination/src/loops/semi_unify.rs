//! Semi-unification: instantiating two terms so that the second becomes an instance of the first.

use rwbuild_term::{Rule, Substitution, Term, Var, View, unify};

/// Each round solves one obstacle. Real loops need few, and a bound saves the extended occurs
/// check.
const ROUNDS: usize = 6;

enum Obstacle {
    Clash,
    /// These two must be made equal.
    Unify(Term, Term),
    /// The variable must be made an instance of the term.
    Expand(Var, Term),
}

fn obstacle(general: &Term, specific: &Term, matcher: &mut Substitution) -> Option<Obstacle> {
    let mut pending = vec![(general, specific)];
    let mut found = None;
    while let Some((general, specific)) = pending.pop() {
        match (general.view(), specific.view()) {
            (View::Var(var), _) => match matcher.get(var) {
                None => matcher.bind(var, specific.clone()),
                Some(value) if value != specific => {
                    found = Some(Obstacle::Unify(value.clone(), specific.clone()))
                }
                Some(_) => {}
            },
            (_, View::Var(var)) => {
                found = found.or_else(|| Some(Obstacle::Expand(var, general.clone())))
            }
            (View::App(f, gs), View::App(g, ss)) if f == g => pending.extend(gs.iter().zip(ss)),
            _ => return Some(Obstacle::Clash),
        }
    }
    found
}

/// An instance of `start`, and the substitution that turns it into the same instance of `end`.
pub(super) fn semi_unify(start: &Term, end: &Term) -> Option<(Term, Substitution)> {
    if start.root() != end.root() {
        return None;
    }
    let mut sides = Rule::new(start.clone(), end.clone());
    for _ in 0..ROUNDS {
        let mut matcher = Substitution::default();
        let instance = match obstacle(&sides.lhs, &sides.rhs, &mut matcher) {
            None => return Some((sides.lhs, matcher)),
            Some(Obstacle::Clash) => return None,
            Some(Obstacle::Unify(left, right)) => match unify(&left, &right).ok()? {
                Some(unifier) => unifier,
                None => break,
            },
            Some(Obstacle::Expand(var, pattern)) => [(var, pattern.shift(sides.var_bound()))]
                .into_iter()
                .collect(),
        };
        sides = sides.map(|side| instance.apply(side)).canonical();
        if sides.size() > 8 * (start.size() + end.size()) {
            break;
        }
    }
    unify(start, end)
        .ok()?
        .map(|unifier| (unifier.apply(start), Substitution::default()))
}
