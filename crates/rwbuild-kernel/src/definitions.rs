//! The rules in force, by the symbol that they define.

use crate::rejection::{Checked, require};
use crate::scc;
use rwbuild_term::{ConditionalRule, OrderedMap, OrderedSet, Symbol};

/// The rules that are visible in one module.
pub trait Definitions: Sync {
    /// The rules whose left side has this root: well-formed, canonical and sorted.
    fn rules_of(&self, symbol: Symbol) -> &[ConditionalRule];

    /// The rules of the module and of everything it imports, sorted. Only closed proofs ask for
    /// them.
    fn all_rules(&self) -> Vec<ConditionalRule>;
}

/// `start` and every symbol that its rules lead to.
pub fn reachable_symbols(
    start: impl IntoIterator<Item = Symbol>,
    definitions: &dyn Definitions,
) -> OrderedSet<Symbol> {
    let mut reached = OrderedSet::from_iter(start);
    let mut next = 0;
    while let Some(&symbol) = reached.get_index(next) {
        reached.extend(
            definitions
                .rules_of(symbol)
                .iter()
                .flat_map(ConditionalRule::symbols),
        );
        next += 1;
    }
    reached
}

/// The minimal modules among `symbols`: the sets whose rules mention one another. Each is sorted,
/// and comes before those that use it.
pub fn components(symbols: &[Symbol], definitions: &dyn Definitions) -> Vec<Vec<Symbol>> {
    let mut nodes: OrderedSet<Symbol> = symbols.iter().copied().collect();
    nodes.sort();
    let mentions = |&symbol: &Symbol| {
        let mentioned = definitions
            .rules_of(symbol)
            .iter()
            .flat_map(ConditionalRule::symbols);
        let mut targets: Vec<u32> = mentioned
            .filter_map(|other| Some(nodes.get_index_of(&other)? as u32))
            .collect();
        targets.sort_unstable();
        targets.dedup();
        targets
    };
    let successors: Vec<Vec<u32>> = nodes.iter().map(mentions).collect();
    scc::components(&successors)
        .into_iter()
        .map(|members| members.into_iter().map(|i| nodes[i]).collect())
        .collect()
}

/// The rules of a flat system.
#[derive(Clone, Debug, Default)]
pub struct Table(OrderedMap<Symbol, Vec<ConditionalRule>>);

impl Table {
    /// Rejects rules that are not well-formed.
    pub fn new(rules: impl IntoIterator<Item = ConditionalRule>) -> Checked<Self> {
        let mut rules: Vec<_> = rules.into_iter().map(|rule| rule.canonical()).collect();
        rules.sort_unstable();
        rules.dedup();
        let mut table = Self::default();
        for rule in rules {
            require(rule.is_well_formed(), "every rule binds its variables")?;
            let root = rule.lhs.root().expect("the rule is well-formed");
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
