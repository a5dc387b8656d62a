//! Rules with an index, so that a function with many cases costs no pass over all of them.

use rwbuild_term::{Rule, Substitution, Term, TermIndex, Trs};
use std::ops::Range;
use std::sync::OnceLock;

/// Up to this many candidates are tried one by one.
pub(crate) const FEW: usize = 16;

#[derive(Debug)]
pub(crate) struct IndexedRules {
    pub(crate) trs: Trs,
    /// Of the left sides. Most sets of rules never need it.
    index: OnceLock<TermIndex>,
}

impl FromIterator<Rule> for IndexedRules {
    fn from_iter<I: IntoIterator<Item = Rule>>(rules: I) -> Self {
        Self::new(rules.into_iter().collect())
    }
}

impl IndexedRules {
    pub(crate) fn new(trs: Trs) -> Self {
        Self {
            trs,
            index: OnceLock::new(),
        }
    }

    pub(crate) fn all(&self) -> &[Rule] {
        self.trs.rules()
    }

    /// The first few rules of the root of `term`, and then those of the rest that `look_up` finds.
    /// The look-up is left out if the caller stops early.
    fn candidates(
        &self,
        term: &Term,
        look_up: fn(&TermIndex, &Term) -> Vec<usize>,
    ) -> impl Iterator<Item = usize> {
        let Range { start, end } = term.root().map_or(0..0, |root| self.trs.indices_of(root));
        let middle = end.min(start + FEW);
        let rest = std::iter::once_with(move || {
            if middle == end {
                return Vec::new();
            }
            let left_sides = || self.all().iter().map(|rule| &rule.lhs).collect();
            let mut found = look_up(self.index.get_or_init(left_sides), term);
            found.retain(|&index| index >= middle);
            found
        });
        (start..middle).chain(rest.flatten())
    }

    /// The indices, in order, of the rules whose left sides may unify with `term`.
    pub(crate) fn may_unify(&self, term: &Term) -> impl Iterator<Item = usize> {
        self.candidates(term, TermIndex::may_unify)
    }

    /// The first rule that applies at the root of `term`, and its result.
    pub(crate) fn contract(&self, term: &Term) -> Option<(&Rule, Term)> {
        self.candidates(term, TermIndex::may_match)
            .map(|index| &self.all()[index])
            .find_map(|rule| Some((rule, rule.contract(term)?)))
    }

    pub(crate) fn is_normal(&self, term: &Term) -> bool {
        let is_redex = |term: &Term| {
            self.candidates(term, TermIndex::may_match)
                .any(|index| Substitution::matching(&self.all()[index].lhs, term).is_some())
        };
        !term.subterms().any(is_redex)
    }
}
