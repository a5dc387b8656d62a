//! What completeness needs to know beyond the rules.

use crate::rejection::Checked;
use crate::{Definitions, RuleIndex, Table, reachable_symbols};
use rustc_hash::FxHashMap;
use rwbuild_term::{ConditionalRule, Meter, Sort, Symbol, Term};
use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;

/// The rules of a module, and the roles of its symbols.
pub trait Signature: Definitions {
    /// All symbols that the values of `sort` may have at their root, sorted.
    fn constructors(&self, sort: Sort) -> Vec<Symbol>;

    /// Whether `symbol` is an operation that need not be complete.
    fn is_partial(&self, symbol: Symbol) -> bool;

    /// Whether `symbol` is among the constructors of its sort.
    fn is_constructor(&self, symbol: Symbol) -> bool;
}

/// A signature that is given by lists.
#[derive(Clone, Default)]
pub struct Listed {
    constructors: FxHashMap<Sort, Vec<Symbol>>,
    rules: Table,
    /// The operations that need not be complete.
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

    fn is_constructor(&self, symbol: Symbol) -> bool {
        let constructors = self.constructors.get(&symbol.result_sort());
        constructors.is_some_and(|symbols| symbols.binary_search(&symbol).is_ok())
    }
}

/// A [`Signature`] that remembers its answers, for the time of a search or a check.
pub struct SignatureIndex<'a> {
    signature: &'a dyn Signature,
    rules: RuleIndex<'a>,
    constructors: RefCell<FxHashMap<Sort, Rc<[Symbol]>>>,
    is_total: RefCell<FxHashMap<Symbol, bool>>,
}

impl<'a> SignatureIndex<'a> {
    /// Asks `signature` nothing yet.
    pub fn new(signature: &'a dyn Signature) -> Self {
        Self {
            signature,
            rules: RuleIndex::new(signature),
            constructors: RefCell::default(),
            is_total: RefCell::default(),
        }
    }

    /// The rules of the signature.
    pub fn rules(&self) -> &RuleIndex<'a> {
        &self.rules
    }

    /// As [`Signature::constructors`].
    pub fn constructors(&self, sort: Sort) -> Rc<[Symbol]> {
        let mut known = self.constructors.borrow_mut();
        let symbols = known
            .entry(sort)
            .or_insert_with(|| self.signature.constructors(sort).into());
        symbols.clone()
    }

    /// Whether `term` consists of constructors and variables.
    pub fn is_constructed(&self, term: &Term) -> bool {
        term.distinct_subterms()
            .filter_map(Term::root)
            .all(|symbol| self.signature.is_constructor(symbol))
    }

    /// Whether the rules lead from `symbol` to no partial operation.
    pub(super) fn is_total(&self, symbol: Symbol, meter: &Meter) -> Checked<bool> {
        if let Some(&is_total) = self.is_total.borrow().get(&symbol) {
            return Ok(is_total);
        }
        let reached = reachable_symbols([symbol], self.signature);
        meter.spend_on(reached.len())?;
        let is_total = !reached
            .iter()
            .any(|&other| self.signature.is_partial(other));
        let mut known = self.is_total.borrow_mut();
        if is_total {
            known.extend(reached.into_iter().map(|other| (other, true)));
        } else {
            known.insert(symbol, false);
        }
        Ok(is_total)
    }
}
