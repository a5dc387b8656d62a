//! The kernel's rewriter: with conditions, modulo the axioms, and with variables as constants.
//!
//! Terms are kept in the normal form of [`ac::normalize`]. `steps` has the whole rewrite relation,
//! and `normalize` one innermost way through it.

mod guards;
mod index;
mod normalize;
mod steps;

pub use index::RuleIndex;
pub(crate) use normalize::{are_apart, is_value};
pub use steps::Reduction;

use crate::Rejection;
use crate::rejection::Checked;
use rustc_hash::FxHashMap;
use rwbuild_term::{ConditionalRule, Meter, Substitution, Term, Theory, Var, ac};
use std::borrow::Cow;
use std::ops::ControlFlow;
use std::rc::Rc;

pub(crate) const SIZE_LIMIT: usize = 100_000;

/// Rewrites with one set of rules, and remembers what it has computed. All that it remembers has
/// been charged to a meter.
pub struct Rewriter<'a> {
    rules: RuleIndex<'a>,
    /// How many conditions or arguments are being evaluated around the present term.
    nesting: usize,
    steps: FxHashMap<Term, Rc<[Reduction<'a>]>>,
    normal_forms: FxHashMap<Term, Term>,
    /// Terms that normalisation assumes to reduce to a given normal form.
    facts: FxHashMap<Term, Term>,
    /// Normal forms that normalisation assumes to differ.
    distinct: Vec<[Term; 2]>,
}

impl<'a> Rewriter<'a> {
    /// A rewriter that remembers and assumes nothing yet. Making one is cheap.
    pub fn new(rules: &RuleIndex<'a>) -> Self {
        Self {
            rules: rules.clone(),
            nesting: 0,
            steps: FxHashMap::default(),
            normal_forms: FxHashMap::default(),
            facts: FxHashMap::default(),
            distinct: Vec::new(),
        }
    }

    /// The rules that it rewrites with.
    pub fn rules(&self) -> &RuleIndex<'a> {
        &self.rules
    }
}

/// The rule and, if its root is AC, the extension that applies it to a part of a sum.
pub(crate) fn forms(rule: &ConditionalRule) -> impl Iterator<Item = Cow<'_, ConditionalRule>> {
    let sum = rule.lhs.root().filter(|root| root.theory() == Theory::Ac);
    let extension = sum.map(|sum| {
        let rest = Term::var(Var(rule.var_bound()));
        ConditionalRule {
            lhs: Term::app(sum, [rule.lhs.clone(), rest.clone()]),
            rhs: Term::app(sum, [rule.rhs.clone(), rest]),
            conditions: rule.conditions.clone(),
        }
    });
    std::iter::once(Cow::Borrowed(rule)).chain(extension.map(Cow::Owned))
}

/// Whether the rule has neither conditions nor axioms.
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
    Ok(ac::normalize(&bounded(term)?))
}

/// The first `wanted` extensions of `partial` that make `pattern` equal to `subject`.
pub(crate) fn matchers(
    pattern: &Term,
    subject: &Term,
    mut partial: Substitution,
    wanted: usize,
    meter: &Meter,
) -> Checked<Vec<Substitution>> {
    meter.spend_on(1 + pattern.size() / 32)?;
    let mut found = Vec::new();
    if ac::has_theory(pattern) {
        ac::for_each_match(pattern, subject, partial, meter, |matcher| {
            found.push(matcher);
            if found.len() < wanted {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        })?;
    } else if partial.extend_match(pattern, subject) {
        found.push(partial);
    }
    Ok(found)
}
