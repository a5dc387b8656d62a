//! Finding the hints that no proof in a module can use.

use crate::project::Location;
use crate::property::Warning;
use crate::resolve::ModuleScope;
use rwbuild_kernel::{Definitions, reachable_symbols};
use rwbuild_syntax::{Advice, Hint};
use rwbuild_term::{OrderedSet, Symbol, Term};

/// Whether a rule of one of `symbols` calls one of them. They must be sorted.
fn is_recursive(symbols: &[Symbol], scope: &ModuleScope) -> bool {
    let rules = symbols.iter().flat_map(|&symbol| scope.rules_of(symbol));
    let mut called = rules
        .flat_map(|rule| rule.terms().skip(1))
        .flat_map(Term::symbols);
    called.any(|symbol| symbols.binary_search(&symbol).is_ok())
}

/// The places of the module's hints that are not about what any of `components` leads to.
pub(super) fn places(scope: &ModuleScope, components: &[&[Symbol]]) -> Vec<Location> {
    let items = &scope.body().module.hints;
    if items.is_empty() {
        return Vec::new();
    }
    let recursive = components
        .iter()
        .filter(|symbols| is_recursive(symbols, scope));
    let measured = reachable_symbols(recursive.flat_map(|symbols| symbols.iter().copied()), scope);
    // The hints that `order` suggests orient all rules, and not only those of recursive functions.
    let mut ranked = OrderedSet::default();
    if !measured.is_empty() {
        ranked = reachable_symbols(components.concat(), scope);
    }
    let mut uppers = OrderedSet::default();
    let mut lowers = OrderedSet::default();
    for item in items {
        if let Advice::Precedence {
            left,
            right,
            is_strict,
        } = item.advice
        {
            uppers.insert(left);
            lowers.insert(right);
            if !is_strict {
                uppers.insert(right);
                lowers.insert(left);
            }
        }
    }
    // A symbol that no rule has can still link two that some rule has.
    let is_used = |hint: &Hint| match hint.advice {
        Advice::Polynomial { symbol, .. } => measured.contains(&symbol),
        Advice::Status { symbol, .. } | Advice::Least(symbol) => ranked.contains(&symbol),
        Advice::Precedence { left, right, .. } => {
            !ranked.is_empty()
                && (ranked.contains(&left) || lowers.contains(&left))
                && (ranked.contains(&right) || uppers.contains(&right))
        }
    };
    let unused = items.iter().filter(|hint| !is_used(hint));
    unused
        .map(|hint| scope.file().source.at(hint.span))
        .collect()
}

/// Replaces the warnings of unused hints by those for a module that proves `components`.
pub(super) fn warn(warnings: &mut Vec<Warning>, scope: &ModuleScope, components: &[&[Symbol]]) {
    warnings.retain(|warning| !matches!(warning, Warning::UnusedHint(_)));
    warnings.extend(
        places(scope, components)
            .into_iter()
            .map(Warning::UnusedHint),
    );
}
