//! `assume terminating`: which components it stands in for, and which modules lead to those.

use crate::project::Location;
use crate::property::Warning;
use crate::resolve::{Component, ModuleScope, function_names};
use crate::workspace::ModuleId;
use rustc_hash::{FxHashMap, FxHashSet};
use rwbuild_kernel::{Definitions, reachable_symbols};
use rwbuild_syntax::{Assumption, Span};
use rwbuild_term::{Symbol, Term, Theory};

/// An assumption that has taken the place of a proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Reliance {
    pub(crate) written_in: ModuleId,
    pub(crate) span: Span,
    pub(crate) symbol: Symbol,
    /// The module that owes the proof.
    pub(crate) used_in: ModuleId,
}

fn written_in<'a>(scope: &ModuleScope<'a>, module: ModuleId) -> &'a [Assumption] {
    &scope.library.body(module).module.assumptions
}

/// The visible modules that have `assume` items.
fn assuming_modules(scope: &ModuleScope) -> Vec<ModuleId> {
    let all = scope.library.assuming_modules.iter().copied();
    all.filter(|&module| scope.sees(module)).collect()
}

/// The symbols of `assume` items that the module's own rules lead to. Nothing if it sees no such
/// item at all.
pub(super) fn reached(scope: &ModuleScope) -> Option<Vec<Symbol>> {
    let modules = assuming_modules(scope);
    if modules.is_empty() {
        return None;
    }
    let rules = scope.body().module.rules.iter();
    let reachable = reachable_symbols(rules.flat_map(|source| source.rule.symbols()), scope);
    let reachable: FxHashSet<Symbol> = reachable
        .into_iter()
        .flat_map(|symbol| [symbol, symbol.generic()])
        .collect();
    let items = modules.iter().flat_map(|&module| written_in(scope, module));
    let assumed = items.map(|item| item.symbol);
    Some(
        assumed
            .filter(|symbol| reachable.contains(symbol))
            .collect(),
    )
}

/// The visible assumptions about symbols of `component`, from modules in which it has the same
/// rules as here.
fn about(scope: &ModuleScope, component: &Component) -> Vec<Reliance> {
    let mut found = Vec::new();
    for module in assuming_modules(scope) {
        let theirs = ModuleScope::new(scope.library, module);
        for item in written_in(scope, module) {
            if theirs.key_of(item.symbol) == Some(component.key) {
                found.push(Reliance {
                    written_in: module,
                    span: item.span,
                    symbol: item.symbol,
                    used_in: scope.module,
                });
            }
        }
    }
    found
}

/// Those of `symbols` that lead to a cycle of calls within `symbols`.
fn recursive_among(scope: &ModuleScope, symbols: &FxHashSet<Symbol>) -> Vec<Symbol> {
    let mut callers: FxHashMap<Symbol, Vec<Symbol>> = FxHashMap::default();
    let mut open_calls: FxHashMap<Symbol, usize> = FxHashMap::default();
    let mut ending = Vec::new();
    for &symbol in symbols {
        let mut callees = Vec::new();
        for rule in scope.rules_of(symbol) {
            callees.extend(rule.terms().skip(1).flat_map(Term::symbols));
        }
        // A rule may apply to a part of the arguments, and leave a call on the rest.
        if symbol.theory() == Theory::Ac {
            callees.push(symbol);
        }
        callees.retain(|callee| symbols.contains(callee));
        if callees.is_empty() {
            ending.push(symbol);
        }
        open_calls.insert(symbol, callees.len());
        for callee in callees {
            callers.entry(callee).or_default().push(symbol);
        }
    }
    while let Some(symbol) = ending.pop() {
        open_calls.remove(&symbol);
        for caller in callers.remove(&symbol).unwrap_or_default() {
            let count = open_calls.entry(caller).or_default();
            *count -= 1;
            if *count == 0 {
                ending.push(caller);
            }
        }
    }
    let mut recursive: Vec<Symbol> = open_calls.into_keys().collect();
    recursive.sort_unstable();
    recursive
}

fn place(scope: &ModuleScope, span: Span) -> Location {
    scope.file().source.at(span)
}

/// The assumptions that stand in for a proof of `component`: none, unless each of its cycles of
/// calls passes through an assumed symbol.
pub(super) fn covering(
    scope: &ModuleScope,
    component: &Component,
    warnings: &mut Vec<Warning>,
) -> Vec<Reliance> {
    let reliances = about(scope, component);
    if reliances.is_empty() {
        return reliances;
    }
    let mut others: FxHashSet<Symbol> = component.symbols.iter().copied().collect();
    for reliance in &reliances {
        others.remove(&reliance.symbol);
    }
    let recursive = recursive_among(scope, &others);
    if recursive.is_empty() {
        return reliances;
    }
    if let Some(own) = reliances.iter().find(|one| one.written_in == scope.module) {
        warnings.push(Warning::InsufficientAssumption {
            place: place(scope, own.span),
            recursive: function_names(&recursive),
        });
    }
    Vec::new()
}

/// Notes the module's own assumptions about symbols that `ends` without them.
pub(super) fn note_unneeded(
    scope: &ModuleScope,
    warnings: &mut Vec<Warning>,
    ends: impl Fn(Symbol) -> bool,
) {
    if !scope.file().items.has_assumptions {
        return;
    }
    for item in written_in(scope, scope.module) {
        if ends(item.symbol) {
            warnings.push(Warning::UnneededAssumption(place(scope, item.span)));
        }
    }
}
