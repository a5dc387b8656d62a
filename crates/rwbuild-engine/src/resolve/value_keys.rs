//! What a proof by value can read beyond the rules that it reaches: the values of its sorts, and
//! the roles of its symbols.

use super::ModuleScope;
use crate::cache::Key;
use crate::workspace::ModuleId;
use rustc_hash::FxHashMap;
use rwbuild_kernel::Definitions;
use rwbuild_kernel::completeness::Signature;
use rwbuild_syntax::{Declaration, Role};
use rwbuild_term::{ConditionalRule, OrderedSet, Sort, Symbol};

/// Whether some import does not know of a constructor or a rule that a module has given to a sort
/// or a symbol of another. The values that its functions meet may then have changed.
pub(super) fn may_have_new_values(scope: &ModuleScope, imports: &[ModuleId]) -> bool {
    let module = &scope.body().module;
    let extends_sort = |found: &Declaration| {
        found.role == Role::Constructor
            && found.symbol.result_sort().module() != found.symbol.module()
    };
    if !module.extended.is_empty() || module.symbols.iter().any(extends_sort) {
        return true;
    }
    let visibility = &scope.library.visibility;
    let is_news = |&other: &ModuleId| {
        scope.sees(other)
            && imports
                .iter()
                .any(|&import| !visibility.sees(import, other))
    };
    imports.len() > 1 && scope.library.tables().extending_modules.iter().any(is_news)
}

/// Computes keys for a module whose components are not yet in the library's tables.
pub(super) struct ValueKeys<'a> {
    scope: &'a ModuleScope<'a>,
    of_sorts: FxHashMap<Sort, Key>,
}

impl<'a> ValueKeys<'a> {
    pub(super) fn new(scope: &'a ModuleScope) -> Self {
        Self {
            scope,
            of_sorts: FxHashMap::default(),
        }
    }

    /// Its role, and whether it is partial.
    fn kind(&self, symbol: Symbol) -> Option<(Role, bool)> {
        let declaration = self.scope.declaration(symbol)?;
        Some((declaration.role, declaration.partial))
    }

    /// Covers the constructors that values of `sort` are built from, and all that the rules of
    /// those lead to.
    fn of_sort(&self, sort: Sort) -> Key {
        let mut sorts = OrderedSet::from_iter([sort]);
        let mut symbols: OrderedSet<Symbol> = OrderedSet::default();
        let mut next_sort = 0;
        let mut next_symbol = 0;
        while let Some(&sort) = sorts.get_index(next_sort) {
            next_sort += 1;
            symbols.extend(self.scope.constructors(sort));
            while let Some(&symbol) = symbols.get_index(next_symbol) {
                next_symbol += 1;
                sorts.extend(symbol.sorts());
                symbols.extend(
                    self.scope
                        .rules_of(symbol)
                        .iter()
                        .flat_map(ConditionalRule::symbols),
                );
            }
        }
        symbols.sort();
        let facts = |&symbol: &Symbol| (symbol, self.kind(symbol), self.scope.rules_of(symbol));
        Key::of("values", &symbols.iter().map(facts).collect::<Vec<_>>())
    }

    /// For the component of `symbols`. The keys of its callees cover what their rules mention.
    pub(super) fn of_component(&mut self, symbols: &[Symbol]) -> Key {
        let rules = symbols
            .iter()
            .flat_map(|&symbol| self.scope.rules_of(symbol));
        // The rules are sorted, so the order of these depends on nothing else.
        let mentioned: OrderedSet<Symbol> = rules.flat_map(ConditionalRule::symbols).collect();
        let kinds: Vec<_> = mentioned.iter().map(|&symbol| self.kind(symbol)).collect();
        let sorts: OrderedSet<Sort> = mentioned.into_iter().flat_map(Symbol::sorts).collect();
        let mut values = Vec::new();
        for sort in sorts {
            if !self.of_sorts.contains_key(&sort) {
                self.of_sorts.insert(sort, self.of_sort(sort));
            }
            values.push(self.of_sorts[&sort]);
        }
        Key::of("values of a component", &(kinds, values))
    }
}

impl ModuleScope<'_> {
    /// A key for each of `symbols`, which covers its rules, what they lead to, and the values of
    /// its sorts.
    pub(crate) fn value_keys(&self, symbols: impl Iterator<Item = Symbol>) -> Vec<Key> {
        let mut keys = None;
        let mut key_of = |symbol: Symbol| {
            self.key_of(symbol).unwrap_or_else(|| {
                let keys = keys.get_or_insert_with(|| ValueKeys::new(self));
                let sorts: Vec<Key> = symbol.sorts().map(|sort| keys.of_sort(sort)).collect();
                // An instance in a lemma may be one that no module has keyed.
                let parts = symbol.parts(&|generic| self.needs(generic)).into_iter();
                let generic: Vec<_> = parts.map(|part| self.key_of(part.generic())).collect();
                Key::of(
                    "without a key",
                    &(symbol, keys.kind(symbol), sorts, generic),
                )
            })
        };
        OrderedSet::from_iter(symbols)
            .into_iter()
            .map(&mut key_of)
            .collect()
    }
}
