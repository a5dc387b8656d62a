//! Sorts, and the check that terms respect them.

use crate::intern::{Entry, Interner, interned};
use crate::{Symbol, Term, Var, View};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Deserializer, Serialize};
use std::fmt;
use std::sync::LazyLock;

#[derive(PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
struct SortData {
    name: Box<str>,
    module: Box<str>,
}

static SORTS: Interner<SortData, ()> = Interner::new();

/// A sort, identified by its name and the module that declares it.
#[derive(Clone, Copy)]
pub struct Sort(&'static Entry<SortData, ()>);

interned!(Sort);

impl Sort {
    /// The sort that `module` declares as `name`.
    pub fn new(module: &str, name: &str) -> Self {
        Self(SORTS.intern(SortData {
            name: name.into(),
            module: module.into(),
        }))
    }

    /// `Term`, the one sort of the unsorted style. It belongs to no module.
    pub fn term() -> Self {
        static TERM: LazyLock<Sort> = LazyLock::new(|| Sort::new("", "Term"));
        *TERM
    }

    /// Whether a term of this sort may stand in a place that asks for the sort `place`.
    ///
    /// This and [`Sort::is_comparable_with`] are the only questions of sorting. `==` says whether
    /// two sorts are the same declaration.
    pub fn fits(self, place: Self) -> bool {
        self == place
    }

    /// Whether terms of the two sorts may be the sides of a rule, an equation or a condition.
    pub fn is_comparable_with(self, other: Self) -> bool {
        self == other
    }

    /// The name as declared, without its module.
    pub fn name(self) -> &'static str {
        &self.0.value.name
    }

    /// The full name of the module that declares it.
    pub fn module(self) -> &'static str {
        &self.0.value.module
    }
}

impl fmt::Display for Sort {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name())
    }
}

impl<'de> Deserialize<'de> for Sort {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        SortData::deserialize(deserializer).map(|data| Self(SORTS.intern(data)))
    }
}

/// The sorts of variables, learnt from the places where they stand.
#[derive(Clone, Debug, Default)]
pub struct SortContext(FxHashMap<Var, Sort>);

impl SortContext {
    /// Nothing if the variable has not been met.
    pub fn sort_of_var(&self, var: Var) -> Option<Sort> {
        self.0.get(&var).copied()
    }

    /// The sort of the root, or of a variable that has been met.
    pub fn sort_of(&self, term: &Term) -> Option<Sort> {
        match term.view() {
            View::Var(var) => self.sort_of_var(var),
            View::App(symbol, _) => Some(symbol.result_sort()),
        }
    }

    /// Whether `term` is well-sorted and of sort `sort`, given and extending what is known of its
    /// variables.
    pub fn admits(&mut self, term: &Term, sort: Sort) -> bool {
        self.fits(term, sort)
            && term.distinct_subterms().all(|subterm| {
                let places = subterm.root().map_or(&[][..], Symbol::argument_sorts);
                subterm
                    .args()
                    .iter()
                    .zip(places)
                    .all(|(arg, &place)| self.fits(arg, place))
            })
    }

    /// Looks at the root alone. A new variable takes the sort of its place.
    fn fits(&mut self, term: &Term, place: Sort) -> bool {
        let sort = match term.view() {
            View::Var(var) => *self.0.entry(var).or_insert(place),
            View::App(symbol, _) => symbol.result_sort(),
        };
        sort.fits(place)
    }
}
