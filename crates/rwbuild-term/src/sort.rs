//! Sorts, and the check that terms respect them.

use crate::intern::{Entry, Interner, interned};
use crate::{Term, Var, View};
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

    pub fn name(self) -> &'static str {
        &self.0.value.name
    }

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
    pub fn sort_of_var(&self, var: Var) -> Option<Sort> {
        self.0.get(&var).copied()
    }

    pub fn sort_of(&self, term: &Term) -> Option<Sort> {
        match term.view() {
            View::Var(var) => self.sort_of_var(var),
            View::App(symbol, _) => Some(symbol.result_sort()),
        }
    }

    /// Whether `term` is well-sorted and of sort `sort`, given and extending what is known of its
    /// variables.
    pub fn admits(&mut self, term: &Term, sort: Sort) -> bool {
        let mut pending = vec![(term, sort)];
        while let Some((term, sort)) = pending.pop() {
            match term.view() {
                View::Var(var) if *self.0.entry(var).or_insert(sort) == sort => {}
                View::App(symbol, args) if symbol.result_sort() == sort => {
                    pending.extend(args.iter().zip(symbol.argument_sorts().iter().copied()));
                }
                _ => return false,
            }
        }
        true
    }
}
