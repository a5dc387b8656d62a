//! The constructors that one module sees.

use super::ModuleScope;
use rwbuild_kernel::completeness::Signature;
use rwbuild_syntax::{Declaration, Role};
use rwbuild_term::{Binding, Sort, Symbol};

impl Signature for ModuleScope<'_> {
    fn constructors(&self, sort: Sort) -> Vec<Symbol> {
        if sort.is_parameter() {
            return Symbol::atoms(sort).into();
        }
        let mut symbols = self.visible_in(self.library.tables().constructors.get(&sort.head()));
        if !sort.arguments().is_empty() {
            for symbol in &mut symbols {
                *symbol = Binding::of_constructor(*symbol, sort).symbol(*symbol, &|_| Vec::new());
            }
        }
        symbols.sort_unstable();
        symbols
    }

    fn is_partial(&self, symbol: Symbol) -> bool {
        self.visible(symbol)
            .is_none_or(|declaration| declaration.partial)
    }

    fn is_constructor(&self, symbol: Symbol) -> bool {
        self.visible(symbol)
            .is_some_and(|declaration| declaration.role == Role::Constructor)
    }
}

impl ModuleScope<'_> {
    fn visible(&self, symbol: Symbol) -> Option<Declaration> {
        self.home(symbol)?;
        self.declaration(symbol)
    }

    /// Whether an evaluation ends at a call of `symbol` to which no rule applies.
    pub(crate) fn needs_rule(&self, symbol: Symbol) -> bool {
        self.strategy().is_on_values() && !self.is_constructor(symbol)
    }

    /// The visible constructors and operations whose result is of `sort`, sorted.
    pub(crate) fn symbols_of(&self, sort: Sort) -> Vec<Symbol> {
        let symbols = self
            .declarations()
            .into_iter()
            .map(|declaration| declaration.symbol);
        let mut symbols: Vec<Symbol> = symbols
            .filter(|symbol| symbol.result_sort().fits(sort))
            .collect();
        symbols.extend(self.constructors(sort));
        symbols.sort_unstable();
        symbols.dedup();
        symbols
    }
}
