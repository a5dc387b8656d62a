//! Declaring sorts and sort parameters, and finding the sorts that a file names.

use super::Resolver;
use super::generics::groups;
use super::mistakes::arguments;
use crate::ast::Name;
use crate::diagnostic::quoted;
use crate::{Code, Diagnostic, Role, SortDeclaration, Span};
use rwbuild_term::{OrderedSet, Sort};
use smallvec::SmallVec;

/// Whether `sort` is applied to distinct parameters, if to anything.
fn is_general(sort: Sort) -> bool {
    let distinct: OrderedSet<Sort> = sort.arguments().iter().copied().collect();
    distinct.len() == sort.arguments().len() && distinct.iter().all(|one| one.is_parameter())
}

/// Whether an instance of `sort` can have a larger argument than any that it is given.
fn grows(sort: Sort) -> bool {
    let mut arguments = sort.arguments().iter();
    arguments.any(|argument| argument.is_generic() && !argument.is_parameter())
}

impl Resolver<'_> {
    pub(super) fn declare_sorts(&mut self) {
        let ast = self.ast;
        for &name in &ast.sort_parameters {
            let sort = Sort::parameter(self.names.module, ast.text(name.id));
            self.declare_sort(name, sort);
        }
        for &name in &ast.sorts {
            let parameter = |&argument: &Name| {
                let (sort, _) = self.names.get(argument.id).own_sort?;
                let is_bare = argument.module.is_none() && ast.arguments_of(argument).is_empty();
                is_bare.then_some(sort)
            };
            let written = ast.arguments_of(name);
            let head = Sort::new(self.names.module, ast.text(name.id));
            let parameters: Option<Vec<Sort>> = written.iter().map(parameter).collect();
            match parameters.map(|found| head.with_arguments(found)) {
                Some(sort) if is_general(sort) => {
                    let places = written.iter().map(|argument| argument.span);
                    let uses = sort.arguments().iter().copied().zip(places);
                    self.module.sort_uses.extend(uses);
                    self.declare_sort(name, sort);
                }
                _ => {
                    self.spoil(&[name]);
                    self.report(|this| this.not_over_parameters(name));
                }
            }
        }
    }

    fn not_over_parameters(&self, name: Name) -> Diagnostic {
        let written = self.ast.arguments_of(name);
        let span = written.iter().map(|one| one.span).reduce(Span::to);
        let names: OrderedSet<&str> = written.iter().map(|one| self.ast.text(one.id)).collect();
        let item = format!("param {}", Vec::from_iter(names).join(" "));
        let message = "a sort is declared with distinct parameters in its brackets";
        Diagnostic::error(Code::Generic, span.unwrap_or(name.span), message).with_help(format!(
            "declare each with `param`, as in {}",
            quoted(&item)
        ))
    }

    fn declare_sort(&mut self, name: Name, sort: Sort) {
        if let Some((_, first)) = self.names.get(name.id).own_sort {
            return self.repeated(name, first, true);
        }
        self.names.get_mut(name.id).own_sort = Some((sort, name.span));
        let span = name.span;
        if sort.is_parameter() {
            self.module
                .sort_parameters
                .push(SortDeclaration { sort, span });
        } else {
            self.module.sorts.push(SortDeclaration { sort, span });
        }
    }

    /// The declaration that `name` refers to. A parameter comes before an imported sort, and any
    /// other sort before a built-in one.
    fn declared_sort(&mut self, name: Name) -> Option<Sort> {
        let mut candidates: SmallVec<[Sort; 2]> = self.names.sorts(name).collect();
        if candidates.len() > 1 {
            let imports = self.names.imports;
            let rank = |sort: &Sort| (!sort.is_parameter(), imports.is_built_in(sort.module()));
            let best = candidates.iter().map(rank).min();
            candidates.retain(|sort| Some(rank(sort)) == best);
        }
        match candidates[..] {
            [sort] => {
                self.module.sort_uses.push((sort, name.span));
                return Some(sort);
            }
            [] if name.module.is_none() && self.ast.text(name.id) == "Term" => {
                return Some(Sort::term());
            }
            [] if self.names.get(name.id).spoilt => {}
            [] => self.report(|this| this.unknown_sort(name)),
            _ => self.report(|this| this.ambiguous_sort(name)),
        }
        None
    }

    /// The sort that is written at `name`, with its arguments.
    pub(super) fn sort(&mut self, name: Name) -> Option<Sort> {
        let declared = self.declared_sort(name);
        let written = self.ast.arguments_of(name);
        let given: Vec<Option<Sort>> = written.iter().map(|&one| self.sort(one)).collect();
        let declared = declared?;
        if given.len() != declared.arguments().len() {
            self.report(|this| {
                let takes = arguments(declared.arguments().len());
                let sort = this.written(name);
                let message = format!("the sort {sort} takes {takes}, but has {}", given.len());
                Diagnostic::error(Code::Arity, name.span, message).with_help(format!(
                    "it is declared as {}",
                    quoted(&declared.to_string())
                ))
            });
            return None;
        }
        Some(declared.with_arguments(given.into_iter().collect::<Option<_>>()?))
    }

    /// Every instance of a sort has the instances of the same constructors, and no others.
    pub(super) fn misplaced_constructor(
        &self,
        span: Span,
        arguments: &[Sort],
        result: Sort,
    ) -> Option<Diagnostic> {
        let error = |message: String| Diagnostic::error(Code::Generic, span, message);
        let sort = || quoted(&result.to_string());
        let is_own = result.module() == self.names.module;
        let use_op = "declare it with `op`, or give it a sort of this module";
        if result.is_parameter() {
            let message = format!("the parameter {} cannot have constructors", sort());
            return Some(error(message).with_help(use_op));
        }
        if !is_own && self.names.imports.is_built_in(result.module()) {
            let message = format!("the built-in sort {} cannot gain constructors", sort());
            return Some(error(message).with_help(use_op));
        }
        if !is_own && !result.arguments().is_empty() {
            let message = format!(
                "the imported generic sort {} cannot gain constructors",
                sort()
            );
            return Some(error(message).with_help(use_op));
        }
        if !is_general(result) {
            let message = format!("a constructor cannot be for the one instance {}", sort());
            return Some(error(message).with_help("apply the sort to distinct parameters"));
        }
        let generic = arguments.iter().filter(|argument| argument.is_generic());
        let mut parts = generic.flat_map(|argument| argument.parts());
        let stray = parts.find(|part| part.is_parameter() && !result.arguments().contains(part))?;
        let wider = result.with_arguments([result.arguments(), &[stray]].concat());
        let stray = quoted(stray.name());
        let message = format!(
            "this constructor uses the parameter {stray}, which {} lacks",
            sort()
        );
        let help = format!(
            "give it to the sort, as in {}",
            quoted(&format!("sort {wider}"))
        );
        Some(error(message).with_help(help))
    }

    /// A sort that contains itself at a larger argument would have endlessly many instances.
    pub(super) fn check_recursive_sorts(&mut self) {
        if self.module.sort_parameters.is_empty() {
            return;
        }
        let mut uses = Vec::new();
        for declaration in &self.module.symbols {
            let symbol = declaration.symbol;
            if declaration.role == Role::Constructor {
                let parts = symbol.argument_sorts().iter().flat_map(|sort| sort.parts());
                uses.extend(parts.map(|part| (symbol.result_sort(), part, declaration.span)));
            }
        }
        let groups = groups(
            uses.iter()
                .map(|(whole, part, _)| (whole.head(), part.head())),
        );
        for (whole, part, span) in uses {
            if grows(part) && groups[&whole.head()] == groups[&part.head()] {
                self.report(|_| {
                    let [whole, part] = [whole, part].map(|sort| quoted(&sort.to_string()));
                    let message = format!("the sort {whole} contains itself at a larger sort");
                    Diagnostic::error(Code::Generic, span, message)
                        .with_label(format!("this constructor holds a {part}"))
                        .with_help("a recursive sort must pass its parameters on as they are")
                });
            }
        }
    }
}
