//! Entering a module's own sorts, symbols and variables into its table of names.

use super::Resolver;
use crate::ast::{Name, Profile, SymbolItem};
use crate::diagnostic::quoted;
use crate::{Access, Code, Declaration, Diagnostic, Role, Span, VariableDeclaration, limits};
use rwbuild_term::{Sort, Symbol, Theory};

impl Resolver<'_> {
    pub(super) fn declarations(&mut self) {
        let ast = self.ast;
        self.declare_sorts();
        self.declare_symbols();
        self.check_recursive_sorts();
        for item in &ast.variables {
            match item.sort.map_or(Some(Sort::term()), |sort| self.sort(sort)) {
                Some(sort) => {
                    for &name in &item.names {
                        self.declare_variable(name, sort);
                    }
                }
                None => self.spoil(&item.names),
            }
        }
    }

    fn declare_symbols(&mut self) {
        let ast = self.ast;
        let mut size = 0;
        let is_too_much = |item: &&SymbolItem| {
            size += item
                .names
                .len()
                .saturating_mul(1 + item.arity().min(limits::ARITY));
            size > limits::SIGNATURE
        };
        if let Some(item) = ast.symbols.iter().find(is_too_much) {
            for item in &ast.symbols {
                self.spoil(&item.names);
            }
            return self.report(|_| limits::signature_too_large(item.names[0].span));
        }
        for item in &ast.symbols {
            match self.profile(item) {
                Some((arguments, result)) => {
                    for &name in &item.names {
                        self.declare_symbol(name, item, &arguments, result);
                    }
                }
                None => self.spoil(&item.names),
            }
        }
    }

    pub(super) fn spoil(&mut self, names: &[Name]) {
        for name in names {
            self.names.get_mut(name.id).spoilt = true;
        }
    }

    /// Foreign formats tolerate a declaration that says again what an earlier one said.
    pub(super) fn repeated(&mut self, name: Name, first: Span, identical: bool) {
        if !identical || !self.ast.settings().allows_repeats {
            self.report(|this| {
                let message = format!("{} is declared twice", quoted(this.ast.text(name.id)));
                Diagnostic::error(Code::Duplicate, name.span, message)
                    .with_secondary(first, "first declared here")
                    .with_help("remove or rename one of the two")
            });
        }
    }

    fn declare_symbol(&mut self, name: Name, item: &SymbolItem, arguments: &[Sort], result: Sort) {
        let module = self.names.module;
        let text = self.ast.text(name.id);
        let symbol = if item.is_parameter {
            Symbol::parameter(module, text, arguments, result)
        } else {
            Symbol::new(module, text, arguments, result, item.theory)
        };
        let is_built_in = self.names.imports.is_built_in(module);
        let own = &mut self.names.get_mut(name.id).own_symbols;
        if own.len() >= limits::OVERLOADS {
            self.spoil(&[name]);
            return self.report(|_| limits::too_many_overloads(name.span));
        }
        let same_profile = |old: &&Declaration| {
            old.symbol.argument_sorts() == arguments && old.symbol.result_sort() == result
        };
        if let Some(&first) = own.iter().find(same_profile) {
            return self.repeated(name, first.span, first.symbol == symbol);
        }
        let declaration = Declaration {
            symbol,
            role: item.role,
            fixity: item.fixity,
            partial: item.partial,
            access: if item.is_private || item.is_parameter {
                Access::Private
            } else {
                Access::Public
            },
            is_built_in,
            span: name.span,
        };
        own.push(declaration);
        self.module.symbols.push(declaration);
    }

    fn declare_variable(&mut self, name: Name, sort: Sort) {
        if let Some((old, first)) = self.names.get(name.id).variable {
            return self.repeated(name, first, old == sort);
        }
        self.names.get_mut(name.id).variable = Some((sort, name.span));
        self.module.variables.push(VariableDeclaration {
            name: self.ast.text(name.id).into(),
            sort,
            span: name.span,
        });
    }

    /// The sorts of the arguments and of the result, if they exist and suit the attributes.
    fn profile(&mut self, item: &SymbolItem) -> Option<(Vec<Sort>, Sort)> {
        let span = item.names.first()?.span;
        if item.arity() > limits::ARITY {
            self.report(|_| limits::too_many_arguments(span));
            return None;
        }
        let (arguments, result) = match &item.profile {
            Profile::Arity(arity) => (vec![Sort::term(); *arity], Sort::term()),
            Profile::Sorted { arguments, result } => {
                let arguments: Vec<Option<Sort>> =
                    arguments.iter().map(|&name| self.sort(name)).collect();
                let result = self.sort(*result);
                (arguments.into_iter().collect::<Option<_>>()?, result?)
            }
        };
        if item.role == Role::Constructor
            && let Some(error) = self.misplaced_constructor(span, &arguments, result)
        {
            self.report(|_| error);
            return None;
        }
        let binary_over = match arguments[..] {
            [left, right] if left == right => Some(left),
            _ => None,
        };
        let complaint = if item.theory == Theory::Ac && binary_over != Some(result) {
            "an AC symbol needs two arguments of the sort of its result"
        } else if item.theory == Theory::Commutative && binary_over.is_none() {
            "a commutative symbol needs two arguments of one sort"
        } else if item.fixity.is_some() && arguments.len() != 2 {
            "an infix symbol needs two arguments"
        } else {
            return Some((arguments, result));
        };
        self.report(|_| {
            Diagnostic::error(Code::Attribute, span, complaint)
                .with_help("change the profile, or remove the attribute")
        });
        None
    }
}
