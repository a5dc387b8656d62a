//! Giving operations to parameters: in an import, or else by their names where a symbol is used.

use super::Resolver;
use super::candidates::{Candidate, Slots, preferred};
use super::inference::Inference;
use super::mistakes::{list, profile};
use super::overloading::Reading;
use super::unifier::{Slot, Unifier};
use crate::ast::{ImportArgument, ImportItem, Parsed};
use crate::diagnostic::quoted;
use crate::{Access, Code, Declaration, Diagnostic, Span, Template, closest, limits, spell};
use rwbuild_term::{Binding, Sort, Symbol};

/// How many operations may wait for one another's parameters.
const NESTING: usize = 8;

/// What stands for some parameters, while sorts may still be unknown.
#[derive(Default)]
struct Arguments {
    sorts: Slots,
    operations: Vec<(Symbol, Symbol, Arguments)>,
}

/// An operation parameter that is to be supplied.
struct Demand<'a> {
    parameter: Symbol,
    /// The sorts of its arguments and its result.
    profile: Vec<Slot>,
    /// The name of the operation.
    name: &'a str,
    span: Span,
    depth: usize,
}

impl Demand<'_> {
    fn fit(&self, candidate: &Candidate, unifier: &mut Unifier) -> Option<Slots> {
        let slots = candidate.slots(unifier);
        let result = candidate.reading.sort()?;
        let sorts = candidate.argument_sorts().iter().chain([&result]);
        for (&sort, &wanted) in sorts.zip(&self.profile) {
            let slot = unifier.slot(sort, &slots);
            if !unifier.unify(slot, wanted) {
                return None;
            }
        }
        Some(slots)
    }

    fn unmet(&self, unifier: &Unifier, named: &[Declaration], fitting: &[Candidate]) -> Diagnostic {
        let mut sorts: Vec<String> = Vec::new();
        sorts.extend(
            self.profile
                .iter()
                .map(|&slot| unifier.outline(slot).to_string()),
        );
        if sorts.len() > 1 {
            sorts.insert(sorts.len() - 1, "->".into());
        }
        let parameter = spell(self.parameter.name());
        let wanted = quoted(&format!("{parameter} : {}", sorts.join(" ")));
        let module = self.parameter.module();
        let name = quoted(self.name);
        let label = format!("{} needs an operation {wanted}", quoted(module));
        if !fitting.is_empty() {
            let symbols = fitting.iter().filter_map(|one| one.reading.symbol());
            let heading = format!(
                "say which, as in `import {module}({parameter} = module::name)`; it could be \
                 any of these:"
            );
            return Diagnostic::error(
                Code::Ambiguous,
                self.span,
                format!("{name} is ambiguous here"),
            )
            .with_label(label)
            .with_help(list(&heading, symbols.map(profile)));
        }
        let message = format!("no visible {name} can stand for the parameter `{parameter}`");
        let error = Diagnostic::error(Code::Generic, self.span, message).with_label(label);
        if named.is_empty() {
            return error.with_help(format!(
                "declare it, or name another, as in `import {module}({parameter} = name)`"
            ));
        }
        error.with_help(list(
            "it is declared as",
            named.iter().map(|one| profile(one.symbol)),
        ))
    }
}

impl Resolver<'_> {
    /// The one of the `named` operations that meets `demand`.
    fn supply(
        &self,
        unifier: &mut Unifier,
        demand: &Demand,
        named: &[Declaration],
    ) -> Parsed<(Symbol, Symbol, Arguments)> {
        let mut fitting = Vec::new();
        for found in named {
            let candidate = self.candidate(found);
            if found.symbol.arity() == demand.parameter.arity()
                && demand.depth < NESTING
                && unifier.would(|inner| demand.fit(&candidate, inner).is_some())
            {
                fitting.push(candidate);
            }
        }
        if let Some(candidate) = preferred(&fitting).map(|choice| &fitting[choice])
            && let Some(symbol) = candidate.reading.symbol()
            && let Some(slots) = demand.fit(candidate, unifier)
        {
            let arguments =
                self.complete(unifier, candidate, slots, demand.span, demand.depth + 1)?;
            return Ok((demand.parameter, symbol, arguments));
        }
        Err(demand.unmet(unifier, named, &fitting).into())
    }

    /// Adds to the `sorts` of a use of `candidate` the operations that it lacks.
    fn complete(
        &self,
        unifier: &mut Unifier,
        candidate: &Candidate,
        sorts: Slots,
        span: Span,
        depth: usize,
    ) -> Parsed<Arguments> {
        let mut operations = Vec::new();
        for (parameter, profile) in candidate.scheme.iter().flat_map(|one| &one.operations) {
            let demand = Demand {
                parameter: *parameter,
                profile: profile
                    .iter()
                    .map(|&sort| unifier.slot(sort, &sorts))
                    .collect(),
                name: parameter.name(),
                span,
                depth,
            };
            operations.push(self.supply(unifier, &demand, &self.visible(demand.name))?);
        }
        Ok(Arguments { sorts, operations })
    }

    fn binding(&self, unifier: &Unifier, arguments: &Arguments) -> Option<Binding> {
        let mut binding = Binding::default();
        for &(parameter, slot) in &arguments.sorts {
            binding.sorts.push((parameter, unifier.sort(slot)?));
        }
        for (parameter, symbol, inner) in &arguments.operations {
            let instance = self.instance(unifier, *symbol, inner)?;
            binding.operations.push((*parameter, instance));
        }
        Some(binding)
    }

    /// Nothing if one of its sorts is too large.
    fn instance(&self, unifier: &Unifier, symbol: Symbol, arguments: &Arguments) -> Option<Symbol> {
        if arguments.sorts.is_empty() && arguments.operations.is_empty() {
            return Some(symbol);
        }
        let binding = self.binding(unifier, arguments)?;
        let instance = binding.symbol(symbol, &|generic| self.needs(generic));
        let is_small = instance.sorts().all(|sort| sort.size() <= Sort::LARGEST);
        is_small.then_some(instance)
    }

    /// The readings of a solved `inference`, with each generic symbol at its instance.
    pub(super) fn instances_in(&self, inference: &mut Inference) -> Parsed<Vec<Reading>> {
        let Inference {
            places, unifier, ..
        } = inference;
        let mut all = Vec::with_capacity(places.len());
        for place in places.iter_mut() {
            let sorts = place.taken.take().expect("every place is decided");
            let span = place.call.name.span;
            all.push(self.complete(unifier, &place.candidates[0], sorts, span, 0)?);
        }
        let mut readings = Vec::with_capacity(places.len());
        for (place, arguments) in places.iter().zip(&all) {
            readings.push(match place.candidates[0].reading {
                Reading::Symbol(symbol) => {
                    let instance = self.instance(unifier, symbol, arguments);
                    Reading::Symbol(
                        instance.ok_or_else(|| limits::sort_too_large(place.call.span))?,
                    )
                }
                other => other,
            });
        }
        Ok(readings)
    }

    /// Makes visible what the imports of modules with parameters stand for. Those with arguments
    /// come last, as they may name what the others bring.
    pub(super) fn instances(&mut self) {
        let mut items: Vec<&ImportItem> = self.ast.import_items.iter().collect();
        items.sort_by_key(|item| !item.arguments.is_empty());
        for item in items {
            let template = self.names.imports.template(&item.import.module);
            let template = template.unwrap_or_default();
            let Some(binding) = self.import_binding(item, &template) else {
                for declaration in &template.declarations {
                    if let Some(id) = self.ast.find(declaration.symbol.name()) {
                        self.names.get_mut(id).spoilt = true;
                    }
                }
                continue;
            };
            for declaration in template.declarations {
                self.add_instance(Declaration {
                    symbol: binding.symbol(declaration.symbol, &|generic| self.needs(generic)),
                    access: Access::Public,
                    ..declaration
                });
            }
        }
    }

    fn add_instance(&mut self, declaration: Declaration) {
        if self.module.instances.contains(&declaration) {
            return;
        }
        let name = declaration.symbol.name();
        if let Some(id) = self.ast.find(name)
            && !self.visible(name).contains(&declaration)
        {
            self.names.get_mut(id).instances.push(declaration);
        }
        self.module.instances.push(declaration);
    }

    /// Nothing after a mistake.
    fn import_binding(&mut self, item: &ImportItem, template: &Template) -> Option<Binding> {
        if item.arguments.is_empty() {
            return Some(Binding::default());
        }
        if let Some(error) = self.misnamed_argument(item, template) {
            self.report(|_| error);
            return None;
        }
        let ast = self.ast;
        let given = |name: &str| {
            let mut arguments = item.arguments.iter();
            arguments.find(|one| ast.text(one.parameter.id) == name)
        };
        let mut unifier = Unifier::for_names(item.arguments.len());
        let mut arguments = Arguments::default();
        for &parameter in &template.sorts {
            let slot = match given(parameter.name()) {
                Some(argument) => {
                    let named = (parameter, argument.parameter.span);
                    self.module.sort_uses.push(named);
                    unifier.slot(self.sort(argument.value)?, &[])
                }
                None => unifier.unknown(parameter),
            };
            arguments.sorts.push((parameter, slot));
        }
        let is_decided = |parameter: &Symbol| {
            let mut parts = parameter.sorts().flat_map(Sort::parts);
            parts.all(|part| !part.is_parameter() || given(part.name()).is_some())
        };
        for &parameter in &template.operations {
            let argument = given(parameter.name()).map(|argument| argument.value);
            let named = match argument {
                Some(value) if self.names.get(value.id).spoilt => return None,
                Some(value) => self.names.symbols(value).copied().collect(),
                None if is_decided(&parameter) => self.visible(parameter.name()),
                None => continue,
            };
            if let (Some(value), true) = (argument, named.is_empty()) {
                self.report(|this| this.unknown_symbol(value));
                return None;
            }
            let sorts = parameter.sorts();
            let demand = Demand {
                parameter,
                profile: sorts
                    .map(|sort| unifier.slot(sort, &arguments.sorts))
                    .collect(),
                name: argument.map_or(parameter.name(), |value| ast.text(value.id)),
                span: argument.map_or(item.import.span, |value| value.span),
                depth: 0,
            };
            match self.supply(&mut unifier, &demand, &named) {
                Ok(supplied) => {
                    if let Some(written) = given(parameter.name()) {
                        let uses = &mut self.module.symbol_uses;
                        uses.push((parameter, written.parameter.span));
                        uses.push((supplied.1, written.value.span));
                    }
                    arguments.operations.push(supplied);
                }
                Err(error) => {
                    self.report(|_| *error);
                    return None;
                }
            }
        }
        let binding = self.binding(&unifier, &arguments);
        if binding.is_none() {
            self.report(|_| limits::sort_too_large(item.import.span));
        }
        binding
    }

    fn misnamed_argument(&self, item: &ImportItem, template: &Template) -> Option<Diagnostic> {
        let sorts = template.sorts.iter().map(|sort| sort.name());
        let operations = template.operations.iter().map(|symbol| symbol.name());
        let names: Vec<&str> = sorts.clone().chain(operations).collect();
        for (index, &ImportArgument { parameter, value }) in item.arguments.iter().enumerate() {
            let name = self.ast.text(parameter.id);
            let written = self.written(parameter);
            let mut earlier = item.arguments[..index].iter();
            if let Some(first) = earlier.find(|one| one.parameter.id == parameter.id) {
                let message = format!("{written} is given twice");
                let error = Diagnostic::error(Code::Duplicate, parameter.span, message);
                return Some(
                    error
                        .with_secondary(first.parameter.span, "first given here")
                        .with_help("keep one of the two"),
                );
            }
            if !names.contains(&name) {
                let module = quoted(&item.import.module);
                let message = format!("the module {module} has no parameter {written}");
                let error = Diagnostic::error(Code::Generic, parameter.span, message);
                return Some(match closest(name, names.iter().copied()) {
                    Some(meant) => error
                        .with_help(format!("did you mean {}?", quoted(meant)))
                        .with_replacement(parameter.span, spell(meant)),
                    None if names.is_empty() => error.with_help("it has none; remove the brackets"),
                    None => {
                        error.with_help(list("it has these:", names.iter().map(|&one| one.into())))
                    }
                });
            }
            if !self.ast.arguments_of(value).is_empty() && sorts.clone().all(|sort| sort != name) {
                let message = format!("{written} takes the name of an operation, and not a term");
                let error = Diagnostic::error(Code::Generic, value.span, message);
                return Some(error.with_help("declare an operation with a rule for that term"));
            }
        }
        None
    }
}
