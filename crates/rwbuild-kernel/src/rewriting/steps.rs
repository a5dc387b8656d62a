//! The rewrite relation, exactly. Whatever cannot be computed in full is an error, so an empty list
//! of steps proves a normal form.

use super::{Rewriter, forms, is_plain, matchers, tidy};
use crate::Rejection;
use crate::rejection::{Checked, require};
use rwbuild_term::{
    Condition, ConditionalRule, Meter, OrderedSet, Relation, Substitution, Term, Var, ac, deep,
};
use std::rc::Rc;

/// How deeply conditions may nest.
const NESTING_LIMIT: usize = 200;
/// A bounded exploration goes no further once it has this many terms.
const BREADTH: usize = 400;

/// One step.
#[derive(Clone, Debug)]
pub struct Reduction<'a> {
    /// The rule as it is written, even if its extension was applied.
    pub rule: &'a ConditionalRule,
    /// The whole term after the step.
    pub result: Term,
}

impl<'a> Rewriter<'a> {
    /// Whether no rule applies anywhere in `term`.
    pub fn is_normal(&mut self, term: &Term, meter: &Meter) -> Checked<bool> {
        Ok(self.steps(&tidy(term.clone())?, meter)?.is_empty())
    }

    /// All steps from `term`, outermost and leftmost first.
    pub fn steps(&mut self, term: &Term, meter: &Meter) -> Checked<Rc<[Reduction<'a>]>> {
        meter.spend(1)?;
        if let Some(steps) = self.steps.get(term) {
            // Finding the term costs a comparison, and the caller will make one for each result.
            let compared = term.size() + steps.iter().map(|step| step.result.size()).sum::<usize>();
            meter.spend_on(steps.len() + compared / 16)?;
            return Ok(steps.clone());
        }
        meter.spend_on(term.size().saturating_mul(1 + term.depth() / 32))?;
        let mut steps = Vec::new();
        for (position, redex) in ac::sites(term) {
            for rule in self.rules.may_match(redex) {
                for form in forms(rule) {
                    let found =
                        matchers(&form.lhs, redex, Substitution::default(), usize::MAX, meter)?;
                    for matcher in self.satisfy(&form.conditions, found, meter)? {
                        let result = tidy(term.replace(&position, matcher.apply(&form.rhs)))?;
                        meter.spend_on(result.size())?;
                        steps.push(Reduction { rule, result });
                    }
                }
            }
        }
        let steps: Rc<[Reduction]> = steps.into();
        self.steps.insert(term.clone(), steps.clone());
        Ok(steps)
    }

    /// The extensions of `matchers` for which the conditions hold.
    pub fn satisfy(
        &mut self,
        conditions: &[Condition],
        mut matchers: Vec<Substitution>,
        meter: &Meter,
    ) -> Checked<Vec<Substitution>> {
        for condition in conditions {
            if self.nesting >= NESTING_LIMIT {
                return Err(Rejection::TooLarge);
            }
            self.nesting += 1;
            let extend = |matcher| self.satisfy_one(condition, matcher, meter);
            let extended: Checked<Vec<_>> = deep(|| matchers.into_iter().map(extend).collect());
            self.nesting -= 1;
            matchers = extended?.concat();
        }
        Ok(matchers)
    }

    fn reducts_of_side(
        &mut self,
        side: &Term,
        matcher: &Substitution,
        meter: &Meter,
    ) -> Checked<OrderedSet<Term>> {
        let instance = tidy(matcher.apply(side))?;
        if ac::has_theory(&instance) {
            meter.spend_on(instance.size() / 2)?;
        }
        self.reachable(&instance, meter)
    }

    fn satisfy_one(
        &mut self,
        condition: &Condition,
        matcher: Substitution,
        meter: &Meter,
    ) -> Checked<Vec<Substitution>> {
        let mut lefts = self.reducts_of_side(&condition.left, &matcher, meter)?;
        if condition.relation == Relation::Reduces {
            let mut extended = Vec::new();
            for left in &lefts {
                // Each result is a copy of the matcher.
                meter.spend(u64::from(condition.right.var_bound()) / 4)?;
                extended.extend(matchers(
                    &condition.right,
                    left,
                    matcher.clone(),
                    usize::MAX,
                    meter,
                )?);
            }
            return Ok(extended);
        }
        let mut rights = self.reducts_of_side(&condition.right, &matcher, meter)?;
        if condition.relation != Relation::Joinable {
            lefts.retain(|term| self.steps[term].is_empty());
            rights.retain(|term| self.steps[term].is_empty());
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
        Ok(if holds { vec![matcher] } else { Vec::new() })
    }

    /// `term` and everything that it rewrites to.
    pub fn reachable(&mut self, term: &Term, meter: &Meter) -> Checked<OrderedSet<Term>> {
        let mut terms = OrderedSet::from_iter([term.clone()]);
        let mut next = 0;
        while let Some(term) = terms.get_index(next) {
            let steps = self.steps(term, meter)?;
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
        meter: &Meter,
    ) {
        let limit = terms.len() + BREADTH;
        let mut done = 0;
        for _ in 0..depth {
            let frontier = done..terms.len();
            done = terms.len();
            for index in frontier {
                if terms.len() >= limit {
                    return;
                }
                let Ok(steps) = self.steps(&terms[index], meter) else {
                    return;
                };
                let taken = steps.iter().filter(|step| allowed(step.rule));
                terms.extend(taken.map(|step| step.result.clone()));
            }
        }
    }

    /// `term` and some of the terms that it rewrites to in at most `depth` steps.
    pub fn within(&mut self, term: &Term, depth: u8, meter: &Meter) -> OrderedSet<Term> {
        let mut terms = tidy(term.clone()).into_iter().collect();
        self.expand(&mut terms, depth, &|_| true, meter);
        terms
    }

    /// Whether it finds a common reduct within `depth` steps of each term.
    pub fn join_within(&mut self, left: &Term, right: &Term, depth: u8, meter: &Meter) -> bool {
        (0..=depth).any(|depth| {
            let lefts = self.within(left, depth, meter);
            !lefts.is_disjoint(&self.within(right, depth, meter))
        })
    }

    /// The results of contracting any set of redexes of `term` at once, by rules without conditions
    /// or axioms.
    pub(crate) fn developments(&mut self, term: &Term, meter: &Meter) -> Checked<OrderedSet<Term>> {
        let Some(root) = term.root() else {
            return Ok(OrderedSet::from_iter([term.clone()]));
        };
        let mut results = OrderedSet::default();
        for args in self.develop_each(term.args(), meter)? {
            results.insert(Term::app(root, args));
        }
        for rule in self.rules.may_match(term) {
            if !is_plain(rule) {
                continue;
            }
            let Some(matcher) = Substitution::matching(&rule.lhs, term) else {
                continue;
            };
            let values: Vec<Term> = (0..rule.var_bound())
                .map(|var| matcher.value(Var(var)))
                .collect();
            for values in self.develop_each(&values, meter)? {
                meter.spend_on(rule.rhs.size() / 4)?;
                results.insert(tidy(
                    rule.rhs.map_vars(&mut |var| values[var.index()].clone()),
                )?);
            }
        }
        Ok(results)
    }

    /// Every choice of one development for each of the `terms`.
    fn develop_each(&mut self, terms: &[Term], meter: &Meter) -> Checked<Vec<Vec<Term>>> {
        let mut tuples = vec![Vec::new()];
        for term in terms {
            let choices = deep(|| self.developments(term, meter))?;
            let count = tuples.len().saturating_mul(choices.len());
            meter.spend_on(count.saturating_mul(terms.len()))?;
            let mut longer = Vec::with_capacity(count);
            for tuple in &tuples {
                for choice in &choices {
                    longer.push([&tuple[..], std::slice::from_ref(choice)].concat());
                }
            }
            tuples = longer;
        }
        Ok(tuples)
    }
}
