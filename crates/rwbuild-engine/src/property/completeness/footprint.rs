//! What the completeness of an operation depends on, and so which imported ones a module reopens.

use crate::cache::Key;
use crate::project::Location;
use crate::resolve::ModuleScope;
use crate::workspace::ModuleId;
use rwbuild_kernel::Definitions;
use rwbuild_kernel::completeness::Signature;
use rwbuild_syntax::{Role, SourceRule};
use rwbuild_term::{ConditionalRule, OrderedSet, Origin, Symbol};

/// The symbols whose rules and roles the search and the kernel can read for one operation.
pub(super) struct Footprint {
    pub(super) operation: Symbol,
    symbols: OrderedSet<Symbol>,
    has_conditions: bool,
}

/// The operation and the constructors of its arguments; with conditions, also all that evaluating
/// them can meet.
fn reach(operation: Symbol, scope: &ModuleScope, has_conditions: bool) -> OrderedSet<Symbol> {
    let mut symbols = OrderedSet::from_iter([operation]);
    let mut sorts = OrderedSet::default();
    let mut next = 0;
    while let Some(&symbol) = symbols.get_index(next) {
        let mut met = symbol.argument_sorts().to_vec();
        if has_conditions {
            met.push(symbol.result_sort());
        }
        for sort in met {
            if sorts.insert(sort) {
                symbols.extend(scope.constructors(sort));
            }
        }
        if has_conditions {
            symbols.extend(
                scope
                    .rules_of(symbol)
                    .iter()
                    .flat_map(ConditionalRule::symbols),
            );
        }
        next += 1;
    }
    symbols
}

impl Footprint {
    fn of(operation: Symbol, scope: &ModuleScope) -> Self {
        let mut symbols = reach(operation, scope, false);
        let mut rules = symbols.iter().flat_map(|&symbol| scope.rules_of(symbol));
        let has_conditions = rules.any(|rule| !rule.conditions.is_empty());
        if has_conditions {
            symbols = reach(operation, scope, true);
        }
        Self {
            operation,
            symbols,
            has_conditions,
        }
    }

    pub(super) fn key(&self, scope: &ModuleScope) -> Key {
        let facts = |&symbol: &Symbol| {
            (
                symbol,
                scope.is_constructor(symbol),
                scope.is_partial(symbol),
                scope.rules_of(symbol),
            )
        };
        Key::of(
            "coverage",
            &self.symbols.iter().map(facts).collect::<Vec<_>>(),
        )
    }

    /// The operation's declaration, or else what in the module may have reopened it.
    pub(super) fn anchor(&self, scope: &ModuleScope) -> Location {
        let file = scope.file();
        let mut own = self.symbols.iter().filter(|symbol| {
            symbol.module() == file.name && symbol.origin() != Some(&Origin::Atom)
        });
        if let Some(declaration) = own.find_map(|&symbol| scope.declaration(symbol)) {
            return file.source.at(declaration.span);
        }
        let is_inside = |source: &&SourceRule| {
            source
                .rule
                .lhs
                .root()
                .is_some_and(|root| self.symbols.contains(&root))
        };
        match scope.body().module.rules.iter().find(is_inside) {
            Some(extension) => file.source.at(extension.lhs_span()),
            None => file.first_import(),
        }
    }
}

/// The footprints of the operations that are not partial, among those that `module` declares and
/// the instances that it has to prove.
pub(super) fn of_total_operations(
    scope: &ModuleScope,
    module: ModuleId,
) -> impl Iterator<Item = Footprint> {
    let mut declarations = Vec::new();
    if let Some(interface) = scope.library.interface(module) {
        declarations.extend(&interface.symbols);
        let owed = interface
            .owed_components()
            .flat_map(|component| &component.symbols);
        let instances = owed.filter(|symbol| symbol.binding().is_some());
        declarations.extend(instances.filter_map(|&symbol| scope.declaration(symbol)));
    }
    declarations
        .into_iter()
        .filter(|found| {
            found.role == Role::Operation && !found.partial && !found.symbol.is_parameter()
        })
        .map(|found| Footprint::of(found.symbol, scope))
}

/// The imported operations for which no import's proof is sure to carry over.
pub(super) fn reopened(scope: &ModuleScope) -> Vec<Footprint> {
    let library = scope.library;
    let visibility = &library.visibility;
    let mut extending = library.tables().extending_modules.clone();
    extending.retain(|&module| scope.sees(module));
    if extending.is_empty() {
        return Vec::new();
    }
    let imports = visibility.essential_imports(&library.workspace.graph, scope.module);
    let is_current = |&import: &ModuleId| {
        extending
            .iter()
            .all(|&module| visibility.sees(import, module))
    };
    let (current, outdated): (Vec<_>, Vec<_>) = imports.into_iter().partition(is_current);
    if outdated.is_empty() {
        return Vec::new();
    }
    let mut reopened = Vec::new();
    for home in visibility.closure(scope.module) {
        if home == scope.module || current.iter().any(|&import| visibility.sees(import, home)) {
            continue;
        }
        for footprint in of_total_operations(scope, home) {
            let homes = || {
                footprint
                    .symbols
                    .iter()
                    .filter_map(|&symbol| scope.home(symbol))
            };
            let knows_all = |&import: &ModuleId| homes().all(|home| visibility.sees(import, home));
            // Without conditions, further rules only help.
            if footprint.has_conditions || !outdated.iter().any(knows_all) {
                reopened.push(footprint);
            }
        }
    }
    reopened.sort_by_key(|footprint| footprint.operation);
    reopened
}
