//! What a case knows about the conditions of the rules that match it.
//!
//! The rules terminate, so innermost rewriting with any fixed choice of rules gives each ground
//! term one normal form. The facts of a case speak of that one.

use super::case::MATCH_FUEL;
use super::{Case, Signature};
use crate::reachable_symbols;
use crate::rejection::{Checked, require};
use rwbuild_term::{Condition, Relation, Substitution, Term, Theory, ac, deep, unify};
use std::ops::ControlFlow;

/// How the conditional rules stand at the root of a case.
pub enum Outlook {
    Applies,
    /// The first undecided condition of each rule that matches, on the variables of the case. A
    /// pattern is as written.
    Waits(Vec<Condition>),
}

impl Case {
    /// A reduct of `term`, with calls replaced by their known outcomes.
    fn value(&self, term: &Term) -> Term {
        let outcome = |term: &Term| {
            self.outcomes
                .iter()
                .find(|(call, _)| ac::equal(call, term))
                .map(|(_, to)| to.clone())
        };
        outcome(term).unwrap_or_else(|| {
            // The operands of a sum are evaluated before it, but a part of a sum need not be.
            let sum = term.root().filter(|root| root.theory() == Theory::Ac);
            let term = deep(|| {
                sum.and_then(|sum| {
                    ac::sum(
                        sum,
                        ac::operands(sum, term)
                            .into_iter()
                            .map(|part| self.value(part)),
                    )
                })
                .unwrap_or_else(|| term.with_args(term.args().iter().map(|arg| self.value(arg))))
            });
            outcome(&term).unwrap_or(term)
        })
    }

    /// Whether the normal form of `term` has the same root, over the normal forms of its arguments.
    fn keeps_root(&self, term: &Term, signature: &dyn Signature) -> bool {
        let is_known = || {
            self.term.contains_properly(term)
                || self.outcomes.iter().any(|(_, to)| to.contains(term))
        };
        term.root()
            .is_some_and(|root| signature.rules_of(root).is_empty() || is_known())
    }

    pub fn is_normal(&self, term: &Term, signature: &dyn Signature) -> bool {
        term.subterms()
            .all(|subterm| subterm.is_var() || self.keeps_root(subterm, signature))
    }

    /// Whether the normal forms of two terms are equal, if that is known.
    fn are_equal(&self, left: &Term, right: &Term, signature: &dyn Signature) -> Option<bool> {
        if ac::equal(left, right) {
            return Some(true);
        }
        let is_about = |fact: &&Condition| {
            let one = self.value(&fact.left);
            let other = self.value(&fact.right);
            (ac::equal(&one, left) && ac::equal(&other, right))
                || (ac::equal(&one, right) && ac::equal(&other, left))
        };
        if let Some(fact) = self.comparisons.iter().find(is_about) {
            return Some(fact.relation == Relation::Equal);
        }
        let root = left
            .root()
            .filter(|_| self.keeps_root(left, signature) && self.keeps_root(right, signature))?;
        let differ = |(left, right)| deep(|| self.are_equal(left, right, signature)) == Some(false);
        let arguments_differ =
            || root.theory() == Theory::Free && left.args().iter().zip(right.args()).any(differ);
        (right.root() != Some(root) || arguments_differ()).then_some(false)
    }

    pub fn outlook(&self, signature: &dyn Signature) -> Outlook {
        let subject = ac::normalize(&self.term);
        let mut waiting = Vec::new();
        let rules = subject
            .root()
            .map_or(&[][..], |root| signature.rules_of(root));
        for rule in rules.iter().filter(|rule| !rule.conditions.is_empty()) {
            let visit = |found| self.follow(&rule.conditions, found, signature, &mut waiting);
            if ac::for_each_match(
                &rule.lhs,
                &subject,
                Substitution::default(),
                &mut { MATCH_FUEL },
                visit,
            )
            .is_some()
            {
                return Outlook::Applies;
            }
        }
        Outlook::Waits(waiting)
    }

    /// Breaks if all `conditions` hold.
    fn follow(
        &self,
        conditions: &[Condition],
        mut found: Substitution,
        signature: &dyn Signature,
        waiting: &mut Vec<Condition>,
    ) -> ControlFlow<()> {
        for &Condition {
            ref left,
            relation,
            ref right,
        } in conditions
        {
            let left = self.value(&found.apply(left));
            if relation == Relation::Reduces {
                let subject = ac::normalize(&left);
                match ac::for_each_match(
                    right,
                    &subject,
                    found,
                    &mut { MATCH_FUEL },
                    ControlFlow::Break,
                ) {
                    Some(extended) => found = extended,
                    None => {
                        waiting.push(Condition {
                            left,
                            relation,
                            right: right.clone(),
                        });
                        return ControlFlow::Continue(());
                    }
                }
                continue;
            }
            let right = self.value(&found.apply(right));
            let equal = self.are_equal(&left, &right, signature);
            if equal != Some(relation != Relation::Different) {
                waiting.extend(equal.is_none().then_some(Condition {
                    left,
                    relation,
                    right,
                }));
                return ControlFlow::Continue(());
            }
        }
        ControlFlow::Break(())
    }

    /// Names the normal form of `call`, a side of a waiting condition, with a new variable.
    ///
    /// That normal form is a value. Otherwise it would hold a stuck call of an operation that must
    /// be complete, and as the condition is evaluated on the way, that call would be a smaller
    /// counterexample than this case.
    pub fn evaluate(&self, call: &Term, signature: &dyn Signature) -> Checked<Self> {
        let is_total = reachable_symbols(call.symbols(), signature)
            .iter()
            .all(|&symbol| !signature.is_partial(symbol));
        require(is_total, "the condition leads to no partial operation")?;
        let mut case = self.clone();
        let outcome = case.fresh(self.sort_of(call));
        case.outcomes.push((call.clone(), outcome));
        Ok(case)
    }

    /// The cases in which the two sides of a waiting condition have equal normal forms, and
    /// different ones. Two constructor terms that are normal already are equal exactly under their
    /// unifier.
    pub fn compare(&self, condition: &Condition, signature: &dyn Signature) -> Checked<Vec<Self>> {
        require(
            condition.relation != Relation::Reduces,
            "the condition compares two terms",
        )?;
        let [mut equal, different] = [Relation::Equal, Relation::Different].map(|relation| {
            let mut case = self.clone();
            case.comparisons.push(Condition {
                relation,
                ..condition.clone()
            });
            case
        });
        let left = &condition.left;
        let right = &condition.right;
        let is_pattern = |term: &Term| signature.is_constructed(term) && !ac::has_theory(term);
        match (
            self.is_normal(left, signature),
            self.is_normal(right, signature),
        ) {
            (true, true) if is_pattern(left) && is_pattern(right) => {
                let Some(unifier) = unify(left, right)? else {
                    return Ok(vec![different]);
                };
                unifier
                    .bindings()
                    .for_each(|(var, value)| equal.bind(var, value));
            }
            (false, true) => equal.outcomes.push((left.clone(), right.clone())),
            (true, false) => equal.outcomes.push((right.clone(), left.clone())),
            _ => {}
        }
        Ok(vec![equal, different])
    }
}
