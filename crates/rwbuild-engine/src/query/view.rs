//! One module as an editor needs it: its mistakes and its names, at once, however broken it is.

use crate::cache::Cache;
use crate::project::{Diagnostic, Location, Source};
use crate::resolve::Library;
use crate::run::Record;
use crate::workspace::{ModuleId, Workspace, standard};
use rustc_hash::FxHashMap;
use rwbuild_syntax::{Access, Declaration, Dialect, Import, Module, parse_module};
use rwbuild_term::{OrderedMap, Sort, Stop, Symbol};
use std::path::Path;
use std::sync::Arc;

/// What can be resolved of a module.
pub struct View {
    /// Its full name.
    pub name: String,
    /// Its text.
    pub source: Arc<Source>,
    /// The language of that.
    pub dialect: Dialect,
    /// Those that need no proof.
    pub diagnostics: Vec<Diagnostic>,
    /// As much of it as could be resolved.
    pub module: Module,
    /// With full names.
    pub imports: Vec<Import>,
    /// All that are visible: the module's own, and then those of ever more distant imports.
    pub sorts: Vec<Sort>,
    /// The same for symbols.
    pub symbols: Vec<Declaration>,
    /// The modules that it could import without making a cycle.
    pub importable: Vec<String>,
    files: FxHashMap<String, (Arc<Source>, Dialect)>,
    built_in: Vec<String>,
}

fn importable(workspace: &Workspace, own: ModuleId) -> Vec<String> {
    let mut sees_own = vec![false; workspace.graph.len()];
    for module in workspace.ids() {
        let mut imports = workspace.graph.imports(module).iter();
        sees_own[module.index()] = module == own || imports.any(|import| sees_own[import.index()]);
    }
    let others = workspace
        .by_name()
        .iter()
        .filter(|&&module| !sees_own[module.index()] && !workspace[module].is_built_in);
    let mut names: Vec<String> = others
        .map(|&module| workspace[module].name.clone())
        .collect();
    if workspace.has_standard_library(own) {
        names.extend(standard::MODULES.map(|(name, _)| name.to_owned()));
    }
    names
}

impl View {
    /// Resolves the module in this file on the calling thread. Nothing is proved or stored, and the
    /// imports come from the cache where it has them. Returns nothing if the file is no module, or
    /// if the work was stopped.
    pub fn new(workspace: &Workspace, path: &Path, cache: &Cache, stop: &Stop) -> Option<Self> {
        let own = workspace.module_at(path)?;
        let closure = workspace.graph.closure([own]);
        let library = Library::new(workspace, &closure);
        let imported = || {
            closure
                .ones()
                .map(ModuleId::new)
                .filter(|&module| module != own)
        };
        for module in imported() {
            if stop.is_stopped() {
                return None;
            }
            let record = cache.get::<Record>(workspace[module].key);
            if let Some(interface) = record.and_then(|record| cache.get(record.interface)) {
                library.publish(module, interface);
            } else {
                library.add(module);
            }
        }
        let (diagnostics, _) = library.add(own);
        let module = library.body(own).module.clone();
        let mut sorts: Vec<_> = module
            .sorts
            .iter()
            .chain(&module.sort_parameters)
            .map(|declaration| declaration.sort)
            .collect();
        let mut symbols: OrderedMap<Symbol, Declaration> = OrderedMap::default();
        let named = |found: &Declaration| (found.symbol, *found);
        symbols.extend(module.symbols.iter().chain(&module.instances).map(named));
        for interface in imported()
            .rev()
            .filter_map(|module| library.interface(module))
        {
            sorts.extend(&interface.sorts);
            let all = interface.symbols.iter().chain(&interface.instances);
            symbols.extend(
                all.filter(|found| found.access == Access::Public)
                    .map(named),
            );
        }
        let file = &workspace[own];
        let files: Vec<_> = closure
            .ones()
            .map(|index| &workspace[ModuleId::new(index)])
            .collect();
        let files = files.into_iter();
        Some(Self {
            name: file.name.clone(),
            source: file.source.clone(),
            dialect: file.dialect,
            diagnostics,
            module,
            imports: file
                .links
                .iter()
                .map(|link| Import {
                    module: link.name.clone(),
                    span: link.span,
                })
                .collect(),
            sorts,
            symbols: symbols.into_values().collect(),
            built_in: files
                .clone()
                .filter(|file| file.is_built_in)
                .map(|file| file.name.clone())
                .collect(),
            importable: importable(workspace, own),
            files: files
                .map(|file| (file.name.clone(), (file.source.clone(), file.dialect)))
                .collect(),
        })
    }

    /// The text of this module or of one that it sees.
    pub fn source_of(&self, module: &str) -> Option<&Arc<Source>> {
        self.files.get(module).map(|(source, _)| source)
    }

    /// Whether a module that it sees comes from the binary, and so has no file.
    pub fn is_built_in(&self, module: &str) -> bool {
        self.built_in.iter().any(|name| name == module)
    }

    /// Where a visible sort is declared. Interfaces do not say, so its module is parsed.
    pub fn place_of(&self, sort: Sort) -> Option<Location> {
        let (source, dialect) = self.files.get(sort.module())?;
        let (ast, _) = parse_module(&source.text, *dialect);
        Some(source.at(ast.sort_span(sort.name())?))
    }
}
