//! The changing set of rules of one run: normal forms and overlaps, counted in work.

use rustc_hash::FxHashMap;
use rwbuild_kernel::confluence::{Bounds, overlaps};
use rwbuild_term::{
    ConditionalRule, Rule, Substitution, Symbol, Term, Theory, Unifier, View, ac, deep,
};

/// For one equation. An order that cannot orient the given rules may let rewriting run on.
const STEP_LIMIT: usize = 2_000;
pub(super) const LARGEST_TERM: usize = 1_000;
const MATCHING_WORK: usize = 2_000;

/// Rules keep their number for good, so an overlap can tell whether its parents are still there.
#[derive(Clone, Default)]
pub(super) struct Rules {
    by_number: Vec<Option<Rule>>,
    by_root: FxHashMap<Symbol, Vec<Rule>>,
    pub(super) has_axioms: bool,
}

/// Work done, and the steps that the current equation may still take.
#[derive(Clone, Default)]
pub(super) struct Meter {
    pub(super) work: usize,
    steps: usize,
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
    fn apply(&self, rule: &Rule, term: &Term, meter: &mut Meter) -> Option<(Term, Substitution)> {
        meter.work += 1;
        if !self.has_axioms {
            return Substitution::matching(&rule.lhs, term)
                .map(|matcher| (rule.rhs.clone(), matcher));
        }
        let mut fuel = MATCHING_WORK;
        let mut forms = std::iter::once(rule.clone()).chain(ac::extension(rule));
        let found =
            forms.find_map(|form| Some((ac::matching(&form.lhs, term, &mut fuel)?, form.rhs)));
        meter.work += 4 * (MATCHING_WORK - fuel);
        // A part of a sum need not be a normal form, so the values are built into the term.
        found.map(|(matcher, rhs)| (matcher.apply(&rhs), Substitution::default()))
    }

    pub(super) fn reduces(&self, rule: &Rule, term: &Term, meter: &mut Meter) -> bool {
        term.subterms().any(|subterm| {
            subterm.root() == rule.lhs.root() && self.apply(rule, subterm, meter).is_some()
        })
    }

    fn contract(&self, term: &Term, meter: &mut Meter) -> Option<(Term, Substitution)> {
        self.by_root
            .get(&term.root()?)?
            .iter()
            .find_map(|rule| self.apply(rule, term, meter))
    }

    /// The normal form of `term` under `values`, which are normal forms.
    fn evaluate(&self, term: &Term, values: &Substitution, meter: &mut Meter) -> Option<Term> {
        let (root, args) = match term.view() {
            View::Var(var) => return Some(values.value(var)),
            View::App(root, args) => (root, args),
        };
        meter.work += 4;
        deep(|| {
            let mut evaluate = |arg| self.evaluate(arg, values, meter);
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
            meter.steps = meter.steps.checked_sub(1)?;
            self.evaluate(&rhs, &values, meter)
        })
    }

    /// Nothing if it takes too long.
    pub(super) fn normalize(&self, term: &Term, meter: &mut Meter) -> Option<Term> {
        meter.steps = STEP_LIMIT;
        self.evaluate(term, &Substitution::default(), meter)
    }

    /// The critical pairs of `inner` into `outer`, or nothing if there are too many.
    pub(super) fn overlaps(
        &self,
        outer: &Rule,
        inner: &Rule,
        meter: &mut Meter,
    ) -> Option<Vec<Rule>> {
        if self.has_axioms {
            let mut pairs = Vec::new();
            let rules: [ConditionalRule; 2] = [outer, inner].map(|rule| rule.clone().into());
            for (position, _) in ac::sites(&outer.lhs)
                .into_iter()
                .filter(|(_, term)| term.root() == inner.lhs.root())
            {
                let found = overlaps(
                    &rules[0],
                    &position,
                    [&rules[1]],
                    Bounds {
                        work: 20_000,
                        depth: 0,
                    },
                )
                .ok()?;
                meter.work += 500 * (1 + found.len());
                pairs.extend(
                    found
                        .into_iter()
                        .map(|pair| Rule::new(pair.inner.result, pair.outer.result)),
                );
            }
            return Some(pairs);
        }
        let offset = outer.var_bound();
        let mut pairs = Vec::new();
        outer.lhs.walk(&mut |position, subterm| {
            meter.work += 1;
            let Some(unifier) = subterm
                .root()
                .and_then(|_| Unifier::of(subterm, &inner.lhs, offset))
            else {
                return;
            };
            // A pair whose inner redex has a reducible argument is joined by smaller ones (Kapur,
            // Musser, Narendran).
            let mut is_prime = |redex: &Term| {
                !redex
                    .subterms()
                    .skip(1)
                    .any(|term| self.contract(term, meter).is_some())
            };
            if unifier
                .apply(subterm, 0)
                .ok()
                .is_none_or(|redex| redex.size() > LARGEST_TERM || is_prime(&redex))
            {
                pairs.push(unifier.critical_pair(outer, position, inner, offset));
            }
        });
        pairs
            .into_iter()
            .map(|pair| pair.ok().map(|(left, right)| Rule::new(left, right)))
            .collect()
    }
}
