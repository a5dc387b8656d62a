//! The constructors that one module sees.

use crate::scope::ModuleScope;
use rwbuild_kernel::completeness::Signature;
use rwbuild_syntax::Role;
use rwbuild_term::{Sort, Symbol, Term};

impl Signature for ModuleScope<'_> {
    fn constructors(&self, sort: Sort) -> Vec<Symbol> {
        let tables = self.library.tables();
        let visible = tables
            .constructors
            .get(&sort)
            .into_iter()
            .flatten()
            .filter(|(module, _)| self.sees(*module));
        let mut symbols: Vec<_> = visible.map(|&(_, symbol)| symbol).collect();
        symbols.sort_unstable();
        symbols
    }

    fn is_partial(&self, symbol: Symbol) -> bool {
        self.visible(symbol)
            .is_none_or(|declaration| declaration.partial)
    }

    fn is_constructed(&self, term: &Term) -> bool {
        term.symbols().all(|symbol| self.is_constructor(symbol))
    }
}

impl ModuleScope<'_> {
    fn visible(&self, symbol: Symbol) -> Option<rwbuild_syntax::Declaration> {
        let declarations = &self.library.interface(self.home(symbol)?)?.symbols;
        // Either list can be long: that of the module, or that of the symbols with this name.
        match declarations.len() {
            ..64 => declarations
                .iter()
                .copied()
                .find(|found| found.symbol == symbol),
            _ => self.declaration(symbol),
        }
    }

    pub(crate) fn is_constructor(&self, symbol: Symbol) -> bool {
        self.visible(symbol)
            .is_some_and(|declaration| declaration.role == Role::Constructor)
    }

    /// The visible constructors and operations whose result is of `sort`, sorted.
    pub(crate) fn symbols_of(&self, sort: Sort) -> Vec<Symbol> {
        let interfaces = self
            .library
            .visibility
            .closure(self.module)
            .filter_map(|id| self.library.interface(id));
        let declared = interfaces
            .flat_map(|interface| &interface.symbols)
            .map(|declaration| declaration.symbol);
        let mut symbols: Vec<_> = declared
            .filter(|symbol| symbol.result_sort() == sort)
            .collect();
        symbols.sort_unstable();
        symbols
    }
}
