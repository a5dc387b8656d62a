//! The names that a module's imports give the resolver, and the imports to suggest for other names.

use super::ModuleScope;
use crate::workspace::{ModuleId, standard};
use rwbuild_syntax::{Access, Ast, Declaration, Dialect, Imports, Template, Usage, parse_module};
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
                && !workspace[module].is_built_in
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
        let tables = self.library.tables();
        let entries = tables.symbols.get(name).into_iter().flatten();
        let nameable = entries.filter(|(module, found)| {
            self.sees(*module) && (found.access == Access::Public || *module == self.module)
        });
        let mut symbols: Vec<Declaration> = nameable.map(|&(_, found)| found).collect();
        symbols.sort_unstable_by_key(|declaration| declaration.symbol);
        // Several modules may have made one instance.
        symbols.dedup_by_key(|declaration| declaration.symbol);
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

    fn template(&self, written: &str) -> Option<Template> {
        if !self.library.tables().has_templates {
            return None;
        }
        let module = self.library.workspace.find(&self.qualifier(written))?;
        self.library.interface(module)?.template.clone()
    }

    fn needs(&self, generic: Symbol) -> Vec<Symbol> {
        ModuleScope::needs(self, generic)
    }

    fn has_instance(&self, module: &str, symbol: Symbol) -> bool {
        let module = self
            .library
            .workspace
            .find(module)
            .filter(|&module| self.sees(module));
        let interface = module.and_then(|module| self.library.interface(module));
        interface.is_some_and(|found| found.instances.iter().any(|one| one.symbol == symbol))
    }

    fn private_symbol(&self, name: &str) -> Option<Declaration> {
        let mut symbols = self.visible_in(self.library.tables().symbols.get(name));
        symbols.retain(|found| {
            found.access == Access::Private && !found.is_built_in && !found.symbol.is_parameter()
        });
        symbols.into_iter().min_by_key(|found| found.symbol)
    }

    fn is_built_in(&self, module: &str) -> bool {
        let workspace = self.library.workspace;
        workspace
            .find(module)
            .is_some_and(|module| workspace[module].is_built_in)
    }

    fn built_in_provider(&self, name: &str) -> Option<String> {
        let workspace = self.library.workspace;
        if !self.library.may_suggest() || !workspace.has_standard_library(self.module) {
            return None;
        }
        let provides = |&(module, text): &(&str, &str)| {
            workspace
                .find(module)
                .is_none_or(|module| !self.sees(module))
                && text.contains(name)
                && parse_module(text, Dialect::Rw).0.declares(name)
        };
        let (module, _) = standard::MODULES.into_iter().find(provides)?;
        Some(module.to_owned())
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
            None if self.is_built_in(written) => written.to_owned(),
            None => local,
        }
    }
}
