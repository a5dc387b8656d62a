//! The rules in force, by the symbol that they define.

use crate::Rejection;
use crate::rejection::Checked;
use rwbuild_term::{ConditionalRule, OrderedMap, OrderedSet, Symbol};

/// The rules that are visible in one module.
pub trait Definitions: Sync {
    /// The rules whose left side has this root: well-formed, canonical and sorted.
    fn rules_of(&self, symbol: Symbol) -> &[ConditionalRule];

    /// The rules of the module and of everything it imports, sorted. Only closed proofs ask for them.
    fn all_rules(&self) -> Vec<ConditionalRule>;
}

/// `start` and every symbol that its rules lead to.
pub fn reachable_symbols(start: impl IntoIterator<Item = Symbol>, definitions: &dyn Definitions) -> OrderedSet<Symbol> {
    let (mut reached, mut next) = (OrderedSet::from_iter(start), 0);
    while let Some(&symbol) = reached.get_index(next) {
        reached.extend(definitions.rules_of(symbol).iter().flat_map(ConditionalRule::symbols));
        next += 1;
    }
    reached
}

/// The rules of a flat system.
#[derive(Clone, Debug, Default)]
pub struct Table(OrderedMap<Symbol, Vec<ConditionalRule>>);

impl Table {
    pub fn new(rules: impl IntoIterator<Item = ConditionalRule>) -> Checked<Self> {
        let mut rules: Vec<_> = rules.into_iter().map(|rule| rule.canonical()).collect();
        rules.sort_unstable();
        rules.dedup();
        let mut table = Self::default();
        for rule in rules {
            let root = rule.lhs.root().filter(|_| rule.is_well_formed());
            let root = root.ok_or(Rejection::SideCondition("every rule binds its variables"))?;
            table.0.entry(root).or_default().push(rule);
        }
        Ok(table)
    }

    /// In sorted order.
    pub fn rules(&self) -> Vec<&ConditionalRule> {
        self.0.values().flatten().collect()
    }
}

impl Definitions for Table {
    fn rules_of(&self, symbol: Symbol) -> &[ConditionalRule] {
        self.0.get(&symbol).map_or(&[], Vec::as_slice)
    }

    fn all_rules(&self) -> Vec<ConditionalRule> {
        self.0.values().flatten().cloned().collect()
    }
}
