//! Small ground instances of terms, for trying out.

use rustc_hash::FxHashMap;
use rwbuild_term::{
    OrderedMap, OrderedSet, Sort, SortContext, Substitution, Symbol, Term, Var, tuples_by_sum,
};

/// How many terms of each sort are kept.
const KEPT: usize = 24;
/// Arguments are shared, so a few rounds could make a term that is too large to write out.
const LARGEST: usize = 1_000;
const ROUNDS: usize = 8;

/// The first ground terms of each sort, by depth and then by size.
pub(crate) struct Values(FxHashMap<Sort, OrderedSet<Term>>);

impl Values {
    pub(crate) fn new(symbols: impl IntoIterator<Item = Symbol>) -> Self {
        let symbols = Vec::from_iter(symbols);
        let mut values = Self(FxHashMap::default());
        for _ in 0..ROUNDS {
            let mut terms: Vec<Term> = symbols
                .iter()
                .flat_map(|&symbol| values.calls(symbol))
                .collect();
            terms.sort_by_key(Term::size);
            for term in terms {
                let kept = values
                    .0
                    .entry(term.root().expect("it is ground").result_sort())
                    .or_default();
                if kept.len() < KEPT && term.size() <= LARGEST {
                    kept.insert(term);
                }
            }
        }
        values
    }

    /// `symbol` applied to the first values.
    pub(crate) fn calls(&self, symbol: Symbol) -> impl Iterator<Item = Term> {
        self.choices(symbol.argument_sorts().to_vec())
            .take(KEPT)
            .map(move |args| Term::app(symbol, args))
    }

    /// The same, with the ground `term` as the first of its sort.
    pub(crate) fn with(&self, term: Term) -> Self {
        let mut values = self.0.clone();
        values
            .entry(term.root().expect("it is ground").result_sort())
            .or_default()
            .shift_insert(0, term);
        Self(values)
    }

    fn choices(&self, sorts: Vec<Sort>) -> impl Iterator<Item = Vec<Term>> {
        let limits = sorts
            .iter()
            .map(|sort| self.0.get(sort).map_or(0, OrderedSet::len))
            .collect();
        tuples_by_sum(limits).map(move |tuple| {
            sorts
                .iter()
                .zip(tuple)
                .map(|(sort, index)| self.0[sort][index].clone())
                .collect()
        })
    }

    /// Substitutions that make `terms` ground, the smallest first. They have one sort, which `sort`
    /// names.
    pub(crate) fn instances(
        &self,
        terms: &[&Term],
        sort: Sort,
    ) -> impl Iterator<Item = Substitution> + use<'_> {
        let mut sorts = SortContext::default();
        for term in terms {
            sorts.admits(term, sort);
        }
        let vars = terms.iter().flat_map(|term| term.vars());
        let vars: OrderedMap<Var, Sort> = vars
            .filter_map(|var| Some((var, sorts.sort_of_var(var)?)))
            .collect();
        self.choices(vars.values().copied().collect())
            .map(move |values| vars.keys().copied().zip(values).collect())
    }
}
