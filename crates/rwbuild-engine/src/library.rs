//! The resolved modules of a run, in tables that all of them share.
//!
//! No module holds a copy of what it imports. A look-up goes to a table for the whole project, and
//! keeps the answers that come from visible modules.

use crate::component::{self, Callers};
use crate::entries::Interface;
use crate::graph::{ModuleId, Visibility};
use crate::key::Key;
use crate::scope::ModuleScope;
use crate::source::{Diagnostic, Source};
use crate::workspace::Workspace;
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;
use rwbuild_syntax::{Declaration, Module, Role};
use rwbuild_term::{ConditionalRule, Sort, Symbol};
use smallvec::SmallVec;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError, RwLock, RwLockReadGuard};

/// For each key, what each module has to say about it.
type Table<K, V> = FxHashMap<K, SmallVec<[(ModuleId, V); 1]>>;

#[derive(Default)]
pub(crate) struct Tables {
    pub(crate) sorts: Table<&'static str, Sort>,
    pub(crate) symbols: Table<&'static str, Declaration>,
    /// The key of a symbol's component, from each module that has computed one.
    pub(crate) keys: Table<Symbol, Key>,
    pub(crate) extenders: FxHashMap<Symbol, Vec<ModuleId>>,
    pub(crate) constructors: Table<Sort, Symbol>,
    /// The modules that give constructors to a sort, or rules to a symbol, that is not their own.
    pub(crate) intruders: Vec<ModuleId>,
}

/// A module's own rules.
pub(crate) struct Body {
    pub(crate) module: Module,
    /// Each group is sorted and without repeats.
    pub(crate) by_root: FxHashMap<Symbol, Vec<ConditionalRule>>,
    pub(crate) diagnostics: Vec<rwbuild_syntax::Diagnostic>,
    /// For each rule, its index among those of `module`. Only messages and evaluation need it.
    places: OnceLock<FxHashMap<ConditionalRule, usize>>,
}

impl Body {
    pub(crate) fn is_valid(&self) -> bool {
        !self
            .diagnostics
            .iter()
            .any(rwbuild_syntax::Diagnostic::is_error)
    }

    pub(crate) fn source_of(&self, rule: &ConditionalRule) -> Option<&rwbuild_syntax::SourceRule> {
        self.place_of(rule).map(|index| &self.module.rules[index])
    }

    pub(crate) fn place_of(&self, rule: &ConditionalRule) -> Option<usize> {
        let rules = &self.module.rules;
        let places = || {
            rules
                .iter()
                .enumerate()
                .rev()
                .map(|(index, source)| (source.rule.clone(), index))
                .collect()
        };
        self.places.get_or_init(places).get(rule).copied()
    }
}

pub(crate) struct Library<'w> {
    pub(crate) workspace: &'w Workspace<'w>,
    pub(crate) visibility: Visibility,
    interfaces: Vec<OnceLock<Interface>>,
    bodies: Vec<OnceLock<Box<Body>>>,
    tables: RwLock<Tables>,
    pub(crate) callers: Mutex<Callers>,
    hints: AtomicUsize,
}

impl<'w> Library<'w> {
    /// An empty library with room for `modules`, which must include their imports.
    pub(crate) fn new(workspace: &'w Workspace, modules: &FixedBitSet) -> Self {
        Self {
            workspace,
            visibility: Visibility::new(&workspace.graph, modules),
            interfaces: workspace.ids().map(|_| OnceLock::new()).collect(),
            bodies: workspace.ids().map(|_| OnceLock::new()).collect(),
            tables: RwLock::default(),
            callers: Mutex::default(),
            hints: AtomicUsize::new(0),
        }
    }

    pub(crate) fn tables(&self) -> RwLockReadGuard<'_, Tables> {
        self.tables.read().unwrap_or_else(PoisonError::into_inner)
    }

    /// A good hint costs a pass over the whole project, and one renamed symbol can call for
    /// thousands.
    pub(crate) fn may_hint(&self) -> bool {
        self.hints.fetch_add(1, Ordering::Relaxed) < 400
    }

    pub(crate) fn interface(&self, module: ModuleId) -> Option<&Interface> {
        self.interfaces[module.index()].get()
    }

    /// Makes a module's declarations known to its importers.
    pub(crate) fn publish(&self, module: ModuleId, interface: Interface) -> &Interface {
        let mut tables = self.tables.write().unwrap_or_else(PoisonError::into_inner);
        for &sort in &interface.sorts {
            tables
                .sorts
                .entry(sort.name())
                .or_default()
                .push((module, sort));
        }
        for &declaration in &interface.symbols {
            tables
                .symbols
                .entry(declaration.symbol.name())
                .or_default()
                .push((module, declaration));
        }
        let constructors = interface
            .symbols
            .iter()
            .filter(|found| found.role == Role::Constructor);
        let mut intrudes = !interface.extended.is_empty();
        for symbol in constructors.map(|found| found.symbol) {
            tables
                .constructors
                .entry(symbol.result_sort())
                .or_default()
                .push((module, symbol));
            intrudes |= symbol.result_sort().module() != symbol.module();
        }
        tables.intruders.extend(intrudes.then_some(module));
        for &symbol in &interface.extended {
            tables.extenders.entry(symbol).or_default().push(module);
        }
        for component in &interface.components {
            component.symbols.iter().for_each(|&symbol| {
                tables
                    .keys
                    .entry(symbol)
                    .or_default()
                    .push((module, component.key))
            });
        }
        self.interfaces[module.index()].get_or_init(|| interface)
    }

    /// Resolves the module if that has not been done. This takes only the interfaces of its
    /// imports, so it never recurses.
    pub(crate) fn body(&self, id: ModuleId) -> &Body {
        self.bodies[id.index()].get_or_init(|| {
            let file = &self.workspace[id];
            let (ast, mut diagnostics) = file.parse();
            let (module, more) =
                rwbuild_syntax::resolve(&ast, &file.name, &ModuleScope::of_imports(self, id));
            diagnostics.extend(more);
            diagnostics.sort_by_key(|diagnostic| diagnostic.primary.span.start);
            let mut by_root: FxHashMap<Symbol, Vec<ConditionalRule>> = FxHashMap::default();
            for rule in module.rules.iter().map(|source| &source.rule) {
                by_root
                    .entry(rule.lhs.root().expect("a module's rules are well-formed"))
                    .or_default()
                    .push(rule.clone());
            }
            for rules in by_root.values_mut() {
                rules.sort_unstable();
                rules.dedup();
            }
            Box::new(Body {
                module,
                by_root,
                diagnostics,
                places: OnceLock::new(),
            })
        })
    }

    /// Resolves a module whose imports have had their turn, and publishes it if its declarations
    /// can be relied on. Returns its messages, and whether it could be resolved at all.
    pub(crate) fn add(&self, id: ModuleId) -> (Vec<Diagnostic>, Option<&Body>) {
        let file = &self.workspace[id];
        let located = |messages: &[_]| {
            messages
                .iter()
                .map(|one| Diagnostic::of_syntax(&file.source, one))
                .collect::<Vec<_>>()
        };
        let imports = self.workspace.graph.imports(id);
        if !file.obstacles.is_empty()
            || imports
                .iter()
                .any(|&import| self.interface(import).is_none())
        {
            return (
                [file.obstacles.clone(), located(&file.parse().1)].concat(),
                None,
            );
        }
        let body = self.body(id);
        if body.is_valid() || body.module.declares_all {
            let (components, system) = component::compute(&ModuleScope::new(self, id));
            let sorts = body
                .module
                .sorts
                .iter()
                .map(|declaration| declaration.sort)
                .collect();
            let symbols = body.module.symbols.clone();
            let extended = body.module.extended.clone();
            self.publish(
                id,
                Interface {
                    sorts,
                    symbols,
                    extended,
                    components,
                    system,
                },
            );
        }
        (located(&body.diagnostics), Some(body))
    }
}

/// A module without mistakes, together with all that it imports.
pub struct Resolved<'w> {
    library: Library<'w>,
    module: ModuleId,
}

impl Resolved<'_> {
    /// Imports first, and the module itself last.
    pub fn modules(&self) -> impl Iterator<Item = (&str, &Arc<Source>, &Module)> {
        self.library.visibility.closure(self.module).map(|id| {
            let file = &self.library.workspace[id];
            (
                file.name.as_str(),
                &file.source,
                &self.library.body(id).module,
            )
        })
    }

    pub(crate) fn scope(&self) -> ModuleScope<'_> {
        ModuleScope::new(&self.library, self.module)
    }

    pub fn strategy(&self) -> rwbuild_term::Strategy {
        self.library.workspace.project.strategy()
    }
}

impl Workspace<'_> {
    /// Resolves the module that a name or path stands for, and proves nothing.
    pub fn resolve(&self, argument: &str) -> Result<Resolved<'_>, Vec<Diagnostic>> {
        let module = self.only(argument)?;
        let closure = self.graph.closure([module]);
        let library = Library::new(self, &closure);
        let messages = closure
            .ones()
            .flat_map(|index| library.add(ModuleId::new(index)).0);
        let errors: Vec<_> = self
            .diagnostics
            .iter()
            .cloned()
            .chain(messages)
            .filter(Diagnostic::is_error)
            .collect();
        if errors.is_empty() {
            Ok(Resolved { library, module })
        } else {
            Err(errors)
        }
    }
}
