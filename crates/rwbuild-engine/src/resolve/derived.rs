//! The symbols and rules that stand in no file: instances of generic ones, the rules of numerals,
//! and the cases of `otherwise`. Each is worked out when it is first asked for.

use super::ModuleScope;
use crate::workspace::ModuleId;
use rwbuild_kernel::completeness::Signature;
use rwbuild_syntax::{
    Access, Declaration, NoComplement, Role, SourceRule, Span, Values, complement,
};
use rwbuild_term::{ConditionalRule, Origin, Sort, Symbol};

/// The rules of a symbol that has some derived ones.
#[derive(Default)]
pub(super) struct Derived {
    /// In the order in which evaluation tries them, each with the module that it comes from. Those
    /// of a numeral come from none.
    pub(super) sources: Vec<(Option<ModuleId>, SourceRule)>,
    /// Sorted and without repeats.
    pub(super) rules: Vec<ConditionalRule>,
    /// An `otherwise` rule that is left out. A module in which that happens is refused.
    pub(super) refusal: Option<(ModuleId, Span, NoComplement)>,
}

impl Values for ModuleScope<'_> {
    fn constructors(&self, sort: Sort) -> Vec<Symbol> {
        Signature::constructors(self, sort)
    }

    fn opposites(&self, sort: Sort) -> Option<[Symbol; 2]> {
        let pair: [Symbol; 2] = Signature::constructors(self, sort).try_into().ok()?;
        let is_constant =
            |&symbol: &Symbol| symbol.arity() == 0 && self.written(symbol.generic()).is_empty();
        (self.strategy().is_on_values() && pair.iter().all(is_constant)).then_some(pair)
    }
}

impl<'l> ModuleScope<'l> {
    /// The operation parameters that the rules of a declared symbol lead to.
    pub(crate) fn needs(&self, generic: Symbol) -> Vec<Symbol> {
        let tables = self.library.tables();
        tables.needs.get(&generic).cloned().unwrap_or_default()
    }

    /// Whether the rules lead from one of `symbols` to an operation parameter. It has no rules, so
    /// the provers of rewriting would take every call of it to be stuck.
    pub(crate) fn leads_to_parameter(&self, symbols: &[Symbol]) -> bool {
        let parts = |symbol: &Symbol| symbol.parts(&|generic| self.needs(generic));
        self.has_short_forms() && symbols.iter().flat_map(parts).any(Symbol::is_parameter)
    }

    /// The instances that the module's imports have given all their operations.
    pub(super) fn supplied_instances(&self) -> impl Iterator<Item = Symbol> {
        let is_open = |part: Symbol| part.is_parameter() && part.module() != self.file().name;
        let instances = self
            .body()
            .module
            .instances
            .iter()
            .map(|found| found.symbol);
        instances.filter(move |symbol| {
            !symbol
                .parts(&|generic| self.needs(generic))
                .into_iter()
                .any(is_open)
        })
    }

    /// Whether a claim about `symbols` is one by value. With a parameter it is under any strategy.
    pub(crate) fn is_by_value(&self, symbols: &[Symbol]) -> bool {
        self.strategy().is_on_values() || self.leads_to_parameter(symbols)
    }

    /// The rules of a declared symbol as they stand in the files: those of its own module first,
    /// and each file from the top.
    fn written(&self, symbol: Symbol) -> Vec<(ModuleId, &'l SourceRule)> {
        let mut written = Vec::new();
        for module in self.definers_in_order(symbol) {
            let sources = self.library.body(module).sources_of(symbol);
            written.extend(sources.map(|source| (module, source)));
        }
        written
    }

    /// Nothing if its rules are just those that are written for it in the `definers`.
    pub(super) fn derived_in(&self, symbol: Symbol, definers: &[ModuleId]) -> Option<&Derived> {
        let has_fallback =
            |&module: &ModuleId| self.library.body(module).with_fallbacks.contains(&symbol);
        if symbol.origin().is_none() && !definers.iter().any(has_fallback) {
            return None;
        }
        if let Some(known) = self.derived.get(&symbol) {
            return Some(known);
        }
        let mut derived = self.derive(symbol);
        derived.rules.extend(
            derived
                .sources
                .iter()
                .map(|(_, source)| source.rule.clone()),
        );
        derived.rules.sort_unstable();
        derived.rules.dedup();
        Some(self.derived.insert(symbol, Box::new(derived)))
    }

    pub(super) fn derived(&self, symbol: Symbol) -> Option<&Derived> {
        self.derived_in(symbol, &self.definers(symbol))
    }

    fn derive(&self, symbol: Symbol) -> Derived {
        let mut derived = Derived::default();
        if let Some(rules) = symbol.numeral_rules() {
            let sources = rules.into_iter().map(SourceRule::unwritten);
            derived.sources.extend(sources.map(|source| (None, source)));
            return derived;
        }
        if let Some(binding) = symbol.binding() {
            for (module, source) in self.sources_of(symbol.generic()) {
                let instance = source.instance(binding, &|generic| self.needs(generic));
                derived.sources.push((module, instance));
            }
            return derived;
        }
        let (fallbacks, plain): (Vec<_>, Vec<_>) = self
            .written(symbol)
            .into_iter()
            .partition(|(_, source)| source.is_fallback);
        let others: Vec<&SourceRule> = plain.iter().map(|&(_, source)| source).collect();
        derived.sources.extend(
            plain
                .iter()
                .map(|&(module, source)| (Some(module), source.clone())),
        );
        for (module, fallback) in fallbacks {
            match complement(fallback, &others, self) {
                Ok(cases) => derived
                    .sources
                    .extend(cases.into_iter().map(|case| (Some(module), case))),
                Err(reason) => derived.refusal = Some((module, fallback.span, reason)),
            }
        }
        derived
    }

    /// The rules that provers see of `symbol`, in the order in which evaluation tries them.
    pub(super) fn sources_of(&self, symbol: Symbol) -> Vec<(Option<ModuleId>, &SourceRule)> {
        match self.derived(symbol) {
            Some(derived) => derived
                .sources
                .iter()
                .map(|(module, source)| (*module, source))
                .collect(),
            None => self
                .written(symbol)
                .into_iter()
                .map(|(module, source)| (Some(module), source))
                .collect(),
        }
    }

    /// For a derived symbol, what a declaration of it would say.
    pub(crate) fn declaration(&self, symbol: Symbol) -> Option<Declaration> {
        let unwritten = |role| Declaration {
            symbol,
            role,
            fixity: None,
            partial: false,
            access: Access::Private,
            is_built_in: false,
            span: Span::default(),
        };
        match symbol.origin() {
            Some(Origin::Atom) => Some(unwritten(Role::Constructor)),
            Some(Origin::Numeral(_)) => Some(unwritten(Role::Operation)),
            Some(Origin::Doubling(_)) => Some(Declaration {
                // It has rules only for `0` and `s`.
                partial: Signature::constructors(self, symbol.result_sort()).len() > 2,
                ..unwritten(Role::Operation)
            }),
            _ => {
                let generic = *self.library.tables().declarations.get(&symbol.generic())?;
                Some(Declaration { symbol, ..generic })
            }
        }
    }
}
