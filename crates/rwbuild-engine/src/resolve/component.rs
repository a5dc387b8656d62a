//! The components that a module answers for, and their Merkle keys.
//!
//! A component's key covers its rules and the keys of the components that they mention, and so
//! every rule that a portable proof can use. Without `extend` it is the same in every importer.
//! With it, a key can change wherever a symbol has more rules than it has in some import, and there
//! the symbol and all its callers are keyed again.
//!
//! By value the key also covers the values of the component's sorts, so a new constructor can
//! change it too.

use super::instances::{Found, Reuse};
use super::value_keys::{ValueKeys, may_have_new_values};
use crate::cache::Key;
use crate::project::Location;
use crate::resolve::ModuleScope;
use crate::workspace::ModuleId;
use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};
use rwbuild_kernel::Definitions;
use rwbuild_term::{ConditionalRule, OrderedSet, Symbol};
use rwbuild_termination::Hints;
use serde::{Deserialize, Serialize};
use std::sync::PoisonError;

/// Mutually recursive symbols: the unit of proof.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Component {
    pub(crate) symbols: Vec<Symbol>,
    pub(crate) key: Key,
    /// False if an import has the same component under the same key, and so answers for it, or if
    /// it is an instance that has the proofs of its generic component.
    pub(crate) is_owed: bool,
    /// Those that are about the symbols that its rules lead to.
    pub(crate) hints: Hints,
}

/// For each symbol, the symbols whose rules mention it, with the module of those rules. Filled only
/// near extensions.
#[derive(Default)]
pub(crate) struct Callers {
    indexed: FixedBitSet,
    of: FxHashMap<Symbol, Vec<(ModuleId, Symbol)>>,
}

fn mentioned<'a>(rules: impl IntoIterator<Item = &'a ConditionalRule>) -> FxHashSet<Symbol> {
    rules
        .into_iter()
        .flat_map(ConditionalRule::symbols)
        .collect()
}

/// The symbols that have more rules here than in some import that knows them.
fn newly_extended(scope: &ModuleScope, imports: &[ModuleId]) -> OrderedSet<Symbol> {
    let mut symbols: OrderedSet<Symbol> = scope.body().module.extended.iter().copied().collect();
    if imports.len() > 1 {
        let sees = |import, other| scope.library.visibility.sees(import, other);
        for (&symbol, extenders) in &scope.library.tables().extenders {
            let Some(home) = scope.home(symbol) else {
                continue;
            };
            let is_news = |&extender: &ModuleId| {
                imports
                    .iter()
                    .any(|&import| sees(import, home) && !sees(import, extender))
            };
            if extenders
                .iter()
                .filter(|&&extender| scope.sees(extender))
                .any(is_news)
            {
                symbols.insert(symbol);
            }
        }
    }
    symbols
}

/// Adds every imported symbol whose rules lead to one of `symbols`.
fn add_callers(scope: &ModuleScope, symbols: &mut OrderedSet<Symbol>) {
    let library = scope.library;
    let mut callers = library
        .callers
        .lock()
        .unwrap_or_else(PoisonError::into_inner);
    callers.indexed.grow(library.workspace.graph.len());
    for module in library.visibility.closure(scope.module) {
        if !callers.indexed[module.index()] {
            for (&caller, rules) in &library.body(module).by_root {
                for callee in mentioned(rules) {
                    callers.of.entry(callee).or_default().push((module, caller));
                }
            }
            callers.indexed.insert(module.index());
        }
    }
    // An `otherwise` rule can make these depend on the scope, so they are not in the index.
    let mut derived_callers: FxHashMap<Symbol, Vec<Symbol>> = FxHashMap::default();
    let closure = library.visibility.closure(scope.module);
    let interfaces = closure.filter_map(|module| library.interface(module));
    for &caller in interfaces.flat_map(|interface| &interface.derived) {
        let mut callees = mentioned(scope.rules_of(caller));
        callees.insert(caller.generic());
        for callee in callees {
            derived_callers.entry(callee).or_default().push(caller);
        }
    }
    let mut next = 0;
    while let Some(&symbol) = symbols.get_index(next) {
        symbols.extend(derived_callers.get(&symbol).into_iter().flatten());
        let visible = callers
            .of
            .get(&symbol)
            .into_iter()
            .flatten()
            .filter(|(module, _)| scope.sees(*module));
        symbols.extend(visible.map(|&(_, caller)| caller));
        next += 1;
    }
}

/// The keys of the other components that the rules of `symbols` mention, sorted.
pub(crate) fn callees(
    scope: &ModuleScope,
    symbols: &[Symbol],
    key_of: impl Fn(Symbol) -> Option<Key>,
) -> Vec<Key> {
    let mut others = mentioned(symbols.iter().flat_map(|&symbol| scope.rules_of(symbol)));
    others.retain(|symbol| symbols.binary_search(symbol).is_err());
    let mut keys: Vec<Key> = others.into_iter().filter_map(key_of).collect();
    keys.sort_unstable();
    keys.dedup();
    keys
}

/// The components that are keyed in the module of `scope`, and the key of all the rules that it
/// sees.
pub(super) fn compute(scope: &ModuleScope, found: &Found) -> (Vec<Component>, Key) {
    let library = scope.library;
    let imports = library
        .visibility
        .essential_imports(&library.workspace.graph, scope.module);
    let mut symbols = newly_extended(scope, &imports);
    symbols.extend(&found.reopened);
    if !symbols.is_empty() {
        add_callers(scope, &mut symbols);
    }
    let derived = found.derived.iter();
    symbols.extend(derived.filter(|&&symbol| !scope.rules_of(symbol).is_empty()));
    symbols.extend(scope.body().by_root.keys().copied());

    let strategy = scope.strategy();
    let mut value_keys = None;
    if strategy.is_on_values() {
        value_keys = Some(ValueKeys::new(scope));
        if may_have_new_values(scope, &imports) {
            let closure = library.visibility.closure(scope.module);
            let interfaces = closure.filter_map(|module| library.interface(module));
            let components = interfaces.flat_map(|interface| &interface.components);
            symbols.extend(components.flat_map(|component| &component.symbols));
        }
    }
    let mut keys = FxHashMap::default();
    let mut reuse = Reuse::new(scope);
    let component = |symbols: Vec<Symbol>| {
        let rules: Vec<_> = symbols
            .iter()
            .map(|&symbol| scope.rules_of(symbol))
            .collect();
        let callees = callees(scope, &symbols, |symbol| {
            keys.get(&symbol).copied().or_else(|| scope.key_of(symbol))
        });
        let mut key = Key::of("component", &(strategy, rules, callees));
        if let Some(value_keys) = &mut value_keys {
            key = Key::of(
                "component by value",
                &(key, value_keys.of_component(&symbols)),
            );
        }
        keys.extend(symbols.iter().map(|&symbol| (symbol, key)));
        let is_owed = imports
            .iter()
            .all(|&import| ModuleScope::new(library, import).key_of(symbols[0]) != Some(key))
            && !reuse.covers(&symbols);
        let hints = if is_owed {
            super::hints::of_component(scope, &symbols)
        } else {
            Hints::default()
        };
        Component {
            symbols,
            key,
            is_owed,
            hints,
        }
    };
    let mut components: Vec<_> = rwbuild_kernel::components(&Vec::from_iter(symbols), scope)
        .into_iter()
        .map(component)
        .collect();
    if strategy.is_on_values() {
        // Most of those that were keyed again for a new constructor have the key that they had.
        components.retain(|one| one.is_owed || scope.key_of(one.symbols[0]) != Some(one.key));
    }

    let imported = imports
        .iter()
        .filter_map(|&import| Some(library.interface(import)?.system));
    let mut parts: Vec<Key> = imported
        .chain(components.iter().map(|component| component.key))
        .collect();
    parts.sort_unstable();
    let system = if components.is_empty() && parts.len() == 1 {
        parts[0]
    } else {
        Key::of("system", &parts)
    };
    (components, system)
}

impl Component {
    /// The key of a portable proof.
    pub(crate) fn portable_key(&self) -> Key {
        self.hints_key()
            .map_or(self.key, |hints| Key::of("hinted", &(self.key, hints)))
    }

    pub(crate) fn hints_key(&self) -> Option<Key> {
        (!self.hints.is_empty()).then(|| Key::of("hints", &self.hints))
    }

    /// The key of a closed proof among the rules that `system` covers.
    pub(crate) fn closed_key(&self, system: Key) -> Key {
        Key::of("closed", &(self.portable_key(), system))
    }

    /// The left side of the module's first rule in the component, if it has one.
    pub(crate) fn first_own_rule(&self, scope: &ModuleScope) -> Option<Location> {
        let rules = self
            .symbols
            .iter()
            .flat_map(|&symbol| scope.rules_of(symbol));
        let own = rules
            .filter_map(|rule| scope.source_of(rule))
            .filter(|(file, _)| file.name == scope.file().name);
        let span = own.map(|(_, source)| source.lhs_span()).min()?;
        Some(scope.file().source.at(span))
    }
}
