//! Innermost rewriting, with the steps that are possible whenever the assumptions hold.

use super::{Rewriter, RuleIndex, bounded, forms, matchers, tidy};
use crate::Rejection;
use crate::rejection::Checked;
use rwbuild_term::{
    Condition, Meter, Relation, Substitution, Term, Theory, ac, deep, unifiable, unifiable_apart,
};

/// How deeply arguments and conditions may nest.
const NESTING_LIMIT: usize = 5_000;
/// For showing that a term does not unify with one left side modulo the axioms.
const UNIFICATION_WORK: u64 = 1_000;

impl Rewriter<'_> {
    /// Drops all assumptions but that the two normal forms of each pair differ.
    pub(crate) fn assume_only_distinct(&mut self, distinct: &[[Term; 2]]) {
        self.distinct = distinct.to_vec();
        self.facts.clear();
        self.normal_forms.clear();
    }

    /// Assumes that `term` reduces to the normal form `value`.
    pub(crate) fn assume(&mut self, term: Term, value: Term) {
        self.facts.insert(term, value);
        self.normal_forms.clear();
    }

    /// Whether `term` is assumed to be the normal form of something.
    pub(crate) fn is_assumed_normal(&self, term: &Term) -> bool {
        self.facts.values().any(|known| known == term)
    }

    /// A term that `term` reduces to, and to which no rule can be shown to apply.
    pub fn normalize(&mut self, term: &Term, meter: &Meter) -> Checked<Term> {
        if term.is_var() {
            return Ok(term.clone());
        }
        if let Some(result) = self.normal_forms.get(term) {
            return Ok(result.clone());
        }
        if self.nesting >= NESTING_LIMIT {
            return Err(Rejection::TooLarge);
        }
        self.nesting += 1;
        let result = deep(|| self.reduce(term.clone(), meter));
        self.nesting -= 1;
        let result = result?;
        self.normal_forms.insert(term.clone(), result.clone());
        self.normal_forms.insert(result.clone(), result.clone());
        Ok(result)
    }

    fn reduce(&mut self, mut term: Term, meter: &Meter) -> Checked<Term> {
        while let Some(root) = term.root() {
            term = bounded(term)?;
            meter.spend_on(1 + term.size() / 16)?;
            let parts = match root.theory() {
                Theory::Ac => ac::operands(root, &term),
                _ => term.args().iter().collect(),
            };
            let parts = parts.into_iter().map(|part| self.normalize(part, meter));
            let parts = parts.collect::<Checked<Vec<_>>>()?;
            term = if root.theory() == Theory::Free {
                Term::app(root, parts)
            } else {
                let sum =
                    tidy(ac::sum(root, parts.into_iter()).expect("a binary symbol has operands"))?;
                meter.spend_on(sum.size() / 4)?;
                sum
            };
            if let Some(value) = self.facts.get(&term) {
                return Ok(value.clone());
            }
            let Some(next) = self.contract(&term, meter)? else {
                break;
            };
            term = next;
        }
        Ok(term)
    }

    fn contract(&mut self, redex: &Term, meter: &Meter) -> Checked<Option<Term>> {
        for form in self.rules.may_match(redex).into_iter().flat_map(forms) {
            let wanted = if form.conditions.is_empty() {
                1
            } else {
                usize::MAX
            };
            for mut matcher in matchers(&form.lhs, redex, Substitution::default(), wanted, meter)? {
                if self.hold(&form.conditions, &mut matcher, meter)? {
                    return Ok(Some(matcher.apply(&form.rhs)));
                }
            }
        }
        Ok(None)
    }

    fn hold(
        &mut self,
        conditions: &[Condition],
        matcher: &mut Substitution,
        meter: &Meter,
    ) -> Checked<bool> {
        for condition in conditions {
            let left = self.normalize(&matcher.apply(&condition.left), meter)?;
            if condition.relation == Relation::Reduces {
                let Some(extended) =
                    matchers(&condition.right, &left, matcher.clone(), 1, meter)?.pop()
                else {
                    return Ok(false);
                };
                *matcher = extended;
                continue;
            }
            let right = self.normalize(&matcher.apply(&condition.right), meter)?;
            let holds = match condition.relation {
                Relation::Different => self.are_different(&left, &right, meter),
                _ => left == right,
            };
            if !holds {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether two results of normalisation are sure to have different normal forms.
    fn are_different(&self, left: &Term, right: &Term, meter: &Meter) -> bool {
        let is_assumed = self
            .distinct
            .iter()
            .any(|[one, other]| (one == left && other == right) || (one == right && other == left));
        is_assumed
            || (is_value(left, &self.rules, meter)
                && is_value(right, &self.rules, meter)
                && are_apart(left, right, meter))
    }
}

/// Whether it can be shown that no instances of the two terms are equal.
pub(crate) fn are_apart(left: &Term, right: &Term, meter: &Meter) -> bool {
    if !ac::has_theory(left) && !ac::has_theory(right) {
        return meter.spend_on(left.size().min(right.size()) / 16).is_ok()
            && !unifiable(left, right);
    }
    let fresh = left.var_bound().max(right.var_bound());
    ac::unifiers(left, right, fresh, meter).is_ok_and(|unifiers| unifiers.is_empty())
}

/// Whether it can be shown that `term` is a normal form whenever its variables stand for normal
/// forms.
pub(crate) fn is_value(term: &Term, rules: &RuleIndex, meter: &Meter) -> bool {
    if meter.spend_on(term.size() / 16).is_err() {
        return false;
    }
    term.distinct_subterms().all(|subterm| {
        rules
            .may_unify(subterm)
            .into_iter()
            .flat_map(forms)
            .all(|rule| {
                if !ac::has_theory(subterm) && !ac::has_theory(&rule.lhs) {
                    return !unifiable_apart(subterm, &rule.lhs);
                }
                let offset = subterm.var_bound();
                let fresh = offset + rule.var_bound();
                let meter = meter.part(UNIFICATION_WORK);
                ac::unifiers(subterm, &rule.lhs.shift(offset), fresh, &meter)
                    .is_ok_and(|unifiers| unifiers.is_empty())
            })
    })
}
