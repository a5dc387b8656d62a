//! What each name of a file may stand for.

use crate::ast::{Name, NameId};
use crate::{Ast, Declaration, Imports, Span};
use rwbuild_term::{Sort, Symbol};
use smallvec::SmallVec;
use std::cell::OnceCell;

#[derive(Default)]
pub(super) struct Meanings {
    pub(super) own_sort: Option<(Sort, Span)>,
    pub(super) own_symbols: SmallVec<[Declaration; 1]>,
    /// What its own imports have made visible.
    pub(super) instances: Vec<Declaration>,
    pub(super) variable: Option<(Sort, Span)>,
    /// A mistake in a declaration of this name has been reported.
    pub(super) spoilt: bool,
    /// What it means before `::`.
    module: OnceCell<String>,
    imported_sorts: OnceCell<Vec<Sort>>,
    imported_symbols: OnceCell<Vec<Declaration>>,
    /// Whether it may be generic or built in.
    pub(super) needs_inference: OnceCell<bool>,
}

pub(super) struct NameTable<'a> {
    ast: &'a Ast,
    pub(super) module: &'a str,
    pub(super) imports: &'a dyn Imports,
    meanings: Vec<Meanings>,
}

impl<'a> NameTable<'a> {
    pub(super) fn new(ast: &'a Ast, module: &'a str, imports: &'a dyn Imports) -> Self {
        let mut meanings: Vec<Meanings> = ast.names.iter().map(|_| Meanings::default()).collect();
        for id in &ast.spoilt {
            meanings[id.index()].spoilt = true;
        }
        Self {
            ast,
            module,
            imports,
            meanings,
        }
    }

    pub(super) fn get(&self, id: NameId) -> &Meanings {
        &self.meanings[id.index()]
    }

    pub(super) fn get_mut(&mut self, id: NameId) -> &mut Meanings {
        &mut self.meanings[id.index()]
    }

    /// The module that `name` is qualified with.
    fn qualifier(&self, name: Name) -> Option<&str> {
        let id = name.module?;
        Some(
            self.get(id)
                .module
                .get_or_init(|| self.imports.qualifier(self.ast.text(id))),
        )
    }

    pub(super) fn sorts(&self, name: Name) -> impl Iterator<Item = Sort> {
        let meanings = self.get(name.id);
        let qualifier = self.qualifier(name);
        let imported = meanings
            .imported_sorts
            .get_or_init(|| self.imports.sorts(self.ast.text(name.id)));
        let own = meanings.own_sort.map(|(sort, _)| sort);
        own.into_iter()
            .chain(imported.iter().copied())
            .filter(move |sort| qualifier.is_none_or(|module| sort.module() == module))
    }

    pub(super) fn symbols(&self, name: Name) -> impl Iterator<Item = &Declaration> {
        let meanings = self.get(name.id);
        let qualifier = self.qualifier(name);
        let imported = meanings
            .imported_symbols
            .get_or_init(|| self.imports.symbols(self.ast.text(name.id)));
        let is_from = move |symbol: Symbol, module: &str| {
            symbol.module() == module
                || (symbol.binding().is_some() && self.imports.has_instance(module, symbol))
        };
        let own = meanings.own_symbols.iter().chain(&meanings.instances);
        own.chain(imported)
            .filter(move |found| qualifier.is_none_or(|module| is_from(found.symbol, module)))
    }

    /// Whether the name stands for no symbol and no variable.
    pub(super) fn is_unknown(&self, name: Name) -> bool {
        self.symbols(name).next().is_none() && self.variable(name).is_none()
    }

    pub(super) fn variable(&self, name: Name) -> Option<Sort> {
        if name.module.is_some() {
            return None;
        }
        self.get(name.id).variable.map(|(sort, _)| sort)
    }
}
