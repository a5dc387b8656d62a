//! Where rules and symbols are written, be it in a module and its imports or in one flat file.

use super::ModuleScope;
use crate::project::{Location, Source};
use rwbuild_syntax::{Declaration, Imports, SourceRule, VariableDeclaration};
use rwbuild_term::{ConditionalRule, OrderedSet, Symbol};
use std::sync::Arc;

pub(crate) trait Origins {
    fn rule(&self, rule: &ConditionalRule) -> Option<(&Arc<Source>, &SourceRule)>;

    fn declaration(&self, symbol: Symbol) -> Option<Declaration>;

    /// The visible symbols of this name.
    fn namesakes(&self, name: &str) -> Vec<Symbol>;

    /// The variables that are declared with a sort.
    fn variables(&self) -> &[VariableDeclaration] {
        &[]
    }

    /// Whether terms are written with numerals and list brackets.
    fn has_short_forms(&self) -> bool {
        false
    }

    /// What stands before `::` for a name from `module`.
    fn qualifier_of<'m>(&self, module: &'m str) -> &'m str {
        module
    }

    /// The place of the whole rule.
    fn place_of_rule(&self, rule: &ConditionalRule) -> Option<Location> {
        self.rule(rule)
            .map(|(source, written)| source.at(written.span))
    }

    /// The place of the rule's left side.
    fn place_of_lhs(&self, rule: &ConditionalRule) -> Option<Location> {
        self.rule(rule)
            .map(|(source, written)| source.at(written.lhs_span()))
    }
}

impl Origins for ModuleScope<'_> {
    fn rule(&self, rule: &ConditionalRule) -> Option<(&Arc<Source>, &SourceRule)> {
        self.source_of(rule)
            .map(|(file, rule)| (&file.source, rule))
    }

    fn declaration(&self, symbol: Symbol) -> Option<Declaration> {
        ModuleScope::declaration(self, symbol)
    }

    fn namesakes(&self, name: &str) -> Vec<Symbol> {
        self.symbols(name)
            .iter()
            .map(|found| found.symbol)
            .collect()
    }

    fn variables(&self) -> &[VariableDeclaration] {
        &self.body().module.variables
    }

    fn has_short_forms(&self) -> bool {
        ModuleScope::has_short_forms(self)
    }

    fn qualifier_of<'m>(&self, module: &'m str) -> &'m str {
        module
            .strip_prefix(&self.package().prefix)
            .unwrap_or(module)
    }
}

/// The names of `symbols`, each once.
pub(crate) fn function_names(symbols: &[Symbol]) -> Vec<String> {
    let names: OrderedSet<&str> = symbols.iter().map(|symbol| symbol.name()).collect();
    names.into_iter().map(str::to_owned).collect()
}
