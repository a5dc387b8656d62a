//! From names to symbols and sorts, with every mistake reported on the way.

mod assumptions;
mod building;
mod candidates;
mod declarations;
mod generics;
mod hints;
mod inference;
mod infix;
mod instances;
mod literals;
mod measures;
mod misfits;
mod mistakes;
mod names;
mod overloading;
mod patterns;
mod sorts;
mod statements;
mod unifier;
mod usage;

use crate::ast::Name;
use crate::diagnostic::Diagnostics;
use crate::rival::{self, Wording};
use crate::{Ast, Code, Diagnostic, Imports, Module, Span, VariableDeclaration};
use candidates::Scheme;
use literals::{Chains, Constructors};
use names::NameTable;
use rustc_hash::FxHashMap;
use rwbuild_term::Symbol;
use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

/// Resolves the tree of the module `name`. The parser's diagnostics are not repeated.
pub fn resolve(ast: &Ast, name: &str, imports: &dyn Imports) -> (Module, Vec<Diagnostic>) {
    let Some(plain) = &ast.rival else {
        return resolve_with(ast, name, imports, &[], Wording::Full);
    };
    let resolve = |ast, earlier: &[Diagnostic], wording| {
        let (module, diagnostics) = resolve_with(ast, name, imports, &[], wording);
        (module, [earlier, &diagnostics].concat())
    };
    rival::better(
        |wording| resolve(&plain.ast, &plain.warnings, wording),
        || resolve(ast, &plain.withheld, Wording::Full),
    )
}

/// The same, where the tree may use `variables` unless it declares their names anew.
pub(crate) fn resolve_with(
    ast: &Ast,
    name: &str,
    imports: &dyn Imports,
    variables: &[VariableDeclaration],
    wording: Wording,
) -> (Module, Vec<Diagnostic>) {
    let mut resolver = Resolver {
        ast,
        wording,
        names: NameTable::new(ast, name, imports),
        module: Module::default(),
        diagnostics: Diagnostics::default(),
        unknown: Vec::new(),
        constructors: OnceCell::new(),
        chains: Chains::default(),
        schemes: RefCell::default(),
        needs: FxHashMap::default(),
    };
    resolver.module.uses_short_forms = ast.uses_short_forms;
    resolver.declarations();
    resolver.instances();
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
    resolver.generics();
    (resolver.module, resolver.diagnostics.finish())
}

struct Resolver<'a> {
    ast: &'a Ast,
    wording: Wording,
    names: NameTable<'a>,
    module: Module,
    diagnostics: Diagnostics,
    /// The unknown names in the terms at hand. They are reported once both sides are read, since
    /// the sorts around them decide the remedy.
    unknown: Vec<Name>,
    constructors: OnceCell<Constructors>,
    chains: Chains,
    schemes: RefCell<FxHashMap<Symbol, Rc<Scheme>>>,
    /// As [`Module::needs`]. It is known only once all rules are.
    needs: FxHashMap<Symbol, Vec<Symbol>>,
}

impl Resolver<'_> {
    fn needs(&self, generic: Symbol) -> Vec<Symbol> {
        if self.is_own(generic) {
            return self.needs.get(&generic).cloned().unwrap_or_default();
        }
        self.names.imports.needs(generic)
    }

    fn is_own(&self, symbol: Symbol) -> bool {
        symbol.module() == self.names.module
    }

    /// Messages are costly to word, so none is worded once there are too many.
    fn report(&mut self, word: impl FnOnce(&Self) -> Diagnostic) {
        if self.diagnostics.is_full() {
            return;
        }
        self.diagnostics.push(match self.wording {
            Wording::Full => word(self),
            Wording::Blank => Diagnostic::error(Code::Syntax, Span::default(), ""),
        });
    }
}
