//! The ground terms that variables range over.

use rustc_hash::FxHashSet;
use rwbuild_term::{OrderedMap, OrderedSet, Sort, Symbol, Term, tuples_by_sum};

/// The constructors of some sorts, and of all sorts that their terms contain.
pub struct Universe {
    /// Without those that have an argument of an empty sort.
    constructors: OrderedMap<Sort, Vec<Symbol>>,
    finite: FxHashSet<Sort>,
}

impl Universe {
    /// The terms of `sorts` that can be built from what `constructors_of` lists for each sort.
    pub fn new(
        sorts: impl IntoIterator<Item = Sort>,
        constructors_of: impl Fn(Sort) -> Vec<Symbol>,
    ) -> Self {
        let mut constructors = OrderedMap::default();
        let mut pending = sorts.into_iter().collect::<Vec<_>>();
        while let Some(sort) = pending.pop() {
            constructors.entry(sort).or_insert_with(|| {
                let symbols = constructors_of(sort);
                pending.extend(symbols.iter().flat_map(|symbol| symbol.argument_sorts()));
                symbols
            });
        }
        let is_over = |symbol: &Symbol, sorts: &FxHashSet<Sort>| {
            symbol.argument_sorts().iter().all(|s| sorts.contains(s))
        };
        let inhabited = least_set(&constructors, |symbols, known| {
            symbols.iter().any(|symbol| is_over(symbol, known))
        });
        for symbols in constructors.values_mut() {
            symbols.retain(|symbol| is_over(symbol, &inhabited));
        }
        let finite = least_set(&constructors, |symbols, known| {
            symbols.iter().all(|symbol| is_over(symbol, known))
        });
        Self {
            constructors,
            finite,
        }
    }

    pub(crate) fn constructors(&self, sort: Sort) -> &[Symbol] {
        self.constructors.get(&sort).map_or(&[], Vec::as_slice)
    }

    /// All constructors that occur in some ground term.
    pub fn symbols(&self) -> impl Iterator<Item = Symbol> {
        self.constructors.values().flatten().copied()
    }

    pub(crate) fn is_empty(&self, sort: Sort) -> bool {
        self.constructors(sort).is_empty()
    }

    pub(crate) fn is_finite(&self, sort: Sort) -> bool {
        self.finite.contains(&sort)
    }

    /// A lower bound on the number of terms of `sort`.
    pub(crate) fn least_size(&self, sort: Sort) -> usize {
        if self.is_finite(sort) {
            self.constructors(sort).len()
        } else {
            usize::MAX
        }
    }

    /// For each sort, `count` of its shallowest terms, or all if it has fewer.
    pub(crate) fn shallowest(&self, count: usize) -> OrderedMap<Sort, OrderedSet<Term>> {
        let mut terms: OrderedMap<Sort, OrderedSet<Term>> = self
            .constructors
            .keys()
            .map(|&sort| (sort, OrderedSet::default()))
            .collect();
        loop {
            let mut new = Vec::new();
            for symbol in self
                .symbols()
                .filter(|symbol| terms[&symbol.result_sort()].len() < count)
            {
                let pools: Vec<_> = symbol
                    .argument_sorts()
                    .iter()
                    .map(|sort| &terms[sort])
                    .collect();
                let build = |picks: Vec<usize>| {
                    Term::app(
                        symbol,
                        pools.iter().zip(picks).map(|(pool, i)| pool[i].clone()),
                    )
                };
                let built = tuples_by_sum(pools.iter().map(|pool| pool.len()).collect())
                    .take(count)
                    .map(build);
                new.extend(
                    built
                        .filter(|term| !terms[&symbol.result_sort()].contains(term))
                        .map(|term| (symbol, term)),
                );
            }
            if new.is_empty() {
                return terms;
            }
            for (symbol, term) in new {
                let pool = &mut terms[&symbol.result_sort()];
                if pool.len() < count {
                    pool.insert(term);
                }
            }
        }
    }
}

/// The least set of sorts that holds each sort whose constructors `qualify`.
fn least_set(
    constructors: &OrderedMap<Sort, Vec<Symbol>>,
    qualify: impl Fn(&[Symbol], &FxHashSet<Sort>) -> bool,
) -> FxHashSet<Sort> {
    let mut set = FxHashSet::default();
    loop {
        let before = set.len();
        // A sort tends to come before those of its arguments.
        for (&sort, symbols) in constructors.iter().rev() {
            if !set.contains(&sort) && qualify(symbols, &set) {
                set.insert(sort);
            }
        }
        if set.len() == before {
            return set;
        }
    }
}
