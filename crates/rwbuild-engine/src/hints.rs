//! Which hints a component is proved with, and the warnings for those that are wrong.
//!
//! Hints are part of the key that a component's results are stored under, but not of its Merkle
//! key: the proof of a caller does not depend on how its callees were proved.

use crate::component::Component;
use crate::findings::Origins;
use crate::scope::ModuleScope;
use rwbuild_kernel::reachable_symbols;
use rwbuild_kernel::termination::Obligation;
use rwbuild_kernel::termination::order::{Monomial, Polynomial, Status};
use rwbuild_syntax::{Advice, Code, Diagnostic, Hint, StatusKind};
use rwbuild_term::{OrderedSet, Stop, Symbol};
use rwbuild_termination::{Hints, Misfit, Precedence};

/// More would bury the one that is most likely at fault.
const SUSPECTS_SHOWN: usize = 4;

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

fn about(scope: &ModuleScope, symbols: &[Symbol], hints: Hints) -> Hints {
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
    others
        .into_iter()
        .for_each(|module| hints.adopt(&gather(&library.body(module).module.hints)));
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

/// The warnings for the module's own hints.
pub(crate) fn warnings(
    scope: &ModuleScope,
    components: &[Component],
    stop: &Stop,
) -> Vec<Diagnostic> {
    let items = &scope.body().module.hints;
    let strategy = scope.library.workspace.project.strategy();
    if items.is_empty() {
        return Vec::new();
    }
    let owed = components.iter().filter(|component| component.is_owed).map(
        |Component { symbols, .. }| {
            (
                Obligation::Component {
                    symbols,
                    definitions: scope,
                    strategy,
                },
                about(scope, symbols, gather(items)),
            )
        },
    );
    let misfits = rwbuild_termination::misfits(&owed.collect::<Vec<_>>(), stop);
    misfits
        .iter()
        .filter_map(|misfit| warning(misfit, items, &scope.file().source.path, scope))
        .collect()
}

/// `items` are the hints of the file at `path`.
pub(crate) fn warning(
    misfit: &Misfit,
    items: &[Hint],
    path: &str,
    origins: &dyn Origins,
) -> Option<Diagnostic> {
    let in_rule: OrderedSet<Symbol> = misfit.rule.symbols().collect();
    let absent = |hint: &Hint| {
        hint.symbols()
            .iter()
            .filter(|&symbol| !in_rule.contains(symbol))
            .count()
    };
    let is_of_kind =
        |hint: &&Hint| matches!(hint.advice, Advice::Polynomial { .. }) == misfit.is_polynomial;
    let mut suspects: Vec<&Hint> = items.iter().filter(is_of_kind).collect();
    let is_elsewhere = |hint: &Hint| absent(hint) == hint.symbols().len();
    let names_root = |hint: &Hint| {
        misfit
            .rule
            .lhs
            .root()
            .is_some_and(|root| hint.symbols().last() == Some(&root))
    };
    suspects.sort_by_key(|hint| (is_elsewhere(hint), absent(hint), !names_root(hint)));
    let (first, others) = suspects.split_first()?;

    let (source, written) = origins.rule(&misfit.rule)?;
    let rule = source.at(written.span);
    let fault = match (misfit.grows, misfit.is_polynomial) {
        (true, true) => "the right side can have a greater value than the left",
        (true, false) => "the left side is not greater than the right",
        (false, _) => "the recursive call does not get smaller",
    };
    let text = rule
        .text()
        .split_whitespace()
        .take(60)
        .collect::<Vec<_>>()
        .join(" ");
    let mut warning = Diagnostic::warning(
        Code::Hint,
        first.span,
        format!("this hint does not fit the rule `{text}`"),
    );
    warning = if source.path == path {
        warning.with_secondary(written.span, fault)
    } else {
        warning.with_label(format!("at {rule}, {fault}"))
    };
    for other in others
        .iter()
        .filter(|hint| !is_elsewhere(hint))
        .take(SUSPECTS_SHOWN - 1)
    {
        warning = warning.with_secondary(other.span, "this hint bears on it too");
    }
    let more = if misfit.is_polynomial {
        ""
    } else {
        "; `rwbuild order` lists the precedences that fit"
    };
    Some(warning.with_help(format!("correct or remove it{more}")))
}
