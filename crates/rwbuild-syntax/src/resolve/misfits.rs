//! The wording of mistakes that inference finds.

use super::Resolver;
use super::inference::{Failure, Inference, Place};
use super::infix::{Call, Form};
use super::mistakes::{list, profile};
use super::overloading::Reading;
use crate::ast::Short;
use crate::diagnostic::quoted;
use crate::terms::is_numeral;
use crate::{Code, Diagnostic, Span, spell_qualified};
use rwbuild_term::{Binding, OrderedSet, Sort};

/// The length of a list of sorts.
const LISTED: usize = 4;

pub(super) fn too_hard(span: Span) -> Diagnostic {
    Diagnostic::error(
        Code::Limit,
        span,
        "the sorts in this term take too long to work out",
    )
    .with_help("give a part of it an operation of its own, or put modules before its names")
}

/// `sort`, with a module before each name that one of the `others` has for something else.
fn distinguished(sort: Sort, others: &[Sort]) -> String {
    let mut parts = others.iter().flat_map(|other| other.parts());
    let has_namesake = parts.any(|part| part.name() == sort.name() && part.head() != sort.head());
    let name = spell_qualified(if has_namesake { sort.module() } else { "" }, sort.name());
    if sort.arguments().is_empty() {
        return name;
    }
    let arguments = sort.arguments().iter();
    let arguments: Vec<String> = arguments.map(|&one| distinguished(one, others)).collect();
    format!("{name}({})", arguments.join(", "))
}

fn is_link(place: &Place) -> bool {
    place.call.form == Form::Short(Short::Cons)
}

impl Inference {
    /// The sorts that the term at `index` has by its own root, with `_` for what that leaves open.
    fn own_sorts(&self, index: usize) -> Vec<Sort> {
        let blank = Sort::parameter("", "_");
        let mut sorts = OrderedSet::default();
        for candidate in &self.places[index].candidates {
            let mut binding = Binding::default();
            if let Some(scheme) = candidate.scheme.as_ref().filter(|_| !candidate.is_rigid) {
                binding
                    .sorts
                    .extend(scheme.sorts.iter().map(|&sort| (sort, blank)));
            }
            sorts.extend(candidate.reading.sort().map(|sort| binding.sort(sort)));
        }
        sorts.into_iter().take(LISTED).collect()
    }
}

impl Resolver<'_> {
    /// For a call that has no candidate at all.
    pub(super) fn report_meaningless(&mut self, call: &Call) {
        let Form::Short(form) = call.form else {
            if self.names.get(call.name.id).spoilt {
                return;
            }
            if self.names.is_unknown(call.name) {
                return self.unknown.push(call.name);
            }
            return self.report(|this| this.wrong_arity(call));
        };
        let (message, module) = match form {
            Short::Nil | Short::Cons => (
                "a list needs a sort with the constructors `nil` and `cons`",
                "std.list",
            ),
            Short::If => (
                "`if` needs a sort with the constructors `true` and `false`",
                "std.bool",
            ),
            Short::True => (
                "a condition without `=`, `!=` or `->` needs a constructor `true`",
                "std.bool",
            ),
            Short::Negative => (
                "a negative numeral needs the built-in sort `Int`",
                "std.int",
            ),
            Short::Text => ("a string needs the built-in sort `String`", "std.string"),
        };
        let span = if form == Short::True {
            call.span
        } else {
            call.name.span
        };
        self.report(|_| {
            Diagnostic::error(Code::ShortForm, span, message)
                .with_help(format!("`import {module}` gives one"))
                .with_replacement(Span::default(), format!("import {module}\n"))
        });
    }

    pub(super) fn failure(&self, inference: &mut Inference, failure: &Failure) -> Diagnostic {
        match *failure {
            Failure::Ambiguous(index) => {
                let place = &inference.places[index];
                let readings: Vec<Reading> =
                    place.candidates.iter().map(|one| one.reading).collect();
                self.ambiguous(&place.call, &readings)
            }
            Failure::Misfit(index) => {
                let place = &inference.places[index];
                let unifier = &mut inference.unifier;
                let mut candidates = place.candidates.iter();
                if candidates
                    .any(|one| unifier.would(|inner| place.fit_result(one, inner).is_some()))
                {
                    self.no_declaration_fits(inference, index)
                } else {
                    self.mismatch(inference, index)
                }
            }
        }
    }

    /// What the term at `index` is, in words. `others` are the sorts that the message also names.
    fn found(&self, inference: &Inference, index: usize, others: &[Sort]) -> String {
        let place = &inference.places[index];
        let sorts = inference.own_sorts(index);
        if is_numeral(self.ast.text(place.call.name.id)) && place.call.arity == 0 && sorts.len() > 1
        {
            return "a number".into();
        }
        let all = [&sorts, others].concat();
        let names: Vec<String> = sorts
            .iter()
            .map(|&sort| quoted(&distinguished(sort, &all)))
            .collect();
        names.join(" or ")
    }

    /// The term at `index` cannot have the sort that its place asks for.
    fn mismatch(&self, inference: &Inference, index: usize) -> Diagnostic {
        let place = &inference.places[index];
        let wanted = inference.unifier.outline(place.slot);
        let own = inference.own_sorts(index);
        let expected = quoted(&distinguished(wanted, &[&own[..], &[wanted]].concat()));
        let found = self.found(inference, index, &[wanted]);
        let error = Diagnostic::error(Code::SortMismatch, place.call.span, "mismatched sorts")
            .with_label(format!("expected {expected}, found {found}"));
        let mut error = self.with_cause(error, inference, index, &expected);
        let mut parts = own.iter().chain([&wanted]).flat_map(|sort| sort.parts());
        if let Some(parameter) = parts.find(|part| part.is_parameter() && !part.module().is_empty())
        {
            let note = format!(
                "`{parameter}` is a parameter, so this must hold for every sort in its place"
            );
            error.help = Some(match error.help {
                Some(help) => format!("{help}\n{note}"),
                None => note,
            });
        }
        error
    }

    /// Adds why the place at `index` asks for the sort `expected`.
    fn with_cause(
        &self,
        error: Diagnostic,
        inference: &Inference,
        index: usize,
        expected: &str,
    ) -> Diagnostic {
        let outer = &inference.places[inference.places[index].neighbour];
        if outer.call.form == Form::Short(Short::True) {
            return error.with_help(
                "a condition is true or false, or else compares two terms with `=` or `!=`",
            );
        }
        if inference.sides.contains(&index) {
            return error
                .with_secondary(outer.call.span, format!("this has sort {expected}"))
                .with_help("the two sides must have one sort");
        }
        let position = outer
            .arguments
            .iter()
            .position(|&one| one == index)
            .unwrap_or(0);
        match outer.call.form {
            Form::Short(Short::If) if position == 0 => {
                error.with_help("the condition of `if` is true or false")
            }
            Form::Short(Short::If) => error
                .with_secondary(
                    outer.call.name.span,
                    format!("this `if` has sort {expected}"),
                )
                .with_help("both branches must have the sort that the place of the `if` asks for"),
            Form::Short(_) if position == 1 => {
                error.with_help("what follows `|` is the rest of the list")
            }
            Form::Short(_) => {
                let mut first = outer;
                while is_link(&inference.places[first.neighbour])
                    && inference.places[first.neighbour].call.name.span == outer.call.name.span
                {
                    first = &inference.places[first.neighbour];
                }
                if first.arguments[0] == index {
                    let list = quoted(&inference.unifier.outline(first.slot).to_string());
                    return error
                        .with_secondary(
                            outer.call.name.span,
                            format!("this list must have sort {list}"),
                        )
                        .with_help("the place of a list decides the sort of its items");
                }
                let item = inference.places[first.arguments[0]].call.span;
                error
                    .with_secondary(item, format!("this item has sort {expected}"))
                    .with_help("all items of a list have one sort")
            }
            _ => {
                let name = self.written(outer.call.name);
                let label = format!("argument {} of {name} has sort {expected}", position + 1);
                error
                    .with_secondary(outer.call.name.span, label)
                    .with_help(declarations(inference, outer))
            }
        }
    }

    fn no_declaration_fits(&self, inference: &Inference, index: usize) -> Diagnostic {
        let place = &inference.places[index];
        let message = match place.call.form {
            Form::Short(Short::If) => "no visible sort of truth values fits this `if`".to_owned(),
            Form::Short(_) => "no visible sort of lists fits these items".to_owned(),
            _ => format!(
                "no declaration of {} fits the sorts here",
                self.written(place.call.name)
            ),
        };
        let known = |index: usize| {
            let slot = inference.places[index].slot;
            (!inference.unifier.is_unknown(slot)).then(|| inference.unifier.outline(slot))
        };
        let all: Vec<Sort> = place
            .arguments
            .iter()
            .chain([&index])
            .filter_map(|&one| known(one))
            .collect();
        let mut error = Diagnostic::error(Code::SortMismatch, place.call.name.span, message);
        if let Some(result) = known(index) {
            error = error.with_label(format!(
                "expected to give {}",
                quoted(&distinguished(result, &all))
            ));
        }
        for &argument in place.arguments.iter().take(2 * LISTED) {
            let sort = match known(argument) {
                Some(sort) => quoted(&distinguished(sort, &all)),
                None => self.found(inference, argument, &all),
            };
            error = error.with_secondary(inference.places[argument].call.span, sort);
        }
        let candidates = self.candidates_of(&place.call);
        let symbols = candidates.iter().filter_map(|one| one.reading.symbol());
        error.with_help(list("it is declared as", symbols.map(profile)))
    }
}

/// The declarations that a place may have, and if it is decided, what its parameters stand for.
fn declarations(inference: &Inference, place: &Place) -> String {
    let symbols = place
        .candidates
        .iter()
        .filter_map(|one| one.reading.symbol());
    let declared = list("it is declared as", symbols.map(profile));
    let mut instance = Vec::new();
    for &(parameter, slot) in place.taken.iter().flatten() {
        let sort = inference.unifier.outline(slot);
        if sort != parameter && !inference.unifier.is_unknown(slot) {
            instance.push(format!("`{parameter}` is {}", quoted(&sort.to_string())));
        }
    }
    if instance.is_empty() {
        return declared;
    }
    format!("{declared}\nand here {}", instance.join(", "))
}
