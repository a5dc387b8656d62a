//! The library as one module sees it.

use super::derived::Derived;
use super::library::{Body, Entries};
use super::{Interface, Library};
use crate::cache::Key;
use crate::project::Package;
use crate::workspace::{File, ModuleId};
use elsa::sync::FrozenMap;
use rwbuild_kernel::Definitions;
use rwbuild_syntax::{Declaration, SourceRule};
use rwbuild_term::{ConditionalRule, Strategy, Symbol};
use smallvec::SmallVec;

/// The names and the rules of a module and of all that it imports.
pub(crate) struct ModuleScope<'l> {
    pub(crate) library: &'l Library<'l>,
    pub(crate) module: ModuleId,
    /// False while the module itself is being resolved.
    includes_own: bool,
    /// The rules of the extended symbols that have been asked for.
    merged: FrozenMap<Symbol, Vec<ConditionalRule>>,
    pub(super) derived: FrozenMap<Symbol, Box<Derived>>,
}

impl<'l> ModuleScope<'l> {
    pub(crate) fn new(library: &'l Library, module: ModuleId) -> Self {
        Self {
            library,
            module,
            includes_own: true,
            merged: FrozenMap::new(),
            derived: FrozenMap::new(),
        }
    }

    pub(super) fn of_imports(library: &'l Library, module: ModuleId) -> Self {
        Self {
            includes_own: false,
            ..Self::new(library, module)
        }
    }

    pub(crate) fn file(&self) -> &'l File {
        &self.library.workspace[self.module]
    }

    pub(super) fn package(&self) -> &'l Package {
        &self.library.workspace.project.packages[self.file().package]
    }

    pub(crate) fn strategy(&self) -> Strategy {
        self.library.workspace.strategy
    }

    pub(crate) fn body(&self) -> &'l Body {
        self.library.body(self.module)
    }

    /// # Panics
    /// If the module has not been published, as every valid one is before it is examined.
    pub(crate) fn interface(&self) -> &'l Interface {
        self.library
            .interface(self.module)
            .expect("the module is resolved")
    }

    /// Whether the module or one of its imports uses short forms, so that its messages do too.
    pub(crate) fn has_short_forms(&self) -> bool {
        let interface = self.library.interface(self.module);
        interface.is_some_and(|interface| interface.has_short_forms)
    }

    pub(crate) fn sees(&self, other: ModuleId) -> bool {
        self.library.visibility.sees(self.module, other)
            && (self.includes_own || other != self.module)
    }

    /// What the visible modules have to say, among the `entries` of a table.
    pub(super) fn visible_in<V: Copy>(&self, entries: Option<&Entries<V>>) -> Vec<V> {
        let visible = entries
            .into_iter()
            .flatten()
            .filter(|(module, _)| self.sees(*module));
        visible.map(|&(_, value)| value).collect()
    }

    /// The module that declares `symbol`.
    pub(crate) fn home(&self, symbol: Symbol) -> Option<ModuleId> {
        self.library
            .workspace
            .find(symbol.module())
            .filter(|&home| self.sees(home))
    }

    /// The visible modules that may have rules for `symbol`.
    pub(crate) fn definers(&self, symbol: Symbol) -> SmallVec<[ModuleId; 2]> {
        let mut definers = SmallVec::new();
        let Some(home) = self.home(symbol) else {
            return definers;
        };
        definers.push(home);
        if home == self.module {
            return definers;
        }
        if let Some(extenders) = self.library.tables().extenders.get(&symbol) {
            let is_imported = |&extender: &ModuleId| self.sees(extender) && extender != self.module;
            definers.extend(extenders.iter().copied().filter(is_imported));
        }
        // The module may not be published yet.
        if self.includes_own && self.body().by_root.contains_key(&symbol) {
            definers.push(self.module);
        }
        definers
    }

    /// The key of the component of `symbol`, if it has rules.
    ///
    /// Every module in which an extension may change a key computes it again, so the last visible
    /// one is right.
    pub(crate) fn key_of(&self, symbol: Symbol) -> Option<Key> {
        let tables = self.library.tables();
        let visible = tables
            .keys
            .get(&symbol)?
            .iter()
            .filter(|(module, _)| self.sees(*module));
        visible
            .max_by_key(|(module, _)| *module)
            .map(|&(_, key)| key)
    }

    /// Where a rule is written: in this module if it is here, and otherwise in the first by name
    /// that has it.
    pub(crate) fn source_of(&self, rule: &ConditionalRule) -> Option<(&'l File, &SourceRule)> {
        if let Some(derived) = self.derived(rule.lhs.root()?) {
            let (module, source) = derived
                .sources
                .iter()
                .find(|(_, source)| source.rule == *rule)?;
            return Some((&self.library.workspace[(*module)?], source));
        }
        let written_in = |module: ModuleId| {
            let written = self.library.body(module).source_of(rule)?;
            Some((&self.library.workspace[module], written))
        };
        let found = self
            .definers(rule.lhs.root()?)
            .into_iter()
            .filter_map(written_in);
        found.min_by_key(|(file, _)| (file.name != self.file().name, &file.name))
    }

    /// The modules that may have rules for `symbol`: its own first, and the others by name.
    pub(super) fn definers_in_order(&self, symbol: Symbol) -> SmallVec<[ModuleId; 2]> {
        let mut definers = self.definers(symbol);
        definers.sort_by_key(|&id| {
            (
                Some(id) != self.home(symbol),
                &self.library.workspace[id].name,
            )
        });
        definers
    }

    /// The rules of `symbol` as evaluation tries them: those of its own module first, each file
    /// from the top, and `otherwise` last.
    pub(crate) fn rules_in_order(&self, symbol: Symbol) -> Vec<ConditionalRule> {
        if let Some(derived) = self.derived(symbol) {
            return derived
                .sources
                .iter()
                .map(|(_, source)| source.rule.clone())
                .collect();
        }
        let mut rules = Vec::new();
        for module in self.definers_in_order(symbol) {
            let body = self.library.body(module);
            let mut own = body.rules_of(symbol).to_vec();
            own.sort_by_cached_key(|rule| body.place_of(rule));
            rules.extend(own);
        }
        rules
    }

    /// The declarations of all symbols of the module and its imports, derived ones too, sorted by
    /// symbol.
    pub(crate) fn declarations(&self) -> Vec<Declaration> {
        let closure = self.library.visibility.closure(self.module);
        let interfaces = closure.filter_map(|module| self.library.interface(module));
        let mut declarations = Vec::new();
        for interface in interfaces {
            declarations.extend(&interface.symbols);
            let derived = interface.derived.iter();
            declarations.extend(derived.filter_map(|&symbol| self.declaration(symbol)));
        }
        declarations.sort_by_key(|declaration| declaration.symbol);
        declarations.dedup();
        declarations
    }
}

impl Definitions for ModuleScope<'_> {
    fn rules_of(&self, symbol: Symbol) -> &[ConditionalRule] {
        if let Some(merged) = self.merged.get(&symbol) {
            return merged;
        }
        let rules_in = |module: ModuleId| self.library.body(module).rules_of(symbol);
        let definers = self.definers(symbol);
        if let Some(derived) = self.derived_in(symbol, &definers) {
            return &derived.rules;
        }
        match definers[..] {
            [] => &[],
            [home] => rules_in(home),
            ref definers => {
                let rules = sorted(definers.iter().flat_map(|&module| rules_in(module)));
                self.merged.insert(symbol, rules)
            }
        }
    }

    fn all_rules(&self) -> Vec<ConditionalRule> {
        if self.has_short_forms() {
            let declarations = self.declarations().into_iter();
            return sorted(declarations.flat_map(|found| self.rules_of(found.symbol)));
        }
        let closure = self.library.visibility.closure(self.module);
        let bodies = closure.map(|module| self.library.body(module));
        sorted(bodies.flat_map(|body| body.by_root.values().flatten()))
    }
}

fn sorted<'a>(rules: impl Iterator<Item = &'a ConditionalRule>) -> Vec<ConditionalRule> {
    let mut rules: Vec<_> = rules.cloned().collect();
    rules.sort_unstable();
    rules.dedup();
    rules
}
