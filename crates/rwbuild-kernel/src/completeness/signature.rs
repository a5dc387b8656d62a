//! What completeness needs to know beyond the rules.

use crate::{Definitions, Table};
use rustc_hash::FxHashMap;
use rwbuild_term::{ConditionalRule, Sort, Symbol, Term};
use std::collections::BTreeSet;

pub trait Signature: Definitions {
    /// All symbols that the values of `sort` may have at their root, sorted.
    fn constructors(&self, sort: Sort) -> Vec<Symbol>;

    /// Whether `symbol` is an operation that need not be complete.
    fn is_partial(&self, symbol: Symbol) -> bool;

    /// Whether `term` consists of constructors and variables.
    fn is_constructed(&self, term: &Term) -> bool {
        term.symbols()
            .all(|symbol| self.constructors(symbol.result_sort()).contains(&symbol))
    }
}

/// A signature that is given by lists.
#[derive(Clone, Default)]
pub struct Listed {
    constructors: FxHashMap<Sort, Vec<Symbol>>,
    rules: Table,
    pub partial: Vec<Symbol>,
}

impl Listed {
    /// Rules that are not well-formed are left out.
    pub fn new(constructors: impl IntoIterator<Item = Symbol>, rules: &[ConditionalRule]) -> Self {
        let rules = Table::new(rules.iter().filter(|rule| rule.is_well_formed()).cloned())
            .expect("they are well-formed");
        let mut listed = Self {
            rules,
            ..Self::default()
        };
        for symbol in BTreeSet::from_iter(constructors) {
            listed
                .constructors
                .entry(symbol.result_sort())
                .or_default()
                .push(symbol);
        }
        listed
    }
}

impl Definitions for Listed {
    fn rules_of(&self, symbol: Symbol) -> &[ConditionalRule] {
        self.rules.rules_of(symbol)
    }

    fn all_rules(&self) -> Vec<ConditionalRule> {
        self.rules.all_rules()
    }
}

impl Signature for Listed {
    fn constructors(&self, sort: Sort) -> Vec<Symbol> {
        self.constructors.get(&sort).cloned().unwrap_or_default()
    }

    fn is_partial(&self, symbol: Symbol) -> bool {
        self.partial.contains(&symbol)
    }
}
