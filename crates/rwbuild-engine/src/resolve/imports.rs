//! The names that a module's imports give the resolver, and the imports to suggest for other names.

use super::ModuleScope;
use crate::workspace::ModuleId;
use rwbuild_syntax::{Declaration, Imports, parse_module};
use rwbuild_term::Sort;

/// How many files that mention a name are parsed to see whether they declare it.
const FILES_PARSED: usize = 200;
/// How many of those that do are considered as imports.
const CANDIDATES: usize = 8;

impl Imports for ModuleScope<'_> {
    fn sorts(&self, name: &str) -> Vec<Sort> {
        let mut sorts = self.visible_in(self.library.tables().sorts.get(name));
        // The tables are filled in whatever order the threads finish.
        sorts.sort_unstable();
        sorts
    }

    fn symbols(&self, name: &str) -> Vec<Declaration> {
        let mut symbols = self.visible_in(self.library.tables().symbols.get(name));
        symbols.sort_unstable_by_key(|declaration| declaration.symbol);
        symbols
    }

    fn names(&self) -> Vec<&'static str> {
        let modules: Vec<ModuleId> = if self.library.may_suggest() {
            let closure = self.library.visibility.closure(self.module);
            closure.filter(|&module| self.sees(module)).collect()
        } else {
            self.library.workspace.graph.imports(self.module).to_vec()
        };
        let mut names = Vec::new();
        for interface in modules
            .into_iter()
            .filter_map(|module| self.library.interface(module))
        {
            names.extend(interface.sorts.iter().map(|sort| sort.name()));
            names.extend(
                interface
                    .symbols
                    .iter()
                    .map(|declaration| declaration.symbol.name()),
            );
        }
        names
    }

    fn provider(&self, name: &str) -> Option<String> {
        if !self.library.may_suggest() {
            return None;
        }
        let workspace = self.library.workspace;
        let is_elsewhere = |&module: &ModuleId| !self.sees(module) && module != self.module;
        let declares = |&module: &ModuleId| {
            let file = &workspace[module];
            parse_module(&file.source.text, file.dialect)
                .0
                .declares(name)
        };
        let is_no_importer =
            |&module: &ModuleId| !workspace.graph.closure([module])[self.module.index()];
        workspace
            .by_name()
            .iter()
            .copied()
            .filter(is_elsewhere)
            .filter(|&module| workspace[module].source.text.contains(name))
            .take(FILES_PARSED)
            .filter(declares)
            .take(CANDIDATES)
            .filter(is_no_importer)
            .find_map(|module| workspace[module].name.strip_prefix(&self.package().prefix))
            .map(str::to_owned)
    }

    fn qualifier(&self, written: &str) -> String {
        let workspace = self.library.workspace;
        let name = self
            .package()
            .full_name(&workspace.project.packages, written);
        if workspace.find(&name).is_some() {
            name
        } else {
            format!("{}{written}", self.package().prefix)
        }
    }
}
