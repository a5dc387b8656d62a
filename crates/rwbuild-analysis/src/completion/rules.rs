//! The changing set of rules of one run: normal forms and overlaps, counted in work.
//!
//! The kernel's rewriter does not serve here. It remembers its results and needs its rules sorted,
//! and these rules change after every few normal forms.

use rustc_hash::FxHashMap;
use rwbuild_kernel::confluence::{Bounds, overlaps};
use rwbuild_term::{
    ConditionalRule, Meter, Rule, Substitution, Symbol, Term, Theory, Unifier, View, ac, deep,
};

/// For one equation. An order that cannot orient the given rules may let rewriting run on.
const STEP_LIMIT: u64 = 2_000;
pub(super) const LARGEST_TERM: usize = 1_000;
const MATCHING_WORK: u64 = 2_000;
const UNIFICATION: Bounds = Bounds {
    work: 20_000,
    depth: 0,
};

/// Rules keep their number for good, so an overlap can tell whether its parents are still there.
#[derive(Clone, Default)]
pub(super) struct Rules {
    by_number: Vec<Option<Rule>>,
    by_root: FxHashMap<Symbol, Vec<Rule>>,
    pub(super) has_axioms: bool,
}

impl Rules {
    pub(super) fn new(has_axioms: bool) -> Self {
        Self {
            has_axioms,
            ..Self::default()
        }
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (usize, &Rule)> {
        self.by_number
            .iter()
            .enumerate()
            .filter_map(|(number, rule)| Some((number, rule.as_ref()?)))
    }

    pub(super) fn has(&self, number: usize) -> bool {
        self.by_number[number].is_some()
    }

    pub(super) fn insert(&mut self, rule: Rule) -> usize {
        self.by_number.push(None);
        self.set(self.by_number.len() - 1, Some(rule));
        self.by_number.len() - 1
    }

    pub(super) fn set(&mut self, number: usize, rule: Option<Rule>) {
        let root = |rule: &Rule| rule.lhs.root().expect("a left side is no variable");
        if let Some(old) = std::mem::replace(&mut self.by_number[number], rule.clone()) {
            self.by_root
                .entry(root(&old))
                .or_default()
                .retain(|other| other.lhs != old.lhs);
        }
        if let Some(rule) = rule {
            self.by_root.entry(root(&rule)).or_default().push(rule);
        }
    }

    /// The right side to build and the values for its variables, if `rule` applies at the root of
    /// `term`.
    fn apply(&self, rule: &Rule, term: &Term, meter: &Meter) -> Option<(Term, Substitution)> {
        meter.spend(1).ok()?;
        if !self.has_axioms {
            let matcher = Substitution::matching(&rule.lhs, term)?;
            return Some((rule.rhs.clone(), matcher));
        }
        let matching = Meter::new(MATCHING_WORK);
        let mut forms = std::iter::once(rule.clone()).chain(ac::extension(rule));
        let found = forms.find_map(|form| {
            let matcher = ac::matching(&form.lhs, term, &matching).ok()??;
            // A part of a sum need not be a normal form, so the values are built into the term.
            Some((matcher.apply(&form.rhs), Substitution::default()))
        });
        meter.spend(4 * matching.spent()).ok()?;
        found
    }

    pub(super) fn reduces(&self, rule: &Rule, term: &Term, meter: &Meter) -> bool {
        term.subterms().any(|subterm| {
            subterm.root() == rule.lhs.root() && self.apply(rule, subterm, meter).is_some()
        })
    }

    fn contract(&self, term: &Term, meter: &Meter) -> Option<(Term, Substitution)> {
        self.by_root
            .get(&term.root()?)?
            .iter()
            .find_map(|rule| self.apply(rule, term, meter))
    }

    /// The normal form of `term` under `values`, which are normal forms.
    fn evaluate(
        &self,
        term: &Term,
        values: &Substitution,
        steps: &Meter,
        meter: &Meter,
    ) -> Option<Term> {
        let (root, args) = match term.view() {
            View::Var(var) => return Some(values.value(var)),
            View::App(root, args) => (root, args),
        };
        meter.spend(4).ok()?;
        deep(|| {
            let evaluate = |arg| self.evaluate(arg, values, steps, meter);
            let term = match args {
                [] => term.clone(),
                [only] => Term::app(root, [evaluate(only)?]),
                [left, right] => Term::app(root, [evaluate(left)?, evaluate(right)?]),
                _ => Term::app(root, args.iter().map(evaluate).collect::<Option<Vec<_>>>()?),
            };
            if term.size() > LARGEST_TERM {
                return None;
            }
            let term = if root.theory() == Theory::Free {
                term
            } else {
                ac::normalize(&term)
            };
            let Some((rhs, values)) = self.contract(&term, meter) else {
                return Some(term);
            };
            steps.spend(1).ok()?;
            self.evaluate(&rhs, &values, steps, meter)
        })
    }

    /// Nothing if it takes too long.
    pub(super) fn normalize(&self, term: &Term, meter: &Meter) -> Option<Term> {
        let steps = Meter::new(STEP_LIMIT);
        let result = self.evaluate(term, &Substitution::default(), &steps, meter);
        // A rule that was not tried for lack of work might have applied.
        meter.spend(0).ok()?;
        result
    }

    /// The critical pairs of `inner` into `outer`, or nothing if there are too many.
    pub(super) fn overlaps(&self, outer: &Rule, inner: &Rule, meter: &Meter) -> Option<Vec<Rule>> {
        if self.has_axioms {
            return overlaps_modulo_axioms(outer, inner, meter);
        }
        let offset = outer.var_bound();
        meter.spend_on(outer.lhs.size()).ok()?;
        let mut pairs = Vec::new();
        for (position, subterm) in outer
            .lhs
            .positions(|subterm| subterm.root() == inner.lhs.root())
        {
            let Some(unifier) = Unifier::of(subterm, &inner.lhs, offset) else {
                continue;
            };
            if let Ok(redex) = unifier.apply(subterm, 0)
                && redex.size() <= LARGEST_TERM
                && !self.is_prime(&redex, meter)
            {
                continue;
            }
            let (left, right) = unifier
                .critical_pair(outer, &position, inner, offset)
                .ok()?;
            pairs.push(Rule::new(left, right));
        }
        Some(pairs)
    }

    /// A pair whose inner redex has a reducible argument is joined by smaller ones (Kapur, Musser,
    /// Narendran).
    fn is_prime(&self, redex: &Term, meter: &Meter) -> bool {
        redex
            .subterms()
            .skip(1)
            .all(|term| self.contract(term, meter).is_none())
    }
}

fn overlaps_modulo_axioms(outer: &Rule, inner: &Rule, meter: &Meter) -> Option<Vec<Rule>> {
    let above = ConditionalRule::from(outer.clone());
    let below = ConditionalRule::from(inner.clone());
    let mut pairs = Vec::new();
    for (position, subterm) in ac::sites(&outer.lhs) {
        if subterm.root() == inner.lhs.root() {
            let found = overlaps(&above, &position, [&below], UNIFICATION, meter).ok()?;
            meter.spend_on(400 * (1 + found.len())).ok()?;
            pairs.extend(
                found
                    .into_iter()
                    .map(|pair| Rule::new(pair.inner.result, pair.outer.result)),
            );
        }
    }
    Some(pairs)
}
