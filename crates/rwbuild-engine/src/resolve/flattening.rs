//! The modules of a scope as other tools can read them: with plain rules for what is derived.

use super::ModuleScope;
use crate::workspace::ModuleId;
use rwbuild_kernel::Definitions;
use rwbuild_kernel::completeness::Signature;
use rwbuild_syntax::Module;
use rwbuild_term::{ConditionalRule, OrderedMap, OrderedSet, Symbol};

/// The module's own symbols, the imported ones that are not generic, and all that these lead to.
fn in_use(scope: &ModuleScope) -> OrderedSet<Symbol> {
    let own = &scope.body().module;
    let is_generic = |symbol: Symbol| {
        symbol.sort_parameters(&|one| scope.needs(one)).len() + scope.needs(symbol).len() > 0
    };
    let mut symbols: OrderedSet<Symbol> = own.symbols.iter().map(|found| found.symbol).collect();
    symbols.extend(scope.supplied_instances());
    symbols.extend(
        own.equations
            .iter()
            .flat_map(|source| source.rule.symbols()),
    );
    let declared = scope.declarations().into_iter().map(|found| found.symbol);
    symbols.extend(declared.filter(|&symbol| !is_generic(symbol) && !symbol.is_parameter()));
    let mut next = 0;
    while let Some(&symbol) = symbols.get_index(next) {
        symbols.extend(
            scope
                .rules_of(symbol)
                .iter()
                .flat_map(ConditionalRule::symbols),
        );
        symbols.extend(symbol.sorts().flat_map(|sort| scope.constructors(sort)));
        next += 1;
    }
    symbols
}

/// One for each visible module, in topological order. Each rule stays with the file that it comes
/// from.
pub(super) fn flatten(scope: &ModuleScope) -> Vec<Module> {
    let mut modules: OrderedMap<ModuleId, Module> = OrderedMap::default();
    for id in scope.library.visibility.closure(scope.module) {
        let mut module = scope.library.body(id).module.clone();
        module.sorts.retain(|found| !found.sort.is_generic());
        module.symbols.clear();
        module.rules.clear();
        modules.insert(id, module);
    }
    for symbol in in_use(scope) {
        let home = scope.home(symbol).unwrap_or(scope.module);
        modules[&home].symbols.extend(scope.declaration(symbol));
        for (module, source) in scope.sources_of(symbol) {
            modules[&module.unwrap_or(home)].rules.push(source.clone());
        }
    }
    for module in modules.values_mut() {
        module.symbols.sort_by_key(|found| found.span);
        module.rules.sort_by_key(|source| source.span);
    }
    modules.into_values().collect()
}
