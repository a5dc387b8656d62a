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
use crate::rewriting::{are_apart, bounded, is_value, tidy};
use crate::{Rewriter, RuleIndex};
use rwbuild_term::{Condition, Meter, Relation, Substitution, Term, Var, ac, unify};

/// What becomes of a critical pair.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Closing {
    /// Its conditions exclude each other.
    Infeasible,
    /// Its results have the same normal form whenever its conditions hold.
    Joined,
    /// The instance of the peak that the conditions call for. Its two results stay apart.
    Apart(Term),
}

/// What the conditions of a pair say of normal forms.
#[derive(Default)]
struct Premises {
    /// A term and its normal form, for which a new variable stands unless the term is a value or
    /// the condition has a pattern.
    results: Vec<[Term; 2]>,
    /// Normal forms that differ.
    distinct: Vec<[Term; 2]>,
}

/// What comes of assuming the premises.
enum Assumed {
    All,
    Contradiction,
    /// They can hold only of instances of this substitution.
    Forces(Substitution),
}

impl Premises {
    fn of(pair: &CriticalPair, rules: &RuleIndex, meter: &Meter) -> Self {
        let sides = pair
            .conditions
            .iter()
            .flat_map(|condition| [&condition.left, &condition.right]);
        let terms = sides.chain([&pair.peak, &pair.outer.result, &pair.inner.result]);
        let mut fresh = terms.map(Term::var_bound).max().unwrap_or(0);
        // A value is its own normal form. A name for it would cost a round of `assume`, and a rule
        // for all other cases has a condition for each case.
        let normal_form = |side: &Term, name: Term| {
            if is_value(side, rules, meter) {
                side.clone()
            } else {
                name
            }
        };
        let mut premises = Self::default();
        for Condition {
            left,
            relation,
            right,
        } in pair.conditions.iter().cloned()
        {
            let one = Term::var(Var(fresh));
            let other = Term::var(Var(fresh + 1));
            fresh += 2;
            match relation {
                Relation::Reduces => premises.results.push([left, right]),
                Relation::Equal | Relation::Joinable => {
                    premises.results.push([left, one.clone()]);
                    premises.results.push([right, one]);
                }
                Relation::Different => {
                    let one = normal_form(&left, one);
                    let other = normal_form(&right, other);
                    premises.results.push([left, one.clone()]);
                    premises.results.push([right, other.clone()]);
                    premises.distinct.push([one, other]);
                }
            }
        }
        premises
    }

    /// Makes facts of the results, until one of them cannot hold or forces a substitution.
    fn assume(&mut self, rewriter: &mut Rewriter, meter: &Meter) -> Checked<Assumed> {
        self.results.sort_by_key(|[term, _]| term.size());
        rewriter.assume_only_distinct(&self.distinct);
        for [term, value] in &self.results {
            let term = bounded(rewriter.normalize(term, meter)?)?;
            if !is_value(&term, rewriter.rules(), meter) && !rewriter.is_assumed_normal(&term) {
                rewriter.assume(term, value.clone());
                continue;
            }
            if term == *value {
                continue;
            }
            if are_apart(&term, value, meter) {
                return Ok(Assumed::Contradiction);
            }
            // With axioms, a syntactic unifier is the most general one only if it binds a variable
            // to the other side.
            let is_general = term.is_var()
                || value.is_var()
                || !(ac::has_theory(&term) || ac::has_theory(value));
            if is_general && let Some(unifier) = unify(&term, value)? {
                return Ok(Assumed::Forces(unifier));
            }
        }
        Ok(Assumed::All)
    }
}

impl CriticalPair {
    /// Normalises both results, on the assumption that the conditions hold.
    pub fn join(&self, rules: &RuleIndex, meter: &Meter) -> Checked<Closing> {
        let mut rewriter = Rewriter::new(rules);
        let mut premises = Premises::of(self, rules, meter);
        let mut terms = [
            self.peak.clone(),
            self.outer.result.clone(),
            self.inner.result.clone(),
        ];
        // Every round but the last binds a variable.
        loop {
            let unifier = match premises.assume(&mut rewriter, meter)? {
                Assumed::All => break,
                Assumed::Contradiction => return Ok(Closing::Infeasible),
                Assumed::Forces(unifier) => unifier,
            };
            let pairs = premises.results.iter_mut().chain(&mut premises.distinct);
            let mut size = 0;
            for term in pairs.flatten().chain(&mut terms) {
                *term = tidy(unifier.apply(term))?;
                size += term.size();
            }
            meter.spend_on(1 + size / 16)?;
        }
        if premises.distinct.iter().any(|[one, other]| one == other) {
            return Ok(Closing::Infeasible);
        }
        let [peak, outer, inner] = terms;
        if outer == inner
            || rewriter.normalize(&outer, meter)? == rewriter.normalize(&inner, meter)?
        {
            return Ok(Closing::Joined);
        }
        // What was not shown for lack of work may be why they stay apart.
        meter.spend(0)?;
        Ok(Closing::Apart(peak))
    }
}
