//! Making terms of calls that have one reading each.

use super::Resolver;
use super::infix::{Call, Form};
use super::overloading::{Reading, Terms};
use crate::ast::{NameId, Short};
use crate::diagnostic::quoted;
use crate::lower::Unnamed;
use crate::{Code, Diagnostic, Site, Span, limits};
use rwbuild_term::{OrderedMap, Sort, Term, Var};
use std::ops::Range;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Variable {
    Named(NameId),
    /// The `_` at this place.
    Unnamed(Span),
}

/// The variables of an item, in the order of their numbers.
pub(super) type Variables = OrderedMap<Variable, Option<Sort>>;

/// The variables and the sites of the terms of one item, as far as they are built.
#[derive(Default)]
pub(super) struct Progress {
    pub(super) variables: Variables,
    pub(super) sites: Vec<Site>,
}

/// What a term is for, which decides whether it may have `_` and `if`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    /// The left side of a rule, or the pattern of a condition.
    Left,
    /// Any other term of a rule or a test.
    Evaluated,
    /// The left side of a law.
    LeftOfLaw,
    /// Any other term of a law or a measure.
    OfLaw,
}

fn misplaced(call: &Call, reading: Reading, side: Side) -> Option<Diagnostic> {
    let error = |message| Diagnostic::error(Code::ShortForm, call.name.span, message);
    match (reading, side) {
        (Reading::Wildcard, Side::Evaluated | Side::OfLaw) => {
            Some(error("`_` has no value here").with_help(
                "it stands only on the left side of a rule, or in a condition's pattern",
            ))
        }
        (_, Side::Left) if call.form == Form::Short(Short::If) => Some(
            error("a pattern cannot have `if`")
                .with_help("match a variable, and test it with `when`"),
        ),
        (_, Side::LeftOfLaw | Side::OfLaw) if call.form == Form::Short(Short::If) => {
            Some(error("only rules and tests can have `if`").with_help(
                "state a law for each branch with `when`, or give the `if` an operation of its own",
            ))
        }
        (Reading::Symbol(symbol), Side::Left) if symbol.is_parameter() => {
            let message = format!(
                "the parameter {} cannot stand in a pattern",
                quoted(symbol.name())
            );
            let error = Diagnostic::error(Code::Generic, call.name.span, message);
            Some(error.with_help(
                "its rules come from the importer; for rules here, declare it with `op`",
            ))
        }
        _ => None,
    }
}

impl Resolver<'_> {
    /// The term that `calls` spell.
    pub(super) fn build(
        &mut self,
        calls: Range<usize>,
        side: Side,
        terms: &Terms,
        progress: &mut Progress,
    ) -> Option<Term> {
        let mut built: Vec<Term> = Vec::new();
        for index in calls {
            let call = &terms.calls[index];
            let reading = terms.readings(index)[0];
            if let Some(error) = misplaced(call, reading, side) {
                self.report(|_| error);
                return None;
            }
            let mut sites = 1;
            let term = match reading {
                Reading::Symbol(symbol) => {
                    Term::app(symbol, built.drain(built.len() - call.arity..))
                }
                Reading::Variable(sort) => {
                    self.variable(call, Variable::Named(call.name.id), sort, progress)?
                }
                Reading::Wildcard => {
                    self.variable(call, Variable::Unnamed(call.span), None, progress)?
                }
                Reading::Natural(_) | Reading::Integer(_) | Reading::Text(_) => {
                    let term = self.literal(call, reading)?;
                    sites = term.size();
                    term
                }
            };
            if term.depth() > limits::TERM_DEPTH {
                self.report(|_| limits::too_deep(call.name.span));
                return None;
            }
            progress
                .sites
                .extend(std::iter::repeat_n(call.site(), sites));
            built.push(term);
        }
        built.pop()
    }

    fn variable(
        &mut self,
        call: &Call,
        variable: Variable,
        sort: Option<Sort>,
        progress: &mut Progress,
    ) -> Option<Term> {
        let (number, earlier) = progress.variables.insert_full(variable, sort);
        if let (Some(Some(earlier)), Some(sort)) = (earlier, sort)
            && earlier != sort
        {
            self.report(|this| this.variable_of_two_sorts(call.name, earlier, sort));
            return None;
        }
        if number >= limits::VARIABLES {
            self.report(|_| limits::too_many_variables(call.span));
            return None;
        }
        Some(Term::var(Var(number as u32)))
    }

    /// All different.
    pub(super) fn names_of(&self, variables: &Variables) -> Vec<String> {
        let name = |variable: &Variable| match *variable {
            Variable::Named(id) => Some(self.ast.text(id)),
            Variable::Unnamed(_) => None,
        };
        let named: Vec<&str> = variables.keys().filter_map(name).collect();
        if named.len() == variables.len() {
            return named.into_iter().map(str::to_owned).collect();
        }
        let mut unnamed = Unnamed::beside(&named);
        let names = variables.keys().map(name);
        names
            .map(|name| name.map_or_else(|| unnamed.next(), str::to_owned))
            .collect()
    }
}
