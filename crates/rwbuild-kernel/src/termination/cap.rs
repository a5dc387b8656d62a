//! Caps: the part of a term that rewriting cannot change, with fresh variables in place of the
//! rest.

use crate::termination::problem::Setting;
use crate::termination::usable::{Parent, Site};
use rustc_hash::FxHashMap;
use rwbuild_term::{Rule, Symbol, Term, Unifier, Var, View, deep};
use smallvec::SmallVec;

/// The sites met so far, and the symbols whose rules are not to be listed at them.
struct Listing<'a> {
    sites: Vec<Site>,
    is_skipped: &'a dyn Fn(Symbol) -> bool,
}

/// Caps the right side of one rule or pair: `tcap` for full rewriting, `icap` for innermost.
pub(crate) struct Capper<'a> {
    setting: &'a Setting,
    /// Under innermost evaluation, terms whose instances are normal forms.
    normal: &'a [Term],
    /// The first variable that is still unused.
    pub(crate) fresh: u32,
}

impl<'a> Capper<'a> {
    pub(crate) fn new(setting: &'a Setting, rule: &'a Rule) -> Self {
        Self {
            setting,
            normal: rule.lhs.args(),
            fresh: rule.var_bound(),
        }
    }

    /// Every reduct of an instance of `term` is an instance of the result.
    pub(crate) fn cap(&mut self, term: &Term) -> Term {
        self.visit(term, None, None)
    }

    /// The subterms of `term` that are no variables, each with the rules that may come to apply at
    /// it, unless its root `is_skipped`.
    pub(crate) fn sites(&mut self, term: &Term, is_skipped: &dyn Fn(Symbol) -> bool) -> Vec<Site> {
        let mut listing = Listing {
            sites: Vec::new(),
            is_skipped,
        };
        self.visit(term, None, Some(&mut listing));
        listing.sites
    }

    fn fresh_var(&mut self) -> Term {
        self.fresh += 1;
        Term::var(Var(self.fresh - 1))
    }

    fn visit(
        &mut self,
        term: &Term,
        parent: Option<Parent>,
        mut listing: Option<&mut Listing>,
    ) -> Term {
        let View::App(symbol, args) = term.view() else {
            // Unless it is a normal form, a variable's instance may reduce in another way at each
            // occurrence.
            return if self.setting.has_normal_arguments() {
                term.clone()
            } else {
                self.fresh_var()
            };
        };
        let mut site = 0;
        if let Some(listing) = &mut listing {
            site = listing.sites.len();
            listing.sites.push(Site {
                parent,
                rules: SmallVec::new(),
            });
        }
        let visit_argument = |(argument, term)| {
            let parent = Parent {
                site,
                symbol,
                argument,
            };
            self.visit(term, Some(parent), listing.as_deref_mut())
        };
        let capped = deep(|| Term::app(symbol, args.iter().enumerate().map(visit_argument)));
        let rules = &self.setting.rules;
        let mut applicable = rules
            .may_unify(&capped)
            .filter(|&index| self.may_apply(&rules.all()[index], &capped));
        let is_stable = match listing {
            Some(listing) if !(listing.is_skipped)(symbol) => {
                listing.sites[site].rules.extend(&mut applicable);
                listing.sites[site].rules.is_empty()
            }
            _ => applicable.next().is_none(),
        };
        drop(applicable);
        if is_stable { capped } else { self.fresh_var() }
    }

    fn may_apply(&self, rule: &Rule, capped: &Term) -> bool {
        Unifier::of(capped, &rule.lhs, self.fresh).is_some_and(|unifier| {
            rule.lhs
                .args()
                .iter()
                .all(|arg| self.setting.may_stay_normal(&unifier, arg, self.fresh))
                && self
                    .normal
                    .iter()
                    .all(|term| self.setting.may_stay_normal(&unifier, term, 0))
        })
    }
}

/// The cap under reversed rules: the part of a term that no step can have produced.
pub(crate) struct ReverseCapper<'a> {
    right_sides: FxHashMap<Symbol, Vec<&'a Term>>,
}

impl<'a> ReverseCapper<'a> {
    /// None if a rule collapses, since such a rule can produce anything.
    pub(crate) fn new(rules: impl Iterator<Item = &'a Rule>) -> Option<Self> {
        let mut right_sides: FxHashMap<Symbol, Vec<&Term>> = FxHashMap::default();
        for rule in rules {
            right_sides
                .entry(rule.rhs.root()?)
                .or_default()
                .push(&rule.rhs);
        }
        Some(Self { right_sides })
    }

    /// Every term that reduces to an instance of `term` is an instance of the result, whose
    /// variables are below `fresh`.
    pub(crate) fn cap(&self, term: &Term, fresh: &mut u32) -> Term {
        if let View::App(symbol, args) = term.view() {
            let capped = deep(|| Term::app(symbol, args.iter().map(|arg| self.cap(arg, fresh))));
            let mut producers = self.right_sides.get(&symbol).into_iter().flatten();
            if !producers.any(|rhs| Unifier::of(&capped, rhs, *fresh).is_some()) {
                return capped;
            }
        }
        *fresh += 1;
        Term::var(Var(*fresh - 1))
    }
}
