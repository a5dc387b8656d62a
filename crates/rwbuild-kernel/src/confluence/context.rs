//! Joining a critical pair under the assumption that its conditions hold (after Avenhaus and
//! Loría-Sáenz).
//!
//! This is a step of an induction over a terminating system. The conditions lie below the peak, so
//! each of their sides has one normal form. And it is enough to consider variables that stand for
//! normal forms, as any other instance reduces to a smaller peak whose conditions still hold. The
//! same goes for what the overlap binds a rule's variable to: a step in that lies below the inner
//! redex, so the pair is not prime (Kapur, Musser and Narendran).

use super::overlap::CriticalPair;
use crate::rejection::Checked;
use crate::rewriting::{Fuel, SIZE_LIMIT, forms, tidy};
use crate::{Definitions, Rejection};
use rustc_hash::FxHashMap;
use rwbuild_term::{
    Condition, Relation, Substitution, Term, Theory, Var, ac, deep, unifiable, unifiable_apart,
    unify,
};

const NESTING_LIMIT: usize = 5_000;

/// What becomes of a critical pair.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Closing {
    /// Its conditions exclude each other.
    Infeasible,
    Joined,
    /// The instance of the peak that the conditions call for. Its two results stay apart.
    Apart(Term),
}

/// Innermost rewriting with the steps that are possible whenever the assumptions hold.
pub struct Context<'a> {
    definitions: &'a dyn Definitions,
    fuel: Fuel,
    nesting: usize,
    /// Terms that are assumed to reduce to a given normal form.
    facts: FxHashMap<Term, Term>,
    /// Normal forms that are assumed to differ.
    distinct: Vec<[Term; 2]>,
    results: FxHashMap<Term, Term>,
}

impl<'a> Context<'a> {
    pub fn new(definitions: &'a dyn Definitions, work: usize) -> Self {
        let (facts, results) = Default::default();
        Self {
            definitions,
            fuel: Fuel(work),
            nesting: 0,
            facts,
            distinct: Vec::new(),
            results,
        }
    }

    pub fn close(mut self, pair: &CriticalPair) -> Checked<Closing> {
        let mut terms = [&pair.peak, &pair.outer.result, &pair.inner.result].map(Term::clone);
        let sides = pair
            .conditions
            .iter()
            .flat_map(|condition| [&condition.left, &condition.right]);
        let mut fresh = sides.chain(&terms).map(Term::var_bound).max().unwrap_or(0);
        // Each goal is a term and its normal form, for which a new variable stands unless the
        // condition has a pattern.
        let mut goals = Vec::new();
        let mut distinct = Vec::new();
        for Condition {
            left,
            relation,
            right,
        } in pair.conditions.iter().cloned()
        {
            let [one, other] = [fresh, fresh + 1].map(|index| Term::var(Var(index)));
            fresh += 2;
            match relation {
                Relation::Reduces => goals.push([left, right]),
                Relation::Equal | Relation::Joinable => {
                    goals.extend([[left, one.clone()], [right, one]])
                }
                Relation::Different => {
                    goals.extend([[left, one.clone()], [right, other.clone()]]);
                    distinct.push([one, other]);
                }
            }
        }
        // Every round but the last binds a variable.
        loop {
            goals.sort_by_key(|[term, _]| term.size());
            self.distinct.clone_from(&distinct);
            let Some(unifier) = self.assume(&goals)? else {
                return Ok(Closing::Infeasible);
            };
            if unifier.bindings().next().is_none() {
                break;
            }
            for term in goals
                .iter_mut()
                .chain(&mut distinct)
                .flatten()
                .chain(&mut terms)
            {
                *term = tidy(unifier.apply(term))?;
            }
        }
        if distinct.iter().any(|[one, other]| one == other) {
            return Ok(Closing::Infeasible);
        }
        let [peak, outer, inner] = terms;
        let is_joined = outer == inner || self.normalize(&outer)? == self.normalize(&inner)?;
        Ok(if is_joined {
            Closing::Joined
        } else {
            Closing::Apart(peak)
        })
    }

    /// Makes facts of the goals, until one of them forces a substitution. Returns nothing if one
    /// cannot hold.
    fn assume(&mut self, goals: &[[Term; 2]]) -> Checked<Option<Substitution>> {
        self.facts.clear();
        for [term, value] in goals {
            self.results.clear();
            let term = self.normalize(term)?;
            if !is_value(&term, self.definitions) {
                match self.facts.values().any(|known| *known == term) {
                    true if term == *value => continue,
                    true => {}
                    false => {
                        self.facts.insert(term, value.clone());
                        continue;
                    }
                }
            }
            if self.differ(&term, value) {
                return Ok(None);
            }
            // With axioms, a syntactic unifier is the most general one only if it binds a variable
            // to the other side.
            let is_general = term.is_var()
                || value.is_var()
                || !(ac::has_theory(&term) || ac::has_theory(value));
            if let Some(unifier) = unify(&term, value)?.filter(|_| is_general && term != *value) {
                return Ok(Some(unifier));
            }
        }
        self.results.clear();
        Ok(Some(Substitution::default()))
    }

    /// Whether no instances of the two terms are equal.
    fn differ(&mut self, left: &Term, right: &Term) -> bool {
        if !ac::has_theory(left) && !ac::has_theory(right) {
            return !unifiable(left, right);
        }
        let fresh = left.var_bound().max(right.var_bound());
        ac::unifiers(left, right, fresh, &mut self.fuel.0)
            .is_some_and(|unifiers| unifiers.is_empty())
    }

    /// A term that `term` reduces to, and to which no rule can be shown to apply.
    pub fn normalize(&mut self, term: &Term) -> Checked<Term> {
        if term.is_var() {
            return Ok(term.clone());
        }
        if let Some(result) = self.results.get(term) {
            return Ok(result.clone());
        }
        if self.nesting == NESTING_LIMIT {
            return Err(Rejection::TooLarge);
        }
        self.nesting += 1;
        let result = deep(|| self.reduce(term.clone()));
        self.nesting -= 1;
        let result = result?;
        self.results.extend([
            (term.clone(), result.clone()),
            (result.clone(), result.clone()),
        ]);
        Ok(result)
    }

    fn reduce(&mut self, mut term: Term) -> Checked<Term> {
        while let Some(root) = term.root() {
            self.fuel.spend(if term.size() > SIZE_LIMIT {
                usize::MAX
            } else {
                1 + term.size() / 16
            })?;
            let parts = if root.theory() == Theory::Ac {
                ac::operands(root, &term)
            } else {
                term.args().iter().collect()
            };
            let parts = parts
                .into_iter()
                .map(|part| self.normalize(part))
                .collect::<Checked<Vec<_>>>()?;
            term = match root.theory() {
                Theory::Free => Term::app(root, parts),
                _ => tidy(ac::sum(root, parts.into_iter()).expect("a binary symbol has operands"))?,
            };
            if let Some(value) = self.facts.get(&term) {
                return Ok(value.clone());
            }
            let Some(next) = self.contract(&term)? else {
                break;
            };
            term = next;
        }
        Ok(term)
    }

    fn contract(&mut self, redex: &Term) -> Checked<Option<Term>> {
        for form in redex
            .root()
            .map_or(&[][..], |root| self.definitions.rules_of(root))
            .iter()
            .flat_map(forms)
        {
            let wanted = if form.conditions.is_empty() {
                1
            } else {
                usize::MAX
            };
            for mut matcher in
                self.fuel
                    .matchers(&form.lhs, redex, Substitution::default(), wanted)?
            {
                if self.hold(&form.conditions, &mut matcher)? {
                    return Ok(Some(matcher.apply(&form.rhs)));
                }
            }
        }
        Ok(None)
    }

    fn hold(&mut self, conditions: &[Condition], matcher: &mut Substitution) -> Checked<bool> {
        for condition in conditions {
            let left = self.normalize(&matcher.apply(&condition.left))?;
            if condition.relation == Relation::Reduces {
                let Some(extended) = self
                    .fuel
                    .matchers(&condition.right, &left, matcher.clone(), 1)?
                    .pop()
                else {
                    return Ok(false);
                };
                *matcher = extended;
                continue;
            }
            let right = self.normalize(&matcher.apply(&condition.right))?;
            let holds = if condition.relation == Relation::Different {
                self.distinct.iter().any(|sides| {
                    [[&sides[0], &sides[1]], [&sides[1], &sides[0]]].contains(&[&left, &right])
                }) || ([&left, &right]
                    .iter()
                    .all(|side| is_value(side, self.definitions))
                    && self.differ(&left, &right))
            } else {
                left == right
            };
            if !holds {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// Whether `term` is a normal form whenever its variables stand for normal forms.
pub(super) fn is_value(term: &Term, definitions: &dyn Definitions) -> bool {
    term.subterms().all(|subterm| {
        let rules = subterm
            .root()
            .map_or(&[][..], |root| definitions.rules_of(root));
        rules.iter().flat_map(forms).all(|rule| {
            if !ac::has_theory(subterm) && !ac::has_theory(&rule.lhs) {
                return !unifiable_apart(subterm, &rule.lhs);
            }
            let offset = subterm.var_bound();
            let unifiers = ac::unifiers(
                subterm,
                &rule.lhs.shift(offset),
                offset + rule.var_bound(),
                &mut 1_000,
            );
            unifiers.is_some_and(|unifiers| unifiers.is_empty())
        })
    })
}
