//! Which hints a component is proved with.
//!
//! Hints are part of the key that a component's results are stored under, but not of its Merkle
//! key: the proof of a caller does not depend on how its callees were proved.

use crate::resolve::component::Component;

use crate::resolve::ModuleScope;
use rwbuild_kernel::reachable_symbols;

use rwbuild_kernel::termination::order::{Monomial, Polynomial, Status};
use rwbuild_syntax::{Advice, Hint, StatusKind};
use rwbuild_term::Symbol;
use rwbuild_termination::{Hints, Precedence};

/// What `hint` items tell the search.
pub(crate) fn gather(items: &[Hint]) -> Hints {
    let mut hints = Hints::default();
    for item in items {
        match item.advice.clone() {
            Advice::Precedence {
                left,
                right,
                is_strict,
            } => {
                hints.precedences.push(Precedence {
                    left,
                    right,
                    is_strict,
                });
            }
            Advice::Status {
                symbol,
                kind,
                arguments,
            } => hints.statuses.push(match kind {
                StatusKind::Lexicographic => (symbol, Status::Lexicographic(arguments)),
                StatusKind::Multiset => (symbol, Status::Multiset(arguments)),
                StatusKind::Collapse => (symbol, Status::Collapse(arguments[0])),
            }),
            Advice::Least(symbol) => hints.least = Some(symbol),
            Advice::Polynomial {
                symbol,
                monomials,
                constant,
            } => {
                let monomials = monomials
                    .into_iter()
                    .map(|(coefficient, arguments)| Monomial {
                        coefficient,
                        arguments,
                    });
                hints.polynomials.push((
                    symbol,
                    Polynomial {
                        monomials: monomials.collect(),
                        constant,
                    },
                ));
            }
        }
    }
    hints
}

/// Those of `hints` that are about what the rules of `symbols` lead to.
pub(crate) fn about(scope: &ModuleScope, symbols: &[Symbol], hints: Hints) -> Hints {
    if hints.is_empty() {
        return hints;
    }
    let reached = reachable_symbols(symbols.iter().copied(), scope);
    hints.about(&|symbol| reached.contains(&symbol))
}

/// The module's own hints, and as far as they agree with those, the hints of the other modules with
/// rules for `symbols`.
pub(crate) fn of_component(scope: &ModuleScope, symbols: &[Symbol]) -> Hints {
    let library = scope.library;
    let mut hints = gather(&scope.body().module.hints);
    let definers = symbols.iter().flat_map(|&symbol| scope.definers(symbol));
    let mut others: Vec<_> = definers.filter(|&module| module != scope.module).collect();
    others.sort_by_key(|&module| &library.workspace[module].name);
    others.dedup();
    for module in others {
        hints.adopt(&gather(&library.body(module).module.hints));
    }
    about(scope, symbols, hints)
}

/// A component that an import has a closed proof of, with the importer's hints before those that it
/// was proved with.
pub(crate) fn inherit(scope: &ModuleScope, component: Component) -> Component {
    let mut hints = gather(&scope.body().module.hints);
    hints.adopt(&component.hints);
    Component {
        hints: about(scope, &component.symbols, hints),
        ..component
    }
}
