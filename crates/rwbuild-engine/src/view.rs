//! One module as an editor needs it: its mistakes and its names, at once, however broken it is.

use crate::cache::Cache;
use crate::entries::Record;
use crate::graph::ModuleId;
use crate::library::Library;
use crate::source::{Diagnostic, Location, Source};
use crate::workspace::Workspace;
use rustc_hash::FxHashMap;
use rwbuild_syntax::{Declaration, Dialect, Import, Module, parse_module};
use rwbuild_term::{Sort, Stop};
use std::path::Path;
use std::sync::Arc;

pub struct View {
    pub name: String,
    pub source: Arc<Source>,
    pub dialect: Dialect,
    /// Those that need no proof.
    pub diagnostics: Vec<Diagnostic>,
    /// As much of it as could be resolved.
    pub module: Module,
    /// With full names.
    pub imports: Vec<Import>,
    /// All that are visible: the module's own, and then those of ever more distant imports.
    pub sorts: Vec<Sort>,
    pub symbols: Vec<Declaration>,
    /// The modules that it could import without closing a cycle.
    pub importable: Vec<String>,
    files: FxHashMap<String, (Arc<Source>, Dialect)>,
}

impl View {
    /// The text of this module or of one that it sees.
    pub fn source_of(&self, module: &str) -> Option<&Arc<Source>> {
        self.files.get(module).map(|(source, _)| source)
    }

    /// Where a visible sort is declared. Interfaces do not say, so its module is parsed.
    pub fn place_of(&self, sort: Sort) -> Option<Location> {
        let (source, dialect) = self.files.get(sort.module())?;
        Some(
            source.at(parse_module(&source.text, *dialect)
                .0
                .sort_span(sort.name())?),
        )
    }
}

impl Workspace<'_> {
    fn module_at(&self, path: &Path) -> Option<ModuleId> {
        self.ids().find(|&module| self[module].path == path)
    }

    /// The name of the module in this file, if it is one.
    pub fn name_of(&self, path: &Path) -> Option<&str> {
        self.module_at(path)
            .map(|module| self[module].name.as_str())
    }

    /// What is wrong with the project's folders and settings.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// Resolves the module in this file on the calling thread. Nothing is proved or stored, and the
    /// imports come from the cache where it has them. Returns nothing if the file is no module, or
    /// if the work was stopped.
    pub fn view(&self, path: &Path, cache: &Cache, stop: &Stop) -> Option<View> {
        let own = self.module_at(path)?;
        let closure = self.graph.closure([own]);
        let library = Library::new(self, &closure);
        let imported = || {
            closure
                .ones()
                .map(ModuleId::new)
                .filter(|&module| module != own)
        };
        for module in imported() {
            match cache
                .get::<Record>(self[module].key)
                .and_then(|record| cache.get(record.interface))
            {
                _ if stop.is_stopped() => return None,
                Some(interface) => drop(library.publish(module, interface)),
                None => drop(library.add(module)),
            }
        }
        let file = &self[own];
        let diagnostics = library.add(own).0;
        let module = library.body(own).module.clone();
        let mut sorts: Vec<_> = module
            .sorts
            .iter()
            .map(|declaration| declaration.sort)
            .collect();
        let mut symbols = module.symbols.clone();
        for interface in imported()
            .rev()
            .filter_map(|module| library.interface(module))
        {
            sorts.extend(&interface.sorts);
            symbols.extend(&interface.symbols);
        }
        let files = closure.ones().map(|index| &self[ModuleId::new(index)]);
        Some(View {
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
            symbols,
            importable: self.importable(own),
            files: files
                .map(|file| (file.name.clone(), (file.source.clone(), file.dialect)))
                .collect(),
        })
    }

    fn importable(&self, own: ModuleId) -> Vec<String> {
        let mut sees_own = vec![false; self.graph.len()];
        for module in self.ids() {
            sees_own[module.index()] = module == own
                || self
                    .graph
                    .imports(module)
                    .iter()
                    .any(|import| sees_own[import.index()]);
        }
        self.by_name()
            .iter()
            .filter(|module| !sees_own[module.index()])
            .map(|&id| self[id].name.clone())
            .collect()
    }
}
