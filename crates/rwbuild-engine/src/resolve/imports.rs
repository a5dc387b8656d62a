//! The names that a module's imports give the resolver, and the imports to suggest for other names.

use super::ModuleScope;
use crate::workspace::ModuleId;

use rwbuild_syntax::{Ast, Declaration, Imports, Usage, parse_module};
use rwbuild_term::{Sort, Symbol};
use std::cmp::Reverse;

/// How many files that mention a name are parsed to see whether they declare it.
const FILES_PARSED: usize = 200;
/// How many of those that do are considered as imports, the best first.
const CANDIDATES: usize = 8;

impl ModuleScope<'_> {
    /// The module, as an import would name it, that declares `name` with the best `fit`. Among
    /// equals it is the first by name.
    fn best_provider(&self, name: &str, fit: impl Fn(&Ast) -> usize) -> Option<String> {
        if !self.library.may_suggest() {
            return None;
        }
        let workspace = self.library.workspace;
        let may_declare = |&&module: &&ModuleId| {
            !self.sees(module)
                && module != self.module
                && workspace[module].source.text.contains(name)
        };
        let mut candidates = Vec::new();
        for &module in workspace
            .by_name()
            .iter()
            .filter(may_declare)
            .take(FILES_PARSED)
        {
            let file = &workspace[module];
            let (ast, _) = parse_module(&file.source.text, file.dialect);
            if ast.declares(name) {
                candidates.push((module, fit(&ast)));
            }
        }
        candidates.sort_by_key(|&(_, fit)| Reverse(fit));
        let is_no_importer =
            |&module: &ModuleId| !workspace.graph.closure([module])[self.module.index()];
        candidates
            .into_iter()
            .take(CANDIDATES)
            .map(|(module, _)| module)
            .filter(is_no_importer)
            .find_map(|module| workspace[module].name.strip_prefix(&self.package().prefix))
            .map(str::to_owned)
    }
}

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
        self.best_provider(name, |_| 0)
    }

    fn provider_for(&self, name: &str, usage: &Usage) -> Option<String> {
        self.best_provider(name, |ast| {
            let profiles = ast.profiles(name);
            profiles
                .iter()
                .map(|profile| usage.fit(profile))
                .max()
                .unwrap_or(0)
        })
    }

    fn has_rules(&self, symbol: Symbol) -> bool {
        let definers = self.definers(symbol);
        let mut interfaces = definers
            .iter()
            .filter_map(|&module| self.library.interface(module));
        interfaces.any(|interface| {
            let mut components = interface.components.iter();
            components.any(|component| component.symbols.binary_search(&symbol).is_ok())
        })
    }

    fn qualifier(&self, written: &str) -> String {
        let workspace = self.library.workspace;
        let name = self
            .package()
            .full_name(&workspace.project.packages, written);
        let local = format!("{}{written}", self.package().prefix);
        match workspace
            .find_as_written(&name)
            .or_else(|| workspace.find_as_written(&local))
        {
            Some(module) => workspace[module].name.clone(),
            None => local,
        }
    }
}
