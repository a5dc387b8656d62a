//! When the older provers, which speak of all terms, may answer for evaluation by value.

use crate::resolve::ModuleScope;
use rwbuild_kernel::completeness::Signature;
use rwbuild_kernel::{Definitions, Rejection, reachable_symbols};
use rwbuild_term::{ConditionalRule, Symbol};

/// For a certificate by rewriting about rules that lead to a parameter.
pub(super) const ONLY_IN_LOGIC: Rejection =
    Rejection::SideCondition("no rule leads to a parameter");

/// The rules that some symbols lead to, as if there were no others.
///
/// An evaluation by value that starts among these symbols is an innermost reduction with these
/// rules. So a closed proof among them holds by value in every importer.
pub(super) struct Reachable<'a> {
    pub(super) scope: &'a ModuleScope<'a>,
    pub(super) symbols: &'a [Symbol],
}

impl Definitions for Reachable<'_> {
    fn rules_of(&self, symbol: Symbol) -> &[ConditionalRule] {
        self.scope.rules_of(symbol)
    }

    fn all_rules(&self) -> Vec<ConditionalRule> {
        let symbols = reachable_symbols(self.symbols.iter().copied(), self.scope);
        let mut rules: Vec<_> = symbols
            .into_iter()
            .flat_map(|symbol| self.rules_of(symbol))
            .cloned()
            .collect();
        rules.sort_unstable();
        rules
    }
}

/// A partial operation that `symbols` lead to. Rewriting goes on around a call of it that no rule
/// applies to, and evaluation by value does not.
pub(super) fn reachable_partial(
    symbols: impl IntoIterator<Item = Symbol>,
    scope: &ModuleScope,
) -> Option<Symbol> {
    let reached = reachable_symbols(symbols, scope);
    reached.into_iter().find(|&symbol| scope.is_partial(symbol))
}

/// Whether every rule that `symbols` lead to can apply by value. Any other need not be true of the
/// values.
pub(super) fn reach_only_rules_on_values(
    symbols: impl IntoIterator<Item = Symbol>,
    scope: &ModuleScope,
) -> bool {
    let reached = reachable_symbols(symbols, scope);
    let mut rules = reached
        .into_iter()
        .flat_map(|symbol| scope.rules_of(symbol));
    rules.all(|rule| {
        let is_value = |symbol| scope.is_constructor(symbol) && scope.rules_of(symbol).is_empty();
        rule.lhs
            .args()
            .iter()
            .all(|pattern| pattern.symbols().all(is_value))
    })
}
