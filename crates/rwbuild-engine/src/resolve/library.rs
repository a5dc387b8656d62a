//! The resolved modules of a run, in tables that all of them share.
//!
//! No module holds a copy of what it imports. A look-up goes to a table for the whole project, and
//! keeps the answers that come from visible modules.

use super::component::{self, Callers};
use super::instances;
use super::{Component, ModuleScope};
use crate::cache::{Entry, Key, Section};
use crate::project::Diagnostic;
use crate::workspace::{ModuleId, Visibility, Workspace};
use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};
use rwbuild_syntax::{Declaration, Module, Role, SourceRule, Template};
use rwbuild_term::{ConditionalRule, Sort, Symbol};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

/// A good suggestion costs a pass over the whole project, and one renamed symbol can call for
/// thousands.
const SUGGESTIONS: usize = 400;

/// What importers need of a module, under its own hash. With it, the module is read only if a proof
/// uses its rules.
#[derive(Serialize, Deserialize)]
pub(crate) struct Interface {
    pub(crate) sorts: Vec<Sort>,
    pub(crate) symbols: Vec<Declaration>,
    pub(crate) extended: Vec<Symbol>,
    pub(crate) has_lemmas: bool,
    /// What its imports of modules with operation parameters make visible.
    pub(crate) instances: Vec<Declaration>,
    pub(crate) template: Option<Template>,
    pub(crate) needs: Vec<(Symbol, Vec<Symbol>)>,
    /// The symbols that it has an `otherwise` rule for.
    pub(crate) with_fallbacks: Vec<Symbol>,
    /// The instances, numerals and values of parameters that it leads to, as far as they are new.
    pub(crate) derived: Vec<Symbol>,
    /// Whether it or one of its imports uses short forms.
    pub(crate) has_short_forms: bool,
    /// Its own components, and those of its imports that an extension may have changed.
    pub(crate) components: Vec<Component>,
    /// Covers all rules of the module and its imports.
    pub(crate) system: Key,
}

impl Entry for Interface {
    const SECTION: Section = Section::Modules;
    const TAG: u8 = 1;
}

impl Interface {
    /// The components that no import answers for.
    pub(crate) fn owed_components(&self) -> impl Iterator<Item = &Component> {
        self.components.iter().filter(|component| component.is_owed)
    }
}

/// What each module has to say about one key of a table.
pub(super) type Entries<V> = SmallVec<[(ModuleId, V); 1]>;

#[derive(Default)]
pub(crate) struct Tables {
    pub(super) sorts: FxHashMap<&'static str, Entries<Sort>>,
    pub(super) symbols: FxHashMap<&'static str, Entries<Declaration>>,
    pub(super) declarations: FxHashMap<Symbol, Declaration>,
    /// The key of a symbol's component, from each module that has computed one.
    pub(super) keys: FxHashMap<Symbol, Entries<Key>>,
    pub(super) extenders: FxHashMap<Symbol, Vec<ModuleId>>,
    /// By the head of the sort.
    pub(super) constructors: FxHashMap<Sort, Entries<Symbol>>,
    pub(super) needs: FxHashMap<Symbol, Vec<Symbol>>,
    pub(super) has_templates: bool,
    /// The modules that give constructors to a sort, or rules to a symbol, that is not their own.
    pub(crate) extending_modules: Vec<ModuleId>,
    pub(crate) modules_with_lemmas: Vec<ModuleId>,
}

impl Tables {
    /// Adds what is needed to derive the module's rules, and so comes before its components.
    fn declare(&mut self, module: ModuleId, interface: &Interface) {
        for &declaration in &interface.symbols {
            let symbol = declaration.symbol;
            self.declarations.insert(symbol, declaration);
            if declaration.role == Role::Constructor {
                self.constructors
                    .entry(symbol.result_sort().head())
                    .or_default()
                    .push((module, symbol));
            }
        }
        self.needs.extend(interface.needs.iter().cloned());
    }

    fn add(&mut self, module: ModuleId, interface: &Interface) {
        self.has_templates |= interface.template.is_some();
        for &sort in &interface.sorts {
            self.sorts
                .entry(sort.name())
                .or_default()
                .push((module, sort));
        }
        let mut extends = !interface.extended.is_empty();
        for &declaration in interface.symbols.iter().chain(&interface.instances) {
            let symbol = declaration.symbol;
            self.symbols
                .entry(symbol.name())
                .or_default()
                .push((module, declaration));
            if declaration.role == Role::Constructor {
                extends |= symbol.result_sort().module() != symbol.module();
            }
        }
        if extends {
            self.extending_modules.push(module);
        }
        if interface.has_lemmas {
            self.modules_with_lemmas.push(module);
        }
        for &symbol in &interface.extended {
            self.extenders.entry(symbol).or_default().push(module);
        }
        for component in &interface.components {
            for &symbol in &component.symbols {
                self.keys
                    .entry(symbol)
                    .or_default()
                    .push((module, component.key));
            }
        }
    }
}

/// A module's own rules.
pub(crate) struct Body {
    pub(crate) module: Module,
    /// Each group is sorted and without repeats. An `otherwise` rule is here as it is written.
    pub(crate) by_root: FxHashMap<Symbol, Vec<ConditionalRule>>,
    pub(super) with_fallbacks: FxHashSet<Symbol>,
    pub(crate) diagnostics: Vec<rwbuild_syntax::Diagnostic>,
    /// For each rule, its index among those of `module`. Only messages and evaluation need it.
    places: OnceLock<FxHashMap<ConditionalRule, usize>>,
    /// The same for each root.
    places_by_root: OnceLock<FxHashMap<Symbol, Vec<usize>>>,
}

impl Body {
    fn new(module: Module, mut diagnostics: Vec<rwbuild_syntax::Diagnostic>) -> Self {
        diagnostics.sort_by_key(|diagnostic| diagnostic.primary.span.start);
        let mut by_root: FxHashMap<Symbol, Vec<ConditionalRule>> = FxHashMap::default();
        for SourceRule { rule, .. } in &module.rules {
            let root = rule.lhs.root().expect("a module's rules are well-formed");
            by_root.entry(root).or_default().push(rule.clone());
        }
        for rules in by_root.values_mut() {
            rules.sort_unstable();
            rules.dedup();
        }
        let fallbacks = module.rules.iter().filter(|source| source.is_fallback);
        Self {
            with_fallbacks: fallbacks
                .filter_map(|source| source.rule.lhs.root())
                .collect(),
            module,
            by_root,
            diagnostics,
            places: OnceLock::new(),
            places_by_root: OnceLock::new(),
        }
    }

    pub(crate) fn is_valid(&self) -> bool {
        !self
            .diagnostics
            .iter()
            .any(rwbuild_syntax::Diagnostic::is_error)
    }

    pub(super) fn rules_of(&self, symbol: Symbol) -> &[ConditionalRule] {
        self.by_root.get(&symbol).map_or(&[], Vec::as_slice)
    }

    /// In the order of the file.
    pub(super) fn sources_of(&self, symbol: Symbol) -> impl Iterator<Item = &SourceRule> {
        let places = self.places_by_root.get_or_init(|| {
            let mut places: FxHashMap<Symbol, Vec<usize>> = FxHashMap::default();
            for (index, source) in self.module.rules.iter().enumerate() {
                let root = source
                    .rule
                    .lhs
                    .root()
                    .expect("a module's rules are well-formed");
                places.entry(root).or_default().push(index);
            }
            places
        });
        let places = places.get(&symbol).into_iter().flatten();
        places.map(|&index| &self.module.rules[index])
    }

    pub(crate) fn source_of(&self, rule: &ConditionalRule) -> Option<&SourceRule> {
        self.place_of(rule).map(|index| &self.module.rules[index])
    }

    /// The first place, if the rule is written twice.
    pub(super) fn place_of(&self, rule: &ConditionalRule) -> Option<usize> {
        let places = self.places.get_or_init(|| {
            let last_first = self.module.rules.iter().enumerate().rev();
            last_first
                .map(|(index, source)| (source.rule.clone(), index))
                .collect()
        });
        places.get(rule).copied()
    }
}

pub(crate) struct Library<'w> {
    pub(crate) workspace: &'w Workspace<'w>,
    pub(crate) visibility: Visibility,
    /// Those with `assume` items.
    pub(crate) assuming_modules: Vec<ModuleId>,
    interfaces: Vec<OnceLock<Interface>>,
    bodies: Vec<OnceLock<Box<Body>>>,
    tables: RwLock<Tables>,
    pub(super) callers: Mutex<Callers>,
    suggestions: AtomicUsize,
}

impl<'w> Library<'w> {
    /// An empty library with room for `modules`, which must include their imports.
    pub(crate) fn new(workspace: &'w Workspace, modules: &FixedBitSet) -> Self {
        Self {
            workspace,
            visibility: Visibility::new(&workspace.graph, modules),
            assuming_modules: modules
                .ones()
                .map(ModuleId::new)
                .filter(|&module| workspace[module].items.has_assumptions)
                .collect(),
            interfaces: workspace.ids().map(|_| OnceLock::new()).collect(),
            bodies: workspace.ids().map(|_| OnceLock::new()).collect(),
            tables: RwLock::default(),
            callers: Mutex::default(),
            suggestions: AtomicUsize::new(0),
        }
    }

    pub(crate) fn tables(&self) -> RwLockReadGuard<'_, Tables> {
        self.tables.read().unwrap_or_else(PoisonError::into_inner)
    }

    /// Counts one more of the [`SUGGESTIONS`].
    pub(super) fn may_suggest(&self) -> bool {
        self.suggestions.fetch_add(1, Ordering::Relaxed) < SUGGESTIONS
    }

    pub(crate) fn interface(&self, module: ModuleId) -> Option<&Interface> {
        self.interfaces[module.index()].get()
    }

    /// Makes a module's declarations known to its importers.
    pub(crate) fn publish(&self, module: ModuleId, interface: Interface) {
        self.tables_mut().declare(module, &interface);
        self.publish_declared(module, interface);
    }

    fn publish_declared(&self, module: ModuleId, interface: Interface) {
        let mut tables = self.tables_mut();
        tables.add(module, &interface);
        self.interfaces[module.index()].get_or_init(|| interface);
    }

    fn tables_mut(&self) -> RwLockWriteGuard<'_, Tables> {
        self.tables.write().unwrap_or_else(PoisonError::into_inner)
    }

    /// Resolves the module if that has not been done. This takes only the interfaces of its
    /// imports, so it never recurses.
    pub(crate) fn body(&self, id: ModuleId) -> &Body {
        self.bodies[id.index()].get_or_init(|| {
            let file = &self.workspace[id];
            let (ast, mut diagnostics) = file.parse();
            let imports = ModuleScope::of_imports(self, id);
            let (module, more) = rwbuild_syntax::resolve(&ast, &file.name, &imports);
            diagnostics.extend(more);
            if imports.strategy().is_on_values() {
                diagnostics.extend(rwbuild_syntax::never_applicable_by_value(&module, &imports));
            }
            Box::new(Body::new(module, diagnostics))
        })
    }

    /// Resolves a module whose imports have had their turn, and publishes it if its declarations
    /// can be relied on. Returns its messages, and its rules if it could be resolved at all.
    pub(crate) fn add(&self, id: ModuleId) -> (Vec<Diagnostic>, Option<&Body>) {
        let file = &self.workspace[id];
        let mut imports = self.workspace.graph.imports(id).iter();
        if !file.obstacles.is_empty() || imports.any(|&import| self.interface(import).is_none()) {
            let (_, mistakes) = file.parse();
            return (
                [file.obstacles.clone(), file.locate(&mistakes)].concat(),
                None,
            );
        }
        let body = self.body(id);
        let mut diagnostics = file.locate(&body.diagnostics);
        if body.is_valid() || body.module.declares_all {
            let mut interface = self.outline(id, body);
            self.tables_mut().declare(id, &interface);
            let scope = ModuleScope::new(self, id);
            let mut found = instances::Found::default();
            if interface.has_short_forms {
                found = match instances::find(&scope) {
                    Ok(found) => found,
                    Err(error) => {
                        diagnostics.push(*error);
                        return (diagnostics, None);
                    }
                };
            }
            (interface.components, interface.system) = component::compute(&scope, &found);
            interface.derived = found.derived;
            self.publish_declared(id, interface);
        }
        (diagnostics, Some(body))
    }

    /// The interface of a module, as far as it is known without deriving any rules.
    fn outline(&self, id: ModuleId, body: &Body) -> Interface {
        let module = &body.module;
        let imports = self.workspace.graph.imports(id).iter();
        let mut imported = imports.filter_map(|&import| self.interface(import));
        let mut with_fallbacks = Vec::from_iter(body.with_fallbacks.iter().copied());
        with_fallbacks.sort_unstable();
        Interface {
            sorts: module.sorts.iter().map(|found| found.sort).collect(),
            symbols: module.symbols.clone(),
            extended: module.extended.clone(),
            has_lemmas: !module.lemmas.is_empty(),
            instances: module.instances.clone(),
            template: Template::of(module),
            needs: module.needs.clone(),
            with_fallbacks,
            derived: Vec::new(),
            has_short_forms: module.uses_short_forms || imported.any(|one| one.has_short_forms),
            components: Vec::new(),
            system: Key([0; 32]),
        }
    }
}
