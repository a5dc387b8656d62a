//! The rewrite relation, exactly: with conditions, modulo the axioms, and with variables as
//! constants.
//!
//! Terms are kept in the normal form of [`ac::normalize`]. Whatever cannot be computed in full is
//! an error, so an empty list of steps proves a normal form.

use crate::rejection::{Checked, require};
use crate::{Definitions, Rejection};
use rustc_hash::FxHashMap;
use rwbuild_term::{
    Condition, ConditionalRule, OrderedSet, Relation, Substitution, Term, Theory, Var, ac, deep,
};
use std::borrow::Cow;
use std::ops::ControlFlow;
use std::rc::Rc;

pub(crate) const SIZE_LIMIT: usize = 100_000;
/// How deeply conditions may nest.
const NESTING_LIMIT: usize = 200;
/// A bounded exploration goes no further once it has this many terms.
const BREADTH: usize = 400;

/// The rule and, if its root is AC, the extension that applies it to a part of a sum.
pub(crate) fn forms(rule: &ConditionalRule) -> impl Iterator<Item = Cow<'_, ConditionalRule>> {
    let extension = rule
        .lhs
        .root()
        .filter(|root| root.theory() == Theory::Ac)
        .map(|root| {
            let extend =
                |side: &Term| Term::app(root, [side.clone(), Term::var(Var(rule.var_bound()))]);
            ConditionalRule {
                lhs: extend(&rule.lhs),
                rhs: extend(&rule.rhs),
                conditions: rule.conditions.clone(),
            }
        });
    std::iter::once(Cow::Borrowed(rule)).chain(extension.map(Cow::Owned))
}

pub(crate) fn is_plain(rule: &ConditionalRule) -> bool {
    rule.conditions.is_empty() && !rule.terms().any(ac::has_theory)
}

pub(crate) fn subterm_at<'t>(term: &'t Term, position: &[usize]) -> Checked<&'t Term> {
    term.at(position)
        .ok_or(Rejection::Malformed("the term has no such position"))
}

pub(crate) fn bounded(term: Term) -> Checked<Term> {
    if term.size() > SIZE_LIMIT {
        Err(Rejection::TooLarge)
    } else {
        Ok(term)
    }
}

/// The normal form modulo the axioms of a term that is not too large to work with.
pub(crate) fn tidy(term: Term) -> Checked<Term> {
    let term = bounded(term)?;
    Ok(if ac::has_theory(&term) {
        ac::normalize(&term)
    } else {
        term
    })
}

/// Work that may still be done.
pub(crate) struct Fuel(pub(crate) usize);

impl Fuel {
    pub(crate) fn spend(&mut self, work: usize) -> Checked {
        self.0 = self.0.saturating_sub(work);
        if self.0 == 0 {
            Err(Rejection::TooLarge)
        } else {
            Ok(())
        }
    }

    /// The first `wanted` extensions of `partial` that make `pattern` equal to `subject`.
    pub(crate) fn matchers(
        &mut self,
        pattern: &Term,
        subject: &Term,
        mut partial: Substitution,
        wanted: usize,
    ) -> Checked<Vec<Substitution>> {
        let mut found = Vec::new();
        if ac::has_theory(pattern) {
            ac::for_each_match(pattern, subject, partial, &mut self.0, |matcher| {
                found.push(matcher);
                if found.len() < wanted {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(())
                }
            });
        } else if partial.extend_match(pattern, subject) {
            found.push(partial);
        }
        self.spend(1).map(|()| found)
    }
}

/// One step.
#[derive(Clone, Debug)]
pub struct Reduction<'a> {
    pub rule: &'a ConditionalRule,
    pub result: Term,
}

pub struct Rewriter<'a> {
    definitions: &'a dyn Definitions,
    fuel: Fuel,
    nesting: usize,
    known: FxHashMap<Term, Rc<[Reduction<'a>]>>,
}

impl<'a> Rewriter<'a> {
    pub fn new(definitions: &'a dyn Definitions, work: usize) -> Self {
        Self {
            definitions,
            fuel: Fuel(work),
            nesting: 0,
            known: FxHashMap::default(),
        }
    }

    /// Allows `work` from now on, and keeps what has been computed.
    pub fn refuel(&mut self, work: usize) {
        self.fuel = Fuel(work);
    }

    /// The work that is still allowed.
    pub fn fuel(&self) -> usize {
        self.fuel.0
    }

    pub fn is_normal(&mut self, term: &Term) -> Checked<bool> {
        Ok(self.steps(&tidy(term.clone())?)?.is_empty())
    }

    /// All steps from `term`, outermost and leftmost first.
    pub fn steps(&mut self, term: &Term) -> Checked<Rc<[Reduction<'a>]>> {
        self.fuel.spend(1)?;
        if let Some(steps) = self.known.get(term) {
            // Finding the term costs a comparison, and the caller will make one for each result.
            let compared = term.size() + steps.iter().map(|step| step.result.size()).sum::<usize>();
            self.fuel.spend(steps.len() + compared / 16)?;
            return Ok(steps.clone());
        }
        self.fuel
            .spend(term.size().saturating_mul(1 + term.depth() / 32))?;
        let mut steps = Vec::new();
        for (position, redex) in ac::sites(term) {
            for rule in redex
                .root()
                .map_or(&[][..], |root| self.definitions.rules_of(root))
            {
                for form in forms(rule) {
                    let matchers = self.fuel.matchers(
                        &form.lhs,
                        redex,
                        Substitution::default(),
                        usize::MAX,
                    )?;
                    for matcher in self.satisfy(&form.conditions, matchers)? {
                        let result = tidy(term.replace(&position, matcher.apply(&form.rhs)))?;
                        self.fuel.spend(result.size())?;
                        steps.push(Reduction { rule, result });
                    }
                }
            }
        }
        Ok(self
            .known
            .entry(term.clone())
            .or_insert(steps.into())
            .clone())
    }

    /// The extensions of `matchers` for which the conditions hold.
    pub fn satisfy(
        &mut self,
        conditions: &[Condition],
        mut matchers: Vec<Substitution>,
    ) -> Checked<Vec<Substitution>> {
        for condition in conditions {
            require(
                self.nesting < NESTING_LIMIT,
                "the evaluation of conditions ends",
            )?;
            self.nesting += 1;
            let extended: Checked<Vec<_>> = deep(|| {
                matchers
                    .into_iter()
                    .map(|matcher| self.satisfy_one(condition, matcher))
                    .collect()
            });
            self.nesting -= 1;
            matchers = extended?.concat();
        }
        Ok(matchers)
    }

    fn satisfy_one(
        &mut self,
        condition: &Condition,
        matcher: Substitution,
    ) -> Checked<Vec<Substitution>> {
        let mut lefts = self.reachable(&tidy(matcher.apply(&condition.left))?)?;
        if condition.relation == Relation::Reduces {
            let fit = |term| {
                self.fuel
                    .matchers(&condition.right, term, matcher.clone(), usize::MAX)
            };
            return Ok(lefts.iter().map(fit).collect::<Checked<Vec<_>>>()?.concat());
        }
        let mut rights = self.reachable(&tidy(matcher.apply(&condition.right))?)?;
        if condition.relation != Relation::Joinable {
            [&mut lefts, &mut rights]
                .into_iter()
                .for_each(|terms| terms.retain(|term| self.known[term].is_empty()));
        }
        let holds = if condition.relation == Relation::Different {
            let differ = lefts
                .iter()
                .any(|left| rights.iter().any(|right| left != right));
            // Whether `x` differs from `0` depends on what `x` stands for.
            require(
                !differ || lefts.iter().chain(&rights).all(Term::is_ground),
                "`!=` compares ground terms",
            )?;
            differ
        } else {
            !lefts.is_disjoint(&rights)
        };
        Ok(Vec::from_iter(holds.then_some(matcher)))
    }

    /// `term` and everything that it rewrites to.
    pub fn reachable(&mut self, term: &Term) -> Checked<OrderedSet<Term>> {
        let mut terms = OrderedSet::from_iter([term.clone()]);
        let mut next = 0;
        while let Some(term) = terms.get_index(next) {
            let steps = self.steps(term)?;
            terms.extend(steps.iter().map(|step| step.result.clone()));
            next += 1;
        }
        Ok(terms)
    }

    /// Adds some of the terms that `terms` rewrite to in at most `depth` steps with the rules that
    /// are `allowed`.
    pub(crate) fn expand(
        &mut self,
        terms: &mut OrderedSet<Term>,
        depth: u8,
        allowed: &dyn Fn(&ConditionalRule) -> bool,
    ) {
        let limit = terms.len() + BREADTH;
        let mut done = 0;
        for _ in 0..depth {
            for index in std::mem::replace(&mut done, terms.len())..terms.len() {
                let Some(steps) = (terms.len() < limit)
                    .then(|| self.steps(&terms[index]).ok())
                    .flatten()
                else {
                    return;
                };
                terms.extend(
                    steps
                        .iter()
                        .filter(|step| allowed(step.rule))
                        .map(|step| step.result.clone()),
                );
            }
        }
    }

    /// `term` and some of the terms that it rewrites to in at most `depth` steps.
    pub fn within(&mut self, term: &Term, depth: u8) -> OrderedSet<Term> {
        let mut terms = tidy(term.clone()).into_iter().collect();
        self.expand(&mut terms, depth, &|_| true);
        terms
    }

    pub fn join_within(&mut self, left: &Term, right: &Term, depth: u8) -> bool {
        (0..=depth).any(|depth| {
            !self
                .within(left, depth)
                .is_disjoint(&self.within(right, depth))
        })
    }

    /// The results of contracting any set of redexes of `term` at once, by rules without conditions
    /// or axioms.
    pub(crate) fn developments(&mut self, term: &Term) -> Checked<OrderedSet<Term>> {
        let Some(root) = term.root() else {
            return Ok([term.clone()].into_iter().collect());
        };
        let mut results: OrderedSet<Term> = self
            .develop_each(term.args())?
            .into_iter()
            .map(|args| Term::app(root, args))
            .collect();
        for rule in self
            .definitions
            .rules_of(root)
            .iter()
            .filter(|rule| is_plain(rule))
        {
            let Some(matcher) = Substitution::matching(&rule.lhs, term) else {
                continue;
            };
            let values: Vec<Term> = (0..rule.var_bound())
                .map(|var| matcher.value(Var(var)))
                .collect();
            for values in self.develop_each(&values)? {
                results.insert(tidy(
                    rule.rhs.map_vars(&mut |var| values[var.index()].clone()),
                )?);
            }
        }
        Ok(results)
    }

    fn develop_each(&mut self, terms: &[Term]) -> Checked<Vec<Vec<Term>>> {
        let mut tuples = vec![Vec::new()];
        for term in terms {
            let choices = deep(|| self.developments(term))?;
            self.fuel.spend(
                tuples
                    .len()
                    .saturating_mul(choices.len())
                    .saturating_mul(terms.len()),
            )?;
            let extend = |tuple: &Vec<Term>| {
                Vec::from_iter(
                    choices
                        .iter()
                        .map(|one| [&tuple[..], std::slice::from_ref(one)].concat()),
                )
            };
            tuples = tuples.iter().flat_map(extend).collect();
        }
        Ok(tuples)
    }
}
