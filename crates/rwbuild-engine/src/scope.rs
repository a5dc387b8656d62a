//! The library as one module sees it: its names for the resolver, its rules for the prover, its
//! notation for messages.

use crate::graph::ModuleId;
use crate::key::Key;
use crate::library::{Body, Library};
use crate::workspace::File;
use elsa::sync::FrozenMap;
use rustc_hash::FxHashMap;
use rwbuild_kernel::Definitions;
use rwbuild_syntax::{Declaration, Imports, SourceRule, spell};
use rwbuild_term::{ConditionalRule, Fixity, Notation, Sort, Symbol, Var};
use smallvec::SmallVec;
use std::borrow::Cow;

pub struct ModuleScope<'l> {
    pub(crate) library: &'l Library<'l>,
    pub(crate) module: ModuleId,
    /// False while the module itself is being resolved.
    includes_own: bool,
    /// The rules of the extended symbols that have been asked for.
    merged: FrozenMap<Symbol, Vec<ConditionalRule>>,
}

impl<'l> ModuleScope<'l> {
    pub(crate) fn new(library: &'l Library, module: ModuleId) -> Self {
        Self {
            library,
            module,
            includes_own: true,
            merged: FrozenMap::new(),
        }
    }

    pub(crate) fn of_imports(library: &'l Library, module: ModuleId) -> Self {
        Self {
            includes_own: false,
            ..Self::new(library, module)
        }
    }

    pub(crate) fn file(&self) -> &'l File {
        &self.library.workspace[self.module]
    }

    pub(crate) fn body(&self) -> &'l Body {
        self.library.body(self.module)
    }

    pub(crate) fn sees(&self, other: ModuleId) -> bool {
        self.library.visibility.sees(self.module, other)
            && (self.includes_own || other != self.module)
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
        let mut definers: SmallVec<_> = self.home(symbol).into_iter().collect();
        if definers.first().is_none_or(|&home| home == self.module) {
            return definers;
        }
        let is_imported = |extender: &&ModuleId| self.sees(**extender) && **extender != self.module;
        definers.extend(
            self.library
                .tables()
                .extenders
                .get(&symbol)
                .into_iter()
                .flatten()
                .filter(is_imported)
                .copied(),
        );
        // The module may not be published yet.
        definers.extend(
            (self.includes_own && self.body().by_root.contains_key(&symbol)).then_some(self.module),
        );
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
    pub(crate) fn source_of(&self, rule: &ConditionalRule) -> Option<(&'l File, &'l SourceRule)> {
        let definers = self.definers(rule.lhs.root()?).into_iter();
        let found = definers.filter_map(|id| {
            Some((
                &self.library.workspace[id],
                self.library.body(id).source_of(rule)?,
            ))
        });
        found.min_by_key(|(file, _)| (file.name != self.file().name, &file.name))
    }

    /// The rules of `symbol` as evaluation tries them: those of its own module first, and each file
    /// from the top.
    pub(crate) fn rules_in_order(&self, symbol: Symbol) -> Vec<ConditionalRule> {
        let mut definers = self.definers(symbol);
        definers.sort_by_key(|&id| {
            (
                Some(id) != self.home(symbol),
                &self.library.workspace[id].name,
            )
        });
        let written = |&id: &ModuleId| {
            let body = self.library.body(id);
            let mut rules = body.by_root.get(&symbol).cloned().unwrap_or_default();
            rules.sort_by_cached_key(|rule| body.place_of(rule));
            rules
        };
        definers.iter().flat_map(written).collect()
    }

    /// The notation of all visible symbols.
    pub(crate) fn spelling(&self) -> Spelling {
        let tables = self.library.tables();
        Spelling::new(
            tables
                .symbols
                .values()
                .flatten()
                .filter(|(module, _)| self.sees(*module))
                .map(|(_, found)| found),
        )
    }

    pub(crate) fn declaration(&self, symbol: Symbol) -> Option<Declaration> {
        let tables = self.library.tables();
        tables
            .symbols
            .get(symbol.name())?
            .iter()
            .map(|&(_, found)| found)
            .find(|found| found.symbol == symbol)
    }
}

impl Imports for ModuleScope<'_> {
    fn sorts(&self, name: &str) -> Vec<Sort> {
        let tables = self.library.tables();
        let visible = tables
            .sorts
            .get(name)
            .into_iter()
            .flatten()
            .filter(|(module, _)| self.sees(*module));
        let mut sorts: Vec<_> = visible.map(|&(_, sort)| sort).collect();
        // The tables are filled in whatever order the threads finish.
        sorts.sort_unstable();
        sorts
    }

    fn symbols(&self, name: &str) -> Vec<Declaration> {
        let tables = self.library.tables();
        let visible = tables
            .symbols
            .get(name)
            .into_iter()
            .flatten()
            .filter(|(module, _)| self.sees(*module));
        let mut symbols: Vec<_> = visible.map(|&(_, declaration)| declaration).collect();
        symbols.sort_unstable_by_key(|declaration| declaration.symbol);
        symbols
    }

    fn names(&self) -> Vec<&'static str> {
        let visible: Vec<_> = if self.library.may_hint() {
            self.library
                .visibility
                .closure(self.module)
                .filter(|&module| self.sees(module))
                .collect()
        } else {
            self.library.workspace.graph.imports(self.module).to_vec()
        };
        let interfaces = visible
            .into_iter()
            .filter_map(|module| self.library.interface(module));
        let names = interfaces.flat_map(|interface| {
            let symbols = interface
                .symbols
                .iter()
                .map(|declaration| declaration.symbol.name());
            interface
                .sorts
                .iter()
                .map(|sort| sort.name())
                .chain(symbols)
        });
        names.collect()
    }

    fn provider(&self, name: &str) -> Option<String> {
        if !self.library.may_hint() {
            return None;
        }
        let workspace = self.library.workspace;
        let prefix = &workspace.project.packages[self.file().package].prefix;
        let candidates =
            workspace.declarers(name, |module| self.sees(module) || module == self.module);
        // An importer of this module cannot be imported.
        let mut candidates = candidates
            .take(8)
            .filter(|&module| !workspace.graph.closure([module])[self.module.index()]);
        candidates
            .find_map(|module| workspace[module].name.strip_prefix(prefix))
            .map(str::to_owned)
    }

    fn qualifier(&self, written: &str) -> String {
        let workspace = self.library.workspace;
        let packages = &self.library.workspace.project.packages;
        let package = &packages[self.file().package];
        let name = package.full_name(packages, written);
        if workspace.find(&name).is_some() {
            name
        } else {
            format!("{}{written}", package.prefix)
        }
    }
}

impl Definitions for ModuleScope<'_> {
    fn rules_of(&self, symbol: Symbol) -> &[ConditionalRule] {
        let rules_in = |module: ModuleId| {
            self.library
                .body(module)
                .by_root
                .get(&symbol)
                .map_or(&[][..], Vec::as_slice)
        };
        match self.definers(symbol)[..] {
            [] => &[],
            [home] => rules_in(home),
            ref definers => self.merged.get(&symbol).unwrap_or_else(|| {
                self.merged.insert(
                    symbol,
                    sorted(definers.iter().flat_map(|&module| rules_in(module))),
                )
            }),
        }
    }

    fn all_rules(&self) -> Vec<ConditionalRule> {
        let bodies = self
            .library
            .visibility
            .closure(self.module)
            .map(|module| self.library.body(module));
        sorted(bodies.flat_map(|body| body.by_root.values().flatten()))
    }
}

fn sorted<'a>(rules: impl Iterator<Item = &'a ConditionalRule>) -> Vec<ConditionalRule> {
    let mut rules: Vec<_> = rules.cloned().collect();
    rules.sort_unstable();
    rules.dedup();
    rules
}

/// Writes terms as the user does: with infix symbols, and backticks where a name needs them.
#[derive(Clone, Default)]
pub struct Spelling {
    fixities: FxHashMap<Symbol, Option<Fixity>>,
    names: rustc_hash::FxHashSet<&'static str>,
    pub(crate) variables: FxHashMap<Var, String>,
}

impl Spelling {
    pub(crate) fn new<'a>(declarations: impl IntoIterator<Item = &'a Declaration>) -> Self {
        let fixities: FxHashMap<_, _> = declarations
            .into_iter()
            .map(|found| (found.symbol, found.fixity))
            .collect();
        Self {
            names: fixities.keys().map(|symbol| symbol.name()).collect(),
            fixities,
            variables: FxHashMap::default(),
        }
    }
}

impl Notation for Spelling {
    fn fixity(&self, symbol: Symbol) -> Option<Fixity> {
        *self.fixities.get(&symbol)?
    }

    fn name(&self, symbol: Symbol) -> Cow<'_, str> {
        spell(symbol.name())
    }

    fn variable(&self, var: Var) -> Cow<'_, str> {
        if let Some(name) = self.variables.get(&var) {
            return spell(name);
        }
        let mut name = rwbuild_term::Plain.variable(var).into_owned();
        while self.names.contains(name.as_str())
            || self.variables.values().any(|taken| *taken == name)
        {
            name.push('\'');
        }
        name.into()
    }
}
