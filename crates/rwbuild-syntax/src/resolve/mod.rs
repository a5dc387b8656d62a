//! From names to symbols and sorts, with every mistake reported on the way.

mod assumptions;
mod declarations;
mod hints;
mod infix;
mod measures;
mod mistakes;
mod names;
mod overloading;
mod patterns;
mod statements;
mod usage;

use crate::ast::Name;
use crate::diagnostic::Diagnostics;
use crate::{Ast, Diagnostic, Imports, Module, Span, VariableDeclaration};
use names::NameTable;

/// Resolves the tree of the module `name`. The parser's diagnostics are not repeated.
pub fn resolve(ast: &Ast, name: &str, imports: &dyn Imports) -> (Module, Vec<Diagnostic>) {
    resolve_with(ast, name, imports, &[])
}

/// The same, where the tree may use `variables` unless it declares their names anew.
pub(crate) fn resolve_with(
    ast: &Ast,
    name: &str,
    imports: &dyn Imports,
    variables: &[VariableDeclaration],
) -> (Module, Vec<Diagnostic>) {
    let mut resolver = Resolver {
        ast,
        names: NameTable::new(ast, name, imports),
        module: Module::default(),
        diagnostics: Diagnostics::default(),
        unknown: Vec::new(),
    };
    resolver.declarations();
    resolver.module.declares_all =
        ast.declares_all && ast.spoilt.is_empty() && resolver.diagnostics.len() == 0;
    for variable in variables {
        if let Some(id) = ast.find(&variable.name) {
            resolver
                .names
                .get_mut(id)
                .variable
                .get_or_insert((variable.sort, Span::default()));
        }
    }
    resolver.statements();
    resolver.patterns();
    resolver.hints();
    resolver.measures();
    resolver.assumptions();
    (resolver.module, resolver.diagnostics.finish())
}

struct Resolver<'a> {
    ast: &'a Ast,
    names: NameTable<'a>,
    module: Module,
    diagnostics: Diagnostics,
    /// The unknown names in the terms at hand. They are reported once both sides are read, since
    /// the sorts around them decide the remedy.
    unknown: Vec<Name>,
}

impl Resolver<'_> {
    /// Messages are costly to word, so none is worded once there are too many.
    fn report(&mut self, word: impl FnOnce(&Self) -> Diagnostic) {
        if !self.diagnostics.is_full() {
            self.diagnostics.push(word(self));
        }
    }
}
