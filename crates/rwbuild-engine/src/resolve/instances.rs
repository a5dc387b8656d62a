//! The derived symbols that a module leads to, and which of them need no proof of their own.
//!
//! A generic function is proved with endlessly many atoms for each sort parameter, and with an
//! unknown function for each operation parameter. By value, its rules can do nothing with a value
//! of a parameter but pass it on and compare it. So an evaluation of an instance is an evaluation
//! of the generic function, if each argument is a function that ends, has one value on all values,
//! and does not call back. The verdict of the module vouches that it ends and covers every case.

use super::ModuleScope;
use super::value_keys::may_have_new_values;
use crate::project::{Diagnostic, Location};
use crate::workspace::ModuleId;
use rustc_hash::FxHashMap;
use rwbuild_kernel::completeness::Signature;
use rwbuild_kernel::{Definitions, reachable_symbols};
use rwbuild_syntax::{Code, NoComplement, Span, limits};
use rwbuild_term::{
    ConditionalRule, OrderedSet, Origin, Relation, Sort, Symbol, Term, Theory, TooLarge, unify,
};

/// The overlaps of a symbol with more rules are left to the provers.
const RULES_COMPARED: usize = 500;

/// The symbols of a module that are keyed in it although it may have no rule for them.
#[derive(Default)]
pub(super) struct Found {
    /// As [`Interface::derived`](super::Interface::derived).
    pub(super) derived: Vec<Symbol>,
    /// The imported ones whose `otherwise` rules may have other cases here than in some import.
    pub(super) reopened: Vec<Symbol>,
}

/// Follows rules and constructors, each from the place that first leads to it.
struct Walk<'a> {
    scope: &'a ModuleScope<'a>,
    symbols: OrderedSet<Symbol>,
    sorts: OrderedSet<Sort>,
    /// How many of the `symbols` have been followed.
    done: usize,
}

impl Walk<'_> {
    fn meet(&mut self, symbol: Symbol) {
        let is_derived = symbol.origin().is_some() && !symbol.is_parameter();
        // An import has followed what has a key.
        if is_derived && !self.symbols.contains(&symbol) && self.scope.key_of(symbol).is_none() {
            self.symbols.insert(symbol);
        }
    }

    fn meet_parts(&mut self, symbol: Symbol) {
        for mentioned in self
            .scope
            .rules_of(symbol)
            .iter()
            .flat_map(ConditionalRule::symbols)
        {
            self.meet(mentioned);
        }
        for sort in symbol.sorts() {
            let is_derived = sort.is_parameter() || !sort.arguments().is_empty();
            if is_derived && self.sorts.insert(sort) {
                for constructor in self.scope.constructors(sort) {
                    self.meet(constructor);
                }
            }
        }
    }

    /// Follows all that has been met, which `span` is to blame for.
    fn finish(&mut self, span: Span) -> Result<(), Box<Diagnostic>> {
        let source = &self.scope.file().source;
        while let Some(&symbol) = self.symbols.get_index(self.done) {
            self.done += 1;
            if is_too_large(symbol, &mut 0) {
                return Err(Diagnostic::of_syntax(source, &limits::sort_too_large(span)).into());
            }
            if self.done > limits::INSTANCES {
                let message = format!(
                    "this leads to more instances of generic symbols than the limit of {}",
                    limits::INSTANCES
                );
                let error = Diagnostic::error(Code::Limit, message).label(source.at(span), "");
                return Err(error.help("use generic functions at fewer sorts").into());
            }
            self.meet_parts(symbol);
        }
        Ok(())
    }
}

/// `count` counts the operations in it.
fn is_too_large(symbol: Symbol, count: &mut usize) -> bool {
    *count += 1;
    let mut operations = symbol
        .binding()
        .into_iter()
        .flat_map(|binding| &binding.operations);
    *count > Sort::LARGEST
        || symbol.sorts().any(|sort| sort.size() > Sort::LARGEST)
        || operations.any(|&(_, argument)| is_too_large(argument, count))
}

fn refusal(
    scope: &ModuleScope,
    symbol: Symbol,
    (module, span, reason): (ModuleId, Span, NoComplement),
) -> Diagnostic {
    let name = symbol.name();
    let mut error = match reason {
        NoComplement::TooLarge => {
            let message = format!(
                "`otherwise` leaves `{name}` more cases than the limit of {}, or too large ones",
                limits::CASES
            );
            Diagnostic::error(Code::Otherwise, message)
                .help("match on fewer arguments at once, or choose with `if`")
        }
        NoComplement::Theory(culprit) => {
            let message = format!("`otherwise` cannot complete the rules of `{name}`");
            Diagnostic::error(Code::Otherwise, message)
                .note(format!(
                    "a pattern has `{}`, which is `ac` or `comm`",
                    culprit.name()
                ))
                .help("write out the other cases, or decide with `if`")
        }
    };
    if module != scope.module {
        let mut rules = scope.body().sources_of(symbol);
        let extension = rules
            .next()
            .map(|rule| scope.file().source.at(rule.lhs_span()));
        let place: Location = extension.unwrap_or_else(|| scope.file().first_import());
        error = error.label(place, "this module changes what is left");
    }
    error.label(scope.library.workspace[module].source.at(span), "")
}

pub(super) fn find(scope: &ModuleScope) -> Result<Found, Box<Diagnostic>> {
    let library = scope.library;
    let module = &scope.body().module;
    let mut reopened = Vec::new();
    let imports = library
        .visibility
        .essential_imports(&library.workspace.graph, scope.module);
    if may_have_new_values(scope, &imports) {
        let interfaces = library
            .visibility
            .closure(scope.module)
            .filter_map(|one| library.interface(one));
        reopened.extend(interfaces.flat_map(|interface| &interface.with_fallbacks));
    }
    let mut walk = Walk {
        scope,
        symbols: OrderedSet::default(),
        sorts: OrderedSet::default(),
        done: 0,
    };
    let first_import = scope
        .file()
        .links
        .first()
        .map(|link| link.span)
        .unwrap_or_default();
    let own = module
        .symbols
        .iter()
        .map(|found| (found.symbol, found.span));
    let imported = module
        .extended
        .iter()
        .chain(&reopened)
        .map(|&symbol| (symbol, first_import));
    for (symbol, span) in own.chain(imported) {
        if let Some(found) = scope.derived(symbol).and_then(|derived| derived.refusal) {
            return Err(refusal(scope, symbol, found).into());
        }
        walk.meet_parts(symbol);
        walk.finish(span)?;
    }
    for symbol in scope.supplied_instances() {
        walk.meet(symbol);
    }
    walk.finish(first_import)?;
    for source in module
        .conjectures
        .iter()
        .chain(&module.lemmas)
        .chain(&module.equations)
    {
        for symbol in source.rule.symbols() {
            walk.meet(symbol);
        }
        walk.finish(source.span)?;
    }
    for measure in &module.measures {
        for symbol in measure.terms.iter().flat_map(|part| part.term.symbols()) {
            walk.meet(symbol);
        }
        walk.finish(measure.span)?;
    }
    Ok(Found {
        derived: walk.symbols.into_iter().collect(),
        reopened,
    })
}

/// Says which components have the proofs of their generic ones.
pub(super) struct Reuse<'a> {
    scope: &'a ModuleScope<'a>,
    is_function: FxHashMap<Symbol, bool>,
}

impl<'a> Reuse<'a> {
    pub(super) fn new(scope: &'a ModuleScope) -> Self {
        Self {
            scope,
            is_function: FxHashMap::default(),
        }
    }

    /// `symbols` are a component, and sorted.
    pub(super) fn covers(&mut self, symbols: &[Symbol]) -> bool {
        let scope = self.scope;
        let is_covered = |&symbol: &Symbol| match symbol.origin() {
            Some(Origin::Instance(..)) => {
                let mut arguments = symbol
                    .parts(&|generic| scope.needs(generic))
                    .into_iter()
                    .skip(1);
                arguments.all(|one| symbols.binary_search(&one).is_err() && self.is_function(one))
            }
            // The same two rules, which plainly have every property.
            Some(&Origin::Numeral(successor) | &Origin::Doubling(successor)) => {
                let constructors = scope.constructors(successor.result_sort());
                constructors
                    .iter()
                    .all(|&one| scope.rules_of(one).is_empty())
            }
            _ => false,
        };
        scope.strategy().is_on_values() && symbols.iter().all(is_covered)
    }

    /// Whether nothing that `symbol` leads to is partial, or has two rules for one call.
    fn is_function(&mut self, symbol: Symbol) -> bool {
        let scope = self.scope;
        let is_plain = |one: Symbol| {
            let rules = scope.rules_of(one);
            let mut pairs = rules
                .iter()
                .enumerate()
                .flat_map(|(index, rule)| rules[..index].iter().map(move |other| (rule, other)));
            !scope.is_partial(one)
                && one.theory() == Theory::Free
                && rules.len() <= RULES_COMPARED
                && pairs.all(|(rule, other)| exclude_each_other(rule, other, scope))
        };
        let known = self.is_function.entry(symbol);
        *known.or_insert_with(|| reachable_symbols([symbol], scope).into_iter().all(is_plain))
    }
}

/// Whether the two rules apply to no one call, provided that their conditions have one value each.
fn exclude_each_other(one: &ConditionalRule, other: &ConditionalRule, scope: &ModuleScope) -> bool {
    let other = other.map(|term| term.shift(one.var_bound()));
    let mut unifier = match unify(&one.lhs, &other.lhs) {
        Ok(Some(unifier)) => unifier,
        Ok(None) => return true,
        Err(TooLarge) => return false,
    };
    let is_value = |term: &Term| {
        let mut symbols = term.symbols();
        symbols.all(|symbol| scope.is_constructor(symbol) && scope.rules_of(symbol).is_empty())
    };
    for first in &one.conditions {
        for second in &other.conditions {
            let first = first.map(|term| unifier.apply(term));
            let second = second.map(|term| unifier.apply(term));
            if first.left != second.left {
                continue;
            }
            let differing = [&first, &second]
                .into_iter()
                .filter(|one| one.relation == Relation::Different);
            match differing.count() {
                0 if is_value(&first.right) && is_value(&second.right) => {
                    match unify(&first.right, &second.right) {
                        Ok(Some(more)) => unifier = unifier.then(&more),
                        Ok(None) => return true,
                        Err(TooLarge) => return false,
                    }
                }
                1 if first.right == second.right => return true,
                _ => {}
            }
        }
    }
    false
}
